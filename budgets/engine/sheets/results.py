"""Works out one result at one point: its value, budget, limit and verdict."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from budgets.engine.formulas import model
from budgets.engine.formulas.exact import divide
from budgets.engine.formulas.parsing import Node
from budgets.engine.formulas.values import Absent, ResultValue, as_number, as_series, as_truth, present
from budgets.engine.gum import correlations, uncertainty
from budgets.engine.gum.budget import Budget, Component, Input, Origin, evaluate
from budgets.engine.gum.decisions import Rule
from budgets.engine.gum.rounding import (
    Reported,
    Rounding,
    report,
    round_uncertainty,
    round_value,
    ten_digits,
    visible_decimals,
)
from budgets.engine.procedures.language import ResultSpec
from budgets.engine.procedures.unit_checks import converted_model, unit_doubts
from budgets.engine.sheets.capabilities import least_uncertainty
from budgets.engine.sheets.judging import judge
from budgets.engine.sheets.outcome import Result
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.scope import Scope, SectionScope, Trace
from common.codes import Code
from common.numbers import plain
from common.problems import Level, Problem, Refusal
from common.text import Text, say


@dataclass(frozen=True)
class Settings:
    """What the sheet chooses in place of the procedure's defaults."""

    rule: Rule
    rounding: dict[str, Rounding]


def exact_value(scope: Scope, name: str) -> Any:
    """A number; for a check a truth, and for a class a text. Absent where the result does not apply."""
    spec = scope.section.results[name]
    if spec.when and not as_truth(scope.run(spec.when)):
        return Absent(scope.path, spec.label)
    if spec.value:
        if isinstance(stated := present(scope.run(spec.value)), bool | str):
            return stated
        number = scope.as_number(stated, spec.value)
    elif spec.model:
        values = {key: scope.number(item.value) for key, item in spec.inputs.items()}
        number = as_number(model.run(_model(scope, name), values, model.EXACT))
    elif isinstance(errors := scope.lookup(spec.largest or ""), Absent):
        return errors
    else:
        number = max(abs(error) for error in as_series(errors))
    value = ResultValue(number)
    value.budget = partial(_for_another_formula, scope, name)
    return value


def _for_another_formula(scope: Scope, name: str) -> Result | None:
    """It needs no verdict, and a limit may itself read the result's U."""
    earlier = []
    if isinstance(scope, SectionScope) and (largest := scope.section.results[name].largest):
        earlier = [_for_another_formula(point, largest) for point in scope.points]
    return _unjudged(scope, name, scope.sheet.settings, [result for result in earlier if result])[0]


def _model(scope: Scope, name: str) -> Node:
    """With its conversions, where the procedure asks for them."""
    procedure, spec = scope.sheet.procedure, scope.section.results[name]
    assert spec.model
    if not procedure.convert_units:
        return spec.model
    converted = converted_model(spec, scope.unit)
    if converted.warning:
        _warn(scope, name, "units", converted.warning)
    return converted.formula


def decimals_for(value: Any, trace: Trace, unit: str, beside: Iterable[Result]) -> int:
    """Of a figure without U: as many as its readings have.

    Where that cuts digits off, as many as the results `beside` it: an error of 1.33 needs a mean of 401.33, not 401.
    """
    own = max((entry.decimals for path, entry in trace.items() if CellPath(path).section), default=0)
    if not isinstance(value, Fraction) or (value * 10**own).denominator == 1:
        return own
    return max([own, *(len(r.reported.value.partition(".")[2]) for r in beside if r.unit == unit and r.U)])


def compute_result(scope: Scope, name: str, settings: Settings, earlier: list[Result]) -> Result | None:
    """None where the result does not apply. `earlier` holds the section's results so far."""
    result, limit_scope = _unjudged(scope, name, settings, earlier)
    spec = scope.section.results[name]
    if result and (not spec.limit_when or as_truth(limit_scope.run(spec.limit_when))):
        judge(result, scope.lookup(name), spec, settings.rule, limit_scope)
    return result


def _unjudged(scope: Scope, name: str, settings: Settings, earlier: list[Result]) -> tuple[Result | None, Scope]:
    """With the scope in which its limit is found."""
    sheet, spec = scope.sheet, scope.section.results[name]
    with sheet.tracing() as trace:
        value = scope.lookup(name)
    if isinstance(value, Absent):
        return None, scope
    place: dict[str, Any] = {
        "section": scope.name,
        "point": scope.index,
        "channel": scope.channel,
        "phase": scope.phase,
    }
    place |= {"item": name, "label": spec.label}
    if isinstance(value, bool | str):
        return _in_words(spec, value, trace, place), scope
    for _, doubt in unit_doubts(sheet.procedure, scope.section, spec, scope.unit):
        text = say("{name}: {cause}", name=spec.label, cause=doubt)
        level: Level = "block" if sheet.procedure.convert_units else "warning"
        sheet.report(Problem(code="units", path=f"sections.{scope.name}", text=text, level=level))
    unit = scope.unit(spec.unit)
    beside = (result for result in earlier if result.point == scope.index)
    extras: dict[str, Any] = {}
    limit_scope = scope
    if isinstance(scope, SectionScope) and spec.largest:
        limit_scope, source = _largest(scope, spec.largest, earlier)
        if source is None:
            return None, scope
        budget, extras = _absolute(source), {"capability": source.capability, "lacks_study": source.lacks_study}
        extras["former_value"] = source.former_value and source.former_value.removeprefix("-")
        if budget.U is not None and (rounding := settings.rounding.get(f"{scope.name}.{name}") or spec.rounding):
            floor = least_uncertainty(limit_scope, spec.largest)
            budget.reported, budget.rounding = report(value, budget.U, rounding, floor), rounding.describe()
    elif spec.model:
        try:
            budget, extras = _budget(scope, name, value, settings)
        except Refusal as refusal:
            if refusal.code != "missing_study":
                raise
            sheet.report(Problem(code=refusal.code, path=refusal.path, text=refusal.text, level="block"))
            budget, extras = _bare_budget(spec, unit, value, trace, beside)
            extras["lacks_study"] = True
    else:
        budget, extras = _bare_budget(spec, unit, value, trace, beside)
        budget.inputs = [_bare_input(spec, unit, value, trace)]

    budget.symbol, budget.unit = spec.symbol, unit
    result = Result(**dict(budget), **extras, **place, kind=spec.kind)
    result.at = float(scope.number(spec.at)) if spec.at else None
    if spec.relative_to and result.u is not None:
        base = abs(scope.number(spec.relative_to))
        if base or not spec.print_relative:  # a point at zero has no relative U
            result.relative_u = result.u * float(divide(Fraction(100), base))
        if base and spec.print_relative and result.U:
            expanded = max(result.U, float(result.capability or 0))
            result.relative_U = plain(round_uncertainty(100 * expanded / float(base), Rounding(mode="up")))
    return result, limit_scope


def _in_words(spec: ResultSpec, value: bool | str, trace: Trace, place: dict[str, Any]) -> Result:
    """A check has the value 1 or 0, and reports `pass` or `fail`."""
    if spec.limit:
        raise Refusal(say("A check or a text has no limit."), "wrong_kind")
    reported = value if isinstance(value, str) else "pass" if value else "fail"
    words = Text.parse(value) if isinstance(value, str) else say("Conforms") if value else say("Does not conform")
    return Result(
        **place,
        kind="text" if isinstance(value, str) else "check",
        value=float(value is True),
        reported=Reported(value=reported, U=None),
        words=words,
        symbol=spec.symbol,
        inputs=[_bare_input(spec, "", Fraction(value is True), trace)],
    )


def _origins(trace: Trace) -> list[Origin]:
    return [Origin(path=path, label=entry.label) for path, entry in trace.items()]


def _bare_budget(
    spec: ResultSpec, unit: str, value: Fraction, trace: Trace, beside: Iterable[Result]
) -> tuple[Budget, dict[str, Any]]:
    """A value without an uncertainty."""
    decimals, extras = spec.decimals, {}
    if decimals is None:
        usual = 1 if unit == "%" else decimals_for(value, trace, unit, beside)
        if (decimals := visible_decimals(value, usual)) != usual:
            extras["former_value"] = round_value(value, -usual)
    return Budget(value=float(value), reported=Reported(value=round_value(value, -decimals), U=None)), extras


def _bare_input(spec: ResultSpec, unit: str, value: Fraction, trace: Trace) -> Input:
    formula = spec.value.source if spec.value else ""
    return Input(
        name=spec.symbol, label=spec.label, unit=unit, value=float(value), formula=formula, origins=_origins(trace)
    )


def _largest(scope: SectionScope, item: str, earlier: list[Result]) -> tuple[Scope, Result | None]:
    """The point with the largest absolute error, the first on a tie, and its result."""
    points = [point for point in scope.points if not isinstance(point.lookup(item), Absent)]
    worst = max(points, key=lambda point: abs(point.lookup(item)))
    return worst, next((result for result in earlier if (result.point, result.item) == (worst.index, item)), None)


def _absolute(source: Result) -> Budget:
    budget = Budget(**{key: getattr(source, key) for key in Budget.model_fields}).model_copy(deep=True)
    if budget.value < 0:
        budget.value, budget.reported.value = -budget.value, budget.reported.value.removeprefix("-")
        budget.model = budget.model and f"-({budget.model})"
        for part in (*budget.inputs, *budget.components):
            part.sensitivity = part.sensitivity and -part.sensitivity  # type: ignore[attr-defined]
    return budget


def _budget(scope: Scope, name: str, value: Fraction, settings: Settings) -> tuple[Budget, dict[str, Any]]:
    sheet, spec = scope.sheet, scope.section.results[name]
    assert spec.model
    inputs, components = [], []
    for key, item in spec.inputs.items():
        with sheet.tracing() as trace:
            estimate = float(scope.number(item.value))
        inputs.append(
            Input(
                name=key,
                label=item.label,
                unit=scope.unit(item.unit),
                value=estimate,
                formula=item.value.source,
                origins=_origins(trace),
            )
        )
        for part in item.components:
            if part.when and not as_truth(scope.run(part.when)):
                continue
            with sheet.tracing() as trace:
                found = present(scope.run(part.u))
            if not isinstance(found, uncertainty.Uncertainty):
                found = uncertainty.stated(as_number(found))
            figures: dict[str, Any] = dict(found) | ({"dof": float(part.dof)} if part.dof else {})
            figures["type"] = part.type or found.type
            components.append(
                Component(**figures, input=key, source=part.source, origins=_origins(trace), larger_of=part.larger_of)
            )

    pairs = correlations.stated(spec.correlations, spec.inputs)
    together = {c.input: [Fraction(x) for x in c.data] for c in components if c.input in spec.simultaneous}
    pairs += correlations.simultaneous(together, pairs)
    item_key = f"{scope.name}.{name}"
    rounding = settings.rounding.get(item_key) or spec.rounding or sheet.procedure.rounding
    floor = least_uncertainty(scope, name)
    coverage = spec.coverage or sheet.procedure.coverage
    converted = _model(scope, name)
    budget, warnings = evaluate(spec.model, value, inputs, components, pairs, coverage, rounding, floor, converted)
    for warning in warnings:
        _warn(scope, name, warning.code, warning.text)
    if not budget.U and not floor:
        _warn(scope, name, "zero_uncertainty", say("The uncertainty comes out as zero."), "block")
    return budget, {"capability": plain(floor.normalize()) if floor > ten_digits(budget.U or 0) else None}


def _warn(scope: Scope, item: str, code: Code, cause: Text, level: Level = "warning") -> None:
    text = say("{name}: {cause}", name=scope.section.results[item].label, cause=cause)
    scope.sheet.report(Problem(code=code, path=scope.path, text=text, level=level))
