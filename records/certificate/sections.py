"""The results of a sheet as a certificate states them."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

from budgets.engine.procedures.declared_units import point_unit
from budgets.engine.procedures.language import FieldSpec, Procedure, label_of
from budgets.engine.procedures.language import Section as SectionSpec
from budgets.engine.sheets.outcome import Listed, Outcome, PointFigures, SectionTexts
from budgets.engine.sheets.sheet import Sheet
from common.notation import is_plain
from common.numbers import parse_decimal, plain, significant
from common.problems import Refusal
from common.text import Text, say
from records.certificate.document import Chart, Fact, Listing, Point, Section, Series, StatedResult
from records.certificate.results import stated_result

CHANNEL = ".channel"  # the name of the fact that tells a point's channels apart; no procedure can use it


def stated_sections(procedure: Procedure, sheet: Sheet, outcome: Outcome) -> list[Section]:
    # A verdict that rests on nothing printed could not be followed, so then every judged result is printed.
    shows_a_verdict = any(r.verdict and r.item in procedure.sections[r.section].printed for r in outcome.results)
    forced = ("fail", "undecided") if shows_a_verdict else ("fail", "undecided", "pass")
    sections = [
        _section(procedure, name, sheet, outcome, forced) for name in procedure.sections if sheet.sections.get(name)
    ]
    if sheet.ends_early:  # its points may have been laid out and never measured
        for section in sections:
            section.points = [point for point in section.points if point.results]
        return [section for section in sections if section.points or section.overall]
    return sections


def _section(procedure: Procedure, name: str, sheet: Sheet, outcome: Outcome, forced: tuple[str, ...]) -> Section:
    """Results with one of the `forced` verdicts are shown whether the procedure lists them or not."""
    spec, results = procedure.sections[name], [result for result in outcome.results if result.section == name]
    listed = spec.certificate.show or list(spec.results)
    shown = list(dict.fromkeys([*listed, *(result.item for result in results if result.verdict in forced)]))
    # A result that no `show` has placed needs its point's name beside it.
    unplaced = set(shown) - set(spec.certificate.show or ())
    if spec.certificate.style == "items" or any(r.item in unplaced and r.point is not None for r in results):
        shown = [*(item for item in spec.heading if item not in shown), *shown]
    at_point: dict[int, dict[str, list[StatedResult]]] = defaultdict(lambda: defaultdict(list))
    in_phase: dict[Any, list[StatedResult]] = defaultdict(list)
    for result in results:
        group = in_phase[result.phase] if result.point is None else at_point[result.point][result.channel or ""]
        group.append(stated_result(result, outcome.decision_rule))
    fact_names = [item for item in dict.fromkeys([*spec.heading, *shown]) if item not in spec.results]
    points = []
    for index, (typed, figures) in enumerate(zip(sheet.sections[name], outcome.figures[name], strict=False)):
        unit_of = partial(sheet.unit_at, procedure, section=name, index=index)
        point = Point(key=sheet.point_id(name, index), phase=typed.phase)
        point.facts = [_fact(spec, item, typed, figures, unit_of) for item in fact_names]
        if spec.certificate.chart and figures.at is not None:
            point.at = significant(figures.at, 12)
        points += _by_channel(point, at_point[index])
    heading = spec.heading
    if any(point.channel for point in points):
        place = max((shown.index(item) + 1 for item in heading if item in shown), default=0)
        heading, shown = [*heading, CHANNEL], [*shown[:place], CHANNEL, *shown[place:]]
    texts = outcome.texts.get(name) or SectionTexts()
    return Section(
        name=name,
        title=spec.title,
        style=spec.certificate.style,
        shown=shown,
        heading=heading,
        points=points,
        overall=[Point(key=f"all {phase}", phase=phase, results=own) for phase, own in in_phase.items()],
        compact=spec.certificate.compact,
        chart=_chart(procedure, name, sheet),
        sentences=texts.sentences,
        listings=list(map(_listing, texts.listings)),
    )


def _by_channel(point: Point, results: dict[str, list[StatedResult]]) -> list[Point]:
    """The point with its own results, if it has any, and a point for each channel. A lone channel needs no name."""
    own, channels = results.pop("", []), list(results)
    if len(channels) <= 1:
        point.results = [*own, *(result for channel in channels for result in results[channel])]
        point.facts = [_of_channel(fact, channels[0]) for fact in point.facts] if channels else point.facts
        return [point]
    points = [point.model_copy(update={"results": own})] if own else []
    for channel in channels:
        facts = [_of_channel(fact, channel) for fact in point.facts]
        facts.append(Fact(name=CHANNEL, label=say("Channel"), words=Text(channel, channel)))
        changes = {"key": f"{point.key}.{channel}", "channel": channel, "facts": facts, "results": results[channel]}
        points.append(point.model_copy(update=changes))
    return points


def _of_channel(fact: Fact, channel: str) -> Fact:
    numbers = next((series.numbers for series in fact.series if series.position == channel), None)
    if numbers is None:
        return fact
    own = {"number": numbers[0], "series": []} if len(numbers) == 1 else {"series": [Series(numbers=numbers)]}
    return fact.model_copy(update=own)


def _chart(procedure: Procedure, name: str, sheet: Sheet) -> Chart | None:
    spec = procedure.sections[name]
    if not (spec.certificate.chart and spec.at):
        return None
    is_named = spec.at.kind == "name" and spec.at.value in (*spec.fields, *spec.values)
    axis = label_of(spec, spec.at.value)[0] if is_named else say("Point")
    return Chart(result=spec.certificate.chart, axis=axis, unit=sheet.unit_at(procedure, point_unit(procedure, name)))


def _listing(listed: Listed) -> Listing:
    columns = [
        Fact(name=str(index), label=column.label, unit=column.unit, series=[Series(numbers=column.figures)])
        for index, column in enumerate(listed.columns)
    ]
    return Listing(title=listed.title, columns=columns)


def particulars(procedure: Procedure, sheet: Sheet) -> list[Fact]:
    """The instrument's fields that the procedure prints, as far as they are given."""
    facts = []
    for name, spec in procedure.instrument.items():
        if spec.print:
            facts.append(Fact(name=name, label=spec.label, unit=sheet.unit_at(procedure, spec.unit)))
            _fill_from_field(facts[-1], spec, sheet.instrument.get(name))
    return [fact for fact in facts if fact.number or fact.words]


def _fact(
    section: SectionSpec, name: str, typed: dict[str, Any], figures: PointFigures, unit_of: Callable[[str], str]
) -> Fact:
    label, unit = label_of(section, name)
    fact = Fact(name=name, label=label, unit=unit_of(unit))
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
