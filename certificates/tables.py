"""The tables of a certificate's results, as the procedure lays them out."""

from dataclasses import replace
from typing import Any

from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.outcome import Outcome
from budgets.engine.sheets.sheet import Sheet
from certificates.grid import Column, Entry, Table, figure, tables_of
from common.notation import with_powers, written, written_limit, written_result
from common.text import Text, say
from records.certificate.document import VERDICT_WORDS, Fact, Point, Section, StatedResult
from records.certificate.sections import stated_sections
from records.certificate.wording import NONE, fact_text, in_both
from records.sheet.cells import PHASES

_BLANK = Entry(NONE)
_RESULT = say("Result")


def result_tables(
    procedure: Procedure, sheet: Sheet | dict[str, Any], outcome: Outcome
) -> list[tuple[Text, list[Table]]]:
    return titled_tables(stated_sections(procedure, Sheet.of(sheet), outcome))


def titled_tables(sections: list[Section]) -> list[tuple[Text, list[Table]]]:
    return [(section.title, tables) for section in sections if (tables := _section_tables(section))]


def _section_tables(section: Section) -> list[Table]:
    tables = []
    if section.style == "items":
        for point in section.points:
            tables += _by_item(section, point)
    else:
        tables += _by_point(section)
    for point in section.overall:
        tables += _by_item(section, point)
    return tables


def _figures_of(part: Fact | StatedResult | None) -> list[str]:
    if isinstance(part, StatedResult):
        uncertainty, judgement = part.uncertainty, part.judgement
        return [part.value, *([uncertainty.U] if uncertainty else []), *([judgement.limit] if judgement else [])]
    if part is None:
        return []
    return [part.number] if part.number else [number for series in part.series for number in series.numbers]


def _by_item(section: Section, point: Point) -> list[Table]:
    """A row for each result, under a caption that names the point."""
    facts = {fact.name: fact for fact in point.facts}
    results = {result.name: result for result in point.results}
    captioned = [facts[name] for name in section.shown if name in facts]
    rows = [results[name] for name in section.shown if name in results]
    if rows:
        names = Column(Entry(say("Calibration item")), [Entry(row.label, row.unit) for row in rows], is_key=True)
        powers = with_powers([_figures_of(row) for row in rows])
        tables = tables_of([names, *_result_columns(list(rows), powers, Entry(_RESULT), "")])
    else:
        tables = [Table([], [])] if captioned else []
    for table in tables:
        table.by_item = True
        table.caption = [(Entry(fact.label, fact.unit), in_both(fact_text(fact))) for fact in captioned]
        table.caption += [(Entry(PHASES[point.phase]), "")] if point.phase else []
    return tables


def _by_point(section: Section) -> list[Table]:
    """A row for each point. With several columns of U or limits, each result's name and unit span its own."""
    points = [point.parts for point in section.points]
    parts = {name: [point.get(name) for point in points] for name in section.shown}
    parts = {name: column for name, column in parts.items() if any(column)}
    powers = with_powers([[x for part in column for x in _figures_of(part)] for column in parts.values()])
    blocks = [_columns_of(column, own, section) for column, own in zip(parts.values(), powers, strict=True)]
    if sum(len(block) > 1 for block in blocks) > 1:
        blocks = [_grouped(block) if len(block) > 1 else block for block in blocks]
    columns = [column for block in blocks for column in block]
    if columns and any(point.phase for point in section.points):
        phases = [Entry(PHASES.get(point.phase or "", NONE)) for point in section.points]
        columns.insert(0, Column(Entry(say("Adjustment")), phases, is_key=True))
    if len(columns) == len(points) == 1:  # a lone figure stands beside its name
        name = Column(Entry(""), [columns[0].head], is_key=True)
        return [replace(table, head=[], by_item=True) for table in tables_of([name, columns[0]])]
    return tables_of(columns) if columns else []


def _columns_of(parts: list[Fact | StatedResult | None], powers: bool, section: Section) -> list[Column]:
    first = next(part for part in parts if part)
    head = Entry(first.label, first.unit)
    if isinstance(first, Fact):
        cells = [_fact_cell(part, powers) if isinstance(part, Fact) else _BLANK for part in parts]
        return [Column(head, cells, is_key=first.name in section.heading)]
    results = [part if isinstance(part, StatedResult) else None for part in parts]
    return _result_columns(results, [powers] * len(results), head, first.unit)


def _fact_cell(fact: Fact, powers: bool) -> Entry:
    text = fact_text(fact, powers)
    return Entry(text) if fact.number is None else figure(str(text))


def _grouped(block: list[Column]) -> list[Column]:
    group = block[0].head
    heads = [Entry(_RESULT), *(replace(c.head, unit="", text="" if c.head.symbol else c.head.text) for c in block[1:])]
    return [Column(head, column.cells, group) for head, column in zip(heads, block, strict=True)]


def _result_columns(results: list[StatedResult | None], powers: list[bool], head: Entry, unit: str) -> list[Column]:
    """The value, then U and k, then the limit and the verdict, as far as any of the results has them."""
    rows = list(zip(results, powers, strict=True))
    columns = [Column(head, [_value(result, own) if result else _BLANK for result, own in rows])]
    if any(result and result.uncertainty for result in results):
        columns += _uncertainty_columns(rows, unit)
    judged = [(result.judgement if result else None, own) for result, own in rows]
    if any(judgement for judgement, _ in judged):
        limits = [figure(written_limit(j.limit, j.both_signs, powers=own)) if j else _BLANK for j, own in judged]
        verdicts = [Entry(VERDICT_WORDS[j.verdict], verdict=j.verdict) if j else _BLANK for j, _ in judged]
        columns += [Column(Entry(say("Limit"), unit), limits), Column(Entry(say("Verdict")), verdicts)]
    return columns


def _value(result: StatedResult, powers: bool) -> Entry:
    beside = result.uncertainty.U if result.uncertainty else None
    unrounded = result.judgement.unrounded if result.judgement else None
    return figure(
        written_result(result.value, result.kind, powers=powers, beside=beside),
        f"({written_result(unrounded, result.kind, powers=powers)})" if unrounded else "",
    )


def _uncertainty_columns(rows: list[tuple[StatedResult | None, bool]], unit: str) -> list[Column]:
    """k and p stand in the heading where all rows share them, and otherwise in columns of their own."""
    stated = [(result.uncertainty if result else None, powers) for result, powers in rows]
    figures = [figure(written(u.U, powers=own) + "*" * u.is_capability) if u else _BLANK for u, own in stated]
    shared, columns = {}, []
    for symbol, own_figures in (
        ("k", [u.k if u else None for u, _ in stated]),
        ("p", [(u.p if u.p_is_set else "") if u else None for u, _ in stated]),
    ):
        distinct = {text for text in own_figures if text is not None}
        shared[symbol] = distinct.pop() if len(distinct) == 1 else ""
        if distinct:
            columns.append(Column(Entry("", symbol=symbol), [figure(x) if x else _BLANK for x in own_figures]))
    head = Entry(say("Expanded uncertainty"), unit, shared["k"], symbol="U", p=shared["p"])
    return [Column(head, figures), *columns]
