"""A sample of each kind of file that was once misread or refused, and others of its kind. All are made up."""

import io
import json
import random
import tracemalloc
from datetime import datetime, timedelta

import openpyxl
import pytest
import xlwt
from django.core.management import call_command

from common.problems import Refusal
from tabular.logs import read_log
from tests.support import TOP, xlsx

FILES = TOP / "tests/files"
EXPECTED = json.loads((FILES / "expected.json").read_text())
CLOCK = ["10:00:00", "10:01:00", "10:02:00", "10:03:00"]


def read(head, *columns, separator=",", encoding="utf-8"):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return read_log("\n".join([head, *rows, ""]).encode(encoding))


def named(log):
    return [(channel.name, channel.unit) for channel in log.channels]


def codes(log):
    return [warning.code for warning in log.warnings]


A, B = ["20.1", "20.2", "20.4", "20.3"], ["21.1", "21.3", "21.2", "21.4"]


@pytest.mark.parametrize("name", [name for name, right in EXPECTED.items() if right["run"] == "read_log"])
def test_samples(name):
    right, log = EXPECTED[name], read_log((FILES / name).read_bytes())
    assert [
        {"name": c.name, "unit": c.unit, "first": c.values[0], "last": c.values[-1], "nulls": c.values.count(None)}
        for c in log.channels
    ] == right["channels"]
    assert len(log.channels[0].values) == right["rows"]
    assert right["seconds"] in ("any", log.seconds)
    if "warning" in right:
        assert set(codes(log)) & {"repeated_time", "other_curves"}


def test_the_sample_budget_with_a_null_uncertainty(capsys):
    with pytest.raises(SystemExit):
        call_command("budget", FILES / "03-budget-null-u.json")
    assert "inputs.bath" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Fraction", ["0", "0.5", "0", "0.5"]),
        ("Milliseconds", [0, 500, 0, 500]),
        ("mSec", ["000", 500, "000", 500]),
        ("µs", [0, 500000, 0, 500000]),
        ("Subsecond", ["0.0", "0.5", "0.0", "0.5"]),
        ("Time (ms)", [0, 500, 0, 500]),
        ("Elapsed (s)", [0, 0.5, 1, 1.5]),
    ],
)
def test_a_fraction_of_a_second_in_its_own_column(name, cells):
    log = read(f"Time,{name},A (°C)", ["10:00:00"] * 2 + ["10:00:01"] * 2, cells, A)
    assert (log.seconds, named(log), codes(log)) == ([0, 0.5, 1, 1.5], [("A", "℃")], [])


def test_seconds_beside_a_clock_that_has_none():
    assert read("Time,Second,A", ["10:00", "10:00", "10:01", "10:01"], [0, 30, 0, 30], A).seconds == [0, 30, 60, 90]


def test_a_date_alone_is_no_clock():
    days = ["2026-02-09"] * 2 + ["2026-02-10"] * 2
    for log in (read("Date,Time,A", days, [f"{t} xx." for t in CLOCK], A), read("Date,A", days, A)):
        assert log.seconds is None
        assert "ambiguous_time" in codes(log)


@pytest.mark.parametrize(("name", "letter"), [("Alarm", "F"), ("Door", "C"), ("Result", "F"), ("Type", "K")])
def test_a_letter_in_another_column_is_no_unit(name, letter):
    log = read(f"Time,A,{name},B", CLOCK, A, [letter] * 4, B)
    assert (named(log), codes(log)) == ([("A", None), ("B", None)], ["unread"])


def test_readings_named_like_a_time_are_told():
    assert codes(read("Time,First probe,Second probe", CLOCK, A, B)) == ["unread"]


def test_a_status_is_told():
    (warning,) = read("Time,A (°C),Status", CLOCK, A, ["OK", "OK", "Sensor fault", "OK"]).warnings
    assert (warning.path, "“Sensor fault”" in warning.message) == ("line 4, Status", True)


@pytest.mark.parametrize(
    ("head", "channels"),
    [
        ("Time,A,B\n,゜C,゜C", [("A", "℃"), ("B", "℃")]),
        ("Time,A,B\n,øF,ï¿½C", [("A", "℉"), ("B", "℃")]),
        ("Time,A,B\n,inHg,inHg", [("A", "inHg"), ("B", "inHg")]),
        ("Time,A,B\n,[NTU],[pH]", [("A", "NTU"), ("B", "pH")]),
        ("Time,A,B\nhh:mm:ss,Torr,sccm", [("A", "Torr"), ("B", "sccm")]),
        ("Time,A,B\n,°C,mS/cm", [("A", "℃"), ("B", "mS/cm")]),
        ("Time,CH1,CH2\n,Temperature,Temperature", [("CH1 Temperature", None), ("CH2 Temperature", None)]),
        ("CH,CH001,CH002\nTag,,\nUnit,°C,mV\nKind,Inst,Inst\nData", [("CH001", "℃"), ("CH002", "mV")]),
        ("Channel,101,102\nUnit,°F,°F\nRange,K,K\nType,Meas,Meas\nKind,Ave,Ave", [("101", "℉"), ("102", "℉")]),
        ("Ch,1,1\nUnit,°C,°C\nKind,Min,Max", [("1 Min", "℃"), ("1 Max", "℃")]),
        ("Column 1: Time\nColumn 2: Oven (°C)\nColumn 3: Room (°C)\nData", [("Oven", "℃"), ("Room", "℃")]),
        ("CH1=Oven (°C)\nCH2=Room (°C)\n[Data]", [("Oven", "℃"), ("Room", "℃")]),
        ("Unit: °C\nTime,A,B", [("A", "℃"), ("B", "℃")]),
        ("温度单位：℃\n湿度单位：%RH\n时间,温度,湿度", [("温度", "℃"), ("湿度", "%RH")]),
        ("Temperature unit,F\nHumidity unit,%RH\nTime,Temp,Humidity", [("Temp", "℉"), ("Humidity", "%RH")]),
        ("Oven [K]\nDuct: kPa\nTime,Oven,Duct", [("Oven", "K"), ("Duct", "kPa")]),
        ("Oven limit: 80 °C\nTime,Oven,B", [("Oven", None), ("B", None)]),
        ("Time,Cp (mJ/°C),Rate °C/min", [("Cp", "mJ/℃"), ("Rate", "℃/min")]),
        ("Time,A/°C,点C", [("A", "℃"), ("点C", None)]),
    ],
)
def test_names_and_units_wherever_they_stand(head, channels):
    log = read(head, CLOCK, A, B)
    assert (named(log), log.channels[1].values, log.seconds) == (channels, B, [0, 60, 120, 180])


@pytest.mark.parametrize("marker", ["-1.#IND", "1.#INF00", "-1.#QNAN0", "-nan(ind)", "∞", "-270", "-273.1", "-270.00"])
def test_more_markers(marker):
    log = read("Time,A (°C),B (°C)", CLOCK, A, [*B[:3], marker])
    assert (log.channels[1].values, codes(log)) == ([*B[:3], None], ["over_range"])


@pytest.mark.parametrize("cells", [["-200.0", *B[1:]], [*B[:3], "1372.0"], ["850.0"] * 4])
def test_a_channel_at_the_end_of_its_range_is_told(cells):
    assert codes(read("Time,A (°C),B (°C)", CLOCK, A, cells)) == ["erratic"]


@pytest.mark.parametrize("above", ["Wax, 4.4 mg", "Sample\tWax", "a;b|c"])
@pytest.mark.parametrize("gap", [" ", "    "])
def test_a_separator_above_aligned_text(above, gap):
    log = read(f"{above}\n" + gap.join(["t(s)", "A(°C)", "B(mg)"]), [0, 1, 2, 3], A, B, separator=gap)
    assert (named(log), log.seconds) == ([("A", "℃"), ("B", "mg")], [0, 1, 2, 3])


@pytest.mark.parametrize(
    ("number_format", "value"),
    [
        ('0.0"%"', 46.2),
        ("0.0\\%", 46.2),
        ('0.0" %RH"', 46.2),
        ('General"%"', 46.2),
        ("0.0%", 0.462),
        ('0.0%"RH"', 0.462),
    ],
)
def test_only_a_real_per_cent_format_multiplies(number_format, value):
    log = read_log(xlsx([["Time", "RH"], *([time, value] for time in CLOCK)], {"B": number_format}))
    assert log.channels[0].values == ["46.2"] * 4


def saved(book):
    book.save(output := io.BytesIO())
    return output.getvalue()


def test_a_format_far_down_a_sheet_counts():
    book = openpyxl.load_workbook(io.BytesIO(xlsx([["t (s)", "RH (%)"], *([n, 46.2] for n in range(600))])))
    book.active["B590"], book.active["B590"].number_format = 0.462, "0.0%"
    assert set(read_log(saved(book)).channels[0].values) == {"46.2"}


def test_stray_far_cells_cost_nothing():
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    for number in range(12):
        sheet, old_sheet = new.create_sheet(), old.add_sheet(str(number))
        for row, cells in enumerate([("Time", "A"), *zip(CLOCK, A, strict=True)]):
            sheet.append(cells)
            for column, cell in enumerate(cells):
                old_sheet.write(row, column, cell)
        sheet["ZZ30000"] = sheet["XFD1048576"] = 1
        old_sheet.write(4999, 255, 1)
    for content, cell in ((saved(new), "ZZ30000"), (saved(old), "IV5000")):
        tracemalloc.start()
        log = read_log(content)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert (log.channels[0].values, peak < 50e6) == (A, True)
        assert cell in log.warnings[0].message


def test_a_doubtful_encoding_is_told():
    assert "encoding" in codes(read("Time,температура,влажность", CLOCK, A, B, encoding="cp1251"))
    assert "encoding" in codes(read_log("Time,Tür\n10:00:00,1.5\n".encode() + b"\xeb\n"))


def long_log(rows=2500):
    generator, start = random.Random(1), datetime(2026, 2, 28, 23, 50)
    times = [f"{start + timedelta(seconds=row / 4):%Y-%m-%d %H:%M:%S.%f}"[:-3] for row in range(rows)]
    return times, [f"{generator.gauss(100, 0.5):.2f}" for _ in times]


def test_a_long_log():
    times, values = long_log()
    log = read("Time,A (°C)", times, values)
    assert (log.channels[0].values, log.seconds) == (values, [row / 4 for row in range(2500)])


@pytest.mark.parametrize(
    ("column", "cell"),
    [(0, "2026-02-30 23:59:00.000"), (0, "2026-02-28 23:61:00.000"), (0, "later"), (1, "1O0.1"), (1, "100.1,5")],
)
def test_one_bad_cell_in_a_long_log_is_found(column, cell):
    columns = long_log()
    columns[column][2222] = cell
    with pytest.raises(Refusal) as caught:
        read("Time,A (°C)", *columns)
    assert caught.value.path.startswith("line 2224")


@pytest.mark.parametrize(
    ("head", "first", "second", "is_told"),
    [
        ("Time (s),A,Time (s),B", [0, 1, 2, 3], [0, 10, 20, 30], True),
        ("Time A (s),A,Time B (min),B", [0, 1, 2, 3], [0, 1, 2, 3], True),
        ("Time A (s),A,Time B (min),B", [0, 60, 120, 180], [0, 1, 2, 3], False),
        ("Time A,A,Time B,B", CLOCK, [time.replace("10:", "11:") for time in CLOCK], True),
        ("Time A,A,Time B,B", CLOCK, [f"{time}.080" for time in CLOCK], False),
    ],
)
def test_a_channel_with_times_of_its_own(head, first, second, is_told):
    assert codes(read(head, first, A, second, B)) == ["ambiguous_time"] * is_told


def test_results_under_a_mettler_curve():
    rows = [["Index", "t", "Ts", "Value"], ["", "[s]", "[°C]", "[mg]"], *([n, n, A[n], B[n]] for n in range(4))]
    curve = "Curve Name:\n  A\nCurve Values:\n" + "".join("".join(f"{c:>15}" for c in row) + "\n" for row in rows)
    results = "Results:\n  Step      -12.3 %\n            -0.9 mg\n  Onset     156.6 °C\nSample:\n  A, 4.4 mg\n"
    log = read_log((curve + results).encode())
    assert (log.channels[1].values, log.seconds, log.warnings) == (B, [0, 1, 2, 3], [])
    assert [own.rows for own in read_log(2 * (curve + results).encode()).curves] == [4, 4]


def test_the_open_end_of_a_steady_channel_is_named():
    (warning,) = read("Time,A (°C)", CLOCK, ["20.1", "20.1", "20.1", "1372.0"]).warnings
    assert (warning.path, "1372.0" in warning.message) == ("line 5, A", True)


def test_millitm_is_part_of_the_time():
    log = read("Time,Millitm,A", ["10:00:00", "10:00:00", "10:00:01", "10:00:01"], [0, 500, 0, 500], A)
    assert (named(log), log.seconds) == ([("A", None)], [0, 0.5, 1, 1.5])


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("T, °\u0421", "℃"),
        ("T (Cel)", "℃"),
        ("T in K", "K"),
        ("Load (kN)", "kN"),
        ("T (0.1 °C)", "0.1 °C"),
        ("Temp (min)", None),
        ("T (TL)", None),
        ("T (0.1 m)", None),
    ],
)
def test_rarer_units_in_a_name(name, unit):
    assert read(f"Time;{name}", CLOCK, A, separator=";").channels[0].unit == unit


def test_words_among_the_readings_are_told():
    log = read_log(b"Time,A\n10:00:00,20.1\n10:01:00,20.2\nOffset changed\n10:02:00,20.7\n")
    assert [(own.path, "Offset changed" in own.message) for own in log.warnings] == [("line 4", True)]


def test_an_unnamed_column_of_f_is_told():
    assert codes(read("Time,A,", CLOCK, A, "FFFF")) == ["fahrenheit"]


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_hidden_sheets_and_words_in_a_format_are_told(suffix):
    book, saved = openpyxl.Workbook() if suffix == "xlsx" else xlwt.Workbook(), io.BytesIO()
    for name in ("Shown", "Raw"):
        sheet = book.create_sheet(name) if suffix == "xlsx" else book.add_sheet(name)
        sheet.sheet_state, sheet.visibility = ("hidden", 1) if name == "Raw" else ("visible", 0)
        for row, cells in enumerate([("Time", "A"), *zip(CLOCK, map(float, A), strict=True)]):
            for column, cell in enumerate(cells):
                if suffix == "xlsx":
                    sheet.cell(row + 1, column + 1, cell).number_format = '0.0" kN"'
                else:
                    sheet.write(row, column, cell, xlwt.easyxf(num_format_str='0.0" kN"'))
    book.save(saved)
    log = read_log(saved.getvalue())
    assert log.channels[0].values == A
    assert [word in own.message for word, own in zip(("Raw", "kN"), log.warnings, strict=True)] == [True, True]
