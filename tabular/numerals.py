"""Readings as loggers write them: decimal marks, units and the markers that stand in for a reading."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from common.numbers import MAX_DIGITS, fold, plain
from common.problems import Refusal
from common.text import say, shorten
from common.units import canonical_unit

Mark = Literal["point", "comma"]

# The degree sign, as code pages and fonts have left it. Few Chinese characters count: 点C is a position.
_DEGREE = (
    r"(?:[^\x00-\x7f\u0370-\u052f\u3400-\u9fff]{1,3}|[?*^'`>掳度]|(?-i:o)(?! ?k)|锟斤拷|deg(?:rees?)?\.? ?_?|grad ?)"
)
_PER = r"(?:[mk]?g|s|min|h|mW)"
_RATE = (
    rf"(?:[mµμuk]?[JW]|[mµμu][VgLlm]|[%℃KgLl]|[°º]C)/{_PER}|(?:[mµμuk][JWVg]|%)/(?:[°º]C|[℃K])"
    rf"|J/\(?g[·*. ]?(?:[°º]C|[℃K])\)?|(?:[mµμu]?[JWg]|%|[°º]C) ?{_PER}\^-1"
)
_UNIT = (
    rf"(?i:{_DEGREE} ?[CFK]|celsius|fahrenheit"
    r"|kelvin|% ?r\.?[hf]\.?|rh%|ohms?|volts?|[mk]?v[ad]c)"
    r"|[℃℉%Ω]|[°º˚o] ?[\u0421\u0441]|Cel|摄氏度|华氏度"
    rf"|[CFK]|mK|[mµμuk]?[VAgWL]|[hkM]?Pa|m?bar|psi|[mµμu]m|k?Hz|ppm|rpm|lux|{_RATE}"
)
_IS_UNIT = re.compile(_UNIT)
_NUMBER = re.compile(rf"'?([+-]?) *(\d[\d.,' ]*?|[.,]\d+)([eE][+-]?\d{{1,3}})? ?({_UNIT})?")
_PLAIN = re.compile(r"-?(?:0|[1-9]\d{0,8})(?:\.\d{1,20})?")
_ALL_PLAIN = re.compile(r"(?:(?:(?:-(?!0(?:\.0*)?\n))?(?:0|[1-9][0-9]{0,8})(?:\.[0-9]{1,20})?)?\n)*+")
_MARKER = re.compile(
    r"[+-]? ?(?:ov(?:er|f|r|l|ld)?|under|o\.?l\.?|open|burn|err|n/?a\b|nan|inf|null|none|fault|fail|break|brk|#\w|\?"
    r"|(?:hi|lo|high|low|off|skip|o/c|h+|l+|u+)$|e-?\d+$|[<>] ?[+-]?\d"
    r"|1[.,][#$]|∞|[qs]nan"
    r"|[-+*#_.—]{1,}$|超|溢出|[开断]路|断[偶线]|故障|无效|错误).*",
    re.IGNORECASE,
)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{mark}' ]\d{{3}})+") for mark in ".,"}
# 9999, -999.9, 8888, 1E+9, and the ends of 16-bit numbers, with the point anywhere.
_SENTINEL = re.compile(r"9{3,}0*|10{9,}|990{8,}|8{4,}0*|(?:3276[78]|65535|[67]999)0*")


def read_unit(text: str) -> str | None:
    """The usual spelling of a unit, or None where the text is no unit."""
    text = text.strip("[]()（） ")
    text += ")" * (text.count("(") == 1 and ")" not in text)
    if not _IS_UNIT.fullmatch(text):
        return None
    if text == "Cel" or text[-1] in "\u0421\u0441":  # a Cyrillic letter that looks like C
        return "℃"
    if text.lower() in ("volt", "volts"):
        return "V"
    if re.fullmatch(_RATE, text):
        return canonical_unit(re.sub(rf" ?({_PER})\^-1", r"/\1", text).replace("ml", "mL")).replace("°C", "℃")
    if text != "mK" and (scale := re.fullmatch(rf"(?i){_DEGREE}? ?([CFK])(?:elsius|ahrenheit|elvin)?", text)):
        return {"C": "℃", "F": "℉", "K": "K"}[scale[1].upper()]
    return "%RH" if "%" in text and len(text) > 1 else canonical_unit(text)


def split_number(cell: str) -> re.Match[str] | None:
    """Groups: sign, digits with their marks, exponent, unit."""
    if cell.endswith((")", "-")) and (negative := re.fullmatch(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-", cell)):
        cell = f"-{negative[1] or negative[2]}"  # as a spreadsheet's accounting formats write it
    return _NUMBER.fullmatch(cell if cell.isascii() else fold(cell).replace("\u202f", " ").replace("’", "'"))


def is_marker(cell: str) -> bool:
    return bool(_MARKER.fullmatch(cell))


def all_plain(cells: Iterable[str]) -> bool:
    """Whether each is blank or a plain decimal, just as `read_number` would give it."""
    return bool(_ALL_PLAIN.fullmatch("\n".join(cells) + "\n"))


def marks_proven(cells: Iterable[str]) -> set[str]:
    """The marks that some cell can only be using as its decimal mark."""
    proven = set()
    for cell in cells:
        digits = match[2] if ("." in cell or "," in cell) and (match := split_number(cell)) else ""
        mark = digits[max(digits.rfind("."), digits.rfind(",")) :][:1]
        if (
            mark in (".", ",")
            and digits.count(mark) == 1
            and ((match and match[3]) or not _GROUPED[mark].fullmatch(digits))
        ):
            proven.add(mark)
    return proven


def read_number(cell: str, marks: set[str], chosen: bool = False) -> tuple[str, str | None] | None:
    """The plain decimal and any unit; None for a marker. `marks` are the decimal marks that the file uses.

    Where the user has `chosen` the mark, the other one is trusted to group thousands.
    """
    if marks == {"."} and _PLAIN.fullmatch(cell) and not cell.startswith("-0"):
        return cell, None
    match = split_number(cell)
    if match is None:
        if is_marker(cell) or not re.search(r"\d", cell):
            return None
        raise Refusal(say("“{value}” is not a number.", value=shorten(cell)), "not_a_number")
    sign, digits, exponent, unit = match.groups()
    number = Decimal(sign + _with_point(cell, digits.strip(), marks, chosen) + (exponent or ""))
    if abs(number) >= 10**30:  # 9.9E+37 is how SCPI instruments say “overload”
        return None
    if len(digits) > MAX_DIGITS or number.adjusted() < -MAX_DIGITS:
        raise Refusal(say("“{value}” is too large, too small or too long.", value=shorten(cell)), "not_a_number")
    return plain(number), unit and read_unit(unit)


def _with_point(cell: str, digits: str, marks: set[str], chosen: bool) -> str:
    if digits.isdecimal():
        return digits
    meanings = {}
    for mark, other in (".,", ",."):
        whole, _, fraction = digits.partition(mark)
        if (not whole or whole.isdecimal() or _GROUPED[other].fullmatch(whole)) and (
            not fraction or fraction.isdecimal()
        ):
            meanings[mark] = f"{re.sub(r'[^0-9]', '', whole) or 0}.{fraction}".rstrip(".")
    if chosen and (meant := meanings.get(min(marks))):
        return meant
    # A group mark with no decimals after it is what a spreadsheet leaves of 50.026184, so it is not trusted.
    stated = {number for mark, number in meanings.items() if mark in digits and (mark in marks or len(meanings) == 1)}
    if len(stated) == 1 and (len(marks) == 1 or len(meanings) == 1):
        return stated.pop()
    if len(meanings) == 2 and len(set(meanings.values())) == 1:
        return meanings["."]
    if len(meanings) == 2:
        text = say("“{value}” can mean {choices}. Choose the decimal mark, or export the file again.",
                   value=cell, choices=" / ".join(sorted(meanings.values())))  # fmt: skip
        raise Refusal(text, "decimal_mark")
    text = say("“{value}” is not a number; a spreadsheet has probably rewritten it. Use the logger's own export.",
               value=shorten(cell))  # fmt: skip
    raise Refusal(text, "not_a_number")


def looks_like_sentinel(number: str, unit: str | None) -> bool:
    """999.9 hPa is an ordinary pressure, so only temperatures and unnamed units are suspect from 888 up."""
    if unit in (None, "℃", "℉") and re.fullmatch(r"-(?:27[0-3](?:\.\d*)?|454(?:\.0*)?)", number):
        return True  # the foot of a thermocouple's table, which a logger shows for an open input
    least = 888 if unit in (None, "℃", "℉") or number.startswith("-") else 8888
    return abs(float(number)) >= least and bool(_SENTINEL.fullmatch(number.lstrip("-").replace(".", "")))
