"""Logger exports into a record, and spreadsheets into the register."""

import io
import re
from datetime import date, datetime

import openpyxl
import pytest

from common.hashing import digest
from common.problems import InputError
from instruments.models import Customer, Instrument, Standard
from records.review.snapshots import content_of
from tests.support import advance, assert_prints, body, pdf_pages, text_of, upload, xlsx

POINT = "sections.temperature.p1"
MAPPING = {f"channel_{index}": f"CH{index + 1}" for index in range(5)}


def log(unit=" (°C)", offset=0):
    """Ten minutes cold, then steady. Each reading tells its channel and minute: CH3 at minute 12 is 200.312."""
    lines = ["Time," + ",".join(f"CH{n}{unit}" for n in range(1, 6))]
    for minute in range(50):
        level = 25 if minute < 10 else 200 + offset
        lines.append(f"10:{minute:02}:00," + ",".join(f"{level}.{n}{minute:02}" for n in range(1, 6)))
    return "\n".join(lines) + "\n"


def drop(client, record, content, point=POINT):
    return client.post(f"/records/{record.pk}/logs/{point}/", {"file": upload("巡检 1.csv", content)}).url


def take(client, url, choices):
    preview = client.post(url, choices)
    buttons = dict(re.findall(r'name="(take|revision)" value="(\w+)"', preview.content.decode()))
    return client.post(url, choices | buttons, follow=True) if "take" in buttons else preview


def test_readings_are_taken_and_the_file_stays(lab, plate, as_):
    client = as_("technician")
    url = drop(client, plate, log())
    assert "Choose the logger's channel" in text_of(client.get(url))
    assert content_of(plate).attachments == []
    assert "16 readings from 0:12:00 to 0:42:00" in text_of(take(client, url, MAPPING | {"start": "0:12:00"}))
    plate.refresh_from_db()
    assert [plate.cells[f"{POINT}.channels.C.{row}"] for row in (0, 1, 15)] == ["200.312", "200.314", "200.342"]
    assert body(client.get(f"/records/{plate.pk}/files/{digest(log())}/")) == log().encode()
    advance(lab, plate, "submit")
    assert_prints(pdf_pages(body(client.get(f"/records/{plate.pk}/record.pdf"))), "巡检 1.csv", digest(log()))

    # The same logger again: its mapping is remembered, and the window is proposed.
    later = lab.draft("thermal-plate", "plate2")
    assert "16 readings from 0:10:00 to 0:40:00" in text_of(client.get(drop(client, later, log(offset=1))))


@pytest.mark.parametrize(
    ("content", "choices", "cause"),
    [
        (log(" (kPa)"), MAPPING, "is in kPa, and the record needs ℃"),
        (log(""), MAPPING, "Confirm the unit"),
        (log(), MAPPING | {"channel_1": "CH1"}, "two positions"),
        (log(), MAPPING | {"start": "0:30:00"}, "no row near 0:50:00"),
        (log().replace("200.214", "OVER"), MAPPING | {"start": "0:12:00"}, "CH2 has no reading at 0:14:00"),
    ],
    ids=["another quantity", "no unit", "twice", "short", "over range"],
)
def test_nothing_doubtful_is_taken(plate, as_, content, choices, cause):
    client, before = as_("technician"), dict(plate.cells)
    assert cause in text_of(take(client, drop(client, plate, content), choices))
    plate.refresh_from_db()
    assert plate.cells == before


def test_a_ramp_gives_its_seconds(plate, as_):
    content = "t (s),O (°C)\n" + "".join(f"{second},{90 + second * 0.8:.1f}\n" for second in range(0, 200, 7))
    client = as_("technician")
    take(client, drop(client, plate, content, "sections.rate.p1"), {"channel_0": "O"})
    plate.refresh_from_db()
    assert plate.cells["sections.rate.p1.seconds"] == "100.00"  # 110 ℃ to 190 ℃ at 0.8 ℃/s


def test_an_unreadable_file_is_told_with_its_line(plate, as_):
    page = as_("technician").post(
        f"/records/{plate.pk}/logs/{POINT}/", {"file": upload("a.csv", log().replace("25.303", "2.5.3"))}, follow=True
    )
    assert "a.csv: line 5, CH3" in text_of(page)


def run_import(client, kind, content):
    preview = client.post(f"/import/{kind}/", {"file": upload("list", content)})
    if token := re.search(r'name="previewed" value="([^"]+)"', preview.content.decode()):
        client.post(f"/import/{kind}/", {"previewed": token[1]})
    return text_of(preview)


INSTRUMENTS = [
    ["送检仪器台账"],
    ["序号", "客户名称", "地址", "器具名称", "规格型号", "出厂编号", "生产厂家", "校准周期", "存放位置"],
    [1, "甲公司", "甲路 1 号", "天平", "B-1", 731, "某厂", "12个月", "二楼"],
    [2, None, None, "天平", "B-1", "00A9", "某厂", "/", None],
    ["制表：", "某某"],
]


def test_a_list_as_laboratories_keep_it(lab, as_):
    client, content = as_("technician"), xlsx(INSTRUMENTS, {"F": "000000"}, merge="B3:B4")
    preview = client.post("/import/instruments/", {"file": upload("list.xlsx", content)})
    assert "not imported: 序号, 存放位置" in text_of(preview)
    assert not Customer.objects.filter(name="甲公司").exists()
    assert "New: 2" in run_import(client, "instruments", content)
    assert "Already registered: 2" in run_import(client, "instruments", content)
    found = Instrument.objects.filter(customer__name="甲公司").order_by("id").values_list("serial", "interval_months")
    assert list(found) == [("000731", 12), ("00A9", None)]


def test_errors_by_row_and_all_or_nothing(lab, as_):
    content = "Customer;Address;E-mail\nGood Ltd;1 Road;\nBad Ltd;;not-a-mail\nGood Ltd;2 Road;\n".encode("utf-16")
    page = run_import(as_("manager"), "customers", content)
    assert re.search(r"3 Error Address: This field is required\. E-mail \(not-a-mail\)", page)
    assert "4 Error An earlier row gives the same entry with another Address" in page
    assert not Customer.objects.filter(name="Good Ltd").exists()


@pytest.mark.parametrize(
    ("row", "cause"),
    [("甲公司,天平,B,1.23457E+11,某厂,甲路", "cut the serial number"), ("乙公司,天平,B,1,某厂,", "is not registered")],
)
def test_instrument_rows_that_cannot_stand(lab, as_, row, cause):
    assert cause in run_import(
        as_("technician"), "instruments", f"客户,名称,型号,编号,厂家,地址\n{row}\n".encode("gbk")
    )


def test_standards_with_figures_in_one_cell_and_corrections_by_row(lab, as_):
    dates = ["C-1", "计量院", datetime(2025, 3, 9), "2026年3月8日"]
    rows = [
        [
            "名称",
            "编号",
            "测量范围",
            "不确定度/准确度等级/最大允许误差",
            "证书编号",
            "溯源机构",
            "校准日期",
            "有效期",
            "校准点",
            "修正值",
        ],
        ["巡检仪", "007", "（-60～500）℃", "U=0.3℃，k=2", *dates, 100, -0.1],
        ["巡检仪", "007", "（-60～500）℃", "U=0.4℃，k=2", *dates, 300, 0.2],
        ["砝码", "W9", "5 g", "F1等级 MPE:±0.16mg", *dates],
    ]
    client = as_("technician")
    assert "New: 3" in run_import(client, "standards", xlsx(rows))
    assert "Already registered: 3" in run_import(client, "standards", xlsx(rows))
    logger, weight = (Standard.objects.get(serial=serial) for serial in ("007", "W9"))
    calibration = logger.calibrations.get()
    assert (logger.range_text, calibration.valid_until) == ("(-60～500) ℃", date(2026, 3, 8))
    assert calibration.points == [
        {"at": "100", "correction": "-0.1", "U": "0.3", "k": "2"},
        {"at": "300", "correction": "0.2", "U": "0.4", "k": "2"},
    ]
    assert (weight.nominal, weight.accuracy_class, weight.calibrations.get().mpe) == ("5", "F1", "0.00016")
    rows[3][6] = "03/04/2025"
    assert "can mean 2025-03-04 / 2025-04-03" in run_import(client, "standards", xlsx(rows))


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize("kind", ["customers", "instruments", "standards"])
def test_every_column_of_a_template_is_understood(lab, as_, kind, language):
    client = as_("technician")
    header = next(
        openpyxl.load_workbook(
            io.BytesIO(body(client.get(f"/import/{kind}/template.xlsx", HTTP_ACCEPT_LANGUAGE=language)))
        ).active.values
    )
    page = client.post(f"/import/{kind}/", {"file": upload("t.xlsx", xlsx([header, ["x"]]))}, HTTP_ACCEPT_LANGUAGE="en")
    assert list(page.context["listing"].columns.values()) == list(header)


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize("kind", ["customers", "instruments", "standards"])
def test_an_export_imports_as_nothing_new(lab, as_, kind, language):
    client = as_("technician")
    exported = body(client.get(f"/{kind}/?export=xlsx", HTTP_ACCEPT_LANGUAGE=language))
    lines = client.post(f"/import/{kind}/", {"file": upload("t.xlsx", exported)}).context["listing"].lines
    assert lines
    assert [line for line in lines if line.outcome != "known"] == []


def test_a_unit_in_a_columns_name_is_applied(lab, as_):
    head = '名称,编号,单位,标称值,最大允许误差(±mg),"扩展不确定度(mg,k=2)",相对MPE(%),证书编号,溯源机构,校准日期,有效期'
    run_import(as_("technician"), "standards", f"{head}\n砝码,W8,g,5,0.16,0.05,0.01,C,院,3/9/2025,3/19/2026\n".encode())
    found = Standard.objects.get(serial="W8").calibrations.get()
    assert (found.mpe, found.U, found.k, found.mpe_relative) == ("0.00016", "0.00005", "2", "0.0001")
    assert found.calibrated_on == date(2025, 3, 9)


def test_names_are_not_mistaken(lab, as_):
    rows = ["Total Lubricants,Paris,天平,B,1,厂,1", "同上,同上,同上,B,2,厂,1", "样本日用化工厂(虚构),,天平,B,3,厂,1"]
    head = "客户,地址,名称,型号,出厂编号,厂家,校准周期(年)"
    assert "not imported: 校准周期(年)" in run_import(
        as_("technician"), "instruments", "\n".join([head, *rows]).encode()
    )
    found = Instrument.objects.filter(model="B", name="天平", interval_months=None).order_by("id")
    assert [own.customer.name for own in found] == ["Total Lubricants", "Total Lubricants", "样本日用化工厂（虚构）"]
    twice = "\n".join([head, *["甲,路,天平,C,/,厂,"] * 2]).encode()
    assert "Give each its own number" in run_import(as_("technician"), "instruments", twice)


def test_the_mapping_says_which_channels_corrections_apply(lab, plate, as_):
    calibration = lab.standards["thermometer"].calibrations.last()
    calibration.points += [
        point | {"channel": str(n), "correction": str(n)} for point in calibration.points for n in range(1, 6)
    ]
    calibration.save()
    client = as_("technician")
    with pytest.raises(InputError, match="Choose the channel that stood here"):
        advance(lab, plate, "submit")
    url = drop(client, plate, log())
    take(client, url, MAPPING)
    assert advance(lab, plate, "").cells["wiring.O"] == "5"
    assert content_of(plate).outcome.figures["temperature"][0].values["f"]["O"] == "5.00"
    assert "channel 1 at A, not CH5" in text_of(take(client, url, MAPPING | {"channel_0": "CH5", "channel_4": "CH1"}))
