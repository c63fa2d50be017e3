from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from budgets.engine.gum.decisions import decide
from budgets.engine.gum.rounding import Rounding, report


@pytest.mark.parametrize(
    ("value", "expanded", "rule", "right"),
    [
        ("1", 3 * 0.1, {"mode": "up", "digits": 2}, ("1.00", "0.30")),
        ("1", 0.07, {"mode": "up", "digits": 2}, ("1.000", "0.070")),
        ("1.2345", 0.0996, {"digits": 2}, ("1.23", "0.10")),
        ("1.25", 0.096, {"mode": "up", "digits": 1}, ("1.2", "0.1")),
        ("1.35", 0.125, {"digits": 2}, ("1.35", "0.12")),
        ("1.35", 0.14, {"digits": 1}, ("1.4", "0.2")),  # 0.1 would be 29 % lower
        ("0", 0.104, {"digits": 1}, ("0.0", "0.1")),
        ("-0.04", 0.3, {"step": "0.1"}, ("0.0", "0.3")),
        ("0.149", 0.001, {"step": "0.1"}, ("0.1", "0.1")),
        ("100.5", 12.3, {"mode": "up", "step": "0.1"}, ("100", "13")),
        ("7.77", 9.96, {"mode": "up", "step": "0.1"}, ("8", "10")),
        ("98765", 1234.0, {}, ("98800", "1200")),
        ("0.00000012345", 2e-9, {}, ("0.0000001234", "0.0000000020")),
    ],
)
def test_rounding(value, expanded, rule, right):
    found = report(Fraction(value), expanded, Rounding(**rule))
    assert (found.value, found.U) == right


rules = st.builds(
    lambda mode, place: Rounding(mode=mode, **place),
    st.sampled_from(["up", "nearest"]),
    st.sampled_from([{"digits": 1}, {"digits": 2}, {"step": "0.01"}, {"step": "1"}]),
)


@given(st.fractions(-(10**6), 10**6, max_denominator=10**6), st.floats(1e-9, 1e6), rules)
def test_rounding_properties(value, expanded, rule):
    found = report(value, expanded, rule)
    assert "e" not in (found.value + found.U).lower()
    assert not (found.value.startswith("-") and Decimal(found.value) == 0)
    assert len(found.U.replace(".", "").strip("0")) <= (rule.digits or 2)
    assert float(found.U) >= expanded * (1 if rule.mode == "up" else 0.95) * (1 - 1e-9)
    assert len(found.value.partition(".")[2]) == len(found.U.partition(".")[2])
    assert abs(Fraction(found.value) - value) <= Fraction(found.U) / 2
    assert report(value, float(found.U), rule).U == found.U


@pytest.mark.parametrize(
    ("rule", "error", "expanded", "verdict"),
    [
        ("none", "9", "1", None),
        ("simple", "-3", "2", "pass"),
        ("simple", "3.0001", "0.1", "fail"),
        ("guard-band", "2.5", "0.5", "pass"),
        ("guard-band", "2.51", "0.5", "fail"),
        ("guard-band", "3", None, "pass"),
        ("jjf1094", "3", "1", "pass"),
        ("jjf1094", "3.01", "1", "fail"),
        ("jjf1094", "1.9", "1.1", "pass"),
        ("jjf1094", "1.91", "1.1", "undecided"),
        ("jjf1094", "4.09", "1.1", "undecided"),
        ("jjf1094", "-4.1", "1.1", "fail"),
    ],
)
def test_decisions_at_a_limit_of_three(rule, error, expanded, verdict):
    assert decide(rule, Fraction(error), Fraction(3), expanded and Fraction(expanded)) == verdict
