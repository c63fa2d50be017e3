"""The digits of results and limits, and the coverage probability that is stated with them."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from budgets.engine.gum.coverage import coverage_probability
from budgets.engine.gum.standalone import compute_budget
from budgets.engine.procedures.examples import run_examples, sheet_of
from budgets.engine.procedures.loading import load, shipped
from budgets.engine.sheets.compute import compute
from budgets.engine.sheets.judged import judged_figures

SOURCE = """
code = "p"
title = "p"
document = "p"
decision_rule = "simple"
prechecks.look = "Look"
[sections.s]
title = "s"
fields = { x = { label = "x" }, limit = { label = "limit" }, u = { label = "u" } }
values.part = { formula = "x / 200", label = "part" }
results.bare = { label = "bare", value = "x / 200" }
results.share = { label = "share", value = "x", unit = "%", limit = "limit" }
[sections.s.results.error]
label = "error"
kind = "error"
model = "a"
limit = "limit"
inputs.a = { label = "a", value = "x", components = [{ source = "u", u = "u" }] }
"""


def outcome_of(x, limit="1", u="0.1", **sheet):
    return compute({"procedure": "p", "sections": {"s": [{"x": x, "limit": limit, "u": u}]}, **sheet}, load(SOURCE))


def test_a_small_value_without_u_keeps_two_significant_digits():
    assert outcome_of("0.00130").find("s.0.bare").reported.value == "0.0000065"
    assert outcome_of("0.00130").figures["s"][0].values == {"part": "0.0000065"}
    assert [outcome_of(x).find("s.0.share").reported.value for x in ("0.0384", "0.27", "0")] == ["0.038", "0.3", "0.0"]


@pytest.mark.parametrize(("expected", "agrees"), [("0.038", True), ("0.0", True), ("0.04", False), ("0", False)])
def test_a_worked_example_may_still_expect_the_digits_of_the_first_release(expected, agrees):
    example = f"""[[examples]]
        title = "t"
        expect = [{{ result = "s.0.share", value = "{expected}" }}]
        sheet.sections.s = [{{ x = 0.0384, limit = 1, u = 1 }}]"""
    assert (run_examples(load(SOURCE + example))[0].problems == []) == agrees


@pytest.mark.parametrize(
    ("x", "limit", "stated", "unrounded"),
    [
        ("0.54", "0.5", "0.5", "0.54"),
        ("0.46", "0.5", "0.5", None),
        ("0.50001", "0.5", "0.5", "0.50001"),
        ("0.46", "0.48", "0.48", "0.46"),
        ("0.2", "0.549938", "0.55", None),
        ("0.2", "0.0256", "0.0256", None),
        ("12.3", "12.2996", "12.2996", None),
    ],
)
def test_the_digits_of_a_limit_and_of_a_result_near_it(x, limit, stated, unrounded):
    figures = judged_figures(outcome_of(x, limit).find("s.0.share"), "simple")
    assert (figures.limit, figures.unrounded) == (stated, unrounded)


def test_a_negative_magnitude_has_a_limit_of_both_signs():
    assert [judged_figures(outcome_of(x).find("s.0.share"), "simple").both_signs for x in ("5", "-5")] == [False, True]


@given(
    limit=st.decimals("0.01", "3", places=6),
    u=st.decimals("0.01", "0.5", places=2),
    edge=st.sampled_from([-2, 0, 2]),
    offset=st.decimals("-0.02", "0.02", places=7),
    rule=st.sampled_from(["simple", "guard-band", "jjf1094"]),
)
def test_every_verdict_follows_from_the_printed_figures(limit, u, edge, offset, rule):
    result = outcome_of(str(limit + edge * u + offset), str(limit), str(u), decision_rule=rule).find("s.0.error")
    figures = judged_figures(result, rule)
    error, stated = abs(Fraction(figures.unrounded or result.reported.value)), Fraction(figures.limit)
    expanded = Fraction(result.reported.U)
    band = 0 if rule == "simple" or (rule == "jjf1094" and 3 * expanded <= stated) else expanded
    is_undecided = rule == "jjf1094" and error < stated + band
    assert result.verdict == ("pass" if error <= stated - band else "undecided" if is_undecided else "fail")


def test_a_failed_check_fails_the_instrument():
    assert [outcome_of("0.1", prechecks={"look": answer}).verdict for answer in ("pass", "fail")] == ["pass", "fail"]


def test_the_calipers_factor_covers_95_percent():
    """EA-4/02, S10."""
    caliper = shipped("caliper")
    assert coverage_probability(compute(sheet_of(caliper.examples[0], caliper)).results[0]) == 0.95


@pytest.mark.parametrize(
    ("given_input", "coverage", "probability"),
    [
        ({"half_width": 1, "distribution": "rectangular"}, {"k": "1.65"}, 0.95),  # 1.65/√3
        ({"half_width": 1, "distribution": "triangular"}, {"k": "1.90"}, 0.95),  # √6 (1 − √0.05)
        ({"half_width": 1, "distribution": "arcsine"}, {"k": "1"}, 0.5),  # 2/π asin(1/√2)
        ({"u": 1}, {"k": "1.645"}, 0.90),  # GUM, table G.1
        ({"u": 1, "dof": 9}, {"k": "2.26"}, 0.95),  # GUM, table G.2
        ({"u": 1}, {"k": "2"}, 0.95),
        ({"u": 1}, {"p": "0.9545"}, 0.9545),
    ],
)
def test_the_probability_of_a_stated_factor(given_input, coverage, probability):
    budget, _ = compute_budget({"model": "x", "inputs": {"x": {"value": 1} | given_input}, "coverage": coverage})
    assert coverage_probability(budget) == probability


def test_a_typed_limit_is_never_rounded():
    assert judged_figures(outcome_of("10", limit="12.75", u="5").find("s.0.error"), "simple").limit == "12.75"


def test_the_noise_of_floats_is_no_result():
    source = SOURCE.replace('value = "x / 200"', 'value = "sqrt(x)**2 - x"')
    sheet = {"procedure": "p", "sections": {"s": [{"x": "2.01", "limit": "1", "u": "0.1"}]}}
    assert compute(sheet, load(source)).find("s.0.bare").reported.value == "0.00"


def test_a_large_mean_and_limit_have_no_false_digits():
    sheet = {
        "procedure": "indication-error",
        "instrument": {"unit": "Ω", "resolution": "1e11", "limit_kind": "reading", "limit": "1"},
        "standards": {"reference": {"mpe": "2e11"}},
        "sections": {"points": [{"point": "1.23456e14", "readings": ["1.235e14", "1.236e14", "1.235e14"]}]},
    }
    outcome = compute(sheet)
    figures, result = outcome.figures["points"][0], outcome.results[0]
    assert figures.values["indicated"] == figures.means["readings"] == "123530000000000"
    assert judged_figures(result, "simple").limit == "1230000000000"
