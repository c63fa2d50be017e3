"""The functions that a procedure's formulas can call."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from scipy.special import fdtri

from budgets.engine.formulas import exact, tables
from budgets.engine.formulas.values import (
    Absent,
    ResultValue,
    StandardInUse,
    as_number,
    as_series,
    each,
    present,
)
from budgets.engine.gum import uncertainty
from budgets.engine.gum.uncertainty import Uncertainty
from budgets.engine.procedures.language import LANGUAGE
from common.numbers import significant
from common.problems import Problem, Refusal
from common.text import say

Warn = Callable[[Problem], None]


@dataclass(frozen=True)
class Function:
    call: Callable[..., Any]
    least: int
    most: float
    warns: bool = False
    since: int = LANGUAGE  # the first language that has it


FUNCTIONS: dict[str, Function] = {}


def define(name: str, call: Callable[..., Any], since: int = 1) -> None:
    """A function whose first parameter is `warn` is handed the place where warnings go."""
    parameters = dict(inspect.signature(call).parameters)
    warns = parameters.pop("warn", None) is not None
    fixed = [p for p in parameters.values() if p.kind == p.POSITIONAL_OR_KEYWORD]
    least = sum(p.default is p.empty for p in fixed)
    FUNCTIONS[name] = Function(call, least, len(fixed) if len(fixed) == len(parameters) else math.inf, warns, since)


def on_numbers(function: Callable[..., Any], *arguments: Any) -> Any:
    return each(lambda *numbers: exact.bounded(function(*map(as_number, numbers))), *arguments)


def _reduce(function: Callable[[list[Fraction]], Any], first: Any, *more: Any) -> Any:
    """A series gives a number, a table one number a channel, and several arguments are compared one by one."""
    if more:
        return on_numbers(lambda *numbers: function(list(numbers)), first, *more)
    items = list(first.values()) if isinstance(present(first), dict) else first
    if isinstance(items, list) and items and isinstance(items[0], list | dict):
        reduced = [_reduce(function, item) for item in items]
        return dict(zip(first, reduced, strict=True)) if isinstance(first, dict) else reduced
    return exact.bounded(function(as_series([items] if isinstance(items, ResultValue) else items)))


def _range(readings: list[Fraction]) -> Fraction:
    if len(readings) < 2:
        text = say("At least two readings are needed to find their scatter.")
        raise Refusal(text, "too_few", getattr(readings, "path", ""))
    return uncertainty.spread(readings)


def _as_table(value: Any) -> dict[str, list[Fraction]]:
    if not isinstance(present(value), dict) or not value:
        raise Refusal(say("A table of channels is needed here."), "wrong_kind")
    return value


def _rows(channels: Any) -> Any:
    return each(lambda *row: list(row), *map(as_series, _as_table(channels).values()))


def as_standard(value: Any) -> StandardInUse:
    if not isinstance(present(value), StandardInUse):
        raise Refusal(say("A standard is needed here."), "wrong_kind")
    return value


def from_standard(used: StandardInUse, ask: Callable[..., Any], *arguments: Any) -> Any:
    """What a standard lacks is reported at the standard. A point outside its corrections is the point's fault."""
    try:
        return ask(*arguments)
    except Refusal as refusal:
        text = say("{standard}: {cause}", standard=used.label, cause=refusal.text)
        raise Refusal(text, refusal.code, used.path if refusal.code == "missing" else "") from None


def _channel(used: StandardInUse, position: Any) -> str | None:
    if position is not None and not isinstance(present(position), str):
        raise Refusal(say("A channel's name is needed here, in quotes."), "wrong_kind")
    return None if position is None else used.wiring.get(position) or position


def _at_position(at: Any, name: str) -> Any:
    if isinstance(at, dict) and name not in at:
        raise Refusal(say("There is no channel {name}.", name=name), "wrong_kind")
    return at[name] if isinstance(at, dict) else at


def _position(choose: Callable[..., str], figures: Any) -> str:
    return choose(_as_table(figures), key=lambda name: as_number(figures[name]))


def _correction(standard: Any, at: Any, channel: Any = None) -> Any:
    used = as_standard(standard)
    if isinstance(channel, dict):
        return {name: _correction(used, _at_position(at, name), name) for name in channel}
    return on_numbers(lambda x: from_standard(used, used.correction, x, _channel(used, channel)), at)


def _u_correction(standard: Any, at: Any, channel: Any = None) -> Uncertainty:
    used = as_standard(standard)
    if isinstance(channel, dict):
        return max((_u_correction(used, _at_position(at, name), name) for name in channel), key=lambda found: found.u)
    return from_standard(used, used.correction_uncertainty, as_number(at), _channel(used, channel))


def _u(warn: Warn, standard: Any, reading: Any = None) -> Uncertainty:
    used = as_standard(standard)
    if not used.standard.is_nominal(used.use) and any(point.correction for point in used.standard.points):
        text = say("{standard} has corrections by point, which this procedure does not apply.", standard=used.label)
        warn(Problem(code="unapplied_corrections", path=used.path, text=text, level="warning"))
    return from_standard(used, used.uncertainty, None if reading is None else as_number(reading))


def _covers(standard: Any, x: Any) -> Any:
    used = as_standard(standard)
    return each(lambda value: used.standard.range is None or used.covers(as_number(value)), present(x))


def _as_uncertainty(value: Any) -> Uncertainty:
    if not isinstance(value, Uncertainty):
        raise Refusal(say("An uncertainty is needed here, such as u(standard)."), "wrong_kind")
    return value


def _type_a(evaluate: Callable[[list[Fraction]], Uncertainty], readings: Any) -> Uncertainty:
    try:
        found = evaluate(as_series(readings))
    except Refusal as refusal:
        raise Refusal(refusal.text, refusal.code, refusal.path or getattr(readings, "path", "")) from None
    found.data = getattr(readings, "typed", None) or [significant(x, 8) for x in readings]
    return found


def _rep(warn: Warn, readings: Any, study: Any = None) -> Uncertainty:
    count, path = len(as_series(readings)), getattr(readings, "path", "")
    if isinstance(study, Absent) and count == 1:
        text = say("One reading shows no scatter. Type a repeatability study, or choose a kept one.")
        raise Refusal(text, "missing_study", study.path)
    if study is None or isinstance(study, Absent):
        found = _type_a(uncertainty.scatter, readings)
        if count < uncertainty.BESSEL_FROM:
            text = say("With only {count} readings and no study, repeatability is taken from their range.", count=count)
            warn(Problem(code="no_study", path=path, text=text, level="warning"))
        return found.of_mean(count)
    found = _type_a(uncertainty.bessel, study)
    # A one-sided F-test at 99 %.
    if count > 1 and uncertainty.variance(readings) > fdtri(count - 1, len(study) - 1, 0.99) * found.u**2:
        text = say(
            "These readings scatter far more (s = {own}) than the study's (s = {study}).",
            own=significant(math.sqrt(uncertainty.variance(readings)), 2),
            study=significant(found.u, 2),
        )
        warn(Problem(code="scatter_above_study", path=path, text=text, level="warning"))
    return found.of_mean(count)


def _res(warn: Warn, step: Any) -> Uncertainty:
    if not as_number(step):
        warn(Problem(code="zero_resolution", path="", text=say("A resolution is given as zero."), level="warning"))
    return uncertainty.resolution(step)


def _pooled(first: Any, *more: Any) -> Uncertainty:
    groups = [first, *more] if more else list(first.values()) if isinstance(first, dict) else present(first)
    if not isinstance(groups, list) or not groups:
        raise Refusal(say("A series of readings is needed here."), "wrong_kind")
    return uncertainty.pooled([as_series(group) for group in groups])


def _whole(value: Any) -> int:
    number = as_number(value)
    if number.denominator != 1 or not 1 <= number <= 10**6:
        raise Refusal(say("A whole number from 1 up is needed here."), "wrong_kind")
    return int(number)


for _name, _function in (exact.FUNCTIONS | {"floor": math.floor, "ceil": math.ceil}).items():
    FUNCTIONS[_name] = Function(partial(on_numbers, _function), exact.arity(_name), exact.arity(_name), since=1)

_REDUCERS: dict[str, Callable[[list[Fraction]], Any]] = {
    "mean": uncertainty.mean,
    "sum": uncertainty.total,
    "min": min,
    "max": max,
    "count": len,
    "range": _range,
    "stdev": lambda readings: exact.sqrt(uncertainty.variance(readings)),
    "first": lambda readings: readings[0],
    "last": lambda readings: readings[-1],
}
for _name, _function in _REDUCERS.items():
    FUNCTIONS[_name] = Function(partial(_reduce, _function), 1, math.inf, since=1)

_OTHERS: dict[str, Callable[..., Any]] = {
    "given": lambda value: not isinstance(value, Absent),
    "rows": _rows,
    "position_of_max": lambda figures: _position(max, figures),
    "position_of_min": lambda figures: _position(min, figures),
    "channel_count": lambda channels: Fraction(len(_as_table(channels))),
    "elapsed": lambda start, end: (as_number(end) - as_number(start)) % 86400,
    "lookup": tables.lookup,
    "correction": _correction,
    "has_corrections": lambda standard: bool(as_standard(standard).standard.points),
    "covers": _covers,
    "expanded": lambda found: 2 * Fraction(significant(_as_uncertainty(found).u)),
    "rep": _rep,
    "s": lambda readings: _type_a(uncertainty.bessel, readings),
    "pooled": _pooled,
    "from_range": lambda spread, count: uncertainty.from_range(as_number(spread), _whole(count)),
    "of_mean": lambda found, count: _as_uncertainty(found).of_mean(_whole(count)),
    "res": _res,
    "u": _u,
    "u_correction": _u_correction,
    "normal": lambda expanded, k: uncertainty.normal(as_number(expanded), as_number(k)),
    "rectangular": lambda half_width: uncertainty.within(as_number(half_width), "rectangular"),
    "triangular": lambda half_width: uncertainty.within(as_number(half_width), "triangular"),
    "arcsine": lambda half_width: uncertainty.within(as_number(half_width), "arcsine"),
}
for _name, _function in _OTHERS.items():
    define(_name, _function)
