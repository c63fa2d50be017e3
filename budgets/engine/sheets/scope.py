"""What the names in a procedure's formulas stand for on one sheet, and which entries each figure came from."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from budgets.engine.formulas import exact
from budgets.engine.formulas.interpreter import Interpreter
from budgets.engine.formulas.model import unknown_name
from budgets.engine.formulas.parsing import Node
from budgets.engine.formulas.tables import table_of
from budgets.engine.formulas.values import Absent, Group, OfSomePoints, Skipped, Table, as_number, present
from budgets.engine.procedures.language import (
    MAX_READINGS,
    POINT_KEYS,
    FieldSpec,
    Procedure,
    fill_unit,
    instrument_choices,
    label_of,
    point_choices,
)
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.readings import Entry, FieldReader, read_standard
from budgets.engine.sheets.sheet import EnvironmentLog, Phase, Sheet, ambient_of
from common.numbers import parse_decimal
from common.problems import Problem, Refusal, join_path, not_one_of, unknown_key
from common.text import say

Trace = dict[str, Entry]


@dataclass
class Notes:
    """What a piece of work reported and read. Whoever reuses its answer repeats these."""

    problems: dict[Problem, None] = field(default_factory=dict)
    entries_read: set[str] = field(default_factory=set)


class SheetScope:
    """The names that every formula sees, and the problems found so far."""

    path = ""
    phase: Phase | None = None

    def __init__(self, procedure: Procedure, sheet: Sheet) -> None:
        self.procedure, self.sheet = procedure, sheet
        self.problems: dict[Problem, None] = {}
        self.entries_read: set[str] = set()
        self._traces: list[Trace] = []
        self._tables: dict[str, Table] = {}
        self.settings: Any = None  # what the sheet chooses in place of the procedure's defaults
        self._wholes: dict[tuple[str, Phase | None], SectionScope] = {}
        own = {name: (function.of, function.formula) for name, function in procedure.functions.items()}
        self.interpreter = Interpreter(own, self.lookup)

        self.check_keys(sheet.instrument, procedure.instrument, "instrument")
        self.check_keys(sheet.standards, procedure.standards, "standards")
        self.check_keys(sheet.sections, procedure.sections, "sections")
        self.instrument = {
            name: self.read(spec, sheet.instrument.get(name), f"instrument.{name}")
            for name, spec in procedure.instrument.items()
        }
        self.standards = {
            name: read_standard(
                sheet.standards.get(name),
                role.use,
                f"standards.{name}",
                role.label,
                sheet.wiring,
                self.report,
                self.unit(role.unit),
            )
            for name, role in procedure.standards.items()
        }
        self.points: dict[str, list[PointScope]] = {name: [] for name in procedure.sections}

    def report(self, problem: Problem) -> None:
        self.problems[problem] = None

    def check_keys(self, given: Any, known: Any, path: str) -> None:
        for key in given:
            if key not in known:
                self.report(unknown_key(key, known).at(f"{path}.{key}"))

    def unit(self, unit: str) -> str:
        return self.sheet.unit_at(self.procedure, unit)

    def count(self, spec: FieldSpec) -> int | None:
        """How many readings the procedure asks for, where that can be told."""
        if spec.count is None:
            return None
        with self.reporting("instrument"):
            return min(max(int(as_number(self.run(spec.count))), 1), MAX_READINGS)
        return None

    def read(self, spec: FieldSpec, typed: Any, path: str, unit: str | None = None) -> Entry:
        unit = self.unit(spec.unit) if unit is None else unit
        if spec.kind == "standard":
            return read_standard(typed, spec.use, path, spec.label, self.sheet.wiring, self.report, unit)
        count = self.count(spec) if spec.kind in ("series", "channels") and CellPath(path).section else None
        return FieldReader(spec, unit, path, self.report).read(typed, count)

    @contextmanager
    def reporting(self, path: str) -> Iterator[None]:
        """Report a refusal and carry on after the block, so that one fault hides no other."""
        try:
            yield
        except Refusal as refusal:
            self.report(refusal.at(path))
        except Skipped:
            pass

    @contextmanager
    def noting(self) -> Iterator[Notes]:
        """Collect what the block reports and reads, whether or not that was known before."""
        outer, notes = Notes(self.problems, self.entries_read), Notes()
        self.problems, self.entries_read = notes.problems, notes.entries_read
        try:
            yield notes
        finally:
            self.problems, self.entries_read = outer.problems, outer.entries_read
            self.repeat(notes)

    def repeat(self, notes: Notes) -> None:
        self.problems.update(notes.problems)
        self.entries_read.update(notes.entries_read)

    @contextmanager
    def tracing(self) -> Iterator[Trace]:
        """Collect the entries that are read inside the block."""
        self._traces.append({})
        try:
            yield self._traces[-1]
        finally:
            self.note(self._traces.pop())

    def note(self, entries: Trace) -> None:
        self.entries_read.update(entries)
        if self._traces:
            self._traces[-1].update(entries)

    def use(self, entry: Entry) -> Any:
        if entry.value is Skipped:
            raise Skipped
        if not isinstance(entry.value, Absent):
            self.note({entry.path: entry})
        return entry.value

    def run(self, formula: Node) -> Any:
        return self.interpreter.run(formula, self.lookup, self.report)

    def lookup(self, name: str, phase: Phase | None = None) -> Any:
        if name == "instrument":
            return Group(lambda key: self.use(_known(self.instrument, key)))
        if name == "environment":
            return Group(self._ambient)
        if name == "sections":
            return Group(lambda key: self._section(key, phase))
        if name in self.standards:
            return self.use(self.standards[name])
        if name in self.procedure.tables:
            if name not in self._tables:
                self._tables[name] = table_of(self.procedure.tables[name])
            return self._tables[name]
        return _known(exact.CONSTANTS, name)

    def _ambient(self, quantity: str) -> Any:
        """The mean of the readings at the start and at the end. Their faults are reported elsewhere."""
        label, unit = _known(ambient_of(self.procedure), quantity)
        log = self.sheet.environment or EnvironmentLog()
        try:
            return sum(Fraction(parse_decimal(getattr(moment, quantity), unit)) for moment in (log.start, log.end)) / 2
        except Refusal:
            return Absent(f"environment.start.{quantity}", label)

    def _section(self, name: str, phase: Phase | None) -> Any:
        section, points = _known(self.procedure.sections, name), self.points[name]
        chosen = [p for p in points if p.phase == phase] or [p for p in points if p.phase != "as_left"] or points
        if not chosen:
            return Absent(f"sections.{name}", section.title)
        is_mixed = any(point.phase != chosen[0].phase for point in chosen)
        whole = SectionScope(self, name, chosen) if is_mixed else self.whole(name, chosen[0].phase)
        return Group(
            lambda key: (chosen[0] if section.max_points == 1 and not section.is_whole(key) else whole).lookup(key)
        )

    def whole(self, name: str, phase: Phase | None) -> "SectionScope":
        """A section's points of one phase. It keeps what it has worked out until `forget_sections`."""
        if (name, phase) not in self._wholes:
            self._wholes[name, phase] = SectionScope(self, name, [p for p in self.points[name] if p.phase == phase])
        return self._wholes[name, phase]

    def forget_sections(self) -> None:
        self._wholes = {}


def _known(names: dict[str, Any], name: str) -> Any:
    if name not in names:
        raise unknown_name(name, names)
    return names[name]


class Scope:
    """Where a section's formulas run: one point, or all the points of a section."""

    index: int | None = None
    channel: str | None = None

    def __init__(
        self,
        sheet: SheetScope,
        name: str,
        path: str,
        phase: Phase | None,
        value_of_result: "ValueOfResult | None" = None,
    ) -> None:
        """`value_of_result` works out the exact value of a result that another formula reads."""
        self.sheet, self.name, self.path, self.phase = sheet, name, path, phase
        self.section, self.value_of_result = sheet.procedure.sections[name], value_of_result
        self.choices: dict[str, Any] = {}
        self._computed: dict[str, tuple[Any, Trace, Notes]] = {}

    def unit(self, unit: str) -> str:
        """A point's own choice goes before the instrument's."""
        if "{" not in unit:
            return unit
        return fill_unit(unit, instrument_choices(self.sheet.procedure, self.sheet.sheet.instrument) | self.choices)

    def worked_out(self, name: str) -> Any:
        """One of its values or results."""
        if name not in self._computed:
            with self.sheet.noting() as notes, self.sheet.tracing() as trace, self.working_out(name):
                if name in self.section.values:
                    self._computed[name] = self.run(self.section.values[name].formula), trace, notes
                elif self.value_of_result:
                    self._computed[name] = self.value_of_result(self, name), trace, notes
        value, trace, notes = self._computed[name]
        self.sheet.repeat(notes)
        self.sheet.note(trace)
        return value

    @property
    def place(self) -> str:
        """Where a fault with no place of its own is shown: at the point's set value, if it has one."""
        return join_path(self.path, self.section.set_point or "") if self.index is not None else self.path

    def lookup(self, name: str) -> Any:
        raise NotImplementedError

    def run(self, formula: Node) -> Any:
        def warn(problem: Problem) -> None:
            self.sheet.report(problem if problem.path else problem.moved_to(self.path))

        return self.sheet.interpreter.run(formula, self.lookup, warn)

    def number(self, formula: Node) -> Fraction:
        return self.as_number(present(self.run(formula)), formula)

    def as_number(self, value: Any, formula: Node) -> Fraction:
        try:
            return as_number(value)
        except Refusal as refusal:
            raise exact.located(refusal, formula.source) from None

    @contextmanager
    def working_out(self, name: str) -> Iterator[None]:
        """A fault with no place of its own is placed at this value or result, or at the set point that caused it."""
        try:
            yield
        except Refusal as refusal:
            if refusal.path or refusal.code == "outside_corrections":
                raise
            text = say("{name}: {cause}", name=label_of(self.section, name)[0], cause=refusal.text)
            raise Refusal(text, refusal.code, f"{self.path}.{name}") from None

    def is_local(self, name: str) -> bool:
        return name in self.section.fields or name in self.section.values or name in self.section.results


ValueOfResult = Callable[[Scope, str], Any]


class PointScope(Scope):
    def __init__(
        self,
        sheet: SheetScope,
        name: str,
        index: int,
        typed: dict[str, Any],
        value_of_result: ValueOfResult,
    ) -> None:
        path, phase = f"sections.{name}.{index}", typed.get("phase") or None
        if phase not in (None, "as_found", "as_left"):
            sheet.report(not_one_of(phase, ("as_found", "as_left")).at(f"{path}.phase"))
            phase = None
        super().__init__(sheet, name, path, phase, value_of_result)
        self.index, self.choices = index, point_choices(self.section, typed)
        self._channels: dict[str, ChannelScope] = {}
        sheet.check_keys(typed, [*self.section.fields, *POINT_KEYS], path)
        self.entries = {
            key: sheet.read(spec, typed.get(key), f"{path}.{key}", self.unit(spec.unit))
            for key, spec in self.section.fields.items()
        }
        for key, entry in self.entries.items():
            spec = self.section.fields[key]
            if isinstance(entry.value, Absent) and not spec.optional and spec.kind != "study":
                sheet.report(entry.value.refusal().at())

    def lookup(self, name: str) -> Any:
        if name in self.entries:
            return self.sheet.use(self.entries[name])
        if not self.is_local(name):
            return self.sheet.lookup(name, self.phase)
        if name in self.section.results and (grid := self.section.results[name].each):
            return {channel.channel: channel.lookup(name) for channel in self.channels(grid)}
        return self.worked_out(name)

    def channels(self, grid: str) -> list["ChannelScope"]:
        positions = sorted(present(self.lookup(grid)), key=lambda position: (len(position), position))
        return [self._channels.setdefault(position, ChannelScope(self, position)) for position in positions]


class ChannelScope(Scope):
    """One position of a point's grid. Whatever has a figure for each position has here that of its own."""

    def __init__(self, point: PointScope, channel: str) -> None:
        super().__init__(point.sheet, point.name, point.path, point.phase, point.value_of_result)
        self.point, self.channel, self.index, self.choices = point, channel, point.index, point.choices

    def lookup(self, name: str) -> Any:
        if name in self.section.results and self.section.results[name].each:
            return self.worked_out(name)
        if name == "position" and not self.is_local(name):
            return self.channel
        value = self.point.lookup(name)
        return value.get(self.channel, value) if isinstance(value, dict) else value


class SectionScope(Scope):
    """Here a point's field, value or result is the series of it over the points that have it."""

    def __init__(self, sheet: SheetScope, name: str, points: list[PointScope]) -> None:
        super().__init__(sheet, name, f"sections.{name}", points[0].phase, points[0].value_of_result)
        self.points = points

    def lookup(self, name: str) -> Any:
        if not self.is_local(name):
            return self.sheet.lookup(name, self.phase)
        if self.section.is_whole(name):
            return self.worked_out(name)
        values = [point.lookup(name) for point in self.points]
        if self.section.unit_fields and len({p.unit(label_of(self.section, name)[1]) for p in self.points}) > 1:
            text = say("“{name}” has different units at different points. Convert it to one in a value.", name=name)
            raise Refusal(text, "unit")
        given = {index: value for index, value in enumerate(values) if not isinstance(value, Absent)}
        if len(given) == len(values):
            return values
        return OfSomePoints(given.values(), tuple(given)) if given else values[0]
