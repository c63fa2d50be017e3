"""Text whose columns are set apart by spaces."""

import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, pairwise
from sys import intern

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
_ONLY_NUMBERS = re.compile(r"(?:[ \t]*+[+-]?[\d.,]++(?:[eE][+-]?\d+)?(?=\s))++\s*")
_AFTER_READINGS = re.compile(r"\d[ \t]*\n(?=[ \t]*[^ \t\d+.\"-])")
_READINGS = re.compile(r"(?m)^[ \t]*[+-]?[\d.][\d.,eE+:/-]*[ \t]+[+-]?[\d.].*")

Span = tuple[int, int]


def _is_data(cells: list[re.Match[str]]) -> bool:
    return 2 * sum(bool(re.match(r'["+\s-]*\.?\d', cell[0])) for cell in cells) > len(cells)


def _span(line: str, cell: re.Match[str]) -> Span:
    """Where it stands on the screen: a Chinese character is two columns wide."""
    if line.isascii():
        return cell.span()
    wide = [unicodedata.east_asian_width(character) in "WF" for character in line[: cell.end()]]
    return cell.start() + sum(wide[: cell.start()]), cell.end() + sum(wide)


def lines_of(text: str) -> Iterator[str]:
    """StringIO holds four bytes for each character, so it is given the text a piece at a time."""

    def pieces() -> Iterator[io.StringIO]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + 100_000) + 1 or len(text)
            yield io.StringIO(text[start:end])
            start = end

    return chain.from_iterable(pieces())


def _tables(text: str) -> Iterator[str]:
    """A table with another number of columns, under a heading of its own, has its own layout."""
    start, position, width = 0, 0, 0
    for _ in range(limits.MAX_TABLES):
        if not (readings := _READINGS.search(text, position)):
            break
        own = len(_CELL.findall(readings[0][:20_000]))
        if width and own != width and text.count("\n", position, readings.start()) > 1:
            yield text[start:position]
            start = position
        if not (end := _AFTER_READINGS.search(text, readings.start())):
            break
        position, width = end.end(), own
    yield text[start:]


def split(text: str) -> Iterator[tuple[int, list[str]]]:
    line = 1
    for table in _tables(text):
        yield from _split(table, line)
        line += table.count("\n")


def _split(text: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    sample = [(line, list(_CELL.finditer(line[:20_000]))) for line in islice(lines_of(text), 2000)]
    data = [(line, cells) for line, cells in sample if _is_data(cells)]
    plain_rows = [(line, cells) for line, cells in data if _ONLY_NUMBERS.fullmatch(line)]
    if len(plain_rows) > max(2, 0.6 * len(data)):  # the others are then remarks with numbers in them
        data = [(line, cells) for line, cells in data if re.match(r"[\s+-]*[\d.,]+(?:[eE][+-]?\d+)?\s", line)]
    counts = Counter(len(cells) for _, cells in data)
    width = max((count for count in counts if 10 * counts[count] >= len(data)), default=0)
    full = [[_span(line, cell) for cell in cells] for line, cells in data if len(cells) == width]
    columns = [(min(a for a, _ in spans), max(b for _, b in spans)) for spans in zip(*full, strict=True)]
    # With single spaces, a missing cell leaves no gap to tell which one it was.
    padded = any("  " in line.strip() for line, _ in data)
    is_aligned = padded and all(left[1] <= right[0] for left, right in pairwise(columns))

    after_data = False
    for number, line in enumerate(lines_of(text), first_line):
        if after_data and len(line) < 20_000 and len(plain := line.split()) == width and _ONLY_NUMBERS.fullmatch(line):
            yield number, list(map(intern, plain))
            continue
        cells = list(islice(_CELL.finditer(line), limits.MAX_COLUMNS + 1))
        limits.check_size(1, len(cells))
        is_data = len(cells) != width and _is_data(cells)
        if len(cells) != width and not is_data and len(words := list(_WORDS.finditer(line))) > 1:
            cells = words
        after_data = after_data or (len(cells) == width and _is_data(cells))
        if is_aligned and columns and _is_remark(line, cells, columns):
            yield number, [" ".join(line.split())]
        elif len(cells) == width or len(cells) < 2:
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


def _is_remark(line: str, cells: list[re.Match[str]], columns: list[Span]) -> bool:
    """Running text that begins well to the left of the table belongs to no column."""
    if len(cells) < 2 or "  " in line.strip() or _span(line, cells[0])[0] + 4 >= columns[0][0]:
        return False
    if cells[0][0][0].isdigit():
        return not _ONLY_NUMBERS.fullmatch(line)
    return len(cells) != len(columns) and _span(line, cells[0])[1] + 2 < columns[0][0]


def _by_position(line: str, cells: list[re.Match[str]], columns: list[Span]) -> list[str]:
    placed = [""] * len(columns)
    for cell in cells:
        start, end = _span(line, cell)
        nearest = max(range(len(columns)), key=lambda i: min(end, columns[i][1]) - max(start, columns[i][0]))
        placed[nearest] = f"{placed[nearest]} {cell[0]}".strip()
    return placed
