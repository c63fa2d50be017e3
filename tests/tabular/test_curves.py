"""Thermal analysers' exports, files of several tables, and pointing at what to read. All are made up."""

import json

import pytest
from django.core.management import call_command

from common.problems import Refusal
from tabular.channels import Channel
from tabular.choices import Choices
from tabular.logs import read_log
from tabular.sampling import crossings, curve_rows


def read(text, encoding="utf-8", **choices):
    return read_log(text.encode(encoding), choices=Choices(**choices))


def rows(pattern, numbers):
    """Row n is at n/2 minutes and 30.25 + 5n degrees, and its signal is 1.01 + n/100."""
    return "".join(pattern.format(n=n, t=n / 2, s=30 * n, T=30.25 + 5 * n, y=1.01 + n / 100) + "\n" for n in numbers)


def named(log):
    return [(channel.name, channel.unit) for channel in log.channels]


def listed(log):
    return [(curve.title, curve.rows, curve.is_segment) for curve in log.curves]


NETZSCH = (
    "#EXPORTTYPE:;DATA ALL\n#FORMAT:;NETZSCH5\n#DECIMAL:;COMMA\n#DATE/TIME:;09.02.2026 10:15:00\n"
    "#SAMPLE MASS /mg:;10,5\n#RANGE:;30°C/10,0(K/min)/60°C\n#EXO:;-1\n\n"
    "##Temp./°C;Time/min;DSC/(mW/mg);Mass/%;Gas Flow(purge2)/(ml/min);Sensit./(uV/mW);Segment\n"
) + (
    rows("{T:9.5f};{t:9.5f};{y:.5e};99.50;20;0.91;1", range(4))
    + rows("{T:9.5f};{t:9.5f};{y:.5e};99.50;20;0.91;2", range(4, 7))
).replace(".", ",")
PYRIS_ROW = "\t{t:.6f}\t{y:.6f}\t0.000000\t{T:.6f}\t{T:.6f}\t20.000000 "
PYRIS_NAMES = (
    "\tTime     \tUnsubtracted\tBaseline     \tProgram     \tSample     \tApprox. \n"
    "\t          \tHeat Flow     \tHeat Flow     \tTemperature\tTemperature\tGas Flow \n"
)
PYRIS = (
    "Filename:\tc:\\data\\in.ds8d \nData Collected:\t09/02/2026 12:17:34 \nSample Weight:\t1.080 mg \n"
    "Display Weight:\t1.080 \nTemperature:\t 30.00 °C \nMethod Steps: \n1)\tHold for 2.0 min at 30.00°C \n \n"
    "2)\tHeat from 30.00°C to 60.00°C at 10.00°C/min \n \n1) DSC Isothermal \n"
    + PYRIS_NAMES
    + rows(PYRIS_ROW, range(4))
    + "2) DSC Temperature Scan \n{again}"
    + rows(PYRIS_ROW, range(4, 7))
    + " \n\tDSC TEMPERATURE CALIBRATION INPUTS: \nDate: 01/02/2026 10:06:34 \n"
    "Reference\tExpected (°C)\tMeasured (°C) \n"
    "Indium\t156.600\t157.020 \nZinc\t419.470\t420.110 \n\t50.0\t50.2\nLoad Temperature\t25.0 °C \nFilter Factor\t0 \n"
)
TA = (
    "CLOSED\nInstrument\tSDT Q600 V20.9\nSize\t6.1000\tmg\nKcell\t1.0312\nTempCal\t156.80 156.60 419.90 419.53\n"
    "Nsig\t3\nSig1\tTime (min)\nSig2\tTemperature (°C)\nSig3\tWeight (mg)\nDate\t2026-02-09\nTime\t10:48:37\n"
    "OrgMethod\t1: Ramp 10.00 °C/min to 60.00 °C\nStartOfData\n"
    + rows("{t:.4f}\t{T:.4f}\t{y:.4f}", range(4))
    + "-2.000000\t1.000000\t0.0000\n"
    + rows("{t:.4f}\t{T:.4f}\t{y:.4f}", range(4, 7))
)
TRIOS = "Filename,zinc\nSample Mass,6.1 mg\n" + "".join(
    f"\n[step]\n{title}\nTime,Temperature,Heat Flow (Normalized)\nmin,°C,W/g\n" + rows("{t},{T},{y:.2f}", numbers)
    for title, numbers in (("Equilibrate at 30 °C", range(4)), ("Ramp 10 °C/min to 60 °C", range(4, 7)))
)
PYRIS_CHANNELS = [
    ("Unsubtracted Heat Flow", "mW"),
    ("Baseline Heat Flow", "mW"),
    ("Program Temperature", "℃"),
    ("Sample Temperature", "℃"),
    ("Approx. Gas Flow", "mL/min"),
]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
@pytest.mark.parametrize(
    ("text", "channels", "second"),
    [
        (
            NETZSCH,
            [("Temp.", "℃"), ("DSC", "mW/mg"), ("Mass", "%"), ("Gas Flow(purge2)", "mL/min"), ("Sensit.", "uV/mW")],
            "Segment 2",
        ),
        (PYRIS.format(again=""), PYRIS_CHANNELS, "2) DSC Temperature Scan"),
        (PYRIS.format(again=PYRIS_NAMES), PYRIS_CHANNELS, "2) DSC Temperature Scan"),
        (TA, [("Temperature", "℃"), ("Weight", "mg")], ""),
        (TRIOS, [("Temperature", "℃"), ("Heat Flow (Normalized)", "W/g")], "Ramp 10 °C/min to 60 °C"),
    ],
    ids=["Netzsch", "PerkinElmer", "PerkinElmer, names repeated", "TA", "TA TRIOS"],
)
def test_segments_are_joined_and_can_be_chosen(text, channels, second, encoding):
    log = read(text, encoding)
    assert (named(log), log.seconds) == (channels, [0, 30, 60, 90, 120, 150, 180])
    assert listed(log)[2] == (second, 3, True)
    segment = read(text, encoding, curve=3)
    temperatures = next(channel.values for channel in segment.channels if channel.unit == "℃")
    assert (list(map(float, temperatures)), segment.seconds) == ([50.25, 55.25, 60.25], [0, 30, 60])


def mettler(name, columns, units, pattern):
    lines = ("".join(f"{cell:>15}" for cell in line.split(" ")) for line in (columns, units))
    results = "\nResults:\n  Onset     156.71 °C\n  Integral  -180.2 mJ\nSample:\n  In, 6.3000 mg\n"
    results += "Method:\n  25.0-200.0°C 10.00K/min, N2 50.0 ml/min\n\n"
    return f"Curve Name:\n  {name}\nCurve Values:\n" + "\n".join(lines) + "\n" + rows(pattern, range(5)) + results


def test_curves_with_different_columns():
    text = mettler("TGA", "Index t Ts Value", " [s] [°C] [mg]", "{n:15}{s:15}{T:15.3f}{y:15.4f}")
    text += mettler("DSC", "Index Ts t Tr Value", " [°C] [s] [°C] [Wg^-1]", "{n:15}{T:15.3f}{s:15}{T:15.1f}{y:15.4f}")
    first, second = read(text), read(text, curve=2)
    assert listed(first) == [("TGA", 5, False), ("DSC", 5, False)]
    assert (named(first), [w.code for w in first.warnings]) == ([("Ts", "℃"), ("Value", "mg")], ["other_curves"])
    assert (named(second), second.seconds[-1]) == ([("Ts", "℃"), ("Tr", "℃"), ("Value", "W/g")], 120)
    with pytest.raises(Refusal, match="no curve 3; the file has 2"):
        read(text, curve=3)


ONE = "t (s),A (°C)\n" + rows("{s},{T}", range(3))


@pytest.mark.parametrize(
    "text",
    [
        ONE + "t (s),A (°C)\n" + rows("{s},{y:.2f}", range(3)),
        ONE + "\n" + rows("{s},{y:.2f}", range(3)),
        ONE + "\nSecond logger\nt (s),B (°F)\n" + rows("{s},{y:.2f}", range(3)),
        "t (s),A (°C),t (s),A (°C)\n" + rows("{s},{T},{n},{y:.2f}", range(3)),
    ],
    ids=["repeated names", "after a blank line", "other names", "side by side"],
)
def test_a_second_table_is_told_and_can_be_chosen(text):
    log = read(text)
    assert [channel.values for channel in log.channels] == [["30.25", "35.25", "40.25"]]
    assert [warning.code for warning in log.warnings] == ["other_curves"]
    assert read(text, curve=2).channels[0].values == ["1.01", "1.02", "1.03"]


ODD = "Ofen 7\nLauf;Soll;Ist;Zaehler\nKanal;a;b;c\n" + rows("{t};40.0;{T};7", range(4))


def test_pointing():
    log = read(ODD, header_row=2, time="1", time_unit="min", channels=(("Ist", "degC"),))
    assert (named(log), log.seconds, log.warnings) == ([("Ist", "℃")], [0, 30, 60, 90], [])
    late = read(ODD, header_row=2, first_row=6, time="none", channels=(("3", ""),))
    assert (late.channels[0].values, late.seconds) == (["40.25", "45.25"], None)
    assert "2 row(s) of numbers" in late.warnings[0].message
    assert [channel.name for channel in read(ODD, header_row=0, first_row=4).channels] == ["1", "2", "3", "4"]


def test_a_chosen_unit_that_the_file_denies_is_told():
    (warning,) = read(ONE, channels=(("A", "°F"),)).warnings
    assert warning.message == "The file says ℃, but the readings are taken to be in ℉."


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"header_row": 99}, "No numbers stand from row 99"),
        ({"header_row": 4, "first_row": 2}, "below the row of names"),
        ({"time": "Uhr"}, "“Uhr” is not one column"),
        ({"time": "1", "channels": (("1", ""),)}, "cannot be a channel"),
    ],
)
def test_pointing_at_nothing(choices, cause):
    with pytest.raises(Refusal, match=cause):
        read(ODD, **choices)


def test_the_command_takes_the_same_choices(tmp_path, capsys):
    (file := tmp_path / "odd.csv").write_text(ODD)
    call_command(
        "read_log", file, *["--json", "--header-row", "2", "--time", "Lauf", "--time-unit", "min", "--channel", "3=°C"]
    )
    answer = json.loads(capsys.readouterr().out)
    assert ([(c["name"], c["unit"]) for c in answer["channels"]], answer["seconds"]) == (
        [("Ist", "℃")],
        [0, 30, 60, 90],
    )
    file.write_text(TRIOS)
    call_command("read_log", file, "--curve", "2")
    assert "segment 2 (read): rows 8 to 11 Equilibrate at 30 °C" in capsys.readouterr().out


def test_a_stretch_keeps_its_extremes():
    values = ["1.0"] * 101
    values[33], values[71] = "1.9", "0.4"
    assert curve_rows(range(101), Channel("y", None, values), 3, 0, None) == [0, 33, 50, 71, 100]
    assert curve_rows(range(101), Channel("y", None, values), 3, 40, 60) == [40, 50, 60]
    with pytest.raises(Refusal, match="runs to 0:01:40"):
        curve_rows(range(101), Channel("y", None, values), 3, 40, 200)


def test_no_ramp_is_timed_on_a_clock_without_seconds():
    with pytest.raises(Refusal, match="share each time"):
        crossings([0, 0, 0, 60, 60, 60], Channel("T", "℃", list("123456")), 1.5, 5.5)
