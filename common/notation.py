"""Numbers as a metrologist sets them. Pages and PDFs write every figure through here; JSON keeps plain decimals.

Nothing is rounded in this module. A figure arrives as decimal text, and leaves with the same digits.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

MINUS = "−"
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_RAISED = str.maketrans("0123456789-", _SUPERSCRIPTS)
_DECIMAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?")
_PLAIN = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?")
# Not the end of a name, of a range or of another number, as in T-001, 0℃-50℃, JJG 52-2013 or 2 000.5.
_IN_PROSE = re.compile(
    r"(?<![A-Za-z0-9.\-])(?:(?<![℃℉%°Ω)])-|(?<![0-9][ ,']))(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?"
    r"(?![A-Za-z0-9.\-])"
)
_UNBROKEN = re.compile(rf"(?:\b[Ukp] = )?[{MINUS}+±]?[0-9.]+×10[{_SUPERSCRIPTS}]+|\b[kp] = [0-9.]+|不?合格|不?符合")


def is_number(text: str) -> bool:
    return bool(_DECIMAL.fullmatch(text))


def is_plain(text: str) -> bool:
    """Whether the engine could have written it as a figure. It would not write the class 00."""
    return bool(_PLAIN.fullmatch(text))


def is_extreme(figure: str) -> bool:
    """Whether a reader would have to count its zeros: below 0.00001, or a whole number from ten million up."""
    number = Decimal(figure)
    is_whole = int(number.as_tuple().exponent) >= 0
    return bool(number) and (number.adjusted() <= -6 or number.adjusted() >= (7 if is_whole else 12))


def with_powers(groups: Sequence[Iterable[str]]) -> list[bool]:
    """For each group of a table's figures, such as a result with its U and limit: whether it takes powers of ten.

    Once one group must, so does each that is far from 1. A set point of 10 V stays as it is.
    """
    sizes = [[figure for figure in group if Decimal(figure)] for group in groups]
    if not any(is_extreme(figure) for group in sizes for figure in group):
        return [False] * len(groups)
    return [any(map(_is_far_from_one, group)) for group in sizes]


def _is_far_from_one(figure: str) -> bool:
    return bool(Decimal(figure)) and not -3 <= Decimal(figure).adjusted() <= 4


def telling_figures(group: Iterable[str]) -> list[str]:
    """At most one, which stands for the whole group in `with_powers`."""
    far = [figure for figure in group if _is_far_from_one(figure)]
    return [max(far, key=is_extreme)] if far else []


def written(figure: str, *, signed: bool = False, powers: bool | None = None, beside: str | None = None) -> str:
    """`signed` gives a positive number its plus. With no word on `powers`, the figure's own size decides.

    `beside` is the figure's U, which tells how many of a whole number's last zeros are significant.
    """
    number = Decimal(figure)
    sign = MINUS if number < 0 else "+" if signed and number else ""
    if not (is_extreme(figure) if powers is None else powers):
        return sign + format(number.copy_abs(), "f")
    if not number:
        return "0"
    digits = "".join(map(str, number.as_tuple().digits))
    if "." not in figure:
        idle_zeros = min(_last_zeros(digits), _last_zeros(beside) if beside else len(digits))
        digits = digits[: len(digits) - idle_zeros]
    mantissa = f"{digits[0]}.{digits[1:]}".rstrip(".")
    power = f"×10{str(number.adjusted()).translate(_RAISED)}" if number.adjusted() else ""
    return sign + mantissa + power


def _last_zeros(figure: str) -> int:
    return 0 if "." in figure else len(figure) - len(figure.rstrip("0"))


def as_typed(text: str) -> str:
    """A reading on a raw record: it has a power of ten only if it was typed with one. Other text stays as it is."""
    if not is_number(text):
        return text
    return written(text, powers=True, beside="1") if "e" in text.lower() else text.replace("-", MINUS)


def written_result(figure: str, kind: str, *, powers: bool | None = None, beside: str | None = None) -> str:
    """An error has its sign, and a half-width its ±."""
    if kind == "plus_minus":
        return "±" + written(figure, powers=powers, beside=beside)
    return written(figure, signed=kind == "error", powers=powers, beside=beside)


def written_bounds(lower: str | None, upper: str | None, *, powers: bool | None = None) -> str:
    """≥ 20, ≤ 4, +0.3/−0.1 around zero, or 18～22."""
    if lower is None or upper is None:
        return ("≥ " if upper is None else "≤ ") + written(lower or upper or "0", powers=powers)
    if Decimal(lower) <= 0 <= Decimal(upper):
        return f"{written(upper, signed=True, powers=powers)}/{written(lower, powers=powers)}"
    return f"{written(lower, powers=powers)}～{written(upper, powers=powers)}"


def written_limit(figure: str, both_signs: bool, *, powers: bool | None = None) -> str:
    return ("±" if both_signs else "≤ ") + written(figure, powers=powers)


def written_coverage(k: str | None, p: str | None) -> str:
    """`k = 2.26, p = 0.95`, or the part of it that is given."""
    return ", ".join(f"{symbol} = {figure}" for symbol, figure in (("k", k), ("p", p)) if figure)


def in_prose(text: str) -> str:
    """For a sentence that Calibook has put figures into. A whole number is left alone, as it may be a name."""

    def rewritten(match: re.Match[str]) -> str:
        may_be_a_name = match[0].lstrip("-").isdecimal() and not text[: match.start()].endswith(("= ", "±"))
        return match[0].replace("-", MINUS) if may_be_a_name else written(match[0])

    return _IN_PROSE.sub(rewritten, text)


def split_at_powers(text: str) -> list[tuple[str, bool]]:
    """Each piece of a text, and whether it must stay on one line: 2×10³, k = 2, or 不合格, which ends in a pass."""
    pieces = re.split(f"({_UNBROKEN.pattern})", text)
    return [(piece, index % 2 == 1) for index, piece in enumerate(pieces) if piece]


def paddings(column: Sequence[str]) -> list[tuple[str, str]]:
    """What must stand unseen before and after each written number for a column's decimal points to line up."""
    wholes = [re.sub(r"([0-9])[^0-9].*", r"\1", number) for number in column]
    rests = [number[len(whole) :] for number, whole in zip(column, wholes, strict=True)]
    return list(zip(_evened(wholes), _evened(rests), strict=True))


def _evened(texts: list[str]) -> list[str]:
    """What each text lacks of the marks that the others have. All digits and both signs are as wide as 0."""
    shapes = [
        Counter("⁰" if mark in _SUPERSCRIPTS else "0" if mark.isdigit() or mark in "+−" else mark for mark in text)
        for text in texts
    ]
    widest: Counter[str] = Counter()
    for shape in shapes:
        widest |= shape
    return ["".join((widest - shape).elements()) for shape in shapes]
