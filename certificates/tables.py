"""The tables of a certificate's results, as the procedure lays them out."""

from dataclasses import replace
from typing import Any

from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.outcome import Outcome
from budgets.engine.sheets.sheet import Sheet
from certificates.grid import Column, Entry, Table, figure, tables_of
from certificates.result_columns import BLANK, Row, result_columns, take_shared_columns
from common.notation import with_powers, written
from common.text import Text, say
from records.certificate.document import Fact, Listing, Point, Section, StatedResult
from records.certificate.sections import stated_sections
from records.certificate.wording import NONE, fact_text, figures_of, with_unit
from records.sheet.cells import PHASES
from records.sheet.kinds import worded

_RESULT = say("Result")
_COLUMNS_OF_A_LISTING, _FEWEST_ROWS = 9, 5


def result_tables(
    procedure: Procedure, sheet: Sheet | dict[str, Any], outcome: Outcome
) -> list[tuple[Text, list[Table]]]:
    return titled_tables(stated_sections(procedure, Sheet.of(sheet), outcome))


def titled_tables(sections: list[Section]) -> list[tuple[Text, list[Table]]]:
    return [(section.title, tables) for section in sections if (tables := section_tables(section))]


def section_tables(section: Section, kind: str = "calibration") -> list[Table]:
    tables = [] if section.style == "items" else _by_point(section, kind)
    for point in [*(section.points if section.style == "items" else ()), *section.overall]:
        tables += _by_item(section, point, kind)
    for table in tables:
        table.is_compact = section.compact
    return tables


def listing_tables(listing: Listing) -> list[Table]:
    """A long and narrow one is folded into several runs of columns."""
    count = len(listing.columns[0].series[0].numbers)
    runs = max(min(_COLUMNS_OF_A_LISTING // len(listing.columns), count // _FEWEST_ROWS), 1)
    height, columns = -(-count // runs), []
    powers = with_powers([fact.series[0].numbers for fact in listing.columns])
    for start in range(0, count, height):
        for fact, own in zip(listing.columns, powers, strict=True):
            cells = [figure(written(x, powers=own)) for x in fact.series[0].numbers[start : start + height]]
            columns.append(Column(Entry(fact.label, fact.unit), cells + [Entry("")] * (height - len(cells))))
    return [replace(table, is_compact=True) for table in tables_of(columns)]


def _figures_of(part: Fact | StatedResult | None) -> list[str]:
    if isinstance(part, StatedResult):
        return figures_of(part)
    if part is None:
        return []
    return [part.number] if part.number else [number for series in part.series for number in series.numbers]


def _by_item(section: Section, point: Point, kind: str) -> list[Table]:
    """A row for each result, under a caption that names the point."""
    facts = {fact.name: fact for fact in point.facts}
    results = {result.name: result for result in point.results}
    captioned = [facts[name] for name in section.shown if name in facts]
    listed = [results[name] for name in section.shown if name in results]
    if listed:
        heading = worded(say("Calibration item"), kind)
        names = Column(Entry(heading), [Entry(result.label, result.unit) for result in listed], is_key=True)
        rows = list(map(Row, listed, with_powers([figures_of(result) for result in listed])))
        tables = tables_of([names, *result_columns(rows, Entry(worded(_RESULT, kind)))])
    else:
        tables = [Table([], [])] if captioned else []
    for table in tables:
        table.by_item = True
        table.caption = [(Entry(fact.label, fact.unit), fact_text(fact)) for fact in captioned]
        table.caption += [(Entry(PHASES[point.phase]), "")] if point.phase else []
    return tables


def _by_point(section: Section, kind: str) -> list[Table]:
    """A row for each point. With several columns of U or limits, each result's name and unit span its own."""
    points = [point.parts for point in section.points]
    parts = {name: [point.get(name) for point in points] for name in section.shown}
    parts = {name: column for name, column in parts.items() if any(column)}
    powers = with_powers([[x for part in column for x in _figures_of(part)] for column in parts.values()])
    blocks = [_columns_of(column, own, section) for column, own in zip(parts.values(), powers, strict=True)]
    if blocks and not any(block[0].is_key for block in blocks):  # the first fact then names the point
        blocks[0][0].is_key = isinstance(next(filter(None, next(iter(parts.values())))), Fact)
    shared = take_shared_columns(blocks) if section.compact else []
    if sum(len(block) > 1 for block in blocks) > 1:
        blocks = [_grouped(block, kind) if len(block) > 1 else block for block in blocks]
    columns = [column for block in (*blocks, shared) for column in block]
    if columns and any(point.phase for point in section.points):
        phases = [Entry(PHASES.get(point.phase or "", NONE)) for point in section.points]
        columns.insert(0, Column(Entry(say("Adjustment")), phases, is_key=True))
    if len(columns) == len(points) == 1:  # a lone figure stands beside its name
        name = Column(Entry(""), [columns[0].head], is_key=True)
        return [replace(table, head=[], by_item=True) for table in tables_of([name, columns[0]])]
    return tables_of(columns) if columns else []


def _columns_of(parts: list[Fact | StatedResult | None], powers: bool, section: Section) -> list[Column]:
    """A unit stands in the heading, or beside each figure where the points differ in it."""
    first = next(part for part in parts if part)
    is_mixed = any(part and part.unit != first.unit for part in parts)
    head = Entry(first.label, "" if is_mixed else first.unit)
    if isinstance(first, Fact):
        cells = [_fact_cell(part, powers, is_mixed) if isinstance(part, Fact) else BLANK for part in parts]
        return [Column(head, cells, is_key=first.name in section.heading, is_aligned=not is_mixed)]
    return result_columns(
        [Row(part, powers, is_mixed) if isinstance(part, StatedResult) else None for part in parts], head
    )


def _fact_cell(fact: Fact, powers: bool, has_unit: bool) -> Entry:
    text = fact_text(fact, powers)
    if has_unit and (fact.number is not None or fact.series):
        text = with_unit(str(text), fact.unit)
    return Entry(text) if fact.number is None else figure(str(text))


def _grouped(block: list[Column], kind: str) -> list[Column]:
    group = block[0].head
    heads = [Entry(worded(_RESULT, kind)), *(_under(column.head) for column in block[1:])]
    return [
        Column(head, column.cells, group, is_aligned=column.is_aligned)
        for head, column in zip(heads, block, strict=True)
    ]


def _under(head: Entry) -> Entry:
    """A heading below the name and the unit of its result."""
    return replace(head, unit=head.unit if head.symbol == "Urel" else "", text="" if head.symbol else head.text)
