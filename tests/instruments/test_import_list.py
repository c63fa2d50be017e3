"""Importing a laboratory's lists."""

import io
import re
from datetime import date, datetime

import openpyxl
import pytest

from instruments.list_import import import_listing
from instruments.list_reading import read_listing
from instruments.models import Customer, Instrument, Standard
from tests.support import body, text_of, upload, xlsx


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
    assert "New: 3" in run_import(as_("technician"), "instruments", "\n".join([head, *rows]).encode())
    found = Instrument.objects.filter(model="B", name="天平", interval_months=12).order_by("id")
    assert [own.customer.name for own in found] == ["Total Lubricants", "Total Lubricants", "样本日用化工厂（虚构）"]
    twice = "\n".join([head, *["甲,路,天平,C,/,厂,"] * 2]).encode()
    assert "Give each its own number" in run_import(as_("technician"), "instruments", twice)


@pytest.mark.parametrize("unit", ["%FS", "mv", "HRC"])
def test_a_columns_unit_that_is_not_known_is_never_dropped(lab, unit):
    header = f"名称,编号,单位,最大允许误差({unit}),证书编号,校准机构,校准日期,有效期至"
    listing = read_listing("standards", f"{header}\nP,P9,kPa,0.05,N,X,2026-01-05,2027-01-04".encode())
    import_listing(lab.technician, "standards", listing, commit=True)
    assert f"“0.05{unit}” is not a number in kPa" in listing.lines[0].notes[0]
