"""Propagation of distributions after JCGM 101, and its verdict on the first-order result."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import BaseModel
from scipy.special import ndtr

from budgets.engine.formulas import exact, model
from budgets.engine.formulas.parsing import parse
from budgets.engine.gum import propagation
from budgets.engine.gum.budget import Budget, Component
from common.codes import Code
from common.problems import Problem, Refusal
from common.text import Text, say

BATCH = 50_000
MIN_TRIALS = 500_000  # ten batches, so that their scatter means something
MAX_TRIALS = 5_000_000
VALIDATION_SHARE = 0.2  # of the tolerance, as clause 8.2 asks
BINS = 60
PLOTTED = 0.998  # long tails would squeeze the rest into one bar

_NUMPY_NAMES = {"ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "atan2": "arctan2"}
_ARRAYS = model.Arithmetic(
    np.float64,
    {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": operator.pow},
    {name: getattr(np, _NUMPY_NAMES.get(name, name)) for name in exact.FUNCTIONS},
)
# From a uniform variable on [-1, 1] to each bounded distribution, with unit standard deviation.
_SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "rectangular": lambda x: math.sqrt(3) * x,
    "triangular": lambda x: math.sqrt(6) * np.copysign(1 - np.sqrt(1 - np.abs(x)), x),
    "arcsine": lambda x: math.sqrt(2) * np.sin(math.pi / 2 * x, dtype=np.float32).astype(np.float64),
}


class Histogram(BaseModel):
    low: float
    high: float
    counts: list[int]


class MonteCarlo(BaseModel):
    trials: int
    seed: int
    mean: float
    u: float
    p: float
    symmetric: tuple[float, float]
    shortest: tuple[float, float]
    first_order: tuple[float, float]
    tolerance: float
    validated: bool
    histogram: Histogram
    warnings: list[Problem]


def simulate(budget: Budget, seed: int, trials: int | None = None) -> MonteCarlo:
    """Run until the figures are stable (clause 7.9), or for `trials` trials. Raises Refusal."""
    p = budget.p or 0.95
    generator = np.random.Generator(np.random.SFC64(seed))
    batches: list[np.ndarray] = []
    figures: list[tuple[float, ...]] = []
    stable = False
    while not stable and len(batches) * BATCH < (trials or MAX_TRIALS):
        batches.append(_trials(budget, generator))
        if trials is None:
            figures.append((batches[-1].mean(), batches[-1].std(), *_symmetric(_with_ordered_tails(batches[-1], p), p)))
            stable = len(batches) * BATCH >= MIN_TRIALS and _is_stable(np.array(figures), VALIDATION_SHARE)

    values = _with_ordered_tails(np.concatenate(batches)[:trials], min(p, PLOTTED))
    u = float(values.std(ddof=1)) if values[0] != values[-1] else 0.0
    symmetric = _symmetric(values, p)
    half = propagation.coverage_factor(p, budget.dof) * (budget.u or 0)
    first_order = (budget.value - half, budget.value + half)
    tolerance = _tolerance(budget.u or u)
    warnings = _cautions(budget)
    if dropped := len(batches) * BATCH - sum(map(len, batches)):
        warnings.append(
            _warning("dropped", say("{count} trials gave no finite value and were left out.", count=dropped))
        )
    if trials is None and not _is_stable(np.array(figures), 1):
        warnings.append(_warning("unstable", say("The figures were not yet stable after {n} trials.", n=MAX_TRIALS)))
    return MonteCarlo(
        trials=len(values),
        seed=seed,
        mean=float(values.mean()),
        u=u,
        p=p,
        symmetric=symmetric,
        shortest=_shortest(values, p),
        first_order=first_order,
        tolerance=tolerance,
        validated=not u or all(abs(a - b) <= tolerance for a, b in zip(first_order, symmetric, strict=True)),
        histogram=_histogram(values),
        warnings=warnings,
    )


def _trials(budget: Budget, generator: np.random.Generator) -> np.ndarray:
    values: dict[str, Any] = {item.name: np.float64(item.value) for item in budget.inputs}
    correlations = budget.correlations_by_index()
    for members in propagation.groups(len(budget.components), correlations):
        components = [budget.components[index] for index in members]
        if len(members) > 1:
            draws = _draw_together(components, propagation.correlation_matrix(members, correlations), generator)
        elif components[0].used and components[0].u:
            draws = [_draw(components[0], generator)]
        else:
            continue
        for component, draw in zip(components, draws, strict=True):
            draw *= component.u
            draw += values[component.input]
            values[component.input] = draw
    with np.errstate(all="ignore"):
        results = np.broadcast_to(model.run(parse(budget.converted_model or budget.model), values, _ARRAYS), BATCH)
        finite = np.abs(results) <= exact.LARGEST / 1e10
    # The far tail of a t-distribution reaches anywhere, so a few failures are left out and told.
    if (failed := BATCH - np.count_nonzero(finite)) > BATCH / 1000:
        text = say(
            "The model has no finite value in {count} of {trials} Monte Carlo trials: "
            "an input's distribution reaches beyond where the model is defined.",
            count=failed,
            trials=BATCH,
        )
        raise Refusal(text, "not_finite", "model")
    return results[finite] if failed else results


def _draw(component: Component, generator: np.random.Generator) -> np.ndarray:
    if component.distribution in _SHAPES:
        return _SHAPES[component.distribution](generator.uniform(-1, 1, BATCH))
    return _student(component.dof, generator) if component.dof else generator.standard_normal(BATCH)


def _student(dof: float, generator: np.random.Generator) -> np.ndarray:
    """One coordinate of a bivariate t, from its radius and angle (Bailey, 1994). It is faster than numpy's."""
    with np.errstate(over="ignore"):
        radius = np.sqrt(dof * np.expm1(generator.standard_exponential(BATCH) * (2 / dof)))
    radius *= np.cos(generator.random(BATCH, np.float32) * np.float32(math.pi))
    return radius


def _draw_together(components: list[Component], matrix: np.ndarray, generator: np.random.Generator) -> list[np.ndarray]:
    """Multivariate normal or t. Bounded distributions keep their shape through a Gaussian copula."""
    normals = generator.multivariate_normal(np.zeros(len(matrix)), matrix, BATCH, method="eigh").T
    widening = {c.dof: np.sqrt(c.dof / generator.chisquare(c.dof, BATCH)) for c in components if c.dof}
    return [
        _SHAPES[c.distribution](2 * ndtr(z) - 1) if c.distribution in _SHAPES else z * widening.get(c.dof or 0, 1.0)
        for c, z in zip(components, normals, strict=True)
    ]


def _tolerance(u: float) -> float:
    """Half a unit in the second significant digit of u (clause 7.9.2)."""
    return 0.5 * 10.0 ** (int(f"{u:.1e}".split("e")[1]) - 1) if u else 0.0


def _is_stable(figures: np.ndarray, share: float) -> bool:
    """Whether the batches' mean, u and interval agree within this share of the tolerance."""
    scatter = (figures - figures[0]).std(axis=0, ddof=1) / math.sqrt(len(figures))
    return bool(np.all(2 * scatter <= _tolerance(float(figures[:, 1].mean())) * share))


def _with_ordered_tails(values: np.ndarray, p: float) -> np.ndarray:
    """An interval that covers `p` ends within the outer 1 - p of the values, so only those need sorting."""
    tail = int((1 - p) * len(values)) + 2
    if 2 * tail >= len(values):
        return np.sort(values)
    values = np.partition(values, tail)
    values[tail:].partition(len(values) - 2 * tail)
    values[:tail].sort()
    values[-tail:].sort()
    return values


def _symmetric(ordered: np.ndarray, p: float) -> tuple[float, float]:
    covered = min(int(p * len(ordered) + 0.5), len(ordered) - 1)
    low = (len(ordered) - covered + 1) // 2 - 1
    return float(ordered[low]), float(ordered[low + covered])


def _shortest(ordered: np.ndarray, p: float) -> tuple[float, float]:
    covered = min(int(p * len(ordered) + 0.5), len(ordered) - 1)
    low = int(np.argmin(ordered[covered:] - ordered[:-covered]))
    return float(ordered[low]), float(ordered[low + covered])


def _histogram(ordered: np.ndarray) -> Histogram:
    low, high = _symmetric(ordered, PLOTTED)
    counts = np.zeros(BINS, int)
    if high > low:
        inside = ordered[(ordered >= low) & (ordered < high)]
        bins = ((inside - low) / (high - low) * BINS).astype(int)
        counts = np.bincount(np.minimum(bins, BINS - 1), minlength=BINS)
    return Histogram(low=low, high=high, counts=counts.tolist())


def _warning(code: Code, text: Text) -> Problem:
    return Problem(code=code, path="monte_carlo", text=text, level="warning")


def _cautions(budget: Budget) -> list[Problem]:
    cautions = [
        _warning(
            "no_variance",
            say(
                "“{name}” has {dof} degrees of freedom, too few for its t-distribution to have a variance. "
                "Rely on the intervals, not on u.",
                name=c.source,
                dof=f"{c.dof:g}",
            ),
        )
        for c in budget.components
        if c.used and c.u and c.distribution == "normal" and c.dof and c.dof <= 2
    ]
    correlated = {index for pair in budget.correlations_by_index() for index in pair}
    if any(budget.components[index].distribution in _SHAPES for index in correlated):
        text = say("Correlated bounded inputs are drawn through a Gaussian copula, which meets r only approximately.")
        cautions.append(_warning("copula", text))
    return cautions
