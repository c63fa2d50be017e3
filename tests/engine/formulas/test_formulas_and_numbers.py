import json
import operator
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from budgets.engine.formulas import model
from budgets.engine.formulas.parsing import parse
from budgets.engine.formulas.typeset import latex
from budgets.engine.gum.standalone import budget_answer
from common.numbers import clean_number, split_series
from common.problems import InputError, Refusal
from common.schema import read_json

OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
leaves = st.decimals(0, 100, places=3).map(lambda number: (str(number), Fraction(number)))
trees = st.recursive(
    leaves,
    lambda inner: st.builds(
        lambda a, sign, b: (f"({a[0]} {sign} {b[0]})", OPERATORS[sign](a[1], b[1])),
        inner,
        st.sampled_from("+-*"),
        inner,
    ),
    max_leaves=12,
)


@given(trees)
def test_arithmetic_is_exact(tree):
    assert model.run(parse(tree[0]), {}, model.EXACT) == tree[1]


PIECES = [
    "x",
    "y",
    "0",
    "2",
    "0.5",
    "1e99",
    "+",
    "-",
    "*",
    "/",
    "**",
    "(",
    ")",
    "sqrt(",
    "exp(",
    "log(",
    "abs(",
    "tan(",
]
PIECES += [",", "[", "]", ".", "'", " if ", "<", "\\", "\0", "甲"]
operands = st.recursive(
    st.sampled_from(PIECES[:6]),
    lambda inner: st.tuples(st.sampled_from(["(", *PIECES[13:18]]), inner, st.sampled_from(PIECES[6:11]), inner).map(
        lambda parts: "".join(parts) + ")"
    ),
)


@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | operands | st.text(max_size=20))
def test_any_text_gives_finite_figures_or_a_message(text):
    try:
        answer = budget_answer({"model": text, "inputs": {"x": {"value": 0, "u": 1}, "y": {"value": -2, "u": "1e-3"}}})
    except InputError as error:
        assert all(problem.path and problem.message for problem in error.problems)  # noqa: PT017
    else:
        assert json.dumps(answer, allow_nan=False)


def test_typesetting_keeps_the_brackets_that_matter():
    assert (
        latex(parse("a - (b + c) * (d / e)^2"))
        == r"{a} - \left({b} + {c}\right) \cdot {\left(\frac{{d}}{{e}}\right)}^{2}"
    )


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("２００．５", "200.5"),
        ("200。5", "200.5"),
        ("－0.3", "-0.3"),
        ("50.000", "50.000"),
        ("20.1 °C", "20.1"),
        ("20.1℃", "20.1"),
    ],
)
def test_digits_as_people_type_them(typed, stored):
    assert clean_number(typed, "℃") == stored


@pytest.mark.parametrize("typed", ["20.1℉", "10²", "200,5", "1_000", "1e999", "NaN", "2 0", "1.2.3", True])
def test_what_is_no_number_is_refused(typed):
    with pytest.raises(Refusal):
        clean_number(typed, "℃")


def test_a_line_of_readings():
    assert split_series("0.4,0.8; 0.5、0.6，0.2\t0,4") == ["0.4", "0.8", "0.5", "0.6", "0.2", "0,4"]


def test_json_keeps_digits_and_refuses_a_repeated_key():
    assert read_json('{"a": [50.000]}') == {"a": ["50.000"]}
    with pytest.raises(Refusal) as caught:
        read_json('{"a": [{"b": 1, "b": 2}]}')
    assert caught.value.path == "a.0.b"
