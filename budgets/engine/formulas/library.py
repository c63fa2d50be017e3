"""The functions that language 2 adds. `FUNCTIONS` here has those of every language."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from budgets.engine.formulas import model, reference, tables
from budgets.engine.formulas.functions import FUNCTIONS as FUNCTIONS
from budgets.engine.formulas.functions import Function, as_standard, define, on_numbers
from budgets.engine.formulas.values import (
    Absent,
    OwnCall,
    ResultValue,
    as_number,
    as_series,
    each,
    paired_points,
    present,
)
from budgets.engine.gum import fits, uncertainty
from budgets.engine.gum.standard import SpecifiedRange
from budgets.engine.gum.uncertainty import Uncertainty
from common.numbers import parse_decimal, plain, significant
from common.problems import Refusal
from common.text import say
from common.units import require_conversion


def _as_text(value: Any) -> str:
    if not isinstance(present(value), str):
        raise Refusal(say("A text is needed here, in quotes."), "wrong_kind")
    return value


def _convert(x: Any, source: Any, target: Any, is_difference: bool) -> Any:
    conversion = require_conversion(_as_text(source), _as_text(target), say("The figure"))
    return on_numbers(conversion.difference if is_difference else conversion.value, x)


def _fit(lowest_power: int, xs: Any, ys: Any, degree: Any, us: Any = None) -> fits.Fit:
    paired_points(xs, ys, us)
    powers = range(lowest_power, max(int(as_number(degree)), lowest_power) + 1)
    return fits.fit(as_series(xs), as_series(ys), powers, None if us is None else as_series(us))


def _as_fit(value: Any) -> fits.Fit:
    if not isinstance(present(value), fits.Fit):
        raise Refusal(say("A fit is needed here."), "wrong_kind")
    return value


def _fit_correlation(line: Any, first: Any, second: Any) -> Fraction:
    line = _as_fit(line)
    a, b = line.term(as_number(first)), line.term(as_number(second))
    scale = math.sqrt(line.covariance_of(a, a) * line.covariance_of(b, b))
    return Fraction(float(line.covariance_of(a, b)) / scale if scale else 0)


def _solve(equation: OwnCall, target: Any, low: Any, high: Any, *more: Any) -> Any:
    def one(wanted: Fraction) -> Fraction:
        return reference.root(lambda x: as_number(equation.call(x, *more)) - wanted, as_number(low), as_number(high))

    return on_numbers(one, target)


def _carried(value: Any) -> Uncertainty:
    if not isinstance(present(value), ResultValue):
        raise Refusal(say("The name of a result is needed here."), "wrong_kind")
    result = value.with_uncertainty()
    method = say("The combined uncertainty of “{name}”", name=result.label)
    return Uncertainty(u=result.u, type="B", figure=result.u, dof=result.dof, method=method)


def _specified(standard: Any, function: Any, x: Any, unit: Any, hertz: Any) -> tuple[SpecifiedRange, Fraction]:
    used, frequency = as_standard(standard), None if hertz is None else as_number(hertz)
    try:
        return used.standard.specified(_as_text(function), as_number(x), _as_text(unit), frequency)
    except Refusal as refusal:
        if refusal.path:
            raise
        raise Refusal(say("{standard}: {cause}", standard=used.label, cause=refusal.text), refusal.code) from None


def _specification(standard: Any, function: Any, x: Any, unit: Any, hertz: Any = None) -> Fraction:
    row, factor = _specified(standard, function, x, unit, hertz)
    return row.limit_at(x, factor)


def _u_range(standard: Any, function: Any, x: Any, unit: Any, hertz: Any = None) -> Uncertainty:
    row, factor = _specified(standard, function, x, unit, hertz)
    found = uncertainty.normal(Fraction(row.U or 0) * factor, Fraction(2))
    found.method = say("{method}, on the range {range}", method=found.method, range=f"{plain(row.high)} {row.unit}")
    return found


def _property(standard: Any, name: Any, unit: Any) -> Any:
    if isinstance(standard, Absent):
        return standard
    used = as_standard(standard)
    label = say("{standard}: {key}", standard=used.label, key=_as_text(name))
    if (own := used.standard.properties.get(name)) is None:
        return Absent(f"{used.path}.properties.{name}", label)
    return require_conversion(own.unit, _as_text(unit), label).difference(Fraction(own.value))


def _mpe(standard: Any, reading: Any) -> Any:
    used = as_standard(standard)
    if not used.standard.has_mpe:
        return used.get("mpe")
    own = abs(used.conversion.back.value(as_number(reading))) * Fraction(used.standard.mpe_relative or 0)
    return used.conversion.difference(Fraction(used.standard.mpe or 0) + own)


def _of_type(function: Callable[[str, Fraction], float], letter: Any, x: Any) -> Any:
    return on_numbers(lambda own: Fraction(significant(function(_as_text(letter), own), 14)), x)


def _defined(name: str, *arguments: Any) -> Any:
    return on_numbers(lambda *numbers: model.defined(name, numbers), *arguments)


_ADDED: dict[str, Callable[..., Any]] = {
    "convert": lambda x, source, target: _convert(x, source, target, False),
    "convert_difference": lambda x, source, target: _convert(x, source, target, True),
    "number": lambda text: each(lambda own: Fraction(parse_decimal(_as_text(own))), text),
    "find": tables.find,
    "up_to": tables.up_to,
    "fit": partial(_fit, 0),
    "fit_through_zero": partial(_fit, 1),
    "coefficient": lambda line, power: _as_fit(line).value(line.term(as_number(power))),
    "u_coefficient": lambda line, power: _as_fit(line).uncertainty(line.term(as_number(power))),
    "predict": lambda line, x: on_numbers(lambda own: _as_fit(line).value(line.terms_at(own)), x),
    "u_predict": lambda line, x: _as_fit(line).uncertainty(line.terms_at(as_number(x))),
    "fit_correlation": _fit_correlation,
    "fit_scatter": lambda line: Fraction(_as_fit(line).scatter),
    "solve": _solve,
    "carried": _carried,
    "specification": _specification,
    "u_range": _u_range,
    "property": _property,
    "mpe": _mpe,
    "emf": partial(_of_type, reference.emf),
    "emf_slope": partial(_of_type, reference.emf_slope),
    "emf_temperature": partial(_of_type, reference.emf_temperature),
    "platinum_ratio": lambda t: on_numbers(reference.platinum_ratio, t),
    "platinum_slope": lambda t: on_numbers(reference.platinum_slope, t),
    "platinum_temperature": lambda ratio: on_numbers(reference.platinum_temperature, ratio),
}
for _name, _function in _ADDED.items():
    define(_name, _function, since=2)
for _name, _definition in reference.DEFINITIONS.items():
    FUNCTIONS[_name] = Function(
        partial(_defined, _name), len(_definition.parameters), len(_definition.parameters), since=2
    )
