"""Finds what is wrong in a well-formed procedure before any sheet meets it: names, arguments, references."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

from budgets.engine.formulas import exact, model
from budgets.engine.formulas.library import FUNCTIONS
from budgets.engine.formulas.parsing import Node
from budgets.engine.formulas.values import RESULT_KEYS, STANDARD_KEYS
from budgets.engine.gum import correlations
from budgets.engine.procedures.language import POINT_KEYS, Check, FieldSpec, LayoutClass, Procedure, ResultSpec, Section
from budgets.engine.procedures.slips import field_in, slips_in
from budgets.engine.procedures.unit_checks import unit_problems
from budgets.engine.sheets.readings import read_single
from budgets.engine.sheets.sheet import ambient_of
from budgets.engine.sheets.texts import SLOT
from common.problems import Problem, Refusal, with_suggestion
from common.text import Text, say, shorten

Found = Iterator[Problem]
_GROUPS = ("instrument", "environment", "sections")


def lint(procedure: Procedure) -> list[Problem]:
    problems = list(_Linter(procedure).all())
    return problems or [problem for problem in unit_problems(procedure) if procedure.convert_units]


def _fault(text: Text, path: str) -> Problem:
    return Problem(code="invalid", path=path, text=text)


def _references(names: Collection[str], known: Collection[str], path: str) -> Found:
    yield from (model.unknown_name(name, known).at(path) for name in names if name not in known)


def _slots(text: Text, known: Collection[str], path: str) -> Found:
    yield from _references(dict.fromkeys(slot[1] for slot in SLOT.finditer(text.zh + text.en)), known, path)


class _Linter:
    def __init__(self, procedure: Procedure) -> None:
        self.procedure = procedure
        self.choices: list[str] = []  # the fields of the section in hand that may name a unit
        self.in_hand: Section | None = None
        self.shared = {*_GROUPS, *exact.CONSTANTS, *procedure.standards, *procedure.tables}
        self.arities = {
            name: (function.least, function.most)
            for name, function in FUNCTIONS.items()
            if function.since <= procedure.language and (function.since == 1 or name not in procedure.functions)
        }

    def all(self) -> Found:
        procedure = self.procedure
        yield from self.unique(_GROUPS, "", standards=procedure.standards, tables=procedure.tables)
        for name, rows in procedure.tables.items():
            if isinstance(rows, list) and any(a[0] >= b[0] for a, b in pairwise(rows)):
                yield _fault(say("A table's first column must rise from row to row."), f"tables.{name}")
        # A procedure's own function wins over one that came after the first language.
        yield from self.unique(self.arities, "", functions=procedure.functions)
        for name, function in procedure.functions.items():
            # A function sees only those above it, so none can call itself.
            yield from self.formula(function.formula, function.of, f"functions.{name}.formula")
            self.arities[name] = (len(function.of), len(function.of))
        for name, spec in procedure.instrument.items():
            yield from self.field(spec, f"instrument.{name}")
            if spec.kind not in ("number", "text", "choice"):
                yield _fault(say("An instrument field is a number, a text or a choice."), f"instrument.{name}.kind")
        for name, role in procedure.standards.items():
            for index, check in enumerate(role.checks):
                yield from self.check(check, (), f"standards.{name}.checks.{index}")
            yield from self.unit(role.unit, f"standards.{name}")
        if layout := procedure.layout:
            for key in ("round", "width", "height"):
                yield from self.formula(getattr(layout, key), (), f"layout.{key}")
            for index, option in enumerate(layout.classes):
                yield from self.formula(option.when, (), f"layout.classes.{index}.when")
                yield from self.formula(option.applies, (), f"layout.classes.{index}.applies")
                yield from self.layout_class(option, len(layout.levels), f"layout.classes.{index}")
        if procedure.verification:
            yield from _slots(procedure.verification.conclusion, procedure.instrument, "verification.conclusion")
        for name, section in procedure.sections.items():
            yield from self.section(section, f"sections.{name}")

    def layout_class(self, option: LayoutClass, levels: int, path: str) -> Found:
        for name, place in option.points.items():
            if not (len(place) == 3 and place[2] in range(1, levels + 1) if levels else len(place) == 2):
                yield _fault(
                    say("A position names its level, from 1, only if the layout has levels."), f"{path}.points.{name}"
                )
        for group, positions in option.groups.items():
            yield from _references(positions, option.points, f"{path}.groups.{group}")

    def unique(self, taken: Collection[str], path: str, **groups: Collection[str]) -> Found:
        seen = set(taken)
        for group, names in groups.items():
            for name in names:
                if name in seen:
                    yield _fault(say("The name “{name}” is already in use.", name=name), f"{path}{group}.{name}")
                seen.add(name)

    def formula(self, formula: Node | None, local: Collection[str], path: str) -> Found:
        if formula is None:
            return
        is_built_in = "solve" not in self.procedure.functions
        solved = [
            node
            for node in formula.walk()
            if is_built_in and (node.kind, node.value) == ("call", "solve") and node.parts
        ]
        for node in solved:
            name = node.parts[0].value
            if name not in self.procedure.functions or self.arities.get(name, (0, 0))[0] != len(node.parts) - 3:
                yield _fault(say("Write solve(f, target, low, high, …), where f is a function of your own."), path)
        known = {*self.shared, *local, *(node.parts[0].value for node in solved)}
        for name in formula.names():
            if name not in known and name in self.procedure.instrument:
                text = say("The name “{name}” is not known.", name=name)
                yield _fault(say("{problem} Did you mean “{name}”?", problem=text, name=f"instrument.{name}"), path)
            else:
                yield from _references([name], known, path)
        if self.procedure.language > 1:
            yield from (_fault(text, path) for text in slips_in(formula, self.procedure, self.in_hand))
        for node in formula.walk():
            if node.kind == "call" and (later := self.later_function(node.value)):
                text = say(
                    "The function “{name}” needs `language = {version}` at the top.", name=node.value, version=later
                )
                yield _fault(text, path)
            elif node.kind == "call" and node.value not in self.arities:
                text = say("The function “{name}” is not known.", name=node.value)
                yield _fault(with_suggestion(text, node.value, self.arities), path)
            elif node.kind == "call":
                least, most = self.arities[node.value]
                if not least <= len(node.parts) <= most:
                    yield _fault(say("“{part}” has the wrong number of arguments.", part=shorten(node.source)), path)
            elif node.kind == "attribute":
                yield from _references([node.value], self.parts_of(node.parts[0]), path)

    def later_function(self, name: str) -> int | None:
        """The language that brought a function which this procedure's language lacks."""
        if (
            name in FUNCTIONS
            and name not in self.procedure.functions
            and FUNCTIONS[name].since > self.procedure.language
        ):
            return FUNCTIONS[name].since
        return None

    def parts_of(self, owner: Node) -> Collection[str]:
        if owner.kind == "name" and owner.value in _GROUPS:
            return ambient_of(self.procedure) if owner.value == "environment" else getattr(self.procedure, owner.value)
        if owner.kind == "attribute" and owner.parts[0].value == "sections" and owner.value in self.procedure.sections:
            section = self.procedure.sections[owner.value]
            return {*section.fields, *section.values, *section.results}
        return {*STANDARD_KEYS, *RESULT_KEYS}

    def unit(self, unit: str, path: str) -> Found:
        yield from _references(
            re.findall(r"\{(\w+)\}", unit), {*self.procedure.instrument, *self.choices}, f"{path}.unit"
        )

    def field(self, spec: FieldSpec, path: str) -> Found:
        yield from self.unit(spec.unit, path)
        yield from self.formula(spec.count, (), f"{path}.count")
        yield from self.formula(spec.channel_count, (), f"{path}.channel_count")
        for option in self.procedure.layout.classes if self.procedure.layout and spec.group else ():
            yield from _references([spec.group or ""], option.groups, f"{path}.group")
        if spec.kind == "channels" and not (spec.channels or spec.channel_count or self.procedure.layout):
            yield _fault(say("Name the channels here, or give the procedure a layout."), path)
        if spec.default is not None:
            try:
                read_single(spec, spec.default, "")
            except Refusal as refusal:
                yield refusal.at(f"{path}.default")

    def check(self, check: Check, local: Collection[str], path: str) -> Found:
        yield from self.formula(check.rule, local, f"{path}.rule")
        yield from _references([check.field] if check.field else [], local, f"{path}.field")

    def section(self, section: Section, path: str) -> Found:
        groups: dict[str, Collection[str]] = {key: getattr(section, key) for key in ("fields", "values", "results")}
        yield from self.unique({*self.shared, *POINT_KEYS}, f"{path}.", **groups)
        yield from _references(section.standards, self.procedure.standards, f"{path}.standards")
        self.in_hand = section
        self.choices = [name for name, _ in section.of_kind("text", "choice")]
        numbers = [name for name, _ in section.of_kind("number")]
        for name, spec in section.fields.items():
            yield from self.field(spec, f"{path}.fields.{name}")
            if spec.ramp:
                yield from _references([spec.ramp.start, spec.ramp.end], numbers, f"{path}.fields.{name}.ramp")
        # Each value and result sees only those above it. A value of the whole section sees every point's result too.
        local, whole = set(section.fields), set[str]()
        of_points = {name for name in (*section.values, *section.results) if not section.is_whole(name)}
        for name, value in section.values.items():
            seen = local | of_points | whole if section.is_whole(name) else local
            yield from self.formula(value.formula, seen, f"{path}.values.{name}.formula")
            yield from self.unit(value.unit, f"{path}.values.{name}")
            (whole if section.is_whole(name) else local).add(name)
        yield from self.formula(section.at, local, f"{path}.at")
        yield from _references(section.heading, local, f"{path}.heading")
        singles = [name for name, _ in section.of_kind("number", "text", "choice")]
        for index, usual in enumerate(section.usual):
            yield from _references(usual, singles, f"{path}.usual.{index}")
        for name, result in section.results.items():
            seen = local | whole if result.is_whole_section else local | {"position"} if result.each else local
            yield from self.result(result, section, seen, f"{path}.results.{name}")
            (whole if result.is_whole_section else local).add(name)
        for index, check in enumerate(section.checks):
            yield from self.check(check, local | whole if check.scope == "section" else local, f"{path}.checks.{index}")
        yield from _references(section.certificate.show or [], {*local, *section.results}, f"{path}.certificate.show")
        yield from self.printed(section, local, whole, path)

    def printed(self, section: Section, local: set[str], whole: set[str], path: str) -> Found:
        if chart := section.certificate.chart:
            yield from _references([chart], local & set(section.results), f"{path}.certificate.chart")
            if section.at is None or (
                chart in section.results and section.varies_by_point(section.results[chart].unit)
            ):
                yield _fault(
                    say("A chart needs the section's `at`, and a result in one unit."), f"{path}.certificate.chart"
                )
        for index, sentence in enumerate(section.sentences):
            yield from self.formula(sentence.when, local | whole, f"{path}.sentences.{index}.when")
            yield from _slots(sentence.text, {*whole, *self.procedure.instrument}, f"{path}.sentences.{index}.text")
        for index, listing in enumerate(section.listings):
            place = f"{path}.listings.{index}"
            for key in ("when", "start", "end", "step"):
                yield from self.formula(getattr(listing, key), local | whole, f"{place}.{key}")
            for number, column in enumerate(listing.columns):
                yield from self.formula(
                    column.formula, {*local, *whole, listing.of}, f"{place}.columns.{number}.formula"
                )

    def result(self, result: ResultSpec, section: Section, local: set[str], path: str) -> Found:
        yield from self.unit(result.unit, path)
        source = section.results.get(result.largest or "", result)
        if result.is_whole_section and section.varies_by_point(result.unit + source.unit):
            yield _fault(say("A result of the whole section cannot take its unit from a point."), f"{path}.unit")
        formulas = {key: getattr(result, key) for key in ("when", "value", "limit_when", "relative_to", "at")}
        for key, formula in (formulas | result.limits).items():
            yield from self.formula(formula, local, f"{path}.{key}")
        yield from _references([result.each] if result.each else [], dict(section.of_kind("channels")), f"{path}.each")
        if result.largest:
            yield from _references(
                [result.largest],
                [name for name in local & set(section.results) if not section.is_whole(name)],
                f"{path}.largest",
            )
        if result.model is None:
            return
        yield from (fault.at(f"{path}.model") for fault in model.faults(result.model, result.inputs))
        for name, item in result.inputs.items():
            place = f"{path}.inputs.{name}"
            yield from self.formula(item.value, local, f"{place}.value")
            field = field_in(item.value, self.procedure, section)
            if self.procedure.language > 1 and field and field.kind in ("series", "channels", "study"):
                text = say(
                    "An input is one number. Write mean({name}), or another function of it.", name=item.value.source
                )
                yield _fault(text, f"{place}.value")
            if name not in result.model.names():
                yield Refusal(say("The model does not use “{name}”.", name=name), "unused_input").at(place)
            for index, component in enumerate(item.components):
                yield from self.formula(component.u, local, f"{place}.components.{index}.u")
                yield from self.formula(component.when, local, f"{place}.components.{index}.when")
        yield from self.correlated(result, path)

    def correlated(self, result: ResultSpec, path: str) -> Found:
        try:
            pairs = correlations.stated(result.correlations, result.inputs)
        except Refusal as refusal:
            yield _fault(refusal.text, f"{path}.{refusal.path}")
            return
        yield from _references(result.simultaneous, result.inputs, f"{path}.simultaneous")
        for name in {*result.simultaneous, *(name for pair in pairs for name in pair[:2])} & set(result.inputs):
            components = result.inputs[name].components
            if len(components) != 1 or components[0].when:
                yield _fault(say("A correlated input has exactly one component."), f"{path}.inputs.{name}")
