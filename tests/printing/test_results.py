"""What the result pages say, for procedures that are not the demo's."""

import numpy
import pypdfium2

from tests.papers import lab_paper, paper_of
from tests.readers import pictures, words_of
from tests.support import assert_prints, pdf_pages

CURRENT = """
code = "current"
title = "电流 | Current"
document = "方法 | Method"
decision_rule = "simple"
coverage = { p = 0.9545 }
[sections.s]
title = "电流 | Current"
heading = ["point"]
fields = { point = { label = "point", unit = "A" }, x = { label = "x", unit = "A" }, limit = { label = "limit" } }
[sections.s.results.error]
label = "误差 | Error"
unit = "A"
kind = "error"
model = "a"
limit = "limit"
inputs.a = { label = "a", value = "x - point", components = [{ source = "u", u = "limit / 40" }] }
"""


def current(*points, source=CURRENT):
    sheet = {"sections": {"s": [dict(zip(("point", "x", "limit"), point, strict=True)) for point in points]}}
    return paper_of(source, sheet).pdf()


def test_a_wide_table_is_split_and_no_number_is():
    pdf = lab_paper("gauge").pdf()
    words = [word.text for page in words_of(pdf) for word in page]
    assert (words.count("±0.0256"), words.count("0.0128")) == (4, 4)
    assert_prints(pdf_pages(pdf), "Part 1 of 2", "1.2 1.18 1.19 −0.020 0.012 ±0.0256 合格", "1.2 0.01 ≤ 0.0256 合格")


def test_two_results_that_round_alike_and_are_judged_apart():
    pages = pdf_pages(lab_paper("verdicts", "verdicts-rounded").pdf())
    assert_prints(
        pages, "0.5 (0.54) ≤ 0.5 不合格 Fail 0.5 ≤ 0.5 合格 Pass", "A figure in brackets is the result before"
    )


def test_what_fails_is_printed_though_the_procedure_hides_it():
    pages = pdf_pages(lab_paper("verdicts", "verdicts-hidden").pdf())
    assert_prints(pages, "hidden", "2 ≤ 1 不合格", "0.5 (0.54) ≤ 0.5 不合格")
    assert "1.50" not in "".join(pages)


def test_a_pass_that_rests_on_hidden_results_shows_them():
    hidden = {'show = ["x", "y"]': 'show = ["mpe"]', "limit = 1 }": "limit = 3 }", "limit = 0.5,": "limit = 0.6,"}
    assert_prints(pdf_pages(lab_paper("verdicts", "verdicts-hidden", hidden).pdf()), "2 1.50 75 ≤ 100 合格")


def test_a_section_of_fields_and_values():
    assert_prints(pdf_pages(lab_paper("force-class").pdf()), "2 定级 Classification", "10 0.5 级 Class 0.5", "0.002 00")


def test_small_values_are_all_in_powers_of_ten_with_k_and_p():
    pages = pdf_pages(current(("1.2e-7", "1.2004×10^-7", "5e-10"), ("0.0002", "0.0001999", "0.0004")))
    assert_prints(pages, "1.2×10⁻⁷ +4.0×10⁻¹¹ 2.5×10⁻¹¹ ±5×10⁻¹⁰ 合格", "2×10⁻⁴ 0 2.0×10⁻⁵ ±4×10⁻⁴ 合格")
    assert_prints(pages, "= 2.00, = 0.9545)", "coverage probability of 95.45 %")
    assert "0.0000" not in "".join(pages)


def test_a_factor_that_differs_between_points_has_a_column():
    source = CURRENT.replace('u = "limit / 40"', 'u = "0.1", dof = 4 }, { source = "v", u = "limit / 10"')
    pages = pdf_pages(current(("1", "1", "0"), ("2", "2", "900"), source=source.replace("0.9545", "0.95")))
    assert_prints(pages, "0.28 2.78 ±0", "180 1.96 ±900")  # GUM, table G.2


def test_decimal_points_stand_in_line():
    pdf = current(("1", "1.5", "4"), ("100", "88.9", "40"), ("10", "10", "0.4"), ("1000", "1111.1", "123.5"))
    text = pypdfium2.PdfDocument(pdf)[1].get_textpage()
    characters = text.get_text_range()
    errors = ("+0.50", "−11.1", "0.000", "+111.1")
    places = [text.get_charbox(characters.index(error) + error.index("."))[0] for error in errors]
    assert max(places) - min(places) < 0.1


def test_each_check_prints_by_its_name_and_agrees_with_the_verdict():
    pages = pdf_pages(lab_paper("gauge", prechecks={"look": "pass", "pointer": "fail"}).pdf())
    assert_prints(pages, "Appearance 符合 Conforms", "pointer movement 不符合", "conformity 不合格 Fail")
    unprinted = lab_paper(
        "gauge", replacing={"print_prechecks = true": ""}, prechecks={"look": "pass", "pointer": "fail"}
    )
    assert [check.name for check in unprinted.document.checks] == ["pointer"]


def test_a_failure_stands_out_in_black_and_white():
    """Among thirty rows, only a failure gives a solid black stroke as long as its cell."""

    def black_bars(failing):
        points = [(str(n), str(n + 9 * (n == failing)), "4") for n in range(30)]
        black = numpy.vstack([numpy.asarray(page) < 40 for page in pictures(current(*points))["MuPDF"][1:]])
        right = black[:, int(0.75 * black.shape[1]) :]
        return (right.sum(axis=1) > 40).sum()

    assert black_bars(failing=17) >= black_bars(failing=None) + 15
