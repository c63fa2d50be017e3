"""Results that run over several pages, and tables with several results."""

import pytest

from budgets.engine.procedures.examples import sheet_of
from budgets.engine.procedures.loading import load, shipped, shipped_sources
from budgets.engine.sheets.compute import compute
from certificates.paper import Paper
from records.review.snapshot_data import Content
from tests.support import ISSUED, advance, assert_prints, body, pdf_pages

GENERAL = shipped("indication-error")


def result_pages(procedure, **sections):
    sheet = sheet_of(procedure.examples[0], procedure)
    sheet["sections"] = {name: sheet["sections"][name][:1] * count for name, count in sections.items()}
    return pdf_pages(Paper(Content(sheet=sheet, outcome=compute(sheet, procedure)), procedure).pdf())[1:]


@pytest.mark.parametrize("count", [11, 15, 19, 45])  # the first section ends at several heights of a page
def test_a_page_that_begins_inside_a_section_names_it(count):
    pages = result_pages(GENERAL, points=count, runs=1)
    assert len(pages) > 1
    assert "".join(pages).count("401.33") == count
    assert ["1示值误差（续）" in page for page in pages] == [n > 0 and "1.33" in page for n, page in enumerate(pages)]
    assert "2上下行程（续）" not in "".join(pages)
    assert "0.90" in pages[-1]  # the closing words are not alone


def test_each_results_name_spans_its_own_columns():
    procedure = load(shipped_sources()[GENERAL.code].replace('{ style = "items" }', '{ style = "points" }'))
    page = "".join(result_pages(procedure, runs=1))
    assert page.count("校准结果Result") == 3
    assert page.index("Error,rising") < page.index("校准结果Result")
    assert_prints(page, "−1.00 0.90 ±4 +2.00 0.90 ±4 3 ≤ 4 合格 Pass")


def test_the_analysers_results_fit_one_page(lab):
    certificate = advance(lab, lab.draft("thermal-analyser", "analyser"), ISSUED).certificate
    assert len(pdf_pages(certificate.file.read())) == 3


def test_a_point_stays_with_its_study_on_the_raw_record(lab, as_):
    pages = pdf_pages(body(as_("reviewer").get(f"/records/{lab.draft('foam-meter', 'foam').pk}/record.pdf")))
    (page,) = [page for page in pages if "Nominalheight" in page]
    assert page.count("Repeatabilitystudy") == 6


def test_a_long_raw_record_begins_under_its_heading(lab, as_):
    record = lab.draft("indication-error", "gauge")
    for number in range(3, 61):
        point = f"sections.points.p{number}"
        readings = {f"{point}.readings.{row}": "778" for row in range(3)}
        lab.type(record, {point: str(number), f"{point}.point": "777.0"} | readings)
    pages = pdf_pages(body(as_("reviewer").get(f"/records/{record.pk}/record.pdf")))
    assert "777.0" in pages[0]
    assert "".join(pages).count("777.0778778778") == 58


def test_an_amendments_raw_record_names_the_first(lab, plate, as_):
    amendment = advance(lab, plate, "submit check approve amend")
    pages = pdf_pages(body(as_("reviewer").get(f"/records/{amendment.pk}/record.pdf")))
    assert_prints(pages, f"Amends {plate.number}", amendment.amendment_reason)
