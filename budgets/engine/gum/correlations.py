"""Correlations between inputs: stated ones, and those of readings taken together."""

import math
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

from budgets.engine.formulas.model import unknown_name
from budgets.engine.gum.uncertainty import mean, variance
from common.problems import Refusal
from common.text import say

Pair = tuple[str, str, float]


def stated(pairs: Sequence[tuple[str, str, Decimal]], inputs: Collection[str]) -> list[Pair]:
    seen: set[frozenset[str]] = set()
    for index, (a, b, r) in enumerate(pairs):
        path = f"correlations.{index}"
        for name in (a, b):
            if name not in inputs:
                raise Refusal(unknown_name(name, inputs).text, "unknown_name", path)
        if a == b or frozenset((a, b)) in seen:
            raise Refusal(say("A correlation joins two different inputs, and each pair once."), path=path)
        if abs(r) > 1:
            raise Refusal(say("A correlation lies from −1 to 1, and this one is {value}.", value=r), path=path)
        seen.add(frozenset((a, b)))
    return [(a, b, float(r)) for a, b, r in pairs if r]


def simultaneous(series: Mapping[str, Sequence[Fraction]], already: Sequence[Pair]) -> list[Pair]:
    """The sample correlation of each pair of series. Pairs with r = 0 stay: they are still one ensemble."""
    if len({len(readings) for readings in series.values()}) > 1:
        raise Refusal(say("Inputs read together need the same number of readings."), path="simultaneous")
    if any(a in series and b in series for a, b, _ in already):
        raise Refusal(say("Inputs read together take their correlation from the readings."), path="correlations")
    return [(a, b, _sample_correlation(series[a], series[b])) for a, b in combinations(series, 2)]


def _sample_correlation(xs: Sequence[Fraction], ys: Sequence[Fraction]) -> float:
    scale = variance(xs) * variance(ys)
    if not scale:
        return 0.0
    covariance = (mean([x * y for x, y in zip(xs, ys, strict=True)]) - mean(xs) * mean(ys)) * len(xs) / (len(xs) - 1)
    return math.sqrt(covariance**2 / scale) * (1 if covariance >= 0 else -1)
