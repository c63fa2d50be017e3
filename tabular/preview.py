"""A file's first rows for a user to point at, and the shape by which the next such file is known."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile

from common.hashing import digest
from common.problems import Refusal
from common.text import shorten
from tabular.blocks import HEAD_ROWS, find_blocks
from tabular.choices import Choices
from tabular.structure import is_data
from tabular.tables import Row, Table

MOST_ROWS = 300
ROWS_OF_READINGS = 8
_MOST_ROWS_UNGUESSED = 100
_ROWS_OF_UNITS = 3


@dataclass
class Preview:
    """`shapes` are by line. `header_row`, `first_row` and `names` are as chosen, or else as guessed."""

    rows: list[Row]
    shapes: list[tuple[int, str]]
    sheets: list[str]
    header_row: int | None = None
    first_row: int | None = None
    names: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        """Of the table, where one was found, and otherwise of the widest row."""
        body = [cells for line, cells in self.rows if line >= (self.first_row or 0)]
        return max(map(len, [self.names, *body]))

    def anchor(self) -> tuple[int, str] | None:
        """The line by which the shape is known, and that shape: the names, or else the first reading."""
        return next((shape for shape in self.shapes if shape[0] == (self.header_row or self.first_row)), None)


def _words(cells: list[str]) -> str:
    return re.sub(r'[\s,;|"，；]+', " ", " ".join(cells)).strip()


def _pattern(text: str) -> str:
    return re.sub(r"-?\d+", "0", text)


def _is_reading(text: str) -> bool:
    return is_data(text.split()) and "." in text


def shape_of(cells: list[str]) -> str:
    """The same however the line was cut into cells. Of a row of readings, only the pattern counts."""
    text = _words(cells)
    return digest(_pattern(text) if _is_reading(text) else text)


def _shapes(rows: list[Row], has_names: bool) -> list[tuple[int, str]]:
    """Names count together with the units beneath them. Readings stand for a file only where it has no names."""
    first_line: dict[str, int] = {}
    texts = [_words(cells) for _, cells in rows]
    for index, (line, cells) in enumerate(rows):
        if not _is_reading(texts[index]):
            beneath = takewhile(lambda text: not is_data(text.split()), texts[index + 1 : index + 1 + _ROWS_OF_UNITS])
            first_line.setdefault(shape_of([*cells, *map(_pattern, beneath)]), line)
        elif not has_names:
            first_line.setdefault(shape_of(cells), line)
    return [(line, shape) for shape, line in first_line.items()]


def moved(choices: Choices, lines: int) -> Choices:
    """For a file whose preamble is longer by so many lines."""
    header, first = choices.header_row, choices.first_row
    return replace(choices, header_row=header and header + lines, first_row=first and first + lines)


def preview_of(tables: list[Table], choices: Choices) -> Preview:
    """Of the first of the tables. It shows what it can of a file that is refused."""
    head: list[Row] = []
    with suppress(Refusal):
        head.extend(islice(tables[0].rows(), HEAD_ROWS))
    preview = Preview([], [], [table.name for table in tables], choices.header_row, choices.first_row)
    with suppress(Refusal):
        for block, structure in find_blocks(head, choices)[:1]:
            preview.first_row, preview.names = block.rows[structure.first][0], structure.heading.names or []
            above = [row for row in block.rows[: structure.first] if row[1] in structure.heading.rows and any(row[1])]
            if choices.header_row is None and above and preview.names:
                preview.header_row = max(above, key=lambda row: len(set(row[1]) & set(preview.names)))[0]
    last = (preview.first_row or _MOST_ROWS_UNGUESSED) + ROWS_OF_READINGS
    filled = [row for row in head if any(row[1])]
    shown = [row for row in filled if row[0] < last][-MOST_ROWS:]
    preview.rows = [(line, [shorten(cell, 100) for cell in cells]) for line, cells in shown]
    preview.shapes = _shapes(filled[:MOST_ROWS], any(preview.names))
    return preview
