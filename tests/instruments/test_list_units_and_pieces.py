"""Units wherever a list states them, and the pieces, properties and tables of standards."""

import io

import openpyxl
import pytest

from instruments.list_figures import is_summed_up, split_accuracy
from instruments.list_import import import_listing
from instruments.list_reading import read_listing
from instruments.list_words import interval_months
from instruments.models import Calibration, Instrument, Standard
from tests.support import body, text_of, upload

SPECIFICATION = [{"function": "DCV", "high": "10", "unit": "V", "ppm": "5"}]


def imported(lab, content, kind="standards"):
    listing = read_listing(kind, content)
    import_listing(lab.technician, kind, listing, commit=True)
    return listing


def weights(head, *rows, number="C1"):
    lines = [f"名称,出厂编号,证书编号,溯源机构,校准日期,有效期至,{head}"]
    return "\n".join(lines + [f"砝码,W77,{number},院,2026-02-09,2027-02-08,{row}" for row in rows]).encode()


def notes(listing):
    return " ".join(note for line in listing.lines for note in line.notes)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Uncertainty in mg,k", "24,2"),
        ("U_mg,k", "24,2"),
        ("U (mg) k=2", "24"),
        ("U (milligrams),k", "24,2"),
        ("U,不确定度单位,k", "24,mg,2"),
        ("U (95%),k,Range min,Range max", "0.024,2,0,5"),
    ],
)
def test_the_unit_of_an_uncertainty(lab, head, row):
    assert imported(lab, weights(f"单位,{head}", f"g,{row}")).ignored == []
    assert Calibration.objects.values_list("U", "k").get(standard__serial="W77") == ("0.024", "2")


@pytest.mark.parametrize(
    ("head", "row", "cause"),
    [("U (0.01 mg)", "24", "factor"), ("U (10^-3 g)", "24", "factor"), ("U", "U=24mg (k=3)", "both 3 and 2")],
)
def test_a_figure_in_doubt_is_refused(lab, head, row, cause):
    listing = imported(lab, weights(f"单位,k,{head}", f"g,2,{row}"))
    assert (listing.count("error"), cause in notes(listing)) == (1, True)


def test_decimal_commas(lab):
    head = "单位,标称值,U,k"
    assert "has a point" in notes(imported(lab, weights(head, 'g,1.000,"0,025",2')))
    assert "has a comma" in notes(imported(lab, weights(head, 'g,"1,000",1,2')))
    imported(lab, weights(head, 'g,"1,000","0,025","2,01"'))
    found = Calibration.objects.values_list("standard__nominal", "U", "k").get(standard__serial="W77")
    assert found == ("1.000", "0.025", "2.01")


def test_a_unit_in_a_footnote_is_told(lab):
    content = "填报单位：某厂\n".encode() + weights("单位,U,k", "g,24,2") + "\n注：不确定度单位为mg".encode()
    (warning,) = imported(lab, content).warnings
    assert warning.en.startswith("Row 4 says")


def test_years_in_a_number_format_or_a_column(lab):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["客户", "地址", "名称", "型号", "制造厂", "出厂编号", "周期", "周期单位"])
    for serial, unit in (("Y1", None), ("Y2", "年"), ("Y3", None)):
        book.active.append(["甲", "路", "板", "Y", "厂", serial, 2, unit])
    book.active["G2"].number_format = '0"年"'
    book.save(saved)
    listing = imported(lab, saved.getvalue(), "instruments")
    assert [own.interval_months for own in Instrument.objects.filter(model="Y").order_by("id")] == [24, 24, 2]
    assert [bool(line.notes) for line in listing.lines] == [False, False, True]


@pytest.mark.parametrize(
    ("cell", "header"), [("2", "周期(次/年)"), ("2", "Frequency (times/year)"), ("2次/年", "周期")]
)
def test_twice_a_year(cell, header):
    assert interval_months(cell, header) == 6


@pytest.mark.parametrize(
    ("cells", "status"), [(",已报废", "withdrawn"), (",不合格", "out_of_tolerance"), ("在用,已停用", "in_use")]
)
def test_a_remark_beside_a_status(lab, cells, status):
    assert cells.split(",")[1] in notes(imported(lab, weights("单位,MPE,状态,备注", f"g,0.1,{cells}")))
    assert Standard.objects.get(serial="W77").status == status


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_marked_pieces_go_out_and_come_back(lab, as_, language):
    rows = ("20g,20.0001,0.1,2,density = 7950 kg/m3", "20g*,20.0002,0.1,2,")
    imported(lab, weights("标称值,实际值,U(mg),k,其他属性", *rows))
    pieces = Standard.objects.filter(serial="W77").order_by("id")
    facts = pieces.values_list("mark", "calibrations__value", "properties")
    right = [("", "20.0001", [{"name": "density", "value": "7950", "unit": "kg/m3"}]), ("*", "20.0002", [])]
    assert list(facts.all()) == right
    exported = body(as_("technician").get("/standards/?export=xlsx&q=W77", HTTP_ACCEPT_LANGUAGE=language))
    for content in (exported, weights("标称值,单位,U,k", "20.0*,g,0.0001,2", "20,g,0.0001,2")):
        listing = imported(lab, content)
        assert (listing.count("known"), notes(listing), listing.ignored) == (2, "", [])
    assert list(facts.all()) == right
    pieces.update(serial="gone")
    imported(lab, exported)
    assert list(facts.all()) == right


def test_a_specification_is_never_lost_unseen(lab, as_):
    imported(lab, weights("单位,U,k", "V,0.1,2"))
    calibrations = Calibration.objects.filter(standard__serial="W77")
    calibrations.update(specification=SPECIFICATION)
    exported = body(as_("technician").get("/standards/?export=xlsx&q=W77"))
    assert imported(lab, exported).count("known") == 1
    assert calibrations.get().specification == SPECIFICATION
    assert "C1 has corrections or a specification" in notes(imported(lab, weights("单位,U,k", "V,0.1,2", number="C2")))
    Standard.objects.filter(serial="W77").update(serial="gone")
    assert "only sums up" in notes(imported(lab, exported))


def test_a_refused_list_names_its_line(lab, as_):
    content = weights("单位,U,k", "g,1,2", '"g,1,2', *["g,1,2"] * 30)
    assert "line 3: A quotation" in text_of(
        as_("technician").post("/import/standards/", {"file": upload("l", content)})
    )


def test_a_specifications_summary_is_never_read_as_a_plain_mpe():
    summary = "DCV MPE ±[(20～50) ppm + (0.001～0.6) mV]; R MPE ±[28 ppm]"
    assert (is_summed_up(summary), split_accuracy(f"U = 0.1 V (k = 2); {summary}")) == (True, {"U": "0.1 V", "k": "2"})
    for plain in ("MPE ±0.2 ℃", "F1; MPE ±0.2 mg", "0.1级 MPE ±0.2 kPa", "U=0.1 g (k=2) MPE ±0.2 g"):
        assert (is_summed_up(plain), split_accuracy(plain)["mpe"][:3]) == (False, "0.2")
