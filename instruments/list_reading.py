"""A laboratory's own list as lines of text, each cell under the field that its column stands for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

from common.hashing import digest
from common.numbers import fold
from common.problems import Refusal
from common.text import Text, say, shorten
from common.units import unit_of
from instruments import list_columns, list_words
from instruments.models import ListLayout
from tabular.tables import Row, Table, read_tables
from web.forms import local

MAX_ROWS = 5000
HEAD_ROWS = 30
_FOOTER = re.compile(
    r"(?i)(?:合计|总计|共|制表人?|编制人?|审核人?|填表人?|备注|注|说明|total|notes?|prepared by) ?(?:[:：\d].*)?"
)
_UNIT_NOTE = re.compile(r"(?i)单位|\bunits?\b|\bin\b|[以按].{1,4}计")
_DITTO = ("同上", "〃", "″", '"', "ditto")


@dataclass
class Line:
    """One row and what became of it: `new`, `known`, `skipped` or `error`."""

    number: int
    typed: dict[str, str]
    outcome: str = "new"
    notes: list[str] = field(default_factory=list)
    may_be_duplicate: bool = False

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


@dataclass
class Layout:
    """Where a list's names are, and the field of each column. `head` is the table's first rows."""

    tables: list[Table]
    table: Table
    head: list[Row]
    start: int
    header: list[str]
    fields: list[str | None]
    is_matched: bool = False  # by hand, now or for an earlier file of this shape


def _shape(kind: str, header: list[str]) -> str:
    return digest("\n".join([kind, *header]).rstrip())


def _known(kind: str, cells: list[str]) -> int:
    return len({list_columns.field_of(kind, cell[:100]) for cell in cells[:100] if cell} - {None})


def find_layout(kind: str, content: bytes, sheet: str = "", header_row: int | None = None) -> Layout:
    """As remembered, or else as guessed. Only a file that is no table at all is refused."""

    def score(rows: Sequence[list[str]]) -> float:
        widths = sorted(sum(map(bool, cells)) for cells in rows[:HEAD_ROWS] if any(cells)) or [0]
        known = max((_known(kind, cells) for cells in rows[:HEAD_ROWS]), default=0)
        # With no known name, the separator that cuts most rows alike.
        usual = max(widths, key=widths.count)
        return (known if known > 1 else 0) + (usual > 1) * widths.count(usual) / (HEAD_ROWS + 1)

    tables = read_tables(content, score, every_format=True)
    wanted = [table for table in tables if table.name == sheet] or tables
    heads = [(table, [row for row in islice(table.rows(), HEAD_ROWS) if any(row[1])]) for table in wanted]
    rows = [(table, head, line, cells) for table, head in heads for line, cells in head]
    if not (rows := [row for row in rows if row[2] == header_row] or rows):
        raise Refusal(say("The file is empty."), "empty")
    shapes = [_shape(kind, row[3]) for row in rows]
    usual = dict(ListLayout.objects.filter(shape__in=shapes[:500]).values_list("shape", "fields"))
    if found := next(((row, usual[shape]) for row, shape in zip(rows, shapes, strict=True) if shape in usual), None):
        return Layout(tables, *found[0], (found[1] + [None] * len(found[0][3]))[: len(found[0][3])], True)
    table, head, start, header = max(rows, key=lambda row: (max(_known(kind, row[3]), 1), sum(map(bool, row[3]))))
    return Layout(tables, table, head, start, header, _guessed_fields(kind, header))


def _guessed_fields(kind: str, header: list[str]) -> list[str | None]:
    """Of two columns for one field the surer gets it. Two of the very same name both do, and are refused later."""
    fields = [list_columns.field_of(kind, name[:100]) for name in header]
    if kind == "instruments" and "serial" not in fields:  # some forms call the serial number 设备编号
        fields = ["serial" if name == "设备编号" else own for own, name in zip(fields, header, strict=True)]
    for own in filter(None, set(fields)):
        rivals = [index for index, other in enumerate(fields) if other == own]
        surest, *rest = sorted(rivals, key=lambda index: list_columns.rank(kind, own, header[index]))
        for index in rest:
            fields[index] = own if header[index] == header[surest] else None
    return fields


def remember(kind: str, layout: Layout) -> None:
    ListLayout(_shape(kind, layout.header), layout.fields).save()


def read_listing(kind: str, content: bytes) -> Listing:
    """Raises Refusal for a file that is no such list."""
    return listing_of(kind, find_layout(kind, content))


def listing_of(kind: str, layout: Layout) -> Listing:
    table, header, fields = layout.table, layout.header, layout.fields
    if len(set(fields) - {None}) < 2:
        names = ", ".join(list_columns.template_header(kind, chinese=True)[:4])
        raise Refusal(say("No row of column names was found, such as {names}. The template shows them.", names=names))
    for index, own in enumerate(fields):
        if own and (first := fields.index(own)) < index:
            if header[first] == header[index]:
                raise Refusal(say("Two columns are named “{name}”. Rename one.", name=header[index]))
            raise Refusal(say("“{first}” and “{second}” go to one field.", first=header[first], second=header[index]))
    names_or_numbers = [name or f"#{index + 1}" for index, name in enumerate(header)]
    columns = {own: name for own, name in zip(fields, names_or_numbers, strict=True) if own}
    warnings = [warning.text for warning in table.warnings]
    others = [own for own in layout.tables if own is not table]
    if names_of_others := [own.name for own in others if any(any(cells) for _, cells in islice(own.rows(), HEAD_ROWS))]:
        text = say(
            "Only the sheet “{name}” was read, and not {others}.",
            name=table.name,
            others=", ".join(sorted(names_of_others)),
        )
        warnings.append(text)
    filled = {index for line, cells in layout.head if line >= layout.start for index, cell in enumerate(cells) if cell}
    filled -= _unit_columns(kind, layout).keys()
    ignored = [name for index, name in enumerate(names_or_numbers) if not fields[index] and index in filled]
    lines = _lines(kind, layout)
    return Listing(columns, ignored, lines, warnings + _notes_on_units(layout, lines))


def _lines(kind: str, layout: Layout) -> list[Line]:
    table, start, header, fields = layout.table, layout.start, layout.header, layout.fields
    lines: list[Line] = []
    unit_columns = _unit_columns(kind, layout)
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
        elif _is_another_header(kind, cells):
            line.fail(say("Another table begins here. Import it from a file of its own."))
        elif kind == "standards":
            _heed_remarks(line, [cell for own, cell in zip(fields, cells, strict=False) if not own])
        for index, own in unit_columns.items():
            figure, unit = line.typed.get(own, ""), _text("".join(cells[index : index + 1])).strip("/-—")
            if re.search(r"\d", figure) and not figure.endswith(unit):
                line.typed[own] = f"{figure} {unit}"
        lines.append(line)
        if len(lines) > MAX_ROWS:
            raise Refusal(say("A list has at most {limit} rows. Import it in parts.", limit=MAX_ROWS), "too_large")
    if not lines:
        raise Refusal(say("The list has no rows below its column names."))
    return lines


def _unit_columns(kind: str, layout: Layout) -> dict[int, str]:
    """The columns that hold the unit of one field, with that field."""
    spare = (index for index, own in enumerate(layout.fields) if not own)
    found = {index: list_columns.unit_column_of(kind, layout.header[index][:100]) for index in spare}
    return {index: own for index, own in found.items() if own and own in layout.fields}


def _heed_remarks(line: Line, remarks: list[str]) -> None:
    """A remark such as 已停用 must not leave the standard in use unseen."""
    for remark in remarks:
        if status := list_words.status_in_remark(remark):
            if line.typed.get("status"):
                text = say("The row also says “{value}”. Its status was taken from the status column.", value=remark)
            elif status == "withdrawn":
                text = say("Taken as withdrawn from use, because the row says “{value}”.", value=remark)
            else:
                text = say("Taken as out of tolerance, because the row says “{value}”.", value=remark)
            line.typed["status"] = line.typed.get("status") or status
            line.notes.append(local(text))
            return


def _is_unit(word: str) -> bool:
    return word not in ("", "in", "a") and bool(unit_of(word).is_known or list_words.months_in(word))


def _notes_on_units(layout: Layout, lines: list[Line]) -> list[Text]:
    """A title or a footnote may give a column's unit, as in 注：不确定度单位为mK."""
    outside = {line.number for line in lines if line.outcome == "skipped"} | set(range(layout.start))
    texts = ((line, " ".join(filter(None, cells))) for line, cells in layout.table.rows() if line in outside)
    return [
        say(
            "Row {row} says “{value}”, which was not applied. Put a unit in its column's name.",
            row=line,
            value=shorten(text, 60),
        )
        for line, text in texts
        if _UNIT_NOTE.search(text) and any(map(_is_unit, re.split(r"[\s,;:.。()]|单位|[为是以按计]", fold(text[:300]))))
    ]


def _is_another_header(kind: str, cells: list[str]) -> bool:
    return not any(character.isdigit() for cell in cells for character in cell) and _known(kind, cells) > 2


def _text(cell: str) -> str:
    """People write '007 or ="007" to make a spreadsheet keep the zeros."""
    guarded = re.fullmatch(r"""="(.*)"|'(\d.*)""", cell)
    return " ".join((guarded[1] or guarded[2] or "" if guarded else cell).replace("\u200b", "").split())
