"""Small exports in the shapes that loggers write. All are made up."""

import codecs
import io
import zipfile
from datetime import datetime, timedelta

import pytest
import xlwt

from common.problems import Refusal
from tabular import limits
from tabular.logs import read_log
from tests.support import xlsx

A, B = ["20.10", "20.25", "-0.30"], ["21.5", "21.0", "21.7"]
TIMES = ["2026-03-09 23:58:00", "2026-03-10 00:00:00", "2026-03-10 00:02:00"]


def table(times=TIMES, head="Time,A (°C),B (°C)", a=A, b=B, separator=","):
    lines = [head.replace(",", separator), *(separator.join(row) for row in zip(times, a, b, strict=True))]
    return "\n".join(lines) + "\n"


def read(text, **options):
    return read_log(text.encode() if isinstance(text, str) else text, **options)


def assert_usual(log, names=("A", "B")):
    assert [(c.name, c.unit, c.values) for c in log.channels] == [(names[0], "℃", A), (names[1], "℃", B)]
    assert log.seconds == [0, 120, 240]


def codes(log):
    return [warning.code for warning in log.warnings]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "gbk"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", "   "])
def test_encodings_and_separators(encoding, separator):
    log = read(table(separator=separator).replace("\n", "\r\n").encode(encoding))
    assert_usual(log)
    assert log.warnings == []


@pytest.mark.parametrize("encoding", ["gbk", "gb18030", "utf-8"])
def test_chinese_scanner(encoding):
    times = ["2026年3月9日 下午11:58:00", "2026年3月10日 上午12:00:00", "2026年3月10日 0时02分00秒"]
    rows = table([f"{n},{time}" for n, time in enumerate(times, 1)], "序号,时间,通道1（℃）,通道2（℃）")
    text = f"巡检记录\n间隔：2min\n\n{rows}\n最大值,,20.25,21.7\n平均值,,13.35,21.4\n"
    assert_usual(read(text.encode(encoding)), ("通道1", "通道2"))


@pytest.mark.parametrize(
    "times",
    [
        ["09.03.2026 23:58:00", "10.03.2026 00:00:00", "10.03.2026 00:02:00"],
        ["3/9/2026 11:58:00 PM", "3/10/2026 12:00:00 AM", "3/10/2026 12:02:00 AM"],
        ["9/03/2026 23:58:00:250", "10/03/2026 00:00:00:250", "10/03/2026 00:02:00:250"],
        ["26.03.09 23:58:00", "26.03.10 00:00:00", "26.03.10 00:02:00"],
        ["2026-03-09T23:58:00+08:00", "2026-03-09T16:00:00Z", "2026-03-10T00:02:00+08:00"],
        ["31-Dec-25 23:58", "01-Jan-26 00:00", "01-Jan-26 00:02"],
        ['"Mar 9, 2026 23:58"', '"Mar 10, 2026 00:00"', '"Mar 10, 2026 00:02"'],
        ["20260309 23:58:00", "20260310 00:00:00", "20260310 00:02:00"],
        ["20260309235800", "20260310000000", "20260310000200"],
        ["'2026-03-09 23:58:00+08", "2026-03-10 00:00:00+08", "2026-03-10 00:02:00+08"],
        ["23:58:00 2026/03/09", "00:00:00 2026/03/10", "00:02:00 2026/03/10"],
        ["09-3月-26 23:58:00 EST", "10-3月-26 00:00:00 EST", "10-3月-26 00:02:00 EST"],
        ["23:58:00", "00:00:00", "00:02:00"],
        ["23:58", "0:00", "0:02"],
        ["23:59:00", "24:01:00", "24:03:00"],
        ["58:00.0", "00:00.0", "02:00.0"],
        ["1773100680", "1773100800", "1773100920"],
        ["46090.99861111", "46091", "46091.00138889"],
    ],
)
def test_spellings_of_time(times):
    assert_usual(read(table(times)))


@pytest.mark.parametrize(
    "text",
    [
        table([time.replace(" ", ",") for time in TIMES], "Date,Time,A (°C),B (°C)"),
        table(["2026-03-09,10:00:00", ",10:02:00", ",10:04:00"], "Date,Time,A (°C),B (°C)"),
        table(["0", "2", "4"], "Elapsed (min),A [degC],B / °C"),
        table(head="Time,A,B\ns,°C,°C"),
        table(head='"TOA5","bench"\nTIMESTAMP,A,B\nTS,Deg C,Deg C\n,Smp,Avg'),
        table(head="Time,A,B", a=[f"{x} °C" for x in A], b=[f"{x}℃" for x in B]),
        table(head="Time,A,Unit,B,Unit", a=[f"{x},C" for x in A], b=[f"{x},C" for x in B]),
        table(head="Time,A (C),Alarm A,B (C),Event", a=[f"{x},0" for x in A], b=[f"{B[0]},Start", *B[1:]]),
        table(a=["+2.010E+01", "+ 20.25", "(0.30)"]),
        table(separator=";").replace(".", ","),
        table(separator="\t").replace(".", ","),
        table(separator="  ").replace(".", ","),
        table(
            [f"{n},{t},0" for n, t in enumerate(TIMES)],
            "Number,Date&Time,ms,A,B,Alarm1,AlarmOut\nNO.,Time,ms,degC,degC,A12,A1",
            b=[f"{x},0,0" for x in B],
        ),
        table([t.replace(" ", ",") for t in TIMES], "Tag,,A,B\nUnit,,°C,°C\nDate,Time,,"),
        table(["11:58:00,AM", "12:00:00,PM", "12:02:00,PM"], "Time,,A (°C),B (°C)"),
        table(["3,9,23,58", "3,10,0,0", "3,10,0,2"], "Month,Day,Hour,Minute,A (°C),B (°C)"),
        table(["0", "120", "240"], "t,A,B\n[s],[°C],[°C]"),
        table(["1,0", "2,2", "3,4"], "次数,时间(min),实测温度/℃,\n,,A,B"),
        table([f"{time},C" for time in TIMES], "Date/Time,Unit,A,B"),
        table(separator="\t").replace("21.0", "21.0\t\t13.35"),
        "sep=;\n" + table(separator=";"),
        "Start:,2026-03-09 23:58:00,Interval:,120\nChannel,Gain,Offset\n1,1.0,0.0\n2,1.0,0.0\n\n" + table(),
        table().replace("21.0\n", "21.0\n\nTime,A (°C),B (°C)\n2026-03-10 00:01:00,,\n# door opened\n"),
        table() + "Statistics\n,20.25,21.7\nMax,20.25,21.7\nEnd of file\n",
        table(TIMES[::-1], a=A[::-1], b=B[::-1]),
        "# Time  A(°C)  B(°C)\n------------------\n" + table(separator=" ").partition("\n")[2],
    ],
)
def test_shapes_of_file(text):
    assert_usual(read(text))


@pytest.mark.parametrize(
    "marker",
    [
        "OVER",
        "-OL",
        "+++++",
        "----",
        "Err1",
        "9.9E+37",
        "+001.00E+9",
        "-9999",
        "999.9",
        "3276.7",
        ">1370",
        "断偶",
        "#N/A",
        "-300",
    ],
)
def test_an_over_range_marker_is_never_a_reading(marker):
    log = read(table(b=["21.5", marker, "21.7"]))
    assert log.channels[1].values == ["21.5", None, "21.7"]
    assert [(warning.code, warning.path) for warning in log.warnings] == [("over_range", "line 3, B")]


def test_nines_among_their_like_are_a_reading():
    assert read(table(b=["1000.2", "999.9", "999.7"])).channels[1].values == ["1000.2", "999.9", "999.7"]


@pytest.mark.parametrize(
    "head",
    [
        "Time,A (°F),B (F)",
        "Time,A ℉,B_degF",
        "Time,A,B\n,°F,°F",
        "Unit: Fahrenheit\nTime,A,B",
        "单位：华氏度\n时间,A,B",
        "Time,A (oF),Temp_f",
    ],
)
def test_fahrenheit_is_never_celsius(head):
    assert [channel.unit for channel in read(table(head=head)).channels] == ["℉", "℉"]


def test_fahrenheit_in_a_column_a_footer_or_a_number_format():
    files = [table(head="Time,A,B,Unit", b=[f"{x},F" for x in B]), table(head="Time,A,B") + "Unit: °F\n"]
    for content in (*files, xlsx([["Time", "A", "B"], *ROWS], {"B": "0.0℉", "C": 'General"°F"'})):
        assert [channel.unit for channel in read(content).channels] == ["℉", "℉"]


def test_no_channel_is_lost_for_its_name():
    log = read("Title\nTime,A,C,I,Sample,Step Temp\n10:00:00,1.5,1.5,1.5,1.5,1.5\n10:01:00,1.6,1.6,1.6,1.6,1.6\n")
    assert [(c.name, c.unit) for c in log.channels] == [(name, None) for name in ("A", "C", "I", "Sample", "Step Temp")]


@pytest.mark.parametrize(
    "text", ["次数,O\n1,20.1\n2,20.3\n,20.2\n", "O,Note\n20.1,\n20.3,\n20.2,平均值\n", "O\n20.1\n20.3\n2"]
)
def test_a_mean_or_a_stump_at_the_end_is_no_reading(text):
    assert read(text).channels[0].values == ["20.1", "20.3"]


def test_positions_named_c_and_f_are_not_units():
    log = read("Plate test\n" + table(head="Time,C,F"))
    assert [(channel.name, channel.unit) for channel in log.channels] == [("C", None), ("F", None)]


def test_repeated_names_and_no_time():
    log = read("No.,T,T\n1,20.1,20.2\n2,20.3,20.4\nAverage,20.2,20.3\n")
    assert [(c.name, c.values) for c in log.channels] == [("T", ["20.1", "20.3"]), ("T (2)", ["20.2", "20.4"])]
    assert log.seconds is None


def test_a_blank_in_aligned_text_stays_in_its_column():
    log = read(
        "时间        通道 1   通道 2\n10:00:00     20.1     30.1\n10:01:00     "
        "         30.2\n10:02:00     20.3     30.3\n"
    )
    assert [(c.name, c.values) for c in log.channels] == [
        ("通道 1", ["20.1", None, "20.3"]),
        ("通道 2", ["30.1", "30.2", "30.3"]),
    ]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (table()[:-9], "cut_short"),
        (table(["00:00", "00:02", "00:04"]), "ambiguous_time"),
        (table(["0", "2", "4"]), "ambiguous_time"),
        (table(["01/02/2026", "01/03/2026", "01/04/2026"]), "ambiguous_time"),
        (table([TIMES[0], TIMES[2], TIMES[1]]), "time_order"),
        (table(TIMES * 3, a=A * 3, b=["20", "-190", "400", "35", "600", "-80", "20", "300", "10"]), "erratic"),
    ],
)
def test_doubts_are_told(text, code):
    assert code in codes(read(text))


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        (table(b=["50.026.184", "21.0", "21.7"]), "line 2, B", "spreadsheet"),
        (table(b=["21.5", "2l.0", "21.7"]), "line 3, B", "not a number"),
        (table(a=["1,234"] * 3, b=["2,345"] * 3, separator="\t"), "line 2, A", "can mean 1.234 / 1234"),
        (table().replace(".", ","), "line 2", "more numbers than there are column names"),
        (table([TIMES[0], "yesterday", TIMES[2]]), "line 3", "not a date or a time"),
        (table(["2026-13-45 25:00", *TIMES[1:]]), "line 2", "not a date or a time"),
        (table() + table(head="Time,A (°F),B (°F)"), "line 5", "change their names"),
        (table(head="Time,A,B", b=["70 °F", "21 °C", "21 °C"]), "B", "mixes the units"),
        ("Time A B\n10:00:00 20.1 20.2\n10:01:00 20.2\n10:02:00 20.1 20.2\n", "line 3", "which is missing"),
        (
            "Time,Channel,Value\n10:00:00,1,20.1\n10:00:00,2,30.1\n10:01:00,1,20.2\n",
            "Channel",
            "a row for each channel",
        ),
        (table().replace("21.0", "21\0.0"), "line 3", "damaged"),
        ("Time,O\n,°C\n10:00:00,20.1\n,°F\n10:04:00,68.2\n", "line 4", "change their names"),
        (table(b=["19592", "19.6", "19674"]), "line 3, B", "a thousand times"),
        ("通道,10:00,10:02,10:04\nO,20.1,20.2,20.3\nA,20.1,20.2,20.3\n", "", "a row for each channel"),
        ("Logger 12 export\nTime,A (°C)\n", "", "No readings"),
        ("", "", "empty"),
        (b"%PDF-1.7\x00\x01\x02" * 3, "", "neither text"),
        (b"PK\x03\x04 broken", "", "damaged"),
        ("<html><table>", "", "web page"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(text, place, cause):
    with pytest.raises(Refusal, match=cause) as caught:
        read(text)
    assert caught.value.path == place


def test_the_user_may_settle_the_decimal_mark():
    text = table(a=["1,234"] * 3, b=["2,345"] * 3, separator="\t")
    assert read(text, decimal_mark="comma").channels[0].values[0] == "1.234"
    assert read(text, decimal_mark="point").channels[0].values[0] == "1234"


ROWS = [[datetime(2026, 3, 9, 23, 58) + timedelta(minutes=2 * i), float(A[i]), float(B[i])] for i in range(3)]


def test_xlsx_keeps_the_digits_that_it_shows():
    assert_usual(read(xlsx([["Export"], [], ["Time", "A (°C)", "B (°C)"], *ROWS], {"B": "0.00", "C": "0.0"})))


def test_xls():
    book, output = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Notes").write(0, 0, "nothing here")
    sheet = book.add_sheet("Data")
    styles = [xlwt.easyxf(num_format_str=pattern) for pattern in ("yyyy-mm-dd hh:mm:ss", "0.00", "0.0")]
    for row, cells in enumerate([["Time", "A (°C)", "B (°C)"], *ROWS]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, styles[column])
    book.save(output)
    assert_usual(read(output.getvalue()))


def rewritten(workbook, old, new):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return output.getvalue()


def test_limits(monkeypatch):
    workbook = xlsx([["Time", "A", "B"], *ROWS])
    wide = "Time," + ",".join(f"c{n}" for n in range(201)) + "\n10:00:00" + ",1.5" * 201 + "\n"
    files = {
        "more than 200 channels": wide,
        "more than 500000 rows": b"1\n" * 600_000,
        "larger than 50 MB": codecs.BOM_UTF8 + b" " * limits.MAX_BYTES,
        "more than 1000 columns": xlsx([["Time", *range(1000)]]),
        "too large an area": xlsx([[None] * (20 * n) + [1] if n < 50 else [] for n in range(4000)] + [[1]] * 101),
        "more than 200 tables": "".join(f"Time,A{n}\n10:00:00,1.5\n\n" for n in range(202)),
        "longer than 400000": b"1," * 500_000,
        "Unpacked": rewritten(workbook, b"</sheetData>", b" " * 2_000_000 + b"</sheetData>"),
    }
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    for cause, content in files.items():
        with pytest.raises(Refusal, match=cause):
            read(content)
