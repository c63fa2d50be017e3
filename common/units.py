"""Units: their spellings, their dimensions, and exact conversion between them.

A unit that is not known, such as pH, HRC or %RH, is a dimension of its own, so it matches only itself.
"""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from common.problems import Refusal
from common.text import Text, say
from common.unit_names import AMBIGUOUS, ANGLES, COMPOUNDS, PINT_NAMES, SPELLINGS

ANGLE, TEMPERATURE = "[angle]", "[temperature]"
Dimension = frozenset[tuple[str, Fraction]]
_POWER = re.compile(r"(.*?[^\d^*−-])(?:\^|\*\*)?([−-]?[1-9])")
_SPARE_DIGITS = 6


def _folded(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).replace(" ", "")


def canonical_unit(unit: str) -> str:
    """One spelling for each unit: `°C`, `C` and `℃` all give `℃`."""
    return SPELLINGS.get(_folded(unit), _folded(unit))


def registered_unit(unit: str) -> str:
    """The spelling to store. One that may be an angle stays as typed, or a goniometer would measure in ℃."""
    return unit.strip() if _folded(unit) in ("度", "秒", "′′") else canonical_unit(unit)


@dataclass(frozen=True)
class Unit:
    """`size` is in coherent SI units. Only a scale of temperature has a `zero`: where its 0 lies, in kelvin."""

    dimension: Dimension = frozenset()
    size: Fraction = Fraction(1)
    zero: Fraction | None = None

    @property
    def is_known(self) -> bool:
        return all(name.startswith("[") for name, _ in self.dimension)

    def __mul__(self, other: "Unit") -> "Unit":
        powers: Counter[Any] = Counter(dict(self.dimension))
        powers.update(dict(other.dimension))
        dimension = frozenset((name, Fraction(power)) for name, power in powers.items() if power)
        return Unit(dimension, self.size * other.size)

    def __pow__(self, power: int) -> "Unit":
        return Unit(frozenset((name, own * power) for name, own in self.dimension if power), self.size**power)


@cache
def _registry() -> Any:
    import pint  # with its definitions it takes half a second, which equal units never need

    return pint.UnitRegistry(non_int_type=Fraction)


@cache
def _from_pint(name: str) -> Unit:
    zero, one = (_registry().Quantity(Fraction(x), name).to_base_units() for x in (0, 1))
    powers = {ANGLE: 1} if name.endswith(ANGLES) else dict(one.dimensionality)
    dimension = frozenset((key, Fraction(power)) for key, power in powers.items())
    is_scale = powers == {TEMPERATURE: 1}
    return Unit(dimension, Fraction(one.magnitude - zero.magnitude), Fraction(zero.magnitude) if is_scale else None)


def _factor(symbol: str) -> Unit:
    if symbol in AMBIGUOUS and symbol not in PINT_NAMES:
        symbol = AMBIGUOUS[symbol][0]
    if symbol in PINT_NAMES:
        return _from_pint(PINT_NAMES[symbol])
    if symbol in COMPOUNDS:
        return _compound(COMPOUNDS[symbol])
    if (power := _POWER.fullmatch(symbol)) and power[1] in PINT_NAMES:
        return _factor(power[1]) ** int(power[2].replace("−", "-"))
    return Unit() if symbol in ("", "1") else Unit(frozenset({(f"“{symbol}”", Fraction(1))}))


def _compound(text: str) -> Unit:
    """Everything after a slash divides: W/m·K is W/(m·K)."""
    above, *below = (re.split(r"[·⋅•.]|(?<!\*)\*(?!\*)", side.strip("()")) for side in re.split("[/每]", text))
    if len(above) == 1 and not below:
        return _factor(above[0])
    unit = Unit()
    for power, symbols in ((1, above), *((-1, side) for side in below)):
        for symbol in symbols:
            unit *= _factor(symbol) ** power
    return unit


@lru_cache(maxsize=1024)
def unit_of(written: str) -> Unit:
    """A Δ before a temperature's unit marks a difference. A blank unit is the number one."""
    text = _folded(re.sub(r"(?<=[A-Za-z]) +(?=[A-Za-z])", "·", written) if _is_product(written) else written)
    if text in PINT_NAMES:
        return _factor(text)
    if text[:1] in ("Δ", "∆") and (scale := _factor(text[1:])).zero is not None:
        return Unit(scale.dimension, scale.size)
    return _compound(text)


def _is_product(written: str) -> bool:
    """`N m` and `m s` are products, where `mm Hg` and `k Pa` are one unit with a stray space."""
    words = _folded(written.replace(" ", "\0")).split("\0")
    return len(words) > 1 and all(word in PINT_NAMES for word in words)


@dataclass(frozen=True)
class Conversion:
    """A value converts with the `offset`, which only temperatures have. A difference or an uncertainty does not."""

    factor: Fraction = Fraction(1)
    offset: Fraction = Fraction(0)

    def value(self, number: Fraction) -> Fraction:
        return number * self.factor + self.offset

    def difference(self, number: Fraction) -> Fraction:
        return number * self.factor

    @property
    def back(self) -> "Conversion":
        return Conversion(1 / self.factor, -self.offset / self.factor)

    @property
    def without_offset(self) -> "Conversion":
        return Conversion(self.factor)

    @property
    def is_decimal(self) -> bool:
        """Whether every decimal number converts to one, with no digit lost."""
        return _as_decimal(self.factor) is not None and _as_decimal(self.offset) is not None

    def decimal(self, number: Decimal) -> Decimal:
        """A value with its digits: 0.50 g is 500 mg. One that would not end keeps six digits more than it had."""
        factor, offset = _as_decimal(self.factor), _as_decimal(self.offset)
        with localcontext(prec=80):
            if factor is not None and offset is not None:
                return number * factor + offset if offset else number * factor
            exact, step = self.value(Fraction(number)), Fraction(10) ** int(number.as_tuple().exponent) * self.factor
            place = (Decimal(step.numerator) / step.denominator).adjusted()
            unending = Decimal(exact.numerator) / exact.denominator
            rounded = unending.quantize(Decimal(1).scaleb(place - _SPARE_DIGITS))
            short = unending.quantize(Decimal(1).scaleb(place))
            return short if short == exact else rounded


def _as_decimal(number: Fraction) -> Decimal | None:
    """None where it has no end, or is as long as π."""
    with localcontext(prec=20):
        decimal = (Decimal(number.numerator) / number.denominator).normalize()
    return decimal if decimal == number else None


@lru_cache(maxsize=1024)
def find_conversion(source: str, target: str) -> Conversion | None:
    """None where the two are not units of one quantity."""
    if canonical_unit(source) == canonical_unit(target):
        return Conversion()
    for old in map(unit_of, AMBIGUOUS.get(_folded(source), (source,))):
        for new in map(unit_of, AMBIGUOUS.get(_folded(target), (target,))):
            if old.dimension == new.dimension:
                offset = 0 if old.zero is None or new.zero is None else (old.zero - new.zero) / new.size
                return Conversion(old.size / new.size, Fraction(offset))
    return None


def require_conversion(source: str, target: str, name: Text | object) -> Conversion:
    """`name` is what the figures belong to."""
    if found := find_conversion(source, target):
        return found
    raise Refusal(say("{name} is in {own}, and {unit} is needed.", name=name, own=source, unit=target or "1"), "unit")


def conversion(source: str, target: str) -> Decimal | None:
    """The exact factor from one unit to another, or None where no decimal factor alone converts them."""
    found = find_conversion(source, target)
    return _as_decimal(found.factor) if found and not found.offset else None
