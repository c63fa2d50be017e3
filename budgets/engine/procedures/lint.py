"""Finds what is wrong in a well-formed procedure before any sheet meets it: names, arguments, references."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

from budgets.engine.formulas import exact, model
from budgets.engine.formulas.functions import FUNCTIONS
from budgets.engine.formulas.parsing import Node
from budgets.engine.formulas.values import STANDARD_KEYS
from budgets.engine.gum import correlations
from budgets.engine.procedures.language import POINT_KEYS, Check, FieldSpec, Procedure, ResultSpec, Section
from budgets.engine.procedures.unit_checks import unit_problems
from budgets.engine.sheets.readings import read_single
from budgets.engine.sheets.sheet import AMBIENT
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


class _Linter:
    def __init__(self, procedure: Procedure) -> None:
        self.procedure = procedure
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
            if any(a[0] >= b[0] for a, b in pairwise(rows)):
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
            yield from self.checks(role.checks, (), f"standards.{name}")
            yield from self.unit(role.unit, f"standards.{name}")
        if layout := procedure.layout:
            for key in ("round", "width", "height"):
                yield from self.formula(getattr(layout, key), (), f"layout.{key}")
            for index, option in enumerate(layout.classes):
                yield from self.formula(option.when, (), f"layout.classes.{index}.when")
                yield from self.formula(option.applies, (), f"layout.classes.{index}.applies")
        for name, section in procedure.sections.items():
            yield from self.section(section, f"sections.{name}")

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
        yield from _references(formula.names(), {*self.shared, *local}, path)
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
            return AMBIENT if owner.value == "environment" else getattr(self.procedure, owner.value)
        if owner.kind == "attribute" and owner.parts[0].value == "sections" and owner.value in self.procedure.sections:
            section = self.procedure.sections[owner.value]
            return {*section.fields, *section.values, *section.results}
        return STANDARD_KEYS

    def unit(self, unit: str, path: str) -> Found:
        yield from _references(re.findall(r"\{(\w+)\}", unit), self.procedure.instrument, f"{path}.unit")

    def field(self, spec: FieldSpec, path: str) -> Found:
        yield from self.unit(spec.unit, path)
        yield from self.formula(spec.count, (), f"{path}.count")
        if spec.kind == "channels" and not spec.channels and not self.procedure.layout:
            yield _fault(say("Name the channels here, or give the procedure a layout."), path)
        if spec.default is not None:
            try:
                read_single(spec, spec.default, "")
            except Refusal as refusal:
                yield refusal.at(f"{path}.default")

    def checks(self, checks: list[Check], local: Collection[str], path: str) -> Found:
        for index, check in enumerate(checks):
            yield from self.formula(check.rule, local, f"{path}.checks.{index}.rule")
            yield from _references([check.field] if check.field else [], local, f"{path}.checks.{index}.field")

    def section(self, section: Section, path: str) -> Found:
        groups: dict[str, Collection[str]] = {key: getattr(section, key) for key in ("fields", "values", "results")}
        yield from self.unique({*self.shared, *POINT_KEYS}, f"{path}.", **groups)
        yield from _references(section.standards, self.procedure.standards, f"{path}.standards")
        numbers = [name for name, _ in section.of_kind("number")]
        for name, spec in section.fields.items():
            yield from self.field(spec, f"{path}.fields.{name}")
            if spec.ramp:
                yield from _references([spec.ramp.start, spec.ramp.end], numbers, f"{path}.fields.{name}.ramp")
        # Each value and result sees only those above it, so none can depend on itself.
        local = set(section.fields)
        for name, value in section.values.items():
            yield from self.formula(value.formula, local, f"{path}.values.{name}.formula")
            yield from self.unit(value.unit, f"{path}.values.{name}")
            local.add(name)
        yield from self.formula(section.at, local, f"{path}.at")
        yield from _references(section.heading, local, f"{path}.heading")
        singles = [name for name, _ in section.of_kind("number", "text", "choice")]
        for index, usual in enumerate(section.usual):
            yield from _references(usual, singles, f"{path}.usual.{index}")
        for name, result in section.results.items():
            yield from self.result(result, section, local, f"{path}.results.{name}")
            if not result.is_whole_section:
                local.add(name)
        yield from self.checks(section.checks, local, path)
        yield from _references(section.certificate.show or [], {*local, *section.results}, f"{path}.certificate.show")

    def result(self, result: ResultSpec, section: Section, local: set[str], path: str) -> Found:
        yield from self.unit(result.unit, path)
        for key in ("when", "value", "limit", "relative_to"):
            yield from self.formula(getattr(result, key), local, f"{path}.{key}")
        if result.largest:
            yield from _references([result.largest], local & set(section.results), f"{path}.largest")
        if result.model is None:
            return
        yield from (fault.at(f"{path}.model") for fault in model.faults(result.model, result.inputs))
        for name, item in result.inputs.items():
            place = f"{path}.inputs.{name}"
            yield from self.formula(item.value, local, f"{place}.value")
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
