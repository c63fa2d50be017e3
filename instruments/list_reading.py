"""A laboratory's own list as lines of text, each cell under the field that its column stands for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

from common.problems import Refusal
from common.text import Text, say
from instruments import list_columns
from tabular.tables import Table, read_tables
from web.forms import local

MAX_ROWS = 5000
_FOOTER = re.compile(
    r"(?i)(?:合计|总计|共|制表人?|编制人?|审核人?|填表人?|备注|注|说明|total|notes?|prepared by) ?(?:[:：\d].*)?"
)
_DITTO = ("同上", "〃", "″", '"', "ditto")


@dataclass
class Line:
    """One row and what became of it: `new`, `known`, `skipped` or `error`."""

    number: int
    typed: dict[str, str]
    outcome: str = "new"
    notes: list[str] = field(default_factory=list)

    def fail(self, note: Text | str) -> None:
        self.outcome = "error"
        self.notes.append(local(note) if isinstance(note, Text) else note)


@dataclass
class Listing:
    columns: dict[str, str]  # field → the file's name for it
    ignored: list[str]
    lines: list[Line]
    warnings: list[Text]

    def count(self, outcome: str) -> int:
        return sum(line.outcome == outcome for line in self.lines)


def read_listing(kind: str, content: bytes) -> Listing:
    """Raises Refusal for a file that is no such list."""

    def known(cells: list[str]) -> int:
        return len({list_columns.field_of(kind, cell[:100]) for cell in cells} - {None})

    def score(rows: Sequence[list[str]]) -> float:
        return max(map(known, rows[:30]), default=0)

    tables = read_tables(content, score, every_format=True)
    heads = [(known(cells), table, line, cells) for table in tables for line, cells in islice(table.rows(), 30)]
    best, table, start, header = max(heads, key=lambda head: head[0], default=(0, tables[0], 0, []))
    if best < 2:
        names = ", ".join(list_columns.template_header(kind, chinese=True)[:4])
        raise Refusal(say("No row of column names was found, such as {names}. The template shows them.", names=names))
    fields = [list_columns.field_of(kind, name) for name in header]
    if kind == "instruments" and "serial" not in fields:  # some forms call the serial number 设备编号
        fields = ["serial" if name == "设备编号" else own for own, name in zip(fields, header, strict=True)]
    for own in filter(None, set(fields)):
        rivals = [index for index, other in enumerate(fields) if other == own]
        surest, *rest = sorted(rivals, key=lambda index: list_columns.rank(kind, own, header[index]))
        for index in rest:
            if header[index] == header[surest]:
                raise Refusal(say("Two columns are named “{name}”. Rename one.", name=header[index]))
            fields[index] = None
    columns = {own: name for own, name in zip(fields, header, strict=True) if own}
    warnings = [warning.text for warning in table.warnings]
    if others := {other.name for count, other, *_ in heads if count >= 2 and other is not table}:
        warnings.append(
            say(
                "Only the sheet “{name}” was read, and not {others}.", name=table.name, others=", ".join(sorted(others))
            )
        )
    ignored = [name for own, name in zip(fields, header, strict=True) if name and not own]
    return Listing(columns, ignored, _lines(table, start, header, fields), warnings)


def _lines(table: Table, start: int, header: list[str], fields: list[str | None]) -> list[Line]:
    lines: list[Line] = []
    for number, cells in table.rows():
        if number <= start or not any(cells) or cells == header:
            continue
        line = Line(number, {own: _text(cell) for own, cell in zip(fields, cells, strict=False) if own})
        line.typed |= {
            own: lines[-1].typed.get(own, "") for own, text in line.typed.items() if lines and text in _DITTO
        }
        filled = [cell for cell in cells if cell]
        if not any(line.typed.values()) or (len(filled) <= 3 and _FOOTER.fullmatch(filled[0])):
            line.outcome = "skipped"
        elif any(cells[len(header) :]):
            line.fail(say("This row has more cells than there are column names."))
        lines.append(line)
        if len(lines) > MAX_ROWS:
            raise Refusal(say("A list has at most {limit} rows. Import it in parts.", limit=MAX_ROWS), "too_large")
    if not lines:
        raise Refusal(say("The list has no rows below its column names."))
    return lines


def _text(cell: str) -> str:
    """People write '007 or ="007" to make a spreadsheet keep the zeros."""
    guarded = re.fullmatch(r"""="(.*)"|'(\d.*)""", cell)
    return " ".join((guarded[1] or guarded[2] or "" if guarded else cell).replace("\u200b", "").split())
