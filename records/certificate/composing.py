"""Decides what a certificate states, from the facts and results that a snapshot holds."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from dateutil.relativedelta import relativedelta

from budgets.engine.gum.decisions import RULES
from budgets.engine.procedures.language import Procedure, point_marks
from budgets.engine.sheets.accredited import accredited_keys
from budgets.engine.sheets.outcome import Outcome, Result
from budgets.engine.sheets.sheet import EnvironmentLog, Sheet, ambient_of
from common.notation import in_prose
from common.numbers import plain
from common.problems import Problem
from common.text import Text, say
from records.certificate.document import (
    Ambient,
    Amendment,
    CertificateDocument,
    Check,
    Conformity,
    Drawing,
    Kind,
    Point,
    Section,
    Specification,
    Uncertainty,
    Verification,
)
from records.certificate.sections import CHANNEL, number_or_none, particulars, stated_sections
from records.certificate.wording import OUTSIDE_SCOPE, point_name
from records.review.snapshot_data import Content
from records.sheet.cells import joined
from records.sheet.kinds import worded

TITLES = {
    "calibration": say("Calibration certificate"),
    "verification": say("Verification certificate"),
    "notice": say("Notice of verification results"),
}
_NO_OWN_WORDS: dict[str, object] = {"statements": [], "cover_note": None}  # they were written for calibrations
_RULES_FOR_BOUNDS = {
    "simple": say("With a lower or an upper limit, a result passes if it is not beyond it."),
    "guard-band": say("With a lower or an upper limit, a result passes if it is at least U inside it."),
    "jjf1094": say(
        "With a lower and an upper limit, half their span takes the limit's place. "
        "With only one of them, U always counts."
    ),
}


def compose(content: Content, procedure: Procedure) -> CertificateDocument:
    outcome, replaces = content.outcome, content.replaces
    sections, checks = stated_sections(procedure, content.typed_sheet, outcome), _checks(content, procedure)
    final, is_accredited = _final(content, procedure), _mark_scope(content, procedure, sections)
    kind: Kind = outcome.kind if outcome.kind == "calibration" or outcome.verdict != "fail" else "notice"
    is_drawn = outcome.layout and procedure.layout and procedure.layout.print
    return CertificateDocument(
        kind=kind,
        title=TITLES[kind],
        specimen=content.specimen,
        laboratory=content.laboratory.model_copy(update={} if is_accredited else {"accreditation": ""}),
        mark=content.mark if is_accredited else None,
        design=content.design if kind == "calibration" else content.design.model_copy(update=_NO_OWN_WORDS),
        customer=content.customer,
        instrument=content.instrument.model_copy(update={"name": content.instrument.name or procedure.title.zh}),
        calibrator=content.technician,
        specification=specification_of(content, procedure),
        place=content.place,
        received_on=content.received_on,
        calibrated_on=content.calibrated_on,
        environment=_environment(content, procedure),
        standards=content.standards,
        deviation=content.deviation,
        deviations_found=_placed(outcome.at_level("deviation"), sections, content.typed_sheet),
        checks=checks,
        sections=sections,
        conformity=_conformity(content, sections, checks, final),
        remarks=content.remarks,
        notes=[
            *_placed(outcome.at_level("note"), sections, content.typed_sheet),
            *_notes_on_figures(sections),
            *_note_on_freedom(outcome, sections),
        ],
        statements=list(_statements(content, kind)),
        particulars=particulars(procedure, content.typed_sheet) if content.typed_sheet.instrument else [],
        drawing=Drawing.model_validate(outcome.layout, from_attributes=True) if is_drawn else None,
        verification=None if kind == "calibration" else _verification(content, procedure, checks, final),
        amendment=(
            Amendment(
                reason=replaces.reason,
                amended_by=replaces.amended_by,
                changes=replaces.differences,
                compared_with=replaces.compared_with,
            )
            if replaces
            else None
        ),
    )


def _mark_scope(content: Content, procedure: Procedure, sections: list[Section]) -> bool:
    """Whether the certificate carries the accreditation. If so, each result outside the scope is marked."""
    if content.scope is None or content.outcome.kind == "verification":  # that rests on the authorisation
        return content.outcome.kind == "calibration"
    inside = accredited_keys(procedure, content.typed_sheet, content.outcome, content.scope)
    shown = {result.key for own in sections for result in own.shown_results}
    if not (content.claims_accreditation and inside & shown):
        return False
    for result in (result for own in sections for point in (*own.points, *own.overall) for result in point.results):
        result.is_outside_scope = result.key not in inside
    return True


def specification_of(content: Content, procedure: Procedure) -> Specification:
    """The procedure's own title never follows the laboratory's number, which may be that of another document."""
    if content.document_title:
        return Specification(number=content.document_number, title=Text.parse(content.document_title))
    return Specification(number=content.document_number, method=procedure.document)


def _environment(content: Content, procedure: Procedure) -> list[Ambient]:
    log = content.typed_sheet.environment or EnvironmentLog()
    return [
        Ambient(
            name=name,
            label=label,
            unit=unit,
            start=number_or_none(getattr(log.start, name), unit),
            end=number_or_none(getattr(log.end, name), unit),
        )
        for name, (label, unit) in ambient_of(procedure).items()
    ]


def _checks(content: Content, procedure: Procedure) -> list[Check]:
    answers = content.typed_sheet.prechecks or {}
    is_printed = procedure.print_prechecks or (content.outcome.kind == "verification" and bool(answers))
    return [
        Check(name=name, label=label, passed={"pass": True, "fail": False}.get(answers.get(name) or ""))
        for name, label in procedure.prechecks.items()
        if (is_printed and (answers.get(name) or not content.typed_sheet.ends_early)) or answers.get(name) == "fail"
    ]


def _verification(content: Content, procedure: Procedure, checks: list[Check], final: list[Result]) -> Verification:
    """It ends on the day before its months are over."""
    assert procedure.verification
    months, day = content.typed_sheet.months or procedure.verification.months, content.calibrated_on
    failed = [check.label for check in checks if check.passed is False]
    for result in (result for result in final if result.verdict == "fail"):
        title = procedure.sections[result.section].title
        failed.append(
            result.label if title.zh in result.label.zh or result.label.zh in title.zh else joined(title, result.label)
        )
    passed = content.outcome.verdict == "pass"
    return Verification(
        conclusion=content.outcome.conclusion,
        valid_until=day + relativedelta(months=months, days=-1) if day and passed else None,
        failed=list(dict.fromkeys(failed)),
        authority=content.authority,
    )


def _placed(problems: list[Problem], sections: list[Section], sheet: Sheet) -> list[Text]:
    """Each message after the name of its point, if it has one. One that every point has names only the section."""
    points = {
        f"sections.{section.name}.{point.key.removesuffix(f'.{point.channel}')}": (section, _without_channel(point))
        for section in sections
        for point in section.points
    }
    places = [(sheet.cell_path(problem.path).point_path, problem.text) for problem in problems]
    counts = Counter((path.section, text) for path, text in set(places))
    texts = []
    for path, text in places:
        place = points.get(path)
        is_everywhere = place and counts[path.section, text] == len(sheet.sections[path.section]) > 2
        name = "" if place is None else place[0].title if is_everywhere else point_name(*place)
        texts.append(joined(name, Text(in_prose(text.zh), in_prose(text.en))))
    return list(dict.fromkeys(texts))


def _without_channel(point: Point) -> Point:
    if not point.channel:
        return point
    return point.model_copy(update={"facts": [fact for fact in point.facts if fact.name != CHANNEL]})


def _conformity(
    content: Content, sections: list[Section], checks: list[Check], final: list[Result]
) -> Conformity | None:
    outcome = content.outcome
    if outcome.verdict is None:
        return None
    not_remeasured = [problem for problem in outcome.warnings if problem.code == "not_remeasured"]
    judged = [result for result in outcome.results if result.verdict]
    reasons = []
    if outcome.decision_rule != "simple" and any(result.reported.U is None and not result.words for result in judged):
        reasons.append(say("An item without U passes if it is within its limit."))
    if any(result.has_limit and result.limit is None for result in judged):
        reasons += filter(None, [_RULES_FOR_BOUNDS.get(outcome.decision_rule)])
    if any(result.phase == "as_left" for result in judged):
        reasons.append(say("Where an item was measured again after adjustment, that later result counts."))
    reasons += _placed(not_remeasured, sections, content.typed_sheet)
    if outcome.verdict == "undecided" and any(problem.code == "missing_section" for problem in outcome.warnings):
        reasons.append(say("An item that the procedure requires was not calibrated."))
    if any(check.passed is False for check in checks):
        reasons.append(worded(say("A check before calibration failed."), outcome.kind))
    is_beyond = any(r.verdict == "undecided" and not r.is_within_limits for r in final)
    return Conformity(
        verdict=outcome.verdict,
        rule=RULES[outcome.decision_rule],
        is_within_limits=outcome.verdict != "fail" and not is_beyond and not not_remeasured,
        reasons=reasons,
    )


def _final(content: Content, procedure: Procedure) -> list[Result]:
    """The judged results, without those that were measured again after an adjustment."""
    results = [result for result in content.outcome.results if result.verdict]

    def place(result: Result) -> tuple[object, ...]:
        if result.point is None:
            return result.section, result.item
        marks = point_marks(procedure, result.section, content.typed_sheet.sections[result.section][result.point])
        at = content.outcome.figures[result.section][result.point].at
        return result.section, result.item, result.channel, at, marks

    remeasured = {place(result) for result in results if result.phase == "as_left"}
    return [result for result in results if result.phase == "as_left" or place(result) not in remeasured]


def _notes_on_figures(sections: list[Section]) -> Iterator[Text]:
    results = [result for section in sections for result in section.shown_results]
    uncertainties = [result.uncertainty for result in results if result.uncertainty]
    if any(result.judgement and result.judgement.unrounded for result in results):
        yield say("A figure in brackets is the result before rounding, to as many digits as its verdict needs.")
    if any(result.is_outside_scope for result in results):
        outside = say("This result is outside the laboratory's accredited scope.")
        yield Text(f"{OUTSIDE_SCOPE} {outside.zh}", f"{OUTSIDE_SCOPE} {outside.en}")
    if any(uncertainty.is_capability for uncertainty in uncertainties):
        raised = say("U has been raised to the laboratory's accredited capability (CMC).")
        yield Text(f"* {raised.zh}", f"* {raised.en}")
    if uncertainties:
        yield say(
            "The expanded uncertainty U is the combined standard uncertainty times the coverage factor k, "
            "evaluated after JJF 1059.1 (GUM)."
        )
    for p in dict.fromkeys(
        uncertainty.p for uncertainty in uncertainties if uncertainty.p_is_set and not uncertainty.shape
    ):
        if p in _shaped(uncertainties):
            yield say(
                "k = {k} is Student's t for p = {percent} %.", k=_span_of_k(uncertainties, p), percent=_percent(p)
            )
        else:
            yield say(
                "Where p = {p} is stated, k is Student's t for a coverage probability of {percent} %.",
                p=p,
                percent=_percent(p),
            )
    for p, k in _shaped(uncertainties).items():
        yield say(
            "k = {k} is that of the rectangular or trapezoidal distribution which dominates, for p = {percent} %.",
            k=k,
            percent=_percent(p),
        )
    chosen = [uncertainty for uncertainty in uncertainties if not uncertainty.p_is_set]
    for k in dict.fromkeys(uncertainty.k for uncertainty in chosen):
        shares = sorted({uncertainty.p for uncertainty in chosen if uncertainty.k == k}, key=Decimal)
        span = "～".join(dict.fromkeys(map(_percent, (shares[0], shares[-1]))))
        yield say("k = {k} gives a coverage probability p of about {percent} %.", k=k, percent=span)


def _span_of_k(uncertainties: list[Uncertainty], p: str) -> str:
    factors = sorted((one.k for one in uncertainties if one.p_is_set and one.p == p and not one.shape), key=Decimal)
    return "～".join(dict.fromkeys([factors[0], factors[-1]]))


def _shaped(uncertainties: list[Uncertainty]) -> dict[str, str]:
    """For each p, the span of the coverage factors that were taken from a distribution."""
    factors: dict[str, list[str]] = {}
    for uncertainty in sorted((one for one in uncertainties if one.shape), key=lambda one: Decimal(one.k)):
        factors.setdefault(uncertainty.p, []).append(uncertainty.k)
    return {p: "～".join(dict.fromkeys([own[0], own[-1]])) for p, own in factors.items()}


def _note_on_freedom(outcome: Outcome, sections: list[Section]) -> Iterator[Text]:
    """With fewer than six degrees of freedom, k = 2 covers less than 90 %."""
    shown = {result.key for section in sections for result in section.shown_results}
    if any(r.key in shown and r.p is None and r.k in (2, 3) and r.dof and r.dof < 6 for r in outcome.results):
        yield say(
            "That holds for a normal distribution. Some U here rest on few readings, so their probability is lower."
        )


def _percent(share: str) -> str:
    return plain((100 * Decimal(share)).normalize())


def _statements(content: Content, kind: Kind) -> Iterator[Text]:
    yield worded(say("The results hold only for the item calibrated."), content.outcome.kind)
    if kind == "notice":
        yield say("This notice may not be copied in part without the laboratory's written consent.")
    else:
        yield say("This certificate may not be copied in part without the laboratory's written consent.")
    if content.outcome.kind == "calibration" and (months := content.instrument.interval_months):
        yield say(
            "As agreed with the customer, the recommended recalibration interval is {count} months.", count=months
        )
    if content.specimen:
        yield say("This is a specimen. The laboratory and all its data are invented.")
