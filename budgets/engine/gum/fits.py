"""Least-squares polynomials, solved exactly, with the covariance of their coefficients."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from budgets.engine.gum.uncertainty import Uncertainty
from common.problems import Refusal
from common.text import say

MAX_DEGREE = 6
_DIGITS = 30  # of each weight and reading, which keeps the fractions short


@dataclass(frozen=True)
class Fit:
    """`coefficients` and `covariance` follow `powers`. A weighted fit has no `dof`: its u come from the weights."""

    powers: range
    coefficients: list[Fraction]
    covariance: list[list[Fraction]]
    scatter: float
    count: int
    dof: int | None

    def terms_at(self, x: Fraction) -> list[Fraction]:
        return [x**power for power in self.powers]

    def term(self, power: Fraction) -> list[Fraction]:
        if power not in self.powers:
            raise Refusal(say("This fit has no coefficient of the power {power}.", power=power), "wrong_kind")
        return [Fraction(own == power) for own in self.powers]

    def value(self, terms: Sequence[Fraction]) -> Fraction:
        return _dot(self.coefficients, terms)

    def covariance_of(self, a: Sequence[Fraction], b: Sequence[Fraction]) -> Fraction:
        return _dot(a, [_dot(row, b) for row in self.covariance])

    def uncertainty(self, terms: Sequence[Fraction]) -> Uncertainty:
        u = math.sqrt(self.covariance_of(terms, terms))
        if self.dof is None:
            return Uncertainty(
                u=u, type="B", figure=u, method=say("Weighted least squares on {count} points", count=self.count)
            )
        return Uncertainty(
            u=u, type="A", figure=u, dof=self.dof, method=say("Least squares on {count} points", count=self.count)
        )


def _dot(a: Sequence[Fraction], b: Sequence[Fraction]) -> Fraction:
    return sum((x * y for x, y in zip(a, b, strict=True)), Fraction(0))


def _short(number: Fraction) -> Fraction:
    return number if 10**_DIGITS % number.denominator == 0 else Fraction(f"{float(number):.15e}")


def fit(xs: Sequence[Fraction], ys: Sequence[Fraction], powers: range, us: Sequence[Fraction] | None = None) -> Fit:
    """With `us`, each point has the weight 1/u²."""
    if not 1 <= powers[-1] <= MAX_DEGREE:
        raise Refusal(say("A fit has a degree from 1 to {limit}.", limit=MAX_DEGREE), "wrong_kind")
    if len(ys) != len(xs) or (us is not None and len(us) != len(xs)):
        counts = ", ".join(str(len(series)) for series in (xs, ys, us) if series)
        raise Refusal(say("These series must be equally long; they have {counts}.", counts=counts), "uneven")
    if us is not None and min(us) <= 0:
        raise Refusal(say("Each u of a weighted fit must be above zero."), "not_positive")
    distinct, needed = set(xs) - ({Fraction(0)} if powers[0] else set()), len(powers) + (us is None)
    if len(distinct) < len(powers) or len(xs) < needed:
        raise Refusal(say("This fit needs at least {count} different points.", count=needed), "too_few")
    xs, ys = [_short(x) for x in xs], [_short(y) for y in ys]
    weights = [_short(1 / u**2) for u in us] if us else [Fraction(1)] * len(xs)
    columns = [[x**power for x in xs] for power in powers]
    weighted = [[weight * term for weight, term in zip(weights, column, strict=True)] for column in columns]
    inverse = _inverse([[_dot(a, b) for b in columns] for a in weighted])
    coefficients = [_dot(row, [_dot(column, ys) for column in weighted]) for row in inverse]
    residuals = [y - _dot(coefficients, terms) for y, *terms in zip(ys, *columns, strict=True)]
    variance = _dot(residuals, residuals) / max(len(xs) - len(powers), 1)
    covariance = inverse if us else [[variance * cell for cell in row] for row in inverse]
    return Fit(powers, coefficients, covariance, math.sqrt(variance), len(xs), None if us else len(xs) - len(powers))


def _inverse(matrix: list[list[Fraction]]) -> list[list[Fraction]]:
    """By Gauss and Jordan. It is positive definite, so no pivot is zero."""
    size = len(matrix)
    rows = [[*row, *(Fraction(column == index) for column in range(size))] for index, row in enumerate(matrix)]
    for index in range(size):
        pivot = [cell / rows[index][index] for cell in rows[index]]
        rows = [
            pivot if own == index else [cell - row[index] * other for cell, other in zip(row, pivot, strict=True)]
            for own, row in enumerate(rows)
        ]
    return [row[size:] for row in rows]
