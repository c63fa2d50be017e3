"""Standard uncertainties: the type A and type B evaluations of the GUM."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from pydantic import BaseModel

from common.numbers import significant
from common.problems import Refusal
from common.text import Text, say

Distribution = Literal["normal", "rectangular", "triangular", "arcsine"]
DISTRIBUTIONS: dict[str, Text] = {
    "normal": say("normal"),
    "rectangular": say("rectangular"),
    "triangular": say("triangular"),
    "arcsine": say("arcsine"),
}
SQUARED_DIVISORS = {"rectangular": 3, "triangular": 6, "arcsine": 2}
# Readings → (C, degrees of freedom) of the range method.
RANGE_METHOD = {
    2: (1.13, 0.9), 3: (1.69, 1.8), 4: (2.06, 2.7), 5: (2.33, 3.6), 6: (2.53, 4.5),
    7: (2.70, 5.3), 8: (2.85, 6.0), 9: (2.97, 6.8), 10: (3.08, 7.5),
}  # fmt: skip
BESSEL_FROM = 6
# Squaring a number of b bits costs about b^1.6. This much of it for one series takes a fifth of a second.
_MOST_WORK = 2e10


class Uncertainty(BaseModel):
    """u = figure / divisor, with how the figure was found."""

    u: float
    type: Literal["A", "B"]
    distribution: Distribution = "normal"
    figure: float
    divisor: float = 1
    divisor_text: str = "1"
    dof: float | None = None
    method: Text
    data: list[str] = []

    def of_mean(self, count: int) -> "Uncertainty":
        """The uncertainty of a mean of `count` readings, where this is that of one."""
        if count == 1:
            return self
        root = math.sqrt(count)
        written = f"√{count}" if self.divisor == 1 else f"{self.divisor_text}×√{count}"
        method = say("{method}; mean of {count} readings", method=self.method, count=count)
        return self.model_copy(
            update={"u": self.u / root, "divisor": self.divisor * root, "divisor_text": written, "method": method}
        )


def _over_one_denominator(readings: Sequence[Fraction]) -> tuple[list[int], int]:
    """Adding or comparing fractions one by one is several times slower."""
    denominator, most_bits = 1, (_MOST_WORK / len(readings)) ** 0.625 if readings else 0
    for own in {x.denominator for x in readings}:
        denominator = math.lcm(denominator, own)
        if denominator.bit_length() > most_bits:
            raise Refusal(say("Its exact fractions would grow too long to work with."), "too_large")
    return [x.numerator * (denominator // x.denominator) for x in readings], denominator


def mean(readings: Sequence[Fraction]) -> Fraction:
    whole, denominator = _over_one_denominator(readings)
    return Fraction(sum(whole), denominator * len(readings))


def total(readings: Sequence[Fraction]) -> Fraction:
    whole, denominator = _over_one_denominator(readings)
    return Fraction(sum(whole), denominator)


def spread(readings: Sequence[Fraction]) -> Fraction:
    if readings[-1].denominator >> 64:  # comparing long fractions needs no common denominator
        return max(readings) - min(readings)
    whole, denominator = _over_one_denominator(readings)
    return Fraction(max(whole) - min(whole), denominator)


def variance(readings: Sequence[Fraction]) -> Fraction:
    count = len(readings)
    if count < 2:
        raise Refusal(say("At least two readings are needed to find their scatter."), "too_few")
    whole, denominator = _over_one_denominator(readings)
    return Fraction(count * sum(x * x for x in whole) - sum(whole) ** 2, count * (count - 1) * denominator**2)


def bessel(readings: Sequence[Fraction]) -> Uncertainty:
    s = math.sqrt(variance(readings))
    method = say("Standard deviation of {count} readings, s = {s}", count=len(readings), s=significant(s, 4))
    return Uncertainty(u=s, type="A", figure=s, dof=len(readings) - 1, method=method)


def from_range(spread: Fraction, count: int) -> Uncertainty:
    if count not in RANGE_METHOD:
        raise Refusal(say("The range method needs 2 to 10 readings, not {count}.", count=count), "too_few")
    factor, dof = RANGE_METHOD[count]
    figure = _magnitude(spread)
    method = say("Range of {count} readings, R = {range}", count=count, range=significant(figure, 6))
    return Uncertainty(
        u=figure / factor, type="A", figure=figure, divisor=factor, divisor_text=f"{factor:.2f}", dof=dof, method=method
    )


def scatter(readings: Sequence[Fraction]) -> Uncertainty:
    """Of one reading: by Bessel's formula from six readings up, else by the range."""
    if 2 <= len(readings) < BESSEL_FROM:
        return from_range(spread(readings), len(readings))
    return bessel(readings)


def pooled(groups: Sequence[Sequence[Fraction]]) -> Uncertainty:
    squares = sum((len(group) - 1) * variance(group) for group in groups)
    dof = sum(len(group) - 1 for group in groups)
    s = math.sqrt(squares / dof)
    method = say("Pooled deviation of {count} series, s = {s}", count=len(groups), s=significant(s, 4))
    return Uncertainty(u=s, type="A", figure=s, dof=dof, method=method)


def stated(u: Fraction) -> Uncertainty:
    figure = _magnitude(u)
    return Uncertainty(u=figure, type="B", figure=figure, method=say("Stated standard uncertainty"))


def normal(expanded: Fraction, k: Fraction) -> Uncertainty:
    if k <= 0:
        raise Refusal(say("The coverage factor k must be above zero."), "not_positive")
    figure, factor = _magnitude(expanded), significant(k, 4)
    method = say("U = {U}, k = {k}", U=significant(figure, 6), k=factor)
    return Uncertainty(u=figure / k, type="B", figure=figure, divisor=float(k), divisor_text=factor, method=method)


def within(half_width: Fraction, distribution: Distribution = "rectangular") -> Uncertainty:
    figure, square = _magnitude(half_width), SQUARED_DIVISORS[distribution]
    return Uncertainty(
        u=figure / math.sqrt(square),
        type="B",
        distribution=distribution,
        figure=figure,
        divisor=math.sqrt(square),
        divisor_text=f"√{square}",
        method=say("Half-width a = {a}", a=significant(figure, 6)),
    )


def resolution(step: Fraction) -> Uncertainty:
    method = say("Resolution d = {d}, half-width d/2", d=significant(step, 6))
    return within(step / 2).model_copy(update={"method": method})


def _magnitude(figure: Fraction) -> float:
    if figure < 0:
        text = say("An uncertainty cannot be negative, and this one is {value}.", value=significant(figure, 6))
        raise Refusal(text, "negative")
    return float(figure)
