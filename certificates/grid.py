"""A table of a certificate, from its columns: each as wide as it needs, in several parts if the page is too narrow."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from itertools import accumulate, compress, groupby

from common.notation import paddings
from common.text import Text, say
from printing.columns import Need, share_out, split, unbroken, widest, wrapped

# As static/print/certificate.css sets them: millimetres, and points for the text.
PAGE_WIDTH, CELL_PADDING = 174, 2.6
FIGURE_SIZE, WORD_SIZE, ENGLISH_SIZE = 9.5, 8.5, 6.8
_FEW_ROWS, _TALL_ROW = 6, 8
_only: ContextVar[str] = ContextVar("only", default="")


@contextmanager
def measured_in(language: str) -> Iterator[None]:
    """For the tables that are made inside the block. Blank stands for both languages."""
    token = _only.set(language)
    try:
        yield
    finally:
        _only.reset(token)


@dataclass(frozen=True)
class Entry:
    """One cell. In a heading, `coverage` marks the column of U and gives its k.

    A figure has `pads`, the unseen text before and after it that lines up decimal points, and may have a second one
    `beneath` it. `verdict` marks a cell that holds one.
    """

    text: Text | str
    unit: str = ""
    coverage: str | None = None
    pads: tuple[str, str] | None = None
    beneath: str = ""
    verdict: str = ""
    symbol: str = ""
    p: str = ""


@dataclass
class Table:
    """`groups` is a row above `head`: each entry with the number of columns that it spans.

    `scale` shrinks the text of a table in which a single number is wider than the page.
    """

    head: list[Entry]
    rows: list[list[Entry]]
    caption: list[tuple[Entry, Text | str]] = field(default_factory=list)
    by_item: bool = False
    groups: list[tuple[Entry, int]] = field(default_factory=list)
    widths: list[str] = field(default_factory=list)
    part: tuple[int, int] | None = None
    has_tall_rows: bool = False
    scale: str = ""
    is_compact: bool = False

    @property
    def upper_head(self) -> list[tuple[Entry, int, int]]:
        """Each with the columns and rows that it spans. A column in no group has its heading across both rows."""
        starts = accumulate((span for _, span in self.groups), initial=0)
        return [
            (group, span, 1) if group.text else (self.head[start], 1, 2)
            for (group, span), start in zip(self.groups, starts, strict=False)
        ]

    @property
    def lower_head(self) -> list[Entry]:
        is_grouped = [bool(group.text) for group, span in self.groups for _ in range(span)]
        return list(compress(self.head, is_grouped)) if self.groups else self.head

    @property
    def is_short(self) -> bool:
        return len(self.rows) <= _FEW_ROWS and not self.has_tall_rows


@dataclass
class Column:
    """Neighbours of one `group`, such as a result with its U and limit, stay together. A key tells the rows apart."""

    head: Entry
    cells: list[Entry]
    group: Entry | None = None
    is_key: bool = False
    is_aligned: bool = True  # figures in different units are not
    need: Need = field(init=False)

    def __post_init__(self) -> None:
        figures = {
            row: str(cell.text) for row, cell in enumerate(self.cells) if cell.pads is not None and self.is_aligned
        }
        for row, pads in zip(figures, paddings(list(figures.values())), strict=True):
            self.cells[row] = replace(self.cells[row], pads=pads)
        self.need = widest(map(_need_of, {self.head, *self.cells}), CELL_PADDING)


def figure(text: str, beneath: str = "") -> Entry:
    return Entry(text, pads=("", ""), beneath=beneath)


def _need_of(entry: Entry) -> Need:
    text = entry.text
    if isinstance(text, Text) and _only.get():
        text = text.in_language(_only.get())
        if entry.verdict:
            return unbroken(text, WORD_SIZE, bold=True)
    if entry.pads is not None:
        return widest(unbroken(line, FIGURE_SIZE) for line in (str(text).join(entry.pads), entry.beneath))
    if isinstance(text, Text) and entry.verdict:
        return unbroken(f"{text.zh} {text.en[:-2]}", WORD_SIZE, bold=True)  # the English is set smaller
    chinese, english = (text.zh, text.en) if isinstance(text, Text) else (text, text)
    unit = f"/ ({entry.unit})" if "/" in entry.unit else entry.unit and f"/ {entry.unit}"
    return widest(
        [
            *(wrapped(line, WORD_SIZE) for line in chinese.splitlines()),
            wrapped(english if english != chinese else "", ENGLISH_SIZE),
            unbroken(f"{entry.symbol} {unit[:16]}", WORD_SIZE),
            *(unbroken(f"(k = {number},)", WORD_SIZE) for number in (entry.coverage, entry.p) if number),
        ]
    )


def tables_of(columns: list[Column]) -> list[Table]:
    """One table, or as many parts as the page needs. Each part repeats the keys."""
    if _least(columns) <= PAGE_WIDTH:
        return [_table(columns)]
    keys, others = [c for c in columns if c.is_key], [c for c in columns if not c.is_key]
    if not keys or _least(keys) > PAGE_WIDTH / 3:
        numbers = [figure(str(row)) for row in range(1, len(columns[0].cells) + 1)]
        keys, others = [Column(Entry(say("No.")), numbers)], columns
    room = PAGE_WIDTH - _least(keys)
    blocks: list[list[Column]] = []
    for block in _blocks(others):
        blocks += [block] if _least(block) <= room else [[column] for column in block]
    runs = split([_least(block) for block in blocks], room)
    tables = [_table(keys + [column for index in run for column in blocks[index]]) for run in runs]
    for number, table in enumerate(tables if len(tables) > 1 else (), 1):
        table.part = (number, len(tables))
    return tables


def _least(columns: list[Column]) -> float:
    return sum(column.need.least for column in columns)


def _blocks(columns: list[Column]) -> list[list[Column]]:
    return [list(block) for _, block in groupby(columns, lambda column: id(column.group or column))]


def _table(columns: list[Column]) -> Table:
    widths = share_out([column.need for column in columns], PAGE_WIDTH)
    blocks = _blocks(columns)
    return Table(
        head=[column.head for column in columns],
        rows=[list(row) for row in zip(*(column.cells for column in columns), strict=True)],
        groups=[(block[0].group or Entry(""), len(block)) for block in blocks if any(c.group for c in columns)],
        widths=[f"{100 * width / sum(widths):.2f}%" for width in widths],
        has_tall_rows=any(column.need.most > _TALL_ROW * width for column, width in zip(columns, widths, strict=True)),
        scale=f"{95 * PAGE_WIDTH / sum(widths):.0f}%" if _least(columns) > PAGE_WIDTH else "",
    )
