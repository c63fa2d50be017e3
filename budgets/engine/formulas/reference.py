"""Reference functions: thermocouples, platinum thermometers, and the densities of water and air."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import thermocouple_its90

from budgets.engine.formulas.parsing import Node, parse
from common.numbers import significant
from common.problems import Refusal, not_one_of
from common.text import say

# IEC 60751
_A, _B, _C = Fraction("3.9083e-3"), Fraction("-5.775e-7"), Fraction("-4.183e-12")


@dataclass(frozen=True)
class Definition:
    """Plain arithmetic, so that a model can use it too. Each parameter has its unit and the range in which it holds."""

    parameters: dict[str, tuple[str, int, int]]
    formula: Node
    unit: str


DEFINITIONS = {
    # Tanaka and others (2001), for air-free water.
    "water_density": Definition(
        {"t": ("℃", 0, 40)},
        parse("999.974950 * (1 - (t - 3.983035)**2 * (t + 301.797) / (522528.9 * (t + 69.34881)))"),
        "kg/m³",
    ),
    # The approximation of OIML R 111.
    "air_density": Definition(
        {"p": ("hPa", 500, 1200), "h": ("%RH", 0, 100), "t": ("℃", 0, 40)},
        parse("(0.34848 * p - 0.009 * h * exp(0.061 * t)) / (273.15 + t)"),
        "kg/m³",
    ),
}


def require_within(name: str, value: Fraction, low: float, high: float, unit: str) -> None:
    if not low <= value <= high:
        limits = {"value": significant(value, 6), "low": significant(low), "high": significant(high), "unit": unit}
        raise Refusal(say("{name} holds from {low} to {high} {unit}, not at {value}.", name=name, **limits), "domain")


def _thermocouple(letter: str) -> thermocouple_its90.Thermocouple:
    if letter not in thermocouple_its90.letters():
        raise not_one_of(letter, thermocouple_its90.letters())
    return thermocouple_its90.get(letter)


def emf(letter: str, t: Fraction) -> float:
    """In mV, with the reference junction at 0 ℃."""
    require_within("emf", t, *_thermocouple(letter).range, "℃")
    return float(_thermocouple(letter).emf(float(t)))


def emf_slope(letter: str, t: Fraction) -> float:
    """In mV/K."""
    require_within("emf_slope", t, *_thermocouple(letter).range, "℃")
    return float(_thermocouple(letter).seebeck(float(t)))


def emf_temperature(letter: str, millivolts: Fraction) -> float:
    require_within("emf_temperature", millivolts, *_thermocouple(letter).invertible_emf_range, "mV")
    return float(_thermocouple(letter).temperature(float(millivolts)))


def platinum_ratio(t: Fraction) -> Fraction:
    """R/R0."""
    require_within("platinum_ratio", t, -200, 850, "℃")
    return 1 + _A * t + _B * t**2 + (_C * (t - 100) * t**3 if t < 0 else 0)


def platinum_slope(t: Fraction) -> Fraction:
    require_within("platinum_slope", t, -200, 850, "℃")
    return _A + 2 * _B * t + (_C * (4 * t - 300) * t**2 if t < 0 else 0)


def platinum_temperature(ratio: Fraction) -> Fraction:
    low, high = Fraction(-200), Fraction(850)
    require_within("platinum_temperature", ratio, float(platinum_ratio(low)), float(platinum_ratio(high)), "")
    return root(lambda t: platinum_ratio(t) - ratio, low, high)


def root(function: Callable[[Fraction], Fraction], low: Fraction, high: Fraction) -> Fraction:
    """Where it is zero between two ends at which it has opposite signs. A root that is a short decimal is exact."""
    if function(low) * function(high) > 0:
        ends = {"low": significant(low, 6), "high": significant(high, 6)}
        raise Refusal(say("The equation has no solution from {low} to {high}.", **ends), "domain")

    def within(x: float) -> Fraction:
        return min(max(Fraction(x), min(low, high)), max(low, high))

    tolerance = float(abs(high - low)) * 1e-17 or 1e-300
    from scipy.optimize import brentq  # it would add a third of a second to every start

    found = brentq(
        lambda x: float(function(within(x))), float(low), float(high), xtol=tolerance, maxiter=200, disp=False
    )
    short = Fraction(f"{found:.11e}") if abs(found) > tolerance * 1e3 else Fraction(0)
    return short if within(float(short)) == Fraction(float(short)) and not function(short) else within(found)
