"""The one place where results are rounded. Values go half to even, after GB/T 8170."""

from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Decimal
from fractions import Fraction
from typing import Literal, Self

from pydantic import BaseModel, model_validator

from common.numbers import plain, significant
from common.problems import Refusal
from common.schema import Number, Positive, Strict
from common.text import Text, say

LARGE = 10**7  # from here up, a whole number is printed with a power of ten


class Rounding(Strict):
    mode: Literal["up", "nearest"] = "nearest"
    digits: Number | None = None
    step: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.digits is not None and self.step is not None:
            raise Refusal(say("Give digits or step, not both."))
        if self.digits not in (None, 1, 2):
            raise Refusal(say("U keeps 1 or 2 significant digits."), path="digits")
        if self.step is not None and self.step.normalize().as_tuple().digits != (1,):
            raise Refusal(say("The step must be a power of ten, such as 0.1 or 0.01."), path="step")
        return self

    def describe(self) -> Text:
        if self.step is None:
            place = say("1 significant digit") if self.digits == 1 else say("2 significant digits")
        else:
            place = say("a step of {step}, with at most two significant digits", step=plain(self.step))
        if self.mode == "up":
            return say("U is rounded up to {place}.", place=place)
        return say("U is rounded half to even to {place}, but up where it would drop by more than 5 %.", place=place)


class Reported(BaseModel):
    value: str
    U: str | None


def ten_digits(number: float) -> Decimal:
    """Float noise never decides a rounding: 3 × 0.1 is 0.3 here."""
    return Decimal(f"{number:.9e}")


def round_uncertainty(expanded: float, rule: Rounding, floor: Decimal = Decimal(0)) -> Decimal:
    """U by the rule, and never below `floor`. The exponent of the answer is its last place."""
    raw = max(ten_digits(expanded), floor)
    digits = int(rule.digits or 2)
    place = raw.adjusted() - digits + 1
    if rule.step is not None:
        place = max(place, rule.step.adjusted())
    unit = Decimal(1).scaleb(place)
    rounded = raw.quantize(unit, ROUND_HALF_EVEN)
    if rule.mode == "up" or rounded < max(raw * Decimal("0.95"), floor):
        rounded = raw.quantize(unit, ROUND_CEILING)
    if len(rounded.as_tuple().digits) > digits:  # a carry moves the last place: 0.0996 gives 0.10
        rounded = rounded.quantize(Decimal(1).scaleb(place + 1))
    return rounded


def round_value(value: Fraction, place: int) -> str:
    """Half to even, in one step, to the decimal place 10**place."""
    return plain(Decimal(f"{round(value / Fraction(10) ** place)}e{place}"))


def visible_decimals(value: object, decimals: int) -> int:
    """`decimals`, unless a number's first digit lies beyond them. It then gets two significant digits: 0.038, not 0.0.

    A series or a table goes by its largest number.
    """
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
    largest = max((abs(item) for item in items if isinstance(item, Fraction)), default=Fraction(0))
    if largest * 10**decimals >= 1 or _is_float_noise(largest * 10**decimals):
        return decimals
    while (scaled := largest * 10**decimals).denominator != 1 and round(scaled) < 10:
        decimals += 1
    return decimals


def _is_float_noise(in_last_places: Fraction) -> bool:
    """Such as is left of sqrt(x)**2 - x: far below the readings' last place, and a binary fraction."""
    denominator = in_last_places.denominator
    return in_last_places < Fraction(1, 10**8) and denominator % 2**36 == 0 and denominator % 5**24 != 0


def report(value: Fraction, expanded: float, rule: Rounding, floor: Decimal = Decimal(0)) -> Reported:
    if not expanded and not floor:
        return Reported(value=plain(Decimal(significant(value, 15))), U="0")
    rounded = round_uncertainty(expanded, rule, floor)
    return Reported(value=round_value(value, int(rounded.as_tuple().exponent)), U=plain(rounded))
