"""What a procedure's formulas compute with, beyond plain numbers, texts and truth values."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from budgets.engine.gum.standard import Standard
from budgets.engine.gum.uncertainty import Uncertainty
from common.numbers import significant
from common.problems import Refusal
from common.standards import Use
from common.text import Text, say
from common.units import Conversion

_SAME_UNIT = Conversion()


class Skipped(Exception):
    """A formula met input whose fault has been reported already."""


class Series(list[Fraction]):
    """Readings as they stand on the sheet. A series computed from them is a plain list."""

    def __init__(self, numbers: Iterable[Fraction], typed: list[str], path: str, table: str = "") -> None:
        """`table` is the path of the grid that it is a column of."""
        super().__init__(numbers)
        self.typed, self.path, self.table = typed, path, table


class OfSomePoints(list[Any]):
    """A series over those `points` of a section that have the figure."""

    def __init__(self, figures: Iterable[Any], points: tuple[int, ...]) -> None:
        super().__init__(figures)
        self.points = points


def paired_points(*series: Any) -> tuple[int, ...] | None:
    """Raises Refusal where series of one length come from different points."""
    found = {one.points for one in series if isinstance(one, OfSomePoints)}
    if len(found) > 1:
        raise Refusal(say("These figures are blank at different points, so they cannot be paired."), "uneven")
    return found.pop() if found else None


@dataclass(frozen=True)
class Absent:
    """Something that the sheet leaves out. `given()` may ask after it; any other use is an error."""

    path: str
    label: Text
    is_study: bool = False

    def refusal(self) -> Refusal:
        if self.is_study:
            text = say("{name}: the uncertainty needs this repeatability study.", name=self.label)
            return Refusal(text, "missing_study", self.path)
        return Refusal(say("{name}: needed, and still blank.", name=self.label), "blank", self.path)


@dataclass(frozen=True)
class Group:
    """Something read with a dot, such as `instrument.resolution`."""

    get: Callable[[str], Any]


@dataclass(frozen=True)
class StandardInUse:
    """It takes and gives figures in the procedure's unit. `conversion` leads there from the standard's own."""

    standard: Standard
    use: Use
    path: str
    label: Text
    wiring: Mapping[str, str]
    conversion: Conversion = _SAME_UNIT

    def get(self, key: str) -> Any:
        if key not in STANDARD_KEYS:
            raise Refusal(say("A standard has no “{key}”.", key=key), "unknown_name")
        if key == "nominal" and self.standard.nominal is None:
            return self.get("value")
        if (figure := getattr(self.standard, key)) is None:
            return Absent(f"{self.path}.{key}", say("{standard}: {key}", standard=self.label, key=STANDARD_KEYS[key]))
        if key in ("k", "mpe_relative"):
            return Fraction(figure)
        convert = self.conversion.value if key in ("value", "nominal") else self.conversion.difference
        return convert(Fraction(figure))

    def covers(self, x: Fraction) -> bool:
        span = self.standard.range
        return span is None or span[0] <= self._own(x) <= span[1]

    def correction(self, at: Fraction, channel: str | None) -> Fraction:
        return self.conversion.difference(self.standard.correction(self.use, self._own(at), channel))

    def correction_uncertainty(self, at: Fraction, channel: str | None) -> Uncertainty:
        return self._converted(self.standard.correction_uncertainty(self.use, self._own(at), channel))

    def uncertainty(self, reading: Fraction | None) -> Uncertainty:
        return self._converted(self.standard.uncertainty(self.use, None if reading is None else self._own(reading)))

    def _own(self, x: Fraction) -> Fraction:
        return x if self.conversion == _SAME_UNIT else self.conversion.back.value(x)

    def _converted(self, found: Uncertainty) -> Uncertainty:
        if (factor := float(self.conversion.factor)) == 1:
            return found
        method = say("{method} (in {unit})", method=found.method, unit=self.standard.unit)
        return found.model_copy(update={"u": found.u * factor, "figure": found.figure * factor, "method": method})


@dataclass(frozen=True)
class Table:
    """A cell is a number or a text. Without `columns` it has two, of numbers."""

    rows: list[Any]
    columns: tuple[str, ...] = ()


class ResultValue(Fraction):
    """A result's exact value. `budget` works out its uncertainty, for a formula that asks."""

    budget: Callable[[], Any]

    def get(self, key: str) -> Fraction:
        if key not in RESULT_KEYS:
            raise Refusal(say("This has no part named “{name}”.", name=key), "wrong_kind")
        result = self.with_uncertainty()
        return Fraction(result.reported.U) if key == "U" else Fraction(significant(result.u, 12))

    def with_uncertainty(self) -> Any:
        if (result := self.budget()) is None or result.lacks_study:
            raise Skipped
        if result.u is None:
            raise Refusal(say("{name} has no uncertainty.", name=result.label), "wrong_kind")
        return result


@dataclass(frozen=True)
class OwnCall:
    """One of the procedure's functions, named as an argument."""

    call: Callable[..., Any]


RESULT_KEYS = ("u", "U")


STANDARD_KEYS = {
    "value": say("value"),
    "nominal": say("Nominal value"),
    "U": Text("U", "U"),
    "k": Text("k", "k"),
    "mpe": say("MPE"),
    "mpe_relative": say("relative MPE"),
    "resolution": say("resolution"),
    "drift": say("drift"),
}


def present(value: Any) -> Any:
    if isinstance(value, Absent):
        raise value.refusal()
    return value


def as_number(value: Any) -> Fraction:
    if isinstance(value, dict):
        text = say("A single number is needed here, and this has one for each position. Apply max(), min() or mean().")
        raise Refusal(text, "wrong_kind")
    if not isinstance(present(value), Fraction):
        raise Refusal(say("A single number is needed here."), "wrong_kind")
    return value


def as_truth(value: Any) -> bool:
    if not isinstance(present(value), bool):
        raise Refusal(say("A condition is needed here, such as x <= 300."), "wrong_kind")
    return value


def as_series(value: Any) -> list[Fraction]:
    if not isinstance(present(value), list) or not value or not all(isinstance(item, Fraction) for item in value):
        raise Refusal(say("A series of readings is needed here."), "wrong_kind")
    return value


def each(function: Callable[..., Any], *arguments: Any) -> Any:
    """Apply a function of single values across channels and series, as a spreadsheet fills a range."""
    if tables := [argument for argument in arguments if isinstance(argument, dict)]:
        if any(table.keys() != tables[0].keys() for table in tables):
            raise Refusal(say("These tables have different channels."), "wrong_kind")
        return {key: each(function, *(a[key] if isinstance(a, dict) else a for a in arguments)) for key in tables[0]}
    if lists := [argument for argument in arguments if isinstance(argument, list)]:
        count = len(lists[0])
        if any(len(series) != count for series in lists):
            counts = ", ".join(str(len(series)) for series in lists)
            path = getattr(min(lists, key=len), "path", "")
            raise Refusal(say("These series must be equally long; they have {counts}.", counts=counts), "uneven", path)
        columns = [a if isinstance(a, list) else [a] * count for a in arguments]
        nested = any(isinstance(item, list | dict) for series in lists for item in series[:1])
        figures = [each(function, *row) if nested else function(*row) for row in zip(*columns, strict=True)]
        return OfSomePoints(figures, points) if (points := paired_points(*lists)) else figures
    return function(*arguments)


def size_of(value: Any) -> int:
    """Roughly how many numbers a value holds."""
    if isinstance(value, dict):
        return sum(map(size_of, value.values()))
    return len(value) * size_of(value[0]) if isinstance(value, list) and value else 1


def work_of(value: Any) -> int:
    """Its size, weighted for long fractions: arithmetic on them slows with the square of their length."""
    if type(value) is Fraction and not value.denominator >> 255:
        return 1
    sample = value
    while isinstance(sample, dict | list) and sample:
        sample = next(iter(sample.values())) if isinstance(sample, dict) else sample[-1]
    if not isinstance(sample, Fraction):
        return size_of(value)
    return size_of(value) * (1 + 3 * (sample.denominator.bit_length() // 256) ** 2)
