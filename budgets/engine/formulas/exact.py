"""Arithmetic on fractions. Rounding ties are everyday events, so values never pass through floats needlessly."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from common.numbers import significant
from common.problems import Refusal
from common.text import say

# Squares of these still fit a float, which the uncertainty arithmetic needs.
LARGEST = 10**150
_MAX_EXPONENT = 1000
_MAX_BITS = 4096


def _too_large() -> Refusal:
    return Refusal(say("The number is too large."), "too_large")


def bounded(number: Fraction | float | int) -> Fraction:
    if isinstance(number, float) and not math.isfinite(number):
        raise _too_large()
    if not isinstance(number, Fraction):
        number = Fraction(number)
    if number.numerator.bit_length() > 490 and abs(number) > LARGEST:
        raise _too_large()
    return Fraction(float(number)) if number.denominator.bit_length() > _MAX_BITS else number


def divide(a: Fraction, b: Fraction) -> Fraction:
    if not b:
        raise Refusal(say("Division by zero."), "division_by_zero")
    return a / b


def sqrt(x: Fraction) -> Fraction:
    if x < 0:
        raise Refusal(say("Root of a negative number, {value}.", value=significant(x, 6)), "negative_root")
    root = Fraction(math.isqrt(x.numerator), math.isqrt(x.denominator))
    return root if root * root == x else Fraction(math.sqrt(x))


def power(base: Fraction, exponent: Fraction) -> Fraction:
    if abs(exponent) > _MAX_EXPONENT:
        raise Refusal(say("The exponent is too large; the limit is {limit}.", limit=_MAX_EXPONENT), "too_large")
    if exponent < 0:
        base, exponent = divide(Fraction(1), base), -exponent
    if exponent.denominator != 1 and (base < 0 or exponent.denominator == 2):
        base, exponent = sqrt(base), exponent * 2
    size = max(base.numerator.bit_length(), base.denominator.bit_length())
    if exponent.denominator == 1 and size * exponent <= _MAX_BITS:
        return base**exponent.numerator
    return _through_floats("power", math.pow, base, exponent)


def _through_floats(name: str, function: Callable[..., float], *arguments: Fraction) -> Fraction:
    try:
        return bounded(function(*map(float, arguments)))
    except OverflowError:
        raise _too_large() from None
    except Refusal:
        raise
    except ValueError:
        shown = ", ".join(significant(argument, 6) for argument in arguments)
        raise Refusal(say("{function} is not defined at {value}.", function=name, value=shown), "domain") from None


OPERATORS: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": divide, "**": power,
}  # fmt: skip
_TRANSCENDENTAL = ("exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh")
FUNCTIONS: dict[str, Callable[..., Fraction]] = {
    "abs": abs,
    "sqrt": sqrt,
    "ln": partial(_through_floats, "ln", math.log),
    **{name: partial(_through_floats, name, getattr(math, name)) for name in _TRANSCENDENTAL},
}
CONSTANTS = {"pi": Fraction(math.pi), "π": Fraction(math.pi)}


def arity(function: str) -> int:
    return 2 if function == "atan2" else 1


def located(refusal: Refusal, source: str) -> Refusal:
    """Name the part of the formula in which an operation failed."""
    if refusal.path:
        return refusal
    return Refusal(say("In “{part}”: {cause}", part=source[:80], cause=refusal.text), refusal.code)
