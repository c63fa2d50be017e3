"""The results of a sheet as a certificate states them."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from typing import Any

from budgets.engine.gum.coverage import coverage_probability
from budgets.engine.gum.decisions import Rule, guard_band
from budgets.engine.procedures.language import FieldSpec, Procedure, fill_unit, label_of
from budgets.engine.procedures.language import Section as SectionSpec
from budgets.engine.sheets.judged import judged_figures
from budgets.engine.sheets.outcome import Outcome, PointFigures, Result
from budgets.engine.sheets.sheet import Sheet
from common.notation import is_plain
from common.numbers import parse_decimal, plain, significant
from common.problems import Refusal
from common.text import Text
from records.certificate.document import Fact, Judgement, Point, Section, Series, StatedResult, Uncertainty


def stated_sections(procedure: Procedure, sheet: Sheet, outcome: Outcome) -> list[Section]:
    # A verdict that rests on nothing printed could not be followed, so then every judged result is printed.
    shows_a_verdict = any(r.verdict and r.item in procedure.sections[r.section].printed for r in outcome.results)
    forced = ("fail", "undecided") if shows_a_verdict else ("fail", "undecided", "pass")
    return [
        _section(name, spec, sheet, outcome, forced)
        for name, spec in procedure.sections.items()
        if sheet.sections.get(name)
    ]


def _section(name: str, spec: SectionSpec, sheet: Sheet, outcome: Outcome, forced: tuple[str, ...]) -> Section:
    """Results with one of the `forced` verdicts are shown whether the procedure lists them or not."""
    results = [result for result in outcome.results if result.section == name]
    listed = spec.certificate.show or list(spec.results)
    shown = list(dict.fromkeys([*listed, *(result.item for result in results if result.verdict in forced)]))
    # A result that no `show` has placed needs its point's name beside it.
    unplaced = set(shown) - set(spec.certificate.show or ())
    if spec.certificate.style == "items" or any(r.item in unplaced and r.point is not None for r in results):
        shown = [*(item for item in spec.heading if item not in shown), *shown]
    at_point: dict[int, list[StatedResult]] = defaultdict(list)
    in_phase: dict[Any, list[StatedResult]] = defaultdict(list)
    for result in results:
        group = in_phase[result.phase] if result.point is None else at_point[result.point]
        group.append(_stated(result, outcome.decision_rule))
    fact_names = [item for item in dict.fromkeys([*spec.heading, *shown]) if item not in spec.results]
    points = [
        Point(
            key=sheet.point_id(name, index),
            phase=typed.phase,
            facts=[_fact(spec, item, typed, figures, sheet.instrument) for item in fact_names],
            results=at_point[index],
        )
        for index, (typed, figures) in enumerate(zip(sheet.sections[name], outcome.figures[name], strict=False))
    ]
    return Section(
        name=name,
        title=spec.title,
        style=spec.certificate.style,
        shown=shown,
        heading=spec.heading,
        points=points,
        overall=[Point(key=f"all {phase}", phase=phase, results=own) for phase, own in in_phase.items()],
    )


def _stated(result: Result, rule: Rule) -> StatedResult:
    uncertainty = None
    if result.reported.U is not None and result.k is not None:
        uncertainty = Uncertainty(
            U=result.reported.U,
            k=significant(result.k, 3),
            p=significant(coverage_probability(result) or 0),
            p_is_set=result.p is not None,
            is_capability=bool(result.capability),
        )
    return StatedResult(
        name=result.item,
        key=result.key,
        label=result.label,
        unit=result.unit,
        kind=result.kind,
        value=result.reported.value,
        uncertainty=uncertainty,
        judgement=_judgement(result, rule),
    )


def _judgement(result: Result, rule: Rule) -> Judgement | None:
    if result.verdict is None or result.limit is None or (figures := judged_figures(result, rule)) is None:
        return None
    expanded, limit, acceptance = Decimal(result.reported.U or 0), Decimal(significant(result.limit, 15)), None
    if guard_band(rule, Fraction(limit), Fraction(expanded)) and expanded <= limit:
        acceptance = plain(limit - expanded)
    return Judgement(
        verdict=result.verdict,
        limit=figures.limit,
        both_signs=figures.both_signs,
        is_within_limit=abs(result.value) <= result.limit,
        full_limit=None if limit == Decimal(figures.limit) else plain(limit),
        acceptance=acceptance,
        unrounded=figures.unrounded,
    )


def _fact(
    section: SectionSpec, name: str, typed: dict[str, Any], figures: PointFigures, instrument: dict[str, Any]
) -> Fact:
    label, unit = label_of(section, name)
    fact = Fact(name=name, label=label, unit=fill_unit(unit, instrument))
    if name in section.fields:
        _fill_from_field(fact, section.fields[name], typed.get(name))
    elif isinstance(shown := figures.values.get(name), dict | list):
        fact.series = _series(shown, fact.unit)
    elif shown is not None:
        is_text = name in figures.words or not is_plain(shown)  # format 1 does not say which values are texts
        fact.number, fact.words = (None, Text.parse(shown)) if is_text else (shown, None)
    return fact


def _fill_from_field(fact: Fact, spec: FieldSpec, typed: Any) -> None:
    typed = spec.default if typed in (None, "") else typed
    if typed is None:
        return
    if spec.kind in ("series", "channels", "study"):
        fact.series = _series(typed, fact.unit)
    elif spec.kind == "number" and (number := number_or_none(typed, fact.unit)):
        fact.number = number
    else:
        text = str(typed.get("name") or typed.get("value", "") if isinstance(typed, dict) else typed)
        fact.words = spec.choices.get(text) or Text(text, text)


def _series(typed: Any, unit: str) -> list[Series]:
    columns = typed if isinstance(typed, dict) else {"": typed}
    listed = {position: column if isinstance(column, list) else [column] for position, column in columns.items()}
    return [
        Series(position=position, numbers=[number for x in column if (number := number_or_none(x, unit))])
        for position, column in listed.items()
    ]


def number_or_none(typed: object, unit: str) -> str | None:
    """Only a draft can hold what is no number, and the release check says so."""
    try:
        return plain(parse_decimal(typed, unit))
    except Refusal:
        return None
