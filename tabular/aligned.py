"""Text whose columns are set apart by spaces."""

import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

from common.problems import Refusal
from common.text import say
from tabular import limits

# A date stays with its time, and a name or a number with its unit.
_CELL = re.compile(
    r'"[^"]*"'
    r"|(?i:date\s+time\b)|日期\s+时间"
    r"|(?:\d+[-/.年]\w+[-/.月]\d+日?\s+)?(?:[上下]午\s?)?\d+:\d\d\S*(?:\s[AaPp][Mm]\b)?"
    r"|(?:[+-]\s+(?=\d))?\S+(?:\s[(\[（][^)\]）]*[)\]）]|\s(?:[°º][CF]|[℃℉]|%RH)(?!\S))?"
)
_WORDS = re.compile(r"\S+(?: \S+)*")

Span = tuple[int, int]


def _is_data(cells: list[re.Match[str]]) -> bool:
    return 2 * sum(bool(re.match(r'["+\s-]*\.?\d', cell[0])) for cell in cells) > len(cells)


def _span(line: str, cell: re.Match[str]) -> Span:
    """Where it stands on the screen: a Chinese character is two columns wide."""
    if line.isascii():
        return cell.span()
    wide = [unicodedata.east_asian_width(character) in "WF" for character in line[: cell.end()]]
    return cell.start() + sum(wide[: cell.start()]), cell.end() + sum(wide)


def split(text: str) -> Iterator[tuple[int, list[str]]]:
    sample = [(line, list(_CELL.finditer(line[:20_000]))) for line in islice(io.StringIO(text), 2000)]
    data = [(line, cells) for line, cells in sample if _is_data(cells)]
    counts = Counter(len(cells) for _, cells in data)
    width = max((count for count in counts if 10 * counts[count] >= len(data)), default=0)
    full = [[_span(line, cell) for cell in cells] for line, cells in data if len(cells) == width]
    columns = [(min(a for a, _ in spans), max(b for _, b in spans)) for spans in zip(*full, strict=True)]
    # With single spaces, a missing cell leaves no gap to tell which one it was.
    padded = any("  " in line.strip() for line, _ in data)
    is_aligned = padded and all(left[1] <= right[0] for left, right in pairwise(columns))

    after_data = False
    for number, line in enumerate(io.StringIO(text), 1):
        cells = list(islice(_CELL.finditer(line), limits.MAX_COLUMNS + 1))
        limits.check_size(1, len(cells))
        is_data = len(cells) != width and _is_data(cells)
        if len(cells) != width and not is_data and len(words := list(_WORDS.finditer(line))) > 1:
            cells = words
        after_data = after_data or (len(cells) == width and _is_data(cells))
        if len(cells) == width or len(cells) < 2:
            yield number, [cell[0].strip('"') for cell in cells]
        elif is_aligned and not (is_data and len(cells) > width):
            yield number, _by_position(line, cells, columns)
        elif is_data and len(cells) < width and after_data and line.endswith("\n") and line.lstrip()[0].isdigit():
            cause = say(
                "This line has {found} values and others have {usual}; which is missing cannot be told.",
                found=len(cells),
                usual=width,
            )
            raise Refusal(cause, "ambiguous", f"line {number}")
        else:
            yield number, [cell[0].strip('"') for cell in cells]


def _by_position(line: str, cells: list[re.Match[str]], columns: list[Span]) -> list[str]:
    placed = [""] * len(columns)
    for cell in cells:
        start, end = _span(line, cell)
        nearest = max(range(len(columns)), key=lambda i: min(end, columns[i][1]) - max(start, columns[i][0]))
        placed[nearest] = f"{placed[nearest]} {cell[0]}".strip()
    return placed
