"""How wide a table's columns must be, and where to split a table that is wider than its page. All in millimetres."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from printing.fonts import text_width

_NUMBER = re.compile(r"[−+±]?[0-9][0-9.]{0,44}(?:×10[⁰¹²³⁴-⁹⁻]+)?[)\]%,;]*")
_WORD = re.compile(r"[^\s\u2e80-\U0003ffff]+")  # a line may break between any two Chinese characters
_LONGEST_WORD = 24  # a longer one is broken
_FEWEST_CHARACTERS, _MOST_LINES, _WIDEST_PARAGRAPH = 4, 8, 36


@dataclass(frozen=True)
class Need:
    """`least` is the width with every line break taken, and `most` that with none."""

    least: float
    most: float


def unbroken(text: str, points: float, bold: bool = False) -> Need:
    width = text_width(text, points, bold)
    return Need(width, width)


def wrapped(text: str, points: float) -> Need:
    """Text may break, but not inside a number, and not into a tower of short lines."""
    most = text_width(text, points)
    pieces = [
        text_width(text[:_FEWEST_CHARACTERS], points),
        min(most / _MOST_LINES, _WIDEST_PARAGRAPH),
        *(min(text_width(word, points), _LONGEST_WORD) for word in _WORD.findall(text)),
        *(text_width(f"({number}", points) for number in _NUMBER.findall(text)),
    ]
    return Need(min(max(pieces), most), most)


def widest(needs: Iterable[Need], padding: float = 0) -> Need:
    listed = [Need(0, 0), *needs]
    return Need(max(need.least for need in listed) + padding, max(need.most for need in listed) + padding)


def share_out(needs: Sequence[Need], total: float) -> list[float]:
    """Each column gets its least. The rest is poured in evenly, and a column stops taking it once it has its most."""
    widths = [need.least for need in needs]
    by_appetite = sorted(range(len(needs)), key=lambda index: needs[index].most - needs[index].least)
    for served, index in enumerate(by_appetite):
        even_share = max(total - sum(widths), 0) / (len(needs) - served)
        widths[index] += min(even_share, needs[index].most - needs[index].least)
    spare = max(total - sum(widths), 0) / len(needs)
    return [width + spare for width in widths]


def split(widths: Sequence[float], room: float) -> list[range]:
    """Runs of neighbours that each fit the room: as few as can be, and as even. One that is too wide stands alone."""
    fewest = _runs(widths, room)
    even = sum(widths) / len(fewest)
    for step in range(8):
        if len(runs := _runs(widths, even + (room - even) * step / 8)) == len(fewest):
            return runs if all(len(run) == 1 or sum(widths[i] for i in run) <= room for run in runs) else fewest
    return fewest


def _runs(widths: Sequence[float], room: float) -> list[range]:
    runs, start = [], 0
    for end in range(1, len(widths)):
        if sum(widths[start : end + 1]) > room:
            runs.append(range(start, end))
            start = end
    return [*runs, range(start, len(widths))]
