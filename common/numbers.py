"""Numbers as people type them. The digits are kept as written: 50.000 stays 50.000."""

import re
from decimal import Decimal
from fractions import Fraction

from common.problems import Refusal
from common.text import say, shorten
from common.units import canonical_unit

MAX_DIGITS = 40
MAX_EXPONENT = 100

# Only the full-width block is folded. NFKC would also turn 10² into 102.
_FOLD = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    {"。": ".", "｡": ".", "−": "-", "–": "-", "—": "-", "\u3000": " ", "\xa0": " ", "\u200b": None, "\ufeff": None}
)
_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?)\s*(.*)", re.DOTALL)
# ×10^-7, x10^(-7), *10**-7 and ×10⁻⁷. Not ×10-7 or ×103, which may be a difference or a product.
_TIMES_TEN = re.compile(
    r"(?<=[0-9.])\s*[×xX*·]\s*10\s*"
    r"(?:(?:\^|\*\*)\s*(?:\(([+-]?[0-9]{1,4})\)|([+-]?[0-9]{1,4}))|([⁺⁻]?[⁰¹²³⁴-⁹]{1,4}))"
)
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,15})?")  # nearly every reading; it needs none of the checks
_CLOCK = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,6})?))?")


def fold(text: str) -> str:
    """Replace what a Chinese input method types for digits and signs by its ASCII form."""
    return text.translate(_FOLD).strip()


def _with_exponents(text: str) -> str:
    return _TIMES_TEN.sub(lambda power: "e" + (power[1] or power[2] or power[3].translate(_LOWERED)), text)


def clean_number(typed: object, unit: str = "") -> str:
    """The ASCII spelling of a typed number, without its unit. Any other unit than `unit` is refused."""
    if isinstance(typed, str) and _PLAIN.fullmatch(typed):
        return typed
    if typed is None or (isinstance(typed, str) and not fold(typed)):
        raise Refusal(say("This is blank; it needs a number."), "blank")
    if isinstance(typed, bool) or not isinstance(typed, str | int | float | Decimal):
        raise Refusal(say("“{value}” is not a number.", value=shorten(typed)), "not_a_number")
    text = _with_exponents(fold(str(typed)))
    match = _NUMBER.fullmatch(text)
    if not match or (match[2] and (not unit or canonical_unit(match[2]) != canonical_unit(unit))):
        raise _not_a_number(shorten(typed), match[2] if match else "", unit)
    number = Decimal(match[1])
    if len(number.as_tuple().digits) > MAX_DIGITS or abs(number.adjusted()) > MAX_EXPONENT:
        raise Refusal(say("“{value}” is too large, too small or too long.", value=shorten(typed)), "out_of_bounds")
    return match[1]


def _not_a_number(shown: str, rest: str, unit: str) -> Refusal:
    if re.match(r",[0-9]", rest):
        text = say("“{value}” has a comma. Write a decimal point, and no thousands separator.", value=shown)
    elif unit and rest and not re.search(r"[0-9.]", rest):
        text = say("“{value}” is not a number in {unit}.", value=shown, unit=unit)
    else:
        text = say("“{value}” is not a number.", value=shown)
    return Refusal(text, "not_a_number")


def parse_decimal(typed: object, unit: str = "") -> Decimal:
    return Decimal(clean_number(typed, unit))


def parse_clock(typed: object) -> Fraction:
    """Seconds since midnight of `9:30` or `09:30:15.5`."""
    match = _CLOCK.fullmatch(fold(str(typed)))
    if not match:
        raise Refusal(say("“{value}” is not a time of day such as 09:30:15.", value=shorten(typed)), "not_a_time")
    return int(match[1]) * 3600 + int(match[2]) * 60 + Fraction(match[3] or 0)


def split_series(typed: str) -> list[str]:
    """The readings on one line. `0,4` stays whole, to be refused: it may be a decimal comma."""
    readings: list[str] = []
    for word in re.split(r"[\s;、]+", _with_exponents(fold(typed.replace("，", " ")))):
        readings += word.split(",") if "." in word else [word.strip(",")]
    return [reading for reading in readings if reading]


def decimals_of(number: Decimal) -> int:
    return max(0, -int(number.as_tuple().exponent))


def plain(number: Decimal) -> str:
    """No exponent and no negative zero."""
    return format(number if number else number.copy_abs(), "f")


def significant(number: float | Fraction, digits: int = 10) -> str:
    """A number for reading, not for reporting: at most `digits` significant digits, no trailing zeros."""
    rounded = Decimal(f"{float(number):.{digits - 1}e}").normalize()
    return plain(rounded) if not rounded or -7 <= rounded.adjusted() <= 12 else f"{rounded:e}"
