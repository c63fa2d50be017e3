"""A measurement standard as a sheet carries it: its value, its corrections and its uncertainty."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Self

from pydantic import model_validator

from budgets.engine.gum import uncertainty
from budgets.engine.gum.uncertainty import Uncertainty
from common.numbers import plain, significant
from common.problems import Refusal
from common.schema import NonNegative, Number, Positive, Strict
from common.standards import Use, choose_use
from common.text import say
from common.units import find_conversion


class CalibratedPoint(Strict):
    at: Number
    correction: Number
    U: NonNegative
    k: Positive
    channel: str | None = None

    def uncertainty(self) -> Uncertainty:
        return uncertainty.normal(Fraction(self.U), Fraction(self.k))


class SpecifiedRange(Strict):
    """For one function, up to `high`: ±(`ppm` of the output + `floor`). `U` is its certificate's, at k = 2."""

    function: str
    high: Positive
    unit: str
    frequency_low: NonNegative | None = None
    frequency_high: NonNegative | None = None
    ppm: NonNegative = Decimal(0)
    floor: NonNegative = Decimal(0)
    U: NonNegative | None = None

    def limit_at(self, x: Fraction, factor: Fraction) -> Fraction:
        return Fraction(self.ppm) / 10**6 * abs(x) + Fraction(self.floor) * factor

    def holds_at(self, hertz: Fraction | None) -> bool:
        low, high = self.frequency_low, self.frequency_high
        if hertz is None:
            return not low
        return (low is None or low <= hertz) and (high is None or hertz <= high)


class Property(Strict):
    value: Number
    unit: str = ""


class Standard(Strict):
    """Its figures are in `unit`; without one, in the unit that the procedure asks for."""

    name: str = ""
    unit: str = ""
    use: Use | None = None
    value: Number | None = None
    nominal: Number | None = None
    U: NonNegative | None = None
    k: Positive | None = None
    mpe: NonNegative | None = None
    mpe_relative: NonNegative | None = None
    resolution: NonNegative | None = None
    drift: NonNegative | None = None
    range: tuple[Number, Number] | None = None
    points: list[CalibratedPoint] = []
    specification: list[SpecifiedRange] = []
    properties: dict[str, Property] = {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.U is None) != (self.k is None):
            raise Refusal(say("U and k go together: give both."), "missing", "U" if self.U is None else "k")
        seen = set()
        for index, point in enumerate(self.points):
            if (point.at, point.channel) in seen:
                raise Refusal(say("The point {at} is given twice.", at=plain(point.at)), "repeated", f"points.{index}")
            seen.add((point.at, point.channel))
        return self

    @property
    def has_mpe(self) -> bool:
        return self.mpe is not None or self.mpe_relative is not None

    def is_nominal(self, preferred: Use) -> bool:
        return choose_use(self.use, preferred, self.has_mpe, self.U is not None or bool(self.points)) == "nominal"

    def uncertainty(self, preferred: Use, reading: Fraction | None = None) -> Uncertainty:
        if not self.is_nominal(preferred):
            if self.U is None or self.k is None:
                raise Refusal(say("The standard has neither U with k nor an MPE to use."), "missing")
            return uncertainty.normal(Fraction(self.U), Fraction(self.k))
        if not self.has_mpe:
            raise Refusal(say("The standard is used at its nominal value and has no MPE."), "missing")
        if reading is None and self.value is not None:
            reading = Fraction(self.value)
        if self.mpe_relative and reading is None:
            raise Refusal(say("The standard has a relative MPE, and there is no reading to apply it to."), "missing")
        mpe = Fraction(self.mpe or 0) + Fraction(self.mpe_relative or 0) * abs(reading or Fraction(0))
        found = uncertainty.within(mpe)
        found.method = say("MPE = ±{mpe}", mpe=significant(mpe, 6))
        return found

    def correction(self, preferred: Use, at: Fraction, channel: str | None) -> Fraction:
        if self.is_nominal(preferred):
            return Fraction(0)
        rows = [(Fraction(point.at), Fraction(point.correction)) for point in self._neighbours(at, channel)]
        return interpolate(rows, at)

    def correction_uncertainty(self, preferred: Use, at: Fraction, channel: str | None) -> Uncertainty:
        if self.is_nominal(preferred):
            return self.uncertainty(preferred, at)
        point = max(self._neighbours(at, channel), key=lambda neighbour: Fraction(neighbour.U) / Fraction(neighbour.k))
        found = point.uncertainty()
        found.method = say("{method}, at the calibrated point {at}", method=found.method, at=plain(point.at))
        return found

    def specified(
        self, function: str, x: Fraction, unit: str, hertz: Fraction | None
    ) -> tuple[SpecifiedRange, Fraction]:
        """The lowest range that holds `x`, and the factor from its unit to `unit`. Where two meet, the wider limit."""
        fitting = []
        for row in self.specification:
            conversion = find_conversion(row.unit, unit) if row.function.casefold() == function.casefold() else None
            if conversion and row.holds_at(hertz) and abs(x) <= conversion.difference(Fraction(row.high)):
                fitting.append((row, conversion.factor))
        if not fitting:
            place = f"{function} {significant(x)} {unit}" + (f", {significant(hertz)} Hz" if hertz else "")
            raise Refusal(say("Its specification does not cover {place}.", place=place), "outside_corrections")
        return min(fitting, key=lambda pair: (Fraction(pair[0].high) * pair[1], -pair[0].limit_at(x, pair[1])))

    def _neighbours(self, at: Fraction, channel: str | None) -> list[CalibratedPoint]:
        """The calibrated points on either side, or the one at `at`. Never an extrapolation."""
        own = [point for point in self.points if point.channel == channel]
        if not own and channel and any((point.channel or "").casefold() == channel.casefold() for point in self.points):
            raise Refusal(
                say("A channel of the standard differs from {name} only in its capitals.", name=channel), "missing"
            )
        points = sorted(own or [point for point in self.points if not point.channel], key=lambda point: point.at)
        if not points:
            if self.points and channel is None:
                raise Refusal(say("Its corrections are by channel, and the procedure names no position."), "missing")
            if self.points:
                raise Refusal(say("The standard has no corrections for channel {name}.", name=channel), "missing")
            raise Refusal(say("The standard has no calibrated points to take a correction from."), "missing")
        if not points[0].at <= at <= points[-1].at:
            text = say(
                "{value} is outside the standard's corrections, which run from {low} to {high}.",
                value=f"{significant(at)} {self.unit}".strip(),
                low=plain(points[0].at),
                high=f"{plain(points[-1].at)} {self.unit}".strip(),
            )
            raise Refusal(text, "outside_corrections")
        above = next(index for index, point in enumerate(points) if point.at >= at)
        return points[above if points[above].at == at else above - 1 : above + 1]


def interpolate(rows: Sequence[tuple[Fraction, Fraction]], x: Fraction) -> Fraction:
    """Linearly, in rows sorted by their first column that span `x`."""
    above = next(index for index, row in enumerate(rows) if row[0] >= x)
    (x0, y0), (x1, y1) = rows[above - 1], rows[above]
    return y1 if x == x1 else y0 + (y1 - y0) * (x - x0) / (x1 - x0)
