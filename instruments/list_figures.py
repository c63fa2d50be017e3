"""The figures that laboratories write in one cell of a list, or in a column's name."""

import re
from decimal import Decimal
from fractions import Fraction

from common.numbers import fold, plain, significant
from common.problems import Refusal
from common.text import say, shorten
from common.unit_names import PINT_NAMES
from common.units import find_conversion, unit_of
from instruments.list_columns import field_of, last_word
from tabular.numerals import read_unit

_NUMBER = r"[+-]?\d+(?:\.\d+)?"
_UNIT = r"[^\s\d()~,;±][^\s(),;~]*"
_SPECIFICATION = r"[^;]+ MPE ±\[[^;\]]+\]"  # only the export of a specification has square brackets
_FACTOR = re.compile(r"[x×*] ?10|10(?:\^|⁻|-\d)|1[eE]-?\d|[(\[/] ?0\.0*1(?!\d) ?[^\s级]|[十百千万]分之")
_SPELLED_OUT = {name: symbol for symbol, name in reversed(PINT_NAMES.items()) if name not in ("degree", "day", "hour")}


def header_notes(header: str) -> tuple[str, str]:
    """The unit and the coverage factor in a name such as `扩展不确定度(mg, k=2)`."""
    text = fold(header)
    if _FACTOR.search(text):
        raise Refusal(say("The column's name holds a factor. Write the figures in full, and leave only their unit."))
    k = re.search(rf"k *= *({_NUMBER})", text)
    words = re.findall(r"J/g|[^\s()\[\],;/±=_\u4e00-\u9fff]+", text)
    units = (word for word in words if word == "s" or (read_unit(word) and word not in ("K", "k")))
    last = last_word(text)[1]
    is_minimum = last == "min" and not text.endswith(" in min")
    trailing = last if len(last) > 1 and unit_of(last).is_known and not is_minimum else ""
    spelled = (_SPELLED_OUT.get(word.lower().removesuffix("s").replace("metre", "meter")) for word in words)
    return _stated_unit(text) or next(units, "") or trailing or next(filter(None, spelled), ""), k[1] if k else ""


def _stated_unit(header: str) -> str:
    """A unit that stands alone in brackets or after a slash, as in `U / mK`, `分辨力(K)` or `修正值（毫克）`."""
    for note in re.findall(r"[(\[]([^()\[\]]*)[)\]]|/([^()\[\]]+)$", header):
        for part in re.split("[,;]", note[0] or note[1]):
            word = re.sub(r"^(±|单位:?|unit:?|in )", "", part.strip()).strip()
            # One that is not known, such as %FS, is passed on to be refused by name.
            is_symbol = bool(re.fullmatch(r"[^\s=\u4e00-\u9fff]{1,6}|%.*", word)) and not field_of("standards", word)
            is_symbol = is_symbol and not re.fullmatch(r"9[59](?:\.\d+)?%", word)  # a coverage probability
            if word and (unit_of(word).is_known or (is_symbol and not read_unit(word))):
                return word
    return ""


def in_unit(text: str, unit: str, is_difference: bool = False) -> str:
    """`0.16 mg` as a figure in `unit`. Anything else is left for the form to judge."""
    match = re.fullmatch(rf"±? ?({_NUMBER}(?:[eE][+-]?\d\d?(?!\d))?) ?({_UNIT})?", fold(text))
    if not match or re.match(r"[eE][+-]?\d", match[2] or ""):
        return text
    if match[2] and not unit:
        raise Refusal(say("The row gives no unit for the standard. Add a column named Unit."))
    if (conversion := find_conversion(match[2] or unit, unit)) is None or _is_relative(match[2], unit):
        raise Refusal(say("“{value}” is not a number in {unit}.", value=shorten(text), unit=unit))
    return plain((conversion.without_offset if is_difference else conversion).decimal(Decimal(match[1])))


def with_point(text: str) -> str:
    """A figure from a list whose decimal mark is the comma. There, 1.000 may be a thousand."""
    if re.match(r"±? ?[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?!\d)", text):
        raise Refusal(say("“{value}” has a point, but this list has decimal commas.", value=shorten(text)))
    return re.sub(r"^(±? ?[+-]?\d+),(?=\d+(?![\d.,]))", r"\1.", text)


def _is_relative(own: str | None, unit: str) -> bool:
    """Beside a value in ppm or mg/kg, 2 % is a share of it."""
    return bool(own) and (not unit or (own in ("%", "‰") and own != unit))


def as_fraction(text: str) -> str:
    """A relative MPE written as `0.01 %`, `5 ppm` or `0.5 s/d`."""
    match = re.fullmatch(rf"±? ?({_NUMBER}) ?(%|ppm|s/d)", fold(text))
    divisors = {"%": 100, "ppm": 10**6, "s/d": 86400}
    return significant(Fraction(match[1]) / divisors[match[2]], 4) if match else text


def split_piece(text: str) -> dict[str, str]:
    """A nominal value with any unit and mark, as a set's certificate writes it: `20 g*`."""
    match = re.fullmatch(rf"({_NUMBER}) ?([*·•]*) ?({_UNIT}?)?? ?([*·•]*)", fold(text))
    if not match or re.match(r"[eE][+-]?\d", match[3] or ""):
        return {"nominal": text}
    parts = {"nominal": f"{match[1]} {match[3] or ''}".strip(), "unit": match[3], "mark": match[2] or match[4]}
    return {field: part for field, part in parts.items() if part}


def split_properties(text: str) -> list[dict[str, str]]:
    """`density = 7950 kg/m³; expansion = 11.5e-6`."""
    rows = []
    for part in filter(str.strip, re.split("[;；]", text)):
        if not (match := re.fullmatch(rf"(.+?) *[=＝:：] *({_NUMBER}(?:[eE][+-]?\d+)?) *(.*)", part.strip())):
            raise Refusal(say("“{value}” is not a property such as density = 7950 kg/m³.", value=shorten(part)))
        rows.append({"name": match[1], "value": match[2], "unit": match[3]})
    return rows


def is_summed_up(text: str) -> bool:
    """Whether an export's cell only sums up corrections by point, or a specification by range."""
    return bool(re.search(rf"U *= *\({_NUMBER}~|{_SPECIFICATION}", fold(text)))


def split_range(text: str) -> dict[str, str]:
    """`(-60～500)℃`, `0 g to 620 g`, or one nominal value such as `5 g`."""
    folded = re.sub(r"[()]", " ", fold(text)).strip()
    if span := re.fullmatch(rf"({_NUMBER}) *({_UNIT})?? *(?:[~〜至到…-]|to|\.\.+) *({_NUMBER}) *({_UNIT})?", folded):
        unit = span[4] or span[2] or ""
        return {"range_low": f"{span[1]} {span[2] or unit}", "range_high": f"{span[3]} {unit}", "unit": unit}
    if both := re.fullmatch(rf"± *({_NUMBER}) *({_UNIT})?", folded):
        unit = both[2] or ""
        return {"range_low": f"-{both[1]} {unit}", "range_high": f"{both[1]} {unit}", "unit": unit}
    if single := re.fullmatch(rf"({_NUMBER}) *({_UNIT})", folded):
        return split_piece(single[0])
    raise Refusal(say("“{value}” is not a range such as (-60～500) ℃.", value=shorten(text)))


def split_accuracy(text: str) -> dict[str, str]:
    """`U=0.3℃ (k=2)`, `MPE: ±0.2 ℃`, `F1等级`, or several of them. Nothing in the cell may be left unread."""
    rest, found = re.sub(r"(?<=[等级])标准|^(?:扩展)?不确定度:? *(?=U)|^最大允许误差:?(?= *±)", "", fold(text)), {}
    rest = re.sub(_SPECIFICATION, " ", rest)
    patterns = {
        "k": rf"\bk *= *({_NUMBER})",
        "by_point": rf"U *= *(\({_NUMBER}~{_NUMBER}\) *{_UNIT})",  # as an export sums up corrections by point
        "U": rf"U *= *({_NUMBER} *(?:{_UNIT})?)",
        "mpe": rf"(?:MPE *[:=]? *±?|±) *({_NUMBER} *(?:{_UNIT})?)",
        "accuracy_class": r"(?:class +)?\b([EFM][123])(?:等级|级)?|([\w.]+ ?[等级])",
    }
    for field, pattern in patterns.items():
        if match := re.search(pattern, rest):
            found[field], rest = (match[1] or match[2]).strip(), rest.replace(match[0], " ", 1)
    if re.search(r"\w", rest):
        raise Refusal(say("“{value}” cannot be read as U with k, an MPE or a class.", value=shorten(text)))
    return {} if "by_point" in found else found
