"""The end gauge of GUM H.1, here and in suncal. Each round has another length, and both must agree."""

import json
import math
from pathlib import Path
from typing import Any

import suncal

from benchmarks.timing import Figures, side_by_side
from budgets.engine.formulas.parsing import parse
from budgets.engine.gum.monte_carlo import simulate
from budgets.engine.gum.standalone import compute_budget

CASE = (Path(__file__).parents[1] / "examples/budgets/gum-h1.json").read_text()
TRIALS, P = 10**6, 0.99


def _case(number: int) -> Any:
    case = json.loads(CASE)
    case["inputs"]["l_s"]["value"] += number
    return case


def _ours(number: int) -> Any:
    parse.cache_clear()
    return compute_budget(_case(number))[0]


def _theirs(number: int) -> Any:
    case = _case(number)
    model = suncal.Model(f"y = {case['model']}")
    for name, given in case["inputs"].items():
        variable, freedom = model.var(name).measure(given["value"]), {"degf": given.get("dof", math.inf)}
        if "u" in given:
            variable.typeb(dist="normal", std=given["u"], **freedom)
        else:
            shape = {"rectangular": "uniform", "arcsine": "arcsine"}[given["distribution"]]
            variable.typeb(dist=shape, a=given["half_width"], **freedom)
    return model


def _our_interval(number: int) -> float:
    low, high = simulate(_ours(number), number, TRIALS).shortest
    return high - low


def _their_interval(number: int) -> float:
    interval = _theirs(number).monte_carlo(TRIALS).expand("y", shortest=True, conf=P)
    return float(interval.high - interval.low)


def measure(_folder: Path) -> Figures:
    # suncal does not truncate the degrees of freedom, and draws a normal where JCGM 101 has a t-distribution.
    assert math.isclose(_ours(0).U, _theirs(0).calculate_gum().expand("y", conf=P), rel_tol=0.01)
    assert math.isclose(_our_interval(0), _their_interval(0), rel_tol=0.1)
    times = side_by_side(
        {"budget_ms": _ours, "budget_suncal_ms": lambda n: _theirs(n).calculate_gum().expand("y", conf=P)}, 15
    )
    times |= side_by_side({"monte_carlo_ms": _our_interval, "monte_carlo_suncal_ms": _their_interval}, 7, 1)
    return times | {
        "budget_vs_suncal": times["budget_suncal_ms"] / times["budget_ms"],
        "monte_carlo_vs_suncal": times["monte_carlo_suncal_ms"] / times["monte_carlo_ms"],
    }
