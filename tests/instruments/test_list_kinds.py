"""Lists as offices write them: their words, matching by hand, and entries that are already there."""

import json
import re

import pytest

from common.problems import Refusal
from instruments import register
from instruments.list_columns import field_of
from instruments.list_import import import_listing
from instruments.list_reading import read_listing
from instruments.list_words import interval_months, status_of
from instruments.models import Customer, Instrument, Standard
from tests.support import TOP, text_of, upload

FILES = TOP / "tests/files"
EXPECTED = json.loads((FILES / "expected.json").read_text())


def imported(lab, kind, content):
    listing = read_listing(kind, content.encode() if isinstance(content, str) else content)
    import_listing(lab.technician, kind, listing, commit=True)
    return listing


@pytest.mark.parametrize("name", [name for name, right in EXPECTED.items() if right["run"].startswith("list")])
def test_samples(lab, name):
    right, kind = EXPECTED[name], EXPECTED[name]["run"].split()[1]
    assert imported(lab, kind, (FILES / name).read_bytes()).count("new") == right["rows"]
    rows = list((Standard if kind == "standards" else Instrument).objects.order_by("id"))[-right["rows"] :]
    ends = [row if hasattr(row, right["field"]) else row.calibrations.get() for row in (rows[0], rows[-1])]
    last = "withdrawn" if right["last"] == "not in_use" else right["last"]
    assert [str(getattr(row, right["field"])) for row in ends] == [str(right["first"]), str(last)]


@pytest.mark.parametrize(
    ("header", "cell", "months"),
    [
        ("校准周期/年", "2", 24),
        ("检定周期（年）", "0.5", 6),
        ("Interval [yrs]", "1", 12),
        ("Interval in years", "3", 36),
        ("校准周期 Interval (days)", "365", 12),
        ("Calibration interval (weeks)", "26", 6),
        ("校准周期(年)", "6个月", 6),
        ("校准周期", "18", 18),
        ("复校间隔", "两年", 24),
        ("周期", "一年一次", 12),
        ("Interval", "Annual", 12),
        ("Interval", "2 Years", 24),
    ],
)
def test_intervals(header, cell, months):
    assert (field_of("instruments", header), interval_months(cell, header)) == ("interval_months", months)


@pytest.mark.parametrize(
    ("header", "cell"),
    [("周期(小时)", "12"), ("周期 Intervall/Jahre", "1"), ("周期", "45天"), ("周期", "1.5"), ("周期", "用前")],
)
def test_an_interval_is_never_guessed(header, cell):
    with pytest.raises(Refusal, match="whole number of months"):
        interval_months(cell, header)


@pytest.mark.parametrize(
    ("field", "headers"),
    [
        ("name", ["计量标准器具名称", "标准物质名称", "Equipment name"]),
        ("number", ["检定/校准证书编号", "检定(校准)证书号", "证书号码", "Cal. certificate no."]),
        ("calibrated_by", ["检定或校准机构", "校准/检定单位名称", "Cal lab"]),
        ("calibrated_on", ["最近检定日期", "上次校准时间", "Last cal date"]),
        ("valid_until", ["下次检定日期", "证书有效期至", "检定有效期", "Cal due", "Next calibration date"]),
        ("accuracy", ["不确定度或准确度等级", "准确度等级/测量不确定度"]),
        ("status", ["设备状态", "Status"]),
        (None, ["扩展不确定度 Urel", "标准不确定度", "购置日期"]),
    ],
)
def test_ordinary_names(field, headers):
    assert [field_of("standards", header) for header in headers] == [field] * len(headers)


def test_statuses():
    words = ["正常", "已报废", "封存", "Retired", "2026年3月停用", "不合格", "过期"]
    right = ["in_use", *["withdrawn"] * 4, "out_of_tolerance", "withdrawn"]
    assert [status_of(word, "状态", has_expired=False) for word in words] == right
    assert [status_of("是", header, False) for header in ("是否在用", "是否停用")] == ["in_use", "withdrawn"]
    with pytest.raises(Refusal, match="not a known status"):
        status_of("限用", "状态", False)


def test_ordinary_cells_and_a_status_in_a_remark(lab):
    head = "名称;编号;测量范围;扩展不确定度;证书编号;校准机构;校准日期;有效期;备注"
    listing = imported(lab, "standards", f"{head}\n微压计;P7;±50 Pa;0.2 Pa, k=2;N;X;2026.1.5;2026.1.5～2027.1.4;已停用")
    assert "the row says “已停用”" in listing.lines[0].notes[0]
    standard = Standard.objects.get(serial="P7")
    found = standard.calibrations.get()
    assert (standard.range_text, standard.status) == ("(-50～50) Pa", "withdrawn")
    assert (found.U, found.k, str(found.valid_until)) == ("0.2", "2", "2027-01-04")


def sent_back(page):
    return dict(re.findall(r'name="(previewed|shown_\w+)" value="([^"]*)"', page.content.decode()))


def test_columns_are_matched_by_hand_and_remembered(lab, as_):
    client, url = as_("technician"), "/import/customers/"
    page = client.post(url, {"file": upload("k.csv", "Kundenliste\nFirma;Ort;Nr\nAlpha;Weg 1;7\n")})
    assert "Alpha Weg 1 7" in text_of(page)
    fields = {"header_row": 2, "field_1": "name", "field_2": "address"}
    page = client.post(url, sent_back(page) | fields)  # a matching that was not previewed is previewed first
    assert "New: 1" in text_of(page)
    assert not Customer.objects.filter(name="Alpha").exists()
    client.post(url, sent_back(page) | fields)
    assert Customer.objects.get(name="Alpha").address == "Weg 1"
    page = client.post(url, {"file": upload("k.csv", "Firma;Ort;Nr\nBeta;Weg 2;8\n")})
    assert [line.typed for line in page.context["listing"].lines] == [{"name": "Beta", "address": "Weg 2"}]


LIST = "客户,地址,名称,型号,出厂编号,厂家\n{0},甲路,天平,B,1,厂\n{0},甲路,天平,B,2,厂\n"


def test_a_renamed_customer_is_still_known(lab):
    imported(lab, "instruments", LIST.format("甲公司"))
    customer = Customer.objects.get(name="甲公司")
    customer.name = "甲集团"
    register.save(lab.technician, customer)
    listing = imported(lab, "instruments", LIST.format("甲公司"))
    assert listing.count("known") == 2
    assert listing.lines[0].notes == ["“甲公司” is now registered as “甲集团”."]


def test_possible_duplicates_wait_for_a_tick(lab, as_):
    imported(lab, "instruments", LIST.format("甲公司"))
    client, url = as_("technician"), "/import/instruments/"
    page = client.post(url, {"file": upload("a.csv", LIST.format("甲集团"))})
    assert "Possible duplicate: “甲公司” has this model and serial number" in text_of(page)
    token = {"previewed": sent_back(page)["previewed"]}
    assert "Nothing was imported" in text_of(client.post(url, token))
    assert not Customer.objects.filter(name="甲集团").exists()
    client.post(url, token | {"not_duplicates": "on"})
    assert Customer.objects.get(name="甲集团").instruments.count() == 2
