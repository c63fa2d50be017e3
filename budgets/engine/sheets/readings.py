"""Reads the fields of a point or of the instrument, as typed, into exact values."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

from budgets.engine.formulas.values import Absent, Series, Skipped, StandardInUse
from budgets.engine.gum.standard import Standard
from budgets.engine.gum.uncertainty import BESSEL_FROM
from budgets.engine.procedures.language import MAX_CHANNELS, MAX_READINGS, FieldSpec, channel_name
from common.numbers import clean_number, decimals_of, parse_clock, plain
from common.problems import InputError, Problem, Refusal, not_one_of
from common.schema import validate
from common.standards import Use
from common.text import Text, say, shorten
from common.units import require_conversion

Report = Callable[[Problem], None]


@dataclass
class Entry:
    """One field. `value` is Skipped where it could not be read."""

    value: Any
    path: str
    label: Text
    decimals: int = 0
    sound: dict[str, Series] = field(default_factory=dict)  # the channels that could be read, even if others not


def is_blank(typed: Any) -> bool:
    return typed is None or typed in ([], {}) or (isinstance(typed, str) and not typed.strip())


def _number(spec: FieldSpec, typed: Any, unit: str) -> Decimal:
    number = Decimal(clean_number(typed, unit))
    if abs(number) >= 10**30:
        raise Refusal(
            say("“{value}” is a logger's over-range marker, not a reading.", value=shorten(typed)), "out_of_range"
        )
    if spec.min is not None and number < spec.min:
        text = say("{value} is below the lowest allowed, {limit}.", value=plain(number), limit=plain(spec.min))
        raise Refusal(text, "out_of_range")
    if spec.max is not None and number > spec.max:
        text = say("{value} is above the highest allowed, {limit}.", value=plain(number), limit=plain(spec.max))
        raise Refusal(text, "out_of_range")
    return number


def read_single(spec: FieldSpec, typed: Any, unit: str) -> tuple[Any, int]:
    """A number, time, text or choice, and its decimals."""
    if spec.kind == "number":
        number = _number(spec, typed, unit)
        return Fraction(number), decimals_of(number)
    if spec.kind == "time":
        return parse_clock(typed), 0
    if spec.kind not in ("text", "choice") or isinstance(typed, list | dict | bool):
        raise Refusal(say("A single text is needed here."), "wrong_kind")
    if spec.kind == "choice" and str(typed) not in spec.choices:
        raise not_one_of(typed, spec.choices)
    return str(typed), 0


def read_standard(
    typed: Any, use: Use, path: str, label: Text, wiring: dict[str, str], report: Report, unit: str = ""
) -> Entry:
    """`unit` is the one in which the procedure wants its figures."""
    if typed is None:
        return Entry(Absent(path, label), path, label)
    try:
        standard = validate(Standard, typed, path)
        conversion = require_conversion(standard.unit or unit, unit or standard.unit, standard.name or label)
    except (InputError, Refusal) as error:
        for problem in error.problems:
            report(problem.moved_to(problem.path or path))
        return Entry(Skipped, path, label)
    if standard.use is None and standard.U is not None and standard.has_mpe:
        used = say("MPE") if standard.is_nominal(use) else Text("U/k", "U/k")
        text = say("The standard gives both U and an MPE; {used} is used. Set “use” to choose.", used=used)
        report(Problem(code="both_uncertainties", path=path, text=text, level="warning"))
    decimals = decimals_of(conversion.decimal(standard.value)) if standard.value and conversion.is_decimal else 0
    return Entry(StandardInUse(standard, use, path, label, wiring, conversion), path, label, decimals)


class FieldReader:
    """Reads one field and reports each bad cell of it."""

    def __init__(self, spec: FieldSpec, unit: str, path: str, report: Report) -> None:
        self.spec, self.unit, self.path, self.report = spec, unit, path, report
        self.decimals = 0
        self.sound: dict[str, Series] = {}

    def read(self, typed: Any, count: int | None = None) -> Entry:
        spec = self.spec
        typed = spec.default if is_blank(typed) else typed
        try:
            if typed is None:
                value: Any = Absent(self.path, spec.label, is_study=spec.kind == "study")
            elif spec.kind == "channels":
                value = self._channels(typed)
                self._check_count(len(next(iter(value.values()))), count)
            elif spec.kind in ("series", "study"):
                value = self._series(typed, self.path)
                self._check_count(len(value), count if spec.kind == "series" else None)
                if spec.kind == "study" and 1 < len(value) < BESSEL_FROM:
                    text = say("A study of only {count} readings says little about repeatability.", count=len(value))
                    self.report(Problem(code="short_study", path=self.path, text=text, level="warning"))
            else:
                value, self.decimals = read_single(spec, typed, self.unit)
        except Refusal as refusal:
            self.report(refusal.at(self.path))
            value = Skipped
        except Skipped:
            value = Skipped
        return Entry(value, self.path, spec.label, self.decimals, self.sound)

    def _check_count(self, found: int, asked: int | None) -> None:
        if asked is not None and found != asked:
            text = say(
                "{name}: {found} readings, where the procedure asks for {asked}.",
                name=self.spec.label,
                found=found,
                asked=asked,
            )
            self.report(Problem(code="reading_count", path=self.path, text=text, level="deviation"))

    def _series(self, typed: Any, path: str) -> Series:
        if not isinstance(typed, list):
            raise Refusal(say("This must be a list."), "wrong_kind", path)
        if not 1 <= len(typed) <= MAX_READINGS:
            text = say(
                "A series has 1 to {limit} readings; this one has {count}.", limit=MAX_READINGS, count=len(typed)
            )
            raise Refusal(text, "too_large" if typed else "blank", path)
        numbers = []
        for index, cell in enumerate(typed):
            try:
                numbers.append(_number(self.spec, cell, self.unit))
            except Refusal as refusal:
                self.report(refusal.at(f"{path}.{index}"))
        if len(numbers) < len(typed):
            raise Skipped
        self.decimals = max(self.decimals, *map(decimals_of, numbers))
        return Series(map(Fraction, numbers), [plain(number) for number in numbers], path, self.path)

    def _channels(self, typed: Any) -> dict[str, Series]:
        if not isinstance(typed, dict):
            raise Refusal(say("This must be a set of keys and values."), "wrong_kind")
        if len(typed) > MAX_CHANNELS:
            raise Refusal(say("There are more than {limit} channels.", limit=MAX_CHANNELS), "too_large")
        channels = self.sound
        for name, cells in typed.items():
            try:
                channels[channel_name(name)] = self._series(cells, f"{self.path}.{name}")
            except Refusal as refusal:
                self.report(refusal.at(f"{self.path}.{shorten(name)}"))
            except Skipped:
                continue
        if len(channels) < len(typed):
            raise Skipped
        longest = max(map(len, channels.values()))
        for name, series in channels.items():
            if len(series) < longest:
                text = say(
                    "Channel {name} has {found} readings and another has {most}; all are read together.",
                    name=name,
                    found=len(series),
                    most=longest,
                )
                raise Refusal(text, "uneven", series.path)
        return channels
