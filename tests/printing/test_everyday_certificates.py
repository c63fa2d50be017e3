"""What the certificates of the everyday instruments print, and their DCCs."""

from datetime import date

import pytest

from budgets.engine.procedures.examples import sheet_of
from budgets.engine.procedures.loading import shipped, shipped_sources
from budgets.engine.sheets.accredited import ScopeRow
from certificates.dcc import dcc_xml
from certificates.set_rows import with_sets_joined
from records.certificate.changes import differences
from records.review.snapshot_data import StandardFacts
from tests.certificates.test_dcc import valid_xml
from tests.papers import ROOM, paper_of
from tests.readers import disagreements
from tests.support import assert_prints, pdf_pages, sheet

AIR = {moment: readings | {"pressure": "1013"} for moment, readings in ROOM.items()}
PRINTS = {
    ("balance", 0): ["220.0001 220.0014 +1.30 0.98", "+6.7×10⁻⁶", "最大秤量", "竖线"],
    ("weights", 1): ["1 mg", "20 g *", "F1", "大气压力"],
    ("glassware", 0): ["999.622 0.036 999.6～1000.4"],
    ("pipette", 1): ["通道", "变异系数"],
    ("multimeter", 1): ["60.000 mV 60.006 mV +0.0060 mV", "5.0031 MΩ", "梯形分布"],
    ("thermometer", 1): ["b0 = −0.1712 ℃", "属于外推"],
    ("thermocouple", 0): ["36229 50"],
    ("pt100", 0): ["100.0223", "由拟合式求得的分度表", "60.0 123.2879"],
    ("chamber", 0): ["上层", "下层", "600 × 500 mm"],
}


def paper(code, example=0):
    procedure = shipped(code)
    room = {"environment": AIR} if procedure.environment.pressure else {}
    return paper_of(shipped_sources()[code], room | sheet_of(procedure.examples[example], procedure), issued=True)


@pytest.mark.parametrize(("code", "example"), PRINTS)
def test_it_is_short_and_says_what_it_must(code, example):
    own = paper(code, example)
    pages = pdf_pages(own.pdf())
    assert len(pages) <= 3
    assert_prints(pages, *PRINTS[code, example])
    assert "".join(pages).count("仅读数一次") <= 1
    valid_xml(dcc_xml(own))


def test_a_chart_and_a_drawing_look_alike_in_three_readers():
    assert disagreements(paper("pt100").pdf()) == disagreements(paper("chamber").pdf()) == []


def test_sixty_points_take_two_pages_of_results():
    data = sheet("multimeter")
    point = {"span": 200, "resolution": "0.1", "digits": 2}
    data["sections"]["dc_voltage"] = [
        point | {"applied": f"{n}.0", "reading": f"{n}.1", "unit": "mV" if n % 2 else "V"} for n in range(1, 61)
    ]
    assert len(pdf_pages(paper_of(shipped_sources()["multimeter"], data).pdf())) <= 4


SAFETY = """
code = "p"
language = 2
title = "t"
document = "d"
decision_rule = "guard-band"
[sections.s]
title = "s"
certificate.style = "items"
fields.x = { label = "x" }
results.works = { label = "报警 | Alarm", value = "x < 5" }
results.grade = { label = "等级 | Grade", value = "'甲级 | Grade A'" }
[sections.s.results.R]
label = "绝缘电阻 | Insulation"
unit = "MΩ"
model = "x"
limit = { min = 20 }
relative_to = "x"
print_relative = true
inputs.x = { label = "x", value = "x", components = [{ source = "u", u = "normal(1.5, 2)" }] }
[sections.s.results.E]
label = "偏差 | Deviation"
unit = "mm"
value = "x / 100"
limit = { min = -0.1, max = 0.3 }
"""


def test_bounds_checks_and_words():
    own = paper_of(SAFETY, {"sections": {"s": [{"x": "25"}]}}, issued=True)
    assert_prints(pdf_pages(own.pdf()), "≥ 20", "+0.3/−0.1", "甲级", "不符合", "25.0 1.5 6.0")
    find = valid_xml(dcc_xml(own))
    limits = {
        one.get("refType"): one.findtext(".//{*}value") for one in find("//*[@id='s.0.R']//dcc:metaData//dcc:quantity")
    }
    assert limits == {"basic_toleranceLimitLower": "20", "basic_acceptanceLimitLower": "21.5"}
    other = paper_of(SAFETY.replace("min = 20", "min = 10").replace("甲级", "乙级"), {"sections": {"s": [{"x": "25"}]}})
    changed = " ".join(change.new for change in differences(own.document, other.document))
    assert "≥ 10 MΩ" in changed
    assert "乙级" in changed


def test_a_changed_reading_shows_in_the_generated_table_of_an_amendment():
    data = sheet("pt100")
    data["sections"]["points"][6]["readings"] = ["123.2980"]
    changes = differences(paper("pt100").document, paper_of(shipped_sources()["pt100"], data).document)
    assert any("Table from the fit · 60.0 ℃" in change.label.en for change in changes)


def test_the_pieces_of_a_set_take_one_row():
    same = {"name": "砝码", "model": "", "serial": "S", "valid_until": date(2027, 1, 1), "calibrated_by": "x"}
    pieces = [("20 g*", "0.025 mg"), ("500 mg", "0.008 mg"), ("1 kg", "0.0005 g")]
    standards = [
        StandardFacts(id=0, range=size, accuracy=f"E2; U = {U} (k = 2)", certificate="C", **same) for size, U in pieces
    ]
    (row,) = with_sets_joined(standards)
    assert (row.range, row.accuracy) == ("500 mg～1 kg", "E2; U = 0.008 mg～0.0005 g (k = 2)")
    standards[0].certificate = "another"
    assert len(with_sets_joined(standards)) == 3


def test_what_is_read_from_a_fit_is_marked_outside_the_scope():
    def marked(code, example, high):
        own = paper(code, example)
        own.content.scope = [ScopeRow(item="*", low="-1", high=high, point_unit="℃")]
        own.content.laboratory.accreditation = "L1"
        return own

    (section,) = marked("thermometer", 1, "27").document.sections
    assert [result.name for result in section.shown_results if result.is_outside_scope] == ["predicted"]
    assert_prints(pdf_pages(marked("pt100", 0, "30").pdf()), "Table from the fit △")
