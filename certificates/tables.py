"""The tables of a certificate's inner pages, as the procedure lays them out."""

from dataclasses import dataclass, field
from typing import Any

from budgets.engine.decisions import VERDICTS
from budgets.engine.outcome import Outcome, Result
from budgets.engine.procedure import Procedure, Section, fill_unit, label_of
from common.numbers import clean_number, significant
from common.text import Text, say
from records.cells import PHASES
from records.sheets import Sheet

NONE = "—"


@dataclass(frozen=True)
class Entry:
    """One cell. In a heading, `coverage` marks the column of U and gives its k."""

    text: Text | str
    unit: str = ""
    coverage: str | None = None


@dataclass
class Table:
    """`groups` is a row above `head`: each entry with the number of columns that it spans."""

    head: list[Entry]
    rows: list[list[Entry]]
    caption: list[tuple[Entry, str]] = field(default_factory=list)
    by_item: bool = False
    groups: list[tuple[Entry, int]] = field(default_factory=list)


def result_tables(procedure: Procedure, sheet: Sheet, outcome: Outcome) -> list[tuple[Text, list[Table]]]:
    sections = [_Section(name, section, sheet, outcome) for name, section in procedure.sections.items()]
    return [(s.spec.title, tables) for s in sections if s.points and (tables := s.tables())]


def _common_k(results: list[Result]) -> str:
    """`2`, where all share it. Otherwise each U carries its own."""
    factors = {significant(result.k, 3) for result in results if result.k}
    return factors.pop() if len(factors) == 1 else ""


class _Section:
    def __init__(self, name: str, spec: Section, sheet: Sheet, outcome: Outcome) -> None:
        self.spec, self.instrument = spec, sheet.get("instrument", {})
        self.points: list[dict[str, Any]] = sheet["sections"].get(name, [])
        self.figures = outcome.figures.get(name, [])
        self.show = spec.printed
        self.results = [result for result in outcome.results if result.section == name and result.item in self.show]
        self.judged = outcome.decision_rule != "none"

    def tables(self) -> list[Table]:
        tables = []
        if self.spec.certificate.style == "items":
            names = dict.fromkeys([*self.spec.heading, *(name for name in self.show if name not in self.spec.results)])
            for index, point in enumerate(self.points):
                caption = [(self._label(name), self._typed(index, name)) for name in names]
                tables.append(self._by_item([r for r in self.results if r.point == index], caption, point.get("phase")))
        elif any(result.point is not None for result in self.results):
            tables.append(self._by_point())
        for phase in dict.fromkeys(result.phase for result in self.results if result.point is None):
            tables.append(self._by_item([r for r in self.results if r.point is None and r.phase == phase], [], phase))
        return tables

    def _label(self, name: str) -> Entry:
        label, unit = label_of(self.spec, name)
        return Entry(label, fill_unit(unit, self.instrument))

    def _typed(self, index: int, name: str) -> Any:
        if name not in self.spec.fields:
            shown = self.figures[index].values.get(name, NONE)
            return (
                "; ".join(f"{key}: {text}" for key, text in shown.items())
                if isinstance(shown, dict)
                else _joined(shown)
            )
        spec = self.spec.fields[name]
        typed = self.points[index].get(name, spec.default)
        if typed in (None, ""):
            return NONE
        if spec.kind == "number":
            return clean_number(typed, fill_unit(spec.unit, self.instrument))
        if isinstance(typed, dict):
            return (
                typed.get("name", NONE)
                if spec.kind == "standard"
                else "; ".join(f"{k}: {_joined(v)}" for k, v in typed.items())
            )
        return spec.choices.get(str(typed)) if spec.choices else _joined(typed)

    def _heads(self, results: list[Result], unit: str = "") -> list[Entry]:
        """The columns that follow a result's value."""
        heads = []
        if any(result.reported.U is not None or result.lacks_study for result in results):
            heads.append(Entry(say("Expanded uncertainty"), unit, _common_k(results)))
        if self.judged and any(result.limit is not None for result in results):
            heads += [Entry(say("Limit"), unit), Entry(say("Verdict"))]
        return heads

    def _cells(self, result: Result | None, heads: list[Entry]) -> list[Entry]:
        if result is None:
            return [Entry(NONE)] * (1 + len(heads))
        cells = [Entry(result.printed)]
        if heads and heads[0].coverage is not None:
            own_k = f" (k = {significant(result.k, 3)})" if result.k and not heads[0].coverage else ""
            cells.append(Entry((result.reported.U or NONE) + own_k + (" *" if result.capability else "")))
        if len(cells) <= len(heads):
            cells += [Entry(result.printed_limit), Entry(VERDICTS[result.verdict] if result.verdict else NONE)]
        return cells

    def _by_item(self, results: list[Result], caption: list[tuple[Entry, str]], phase: str | None) -> Table:
        results = sorted(results, key=lambda result: self.show.index(result.item))
        heads = self._heads(results)
        rows = [[Entry(result.label, result.unit), *self._cells(result, heads)] for result in results]
        caption = caption + ([(Entry(PHASES[phase]), "")] if phase else [])
        return Table([Entry(say("Calibration item")), Entry(say("Result")), *heads], rows, caption, by_item=True)

    def _by_point(self) -> Table:
        table, spans = Table([], [[] for _ in self.points]), {}
        if any(point.get("phase") for point in self.points):
            table.head.append(Entry(say("Adjustment")))
            for row, point in zip(table.rows, self.points, strict=True):
                row.append(Entry(PHASES.get(point.get("phase", ""), NONE)))
        for name in self.show:
            if name in self.spec.results and self.spec.results[name].is_whole_section:
                continue
            label, found = self._label(name), {r.point: r for r in self.results if r.item == name}
            heads = self._heads(list(found.values()), label.unit)
            if heads:
                spans[len(table.head)] = 1 + len(heads)
            table.head += [label, *heads]
            for index, row in enumerate(table.rows):
                row += (
                    self._cells(found.get(index), heads)
                    if name in self.spec.results
                    else [Entry(self._typed(index, name))]
                )
        if len(table.head) == len(table.rows) == 1:  # a lone figure stands beside its name
            return Table([], [table.head + table.rows[0]], by_item=True)
        if len(spans) > 1:
            _group(table, spans)
        return table


def _group(table: Table, spans: dict[int, int]) -> None:
    """With several columns of U or limits, each result's name and unit span its own. `spans` is by first column."""
    column = 0
    while column < len(table.head):
        name, span = table.head[column], spans.get(column, 1)
        table.groups.append((name if span > 1 else Entry(""), span))
        if span > 1:
            rest = table.head[column + 1 : column + span]
            short = [Entry(head.text if head.coverage is None else "", "", head.coverage) for head in rest]
            table.head[column : column + span] = [Entry(say("Result")), *short]
        column += span


def _joined(typed: Any) -> str:
    return " ".join(map(str, typed)) if isinstance(typed, list) else str(typed)
