"""Free-standing budgets against the published examples of the GUM, JCGM 101 and EA-4/02."""

import json
import math

import pytest

from budgets.engine.gum.monte_carlo import simulate
from budgets.engine.gum.standalone import compute_budget
from common.problems import InputError, Refusal
from common.schema import read_json
from tests.support import BUDGETS

CASES = [json.loads(line) for line in (BUDGETS / "expected.jsonl").read_text().splitlines()]


def case(name):
    return compute_budget(read_json((BUDGETS / f"{name}.json").read_text()))[0]


def budget(model, **rest):
    inputs = {name: rest.pop(name) for name in list(rest) if len(name) == 1 or name == "lambda"}
    return compute_budget({"model": model, "inputs": inputs, **rest})


@pytest.mark.parametrize("right", CASES, ids=lambda right: right["case"])
def test_published_example(right):
    found = case(right["case"])
    for key in right.keys() & {"value", "u", "dof", "k"}:
        assert getattr(found, key) == (right[key] and pytest.approx(right[key], rel=1e-6))


@pytest.mark.parametrize("right", [right for right in CASES if "monte_carlo" in right], ids=lambda right: right["case"])
def test_published_monte_carlo(right):
    run, right = simulate(case(right["case"]), seed=7), right["monte_carlo"]
    assert run.u == pytest.approx(right["u"], rel=0.02)
    for key in right.keys() & {"symmetric", "shortest"}:
        assert getattr(run, key) == pytest.approx(right[key], abs=0.05 * right["u"])
    assert run.validated == right.get("validated", False)


def test_a_seed_repeats_a_run():
    first, again, other = (simulate(case("ea402-s10"), seed, 20_000) for seed in (1, 1, 2))
    assert first == again
    assert first.mean != other.mean


@pytest.mark.parametrize(
    ("distribution", "divisor", "end"),
    [("rectangular", 3, 0.95), ("triangular", 6, 1 - math.sqrt(0.05)), ("arcsine", 2, math.sin(0.475 * math.pi))],
)
def test_bounded_distributions(distribution, divisor, end):
    found, _ = budget("x", x={"value": 0, "half_width": 1, "distribution": distribution})
    run = simulate(found, 1, 200_000)
    assert found.u == pytest.approx(divisor**-0.5)
    assert (run.u, *run.symmetric) == pytest.approx((found.u, -end, end), abs=0.005)


def test_few_readings_are_drawn_from_students_t():
    run = simulate(budget("x", x={"readings": [9, 10, 11]})[0], 1, 500_000)
    assert run.symmetric[1] == pytest.approx(10 + 4.303 / math.sqrt(3), abs=0.03)  # GUM table G.2
    assert [warning.code for warning in run.warnings] == ["no_variance"]


@pytest.mark.parametrize(("r", "u"), [(0.5, math.sqrt(13)), (1, 1), (-1, 7)])
def test_correlation(r, u):
    found, _ = budget("a - b", a={"value": 1, "u": 3}, b={"value": 1, "u": 4}, correlations=[["a", "b", r]])
    assert found.u == pytest.approx(u)
    assert simulate(found, 1, 200_000).u == pytest.approx(u, rel=0.01)


def test_terms_that_cancel_give_zero():
    found, _ = budget("a - b", a={"value": 1, "u": 0.1}, b={"value": 1, "u": 0.1}, correlations=[["a", "b", 1]])
    assert (found.u, found.reported.U) == (0, "0")


def test_correlated_inputs_with_finite_freedom_are_one_ensemble():
    own = {"value": 1, "u": 1, "dof": 9}
    found, _ = budget("a + b", a=own, b=own, correlations=[["a", "b", 0.5]], coverage={"p": "0.95"})
    assert (found.dof, found.k) == pytest.approx((9, 2.262), abs=1e-3)


def test_range_and_pooled_type_a():
    by_range, _ = budget("x", x={"readings": ["1.0", "1.4"], "method": "range"})
    assert (by_range.u, by_range.dof) == pytest.approx((0.4 / 1.13 / math.sqrt(2), 0.9))
    pooled, _ = budget("x", x={"readings": [5, 6], "pooled": [[1, 2, 3], [2, 4, 6, 8]]})
    assert (pooled.u, pooled.dof) == pytest.approx((math.sqrt((2 + 20) / 5 / 2), 5))


@pytest.mark.parametrize("u", ["0.1", "0.3", "0.7", "1.1", "3"])
def test_six_degrees_of_freedom_are_not_truncated_to_five(u):
    own = {"value": 0, "u": u, "dof": 2}
    assert budget("a + b + c", a=own, b=own, c=own, coverage={"p": "0.95"})[0].k == pytest.approx(2.447, abs=1e-3)


def test_abs_keeps_the_uncertainty_and_exact_inputs_their_sensitivity():
    found, _ = budget("abs(x) * c + sqrt(z)", x={"value": -2, "u": "0.1"}, c={"value": 3, "u": 0}, z={"value": 4})
    assert found.u == pytest.approx(0.3)
    assert [component.sensitivity for component in found.components] == [-3, 2, 0.25]


def test_spreadsheet_spellings_and_lambda():
    found, _ = budget("2 × lambda^2", **{"lambda": {"value": 3, "u": 1}})
    assert (found.value, found.u) == (18, 12)


def test_a_flat_model_points_to_monte_carlo():
    found, warnings = budget("x**2 + 0.123456", x={"value": 0, "u": 1})
    assert found.reported.value == "0.123456"
    assert "Monte Carlo" in warnings[0].message


def test_monte_carlo_names_a_distribution_that_leaves_the_domain():
    with pytest.raises(Refusal, match="no finite value"):
        simulate(budget("sqrt(x)", x={"value": 1, "u": 1})[0], 1)


X = {"value": 1, "u": 1}


@pytest.mark.parametrize(
    ("model", "rest", "path", "cause"),
    [
        ("x + yy", {"x": X, "y": X}, "model", "“yy” is not known. Did you mean “y”"),
        ("1 / (x - 1)", {"x": X}, "model", "“1 / (x - 1)”: Division by zero"),
        ("sqrt(-x)", {"x": X}, "model", "Root of a negative number, -1"),
        ("(-x) ** 0.3", {"x": X}, "model", "Root of a negative number"),
        ("log(x - 1)", {"x": X}, "model", "log is not defined at 0"),
        ("sqrt(x - 1)", {"x": X}, "model", "no finite slope"),
        ("abs(x - 1)", {"x": X}, "model", "no finite slope"),
        ("9 ** 9 ** 9 * x", {"x": X}, "model", "exponent is too large"),
        ("exp(1000 * x)", {"x": X}, "model", "too large"),
        ("x +", {"x": X}, "model", "cannot be read"),
        ("x.real", {"x": X}, "model", "not arithmetic"),
        ("__import__('os')", {"x": X}, "model", "not arithmetic"),
        ("open(x)", {"x": X}, "model", "cannot use the function “open”"),
        ("x" + " + x" * 900, {"x": X}, "model", "longer than"),
        ("-" * 500 + "x", {"x": X}, "model", "too large"),
        ("x", {"x": {"value": 1, "u": -1}}, "inputs.x.u", "negative"),
        ("x", {"x": {"value": "NaN", "u": 1}}, "inputs.x.value", "not a number"),
        ("x", {"x": {"value": 1, "U": 1}}, "inputs.x", "a value with U and k"),
        ("x", {"x": {"readings": [1]}}, "inputs.x", "two readings"),
        ("x", {"x": X, "coverage": {"p": 95}}, "coverage.p", "probability"),
        ("x + y", {"x": X, "y": X, "correlations": [["x", "y", 2]]}, "correlations.0", "from −1 to 1"),
        (
            "x + y + z",
            {"x": X, "y": X, "z": X, "correlations": [["x", "y", "0.9"], ["y", "z", "0.9"], ["x", "z", "-0.9"]]},
            "correlations",
            "cannot all hold",
        ),
    ],
)
def test_bad_input_names_place_and_cause(model, rest, path, cause):
    with pytest.raises(InputError) as caught:
        budget(model, **rest)
    assert caught.value.problems[0].path == path
    assert cause in caught.value.problems[0].message


@pytest.mark.parametrize(("dof", "t"), [(2, 4.303), (5, 2.571), (30, 2.042)])
def test_monte_carlo_draws_students_t(dof, t):
    """The 95 % points are those of the GUM's table G.2."""
    budget, _ = compute_budget({"model": "x", "inputs": {"x": {"value": 0, "u": 1, "dof": dof}}})
    run = simulate(budget, seed=1, trials=500_000)
    assert run.symmetric == pytest.approx((-t, t), rel=0.015)
    assert run.shortest[1] - run.shortest[0] == pytest.approx(2 * t, rel=0.015)
    assert sum(run.histogram.counts) == pytest.approx(499_000, abs=2)
