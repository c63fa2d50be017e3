"""First-order propagation. This is the only module that touches GTC; each comment names a trap of it."""

import math
import operator
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import GTC
import numpy as np
from scipy.special import ndtri, stdtrit

from budgets.engine.formulas import exact, model
from budgets.engine.formulas.parsing import Node
from common.problems import Refusal
from common.text import say

Correlations = Mapping[tuple[int, int], float]


def _magnitude(x: Any) -> Any:
    # The built-in abs() drops the uncertainty.
    if GTC.value(x) == 0 and not isinstance(x, float):
        raise ZeroDivisionError
    return GTC.magnitude(x)


def _power(base: Any, exponent: Any) -> Any:
    result = base**exponent
    # A negative base turns complex instead of failing.
    if isinstance(GTC.value(result), complex):
        raise ArithmeticError
    return result


_UNCERTAIN = model.Arithmetic(
    float,
    {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": _power},
    {name: getattr(GTC, name, None) or GTC.log for name in exact.FUNCTIONS} | {"abs": _magnitude},
)


def sensitivities(formula: Node, values: Mapping[str, float], varied: Collection[str]) -> dict[str, float]:
    """The partial derivatives of a model with respect to the inputs in `varied`."""
    # An input with u = 0 would report a sensitivity of 0, so every input is given u = 1 here.
    probes = {name: GTC.ureal(x, 1) if name in varied else x for name, x in values.items()}
    try:
        # The sum is an uncertain number even where the model is a constant.
        result = model.run(formula, probes, _UNCERTAIN) + GTC.ureal(0, 1)
        slopes = {name: float(GTC.rp.sensitivity(result, probes[name])) for name in varied}
    except (ArithmeticError, ValueError, TypeError):
        slopes = dict.fromkeys(varied, math.nan)
    if not all(abs(slope) <= exact.LARGEST for slope in slopes.values()):
        text = say("The model has no finite slope at these input values, as with a root or abs() at zero.")
        raise Refusal(text, "no_slope")
    return slopes


def correlation_matrix(members: Sequence[int], correlations: Correlations) -> np.ndarray:
    matrix = np.eye(len(members))
    for (a, b), r in correlations.items():
        if a in members and b in members:
            matrix[members.index(a), members.index(b)] = matrix[members.index(b), members.index(a)] = r
    return matrix


def groups(count: int, correlations: Correlations) -> list[list[int]]:
    """Split components into groups that are independent of each other."""
    group_of = [{index} for index in range(count)]
    for a, b in correlations:
        joined = group_of[a] | group_of[b]
        for member in joined:
            group_of[member] = joined
    return [sorted(group) for index, group in enumerate(group_of) if index == min(group)]


def combine(terms: Sequence[tuple[float, float | None]], correlations: Correlations) -> tuple[float, float | None]:
    """uc and the Welch-Satterthwaite degrees of freedom of terms given as (sensitivity × u, dof)."""
    scale = max((abs(term) for term, _ in terms), default=0.0)
    if scale > exact.LARGEST:
        raise Refusal(say("The number is too large."), "too_large")
    total: Any = 0.0
    lowest = min((dof for _, dof in terms if dof), default=1.0)
    # GTC refuses fewer than one degree of freedom, and the range of two readings has 0.9. The formula is
    # linear in a common factor on all of them.
    stretch = 1 / lowest if lowest < 1 else 1.0
    for members in groups(len(terms), correlations):
        dof = max(min(terms[index][1] or math.inf for index in members) * stretch, 1)
        if len(members) == 1:
            units = [GTC.ureal(0, 1, dof)]
        else:
            matrix = correlation_matrix(members, correlations)
            # GTC accepts impossible matrices.
            if np.linalg.eigvalsh(matrix)[0] < -1e-9:
                text = say("These correlations cannot all hold at once: their matrix is not positive semi-definite.")
                raise Refusal(text, "impossible_correlations", "correlations")
            # Correlated inputs with finite degrees of freedom must be one ensemble.
            units = GTC.multiple_ureal([0] * len(members), [1] * len(members), dof)
            for a, b in zip(*np.triu_indices(len(members), 1), strict=True):
                GTC.set_correlation(float(matrix[a, b]), units[a], units[b])
        for index, unit in zip(members, units, strict=True):
            # Terms are scaled to at most 1, so that their fourth powers neither overflow nor vanish.
            total = total + unit * (terms[index][0] / scale if scale else 0.0)
    try:
        variance = float(GTC.variance(total))
    except ValueError:  # terms that cancel exactly can leave a variance just below zero
        variance = 0.0
    if variance < 1e-15:
        return 0.0, None
    effective = float(GTC.dof(total)) / stretch
    return math.sqrt(variance) * scale, effective if math.isfinite(effective) else None


def coverage_factor(p: float, dof: float | None) -> float:
    """Student's t at the truncated degrees of freedom. GTC's k_factor does not truncate."""
    if dof is None:
        return float(ndtri((1 + p) / 2))
    # 6 degrees of freedom can arrive as 5.999999999999999.
    return float(stdtrit(math.floor(dof * (1 + 1e-9)) or dof, (1 + p) / 2))
