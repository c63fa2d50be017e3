"""Decides what a certificate states, from the facts and results that a snapshot holds."""

from collections.abc import Iterator
from decimal import Decimal

from budgets.engine.gum.decisions import RULES
from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.outcome import Outcome, Result
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.sheet import AMBIENT, EnvironmentLog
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
    Section,
    Specification,
)
from records.certificate.sections import number_or_none, stated_sections
from records.certificate.wording import point_name
from records.review.snapshot_data import Content
from records.sheet.cells import joined


def compose(content: Content, procedure: Procedure) -> CertificateDocument:
    outcome, replaces = content.outcome, content.replaces
    sections, checks = stated_sections(procedure, content.typed_sheet, outcome), _checks(content, procedure)
    return CertificateDocument(
        title=say("Calibration certificate"),
        specimen=content.specimen,
        laboratory=content.laboratory,
        customer=content.customer,
        instrument=content.instrument.model_copy(update={"name": content.instrument.name or procedure.title.zh}),
        calibrator=content.technician,
        specification=specification_of(content, procedure),
        place=content.place,
        received_on=content.received_on,
        calibrated_on=content.calibrated_on,
        environment=_environment(content),
        standards=content.standards,
        deviation=content.deviation,
        deviations_found=_placed(outcome.at_level("deviation"), sections),
        checks=checks,
        sections=sections,
        conformity=_conformity(outcome, sections, checks),
        remarks=content.remarks,
        notes=[
            *_placed(outcome.at_level("note"), sections),
            *_notes_on_figures(sections),
            *_note_on_freedom(outcome, sections),
        ],
        statements=list(_statements(content)),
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


def specification_of(content: Content, procedure: Procedure) -> Specification:
    """The procedure's own title never follows the laboratory's number, which may be that of another document."""
    if content.document_title:
        return Specification(number=content.document_number, title=Text.parse(content.document_title))
    return Specification(number=content.document_number, method=procedure.document)


def _environment(content: Content) -> list[Ambient]:
    log = content.typed_sheet.environment or EnvironmentLog()
    return [
        Ambient(
            name=name,
            label=label,
            unit=unit,
            start=number_or_none(getattr(log.start, name), unit),
            end=number_or_none(getattr(log.end, name), unit),
        )
        for name, (label, unit) in AMBIENT.items()
    ]


def _checks(content: Content, procedure: Procedure) -> list[Check]:
    answers = content.typed_sheet.prechecks or {}
    return [
        Check(name=name, label=label, passed={"pass": True, "fail": False}.get(answers.get(name) or ""))
        for name, label in procedure.prechecks.items()
        if procedure.print_prechecks or answers.get(name) == "fail"
    ]


def _placed(problems: list[Problem], sections: list[Section]) -> list[Text]:
    """Each message after the name of its point, if it has one."""
    points = {
        f"sections.{section.name}.{index}": (section, point)
        for section in sections
        for index, point in enumerate(section.points)
    }
    texts = []
    for problem in problems:
        place = points.get(CellPath(problem.path).point_path)
        message = Text(in_prose(problem.text.zh), in_prose(problem.text.en))
        texts.append(joined(point_name(*place) if place else "", message))
    return list(dict.fromkeys(texts))


def _conformity(outcome: Outcome, sections: list[Section], checks: list[Check]) -> Conformity | None:
    if outcome.verdict is None:
        return None
    not_remeasured = [problem for problem in outcome.warnings if problem.code == "not_remeasured"]
    judged = [result for result in outcome.results if result.verdict]
    reasons = []
    if outcome.decision_rule != "simple" and any(result.reported.U is None for result in judged):
        reasons.append(say("An item without U passes if it is within its limit."))
    if any(result.phase == "as_left" for result in judged):
        reasons.append(say("Where an item was measured again after adjustment, that later result counts."))
    reasons += _placed(not_remeasured, sections)
    if outcome.verdict == "undecided" and any(problem.code == "missing_section" for problem in outcome.warnings):
        reasons.append(say("An item that the procedure requires was not calibrated."))
    if any(check.passed is False for check in checks):
        reasons.append(say("A check before calibration failed."))
    is_beyond = any(r.verdict == "undecided" and abs(r.value) > (r.limit or 0) for r in _final(outcome, judged))
    return Conformity(
        verdict=outcome.verdict,
        rule=RULES[outcome.decision_rule],
        is_within_limits=outcome.verdict != "fail" and not is_beyond and not not_remeasured,
        reasons=reasons,
    )


def _final(outcome: Outcome, results: list[Result]) -> list[Result]:
    """Without those that were measured again after an adjustment."""

    def place(result: Result) -> tuple[str, str, float | None]:
        at = None if result.point is None else outcome.figures[result.section][result.point].at
        return result.section, result.item, at

    remeasured = {place(result) for result in results if result.phase == "as_left"}
    return [result for result in results if result.phase == "as_left" or place(result) not in remeasured]


def _notes_on_figures(sections: list[Section]) -> Iterator[Text]:
    results = [result for section in sections for result in section.shown_results]
    uncertainties = [result.uncertainty for result in results if result.uncertainty]
    if any(result.judgement and result.judgement.unrounded for result in results):
        yield say("A figure in brackets is the result before rounding, to as many digits as its verdict needs.")
    if any(uncertainty.is_capability for uncertainty in uncertainties):
        raised = say("U has been raised to the laboratory's accredited capability (CMC).")
        yield Text(f"* {raised.zh}", f"* {raised.en}")
    if uncertainties:
        yield say(
            "The expanded uncertainty U is the combined standard uncertainty times the coverage factor k, "
            "evaluated after JJF 1059.1 (GUM)."
        )
    for p in dict.fromkeys(uncertainty.p for uncertainty in uncertainties if uncertainty.p_is_set):
        yield say(
            "Where p = {p} is stated, k is Student's t for a coverage probability of {percent} %.",
            p=p,
            percent=_percent(p),
        )
    chosen = [uncertainty for uncertainty in uncertainties if not uncertainty.p_is_set]
    for k in dict.fromkeys(uncertainty.k for uncertainty in chosen):
        shares = sorted({uncertainty.p for uncertainty in chosen if uncertainty.k == k}, key=Decimal)
        span = "～".join(dict.fromkeys(map(_percent, (shares[0], shares[-1]))))
        yield say("k = {k} gives a coverage probability p of about {percent} %.", k=k, percent=span)


def _note_on_freedom(outcome: Outcome, sections: list[Section]) -> Iterator[Text]:
    """With fewer than six degrees of freedom, k = 2 covers less than 90 %."""
    shown = {result.key for section in sections for result in section.shown_results}
    if any(r.key in shown and r.p is None and r.k in (2, 3) and r.dof and r.dof < 6 for r in outcome.results):
        yield say(
            "That holds for a normal distribution. Some U here rest on few readings, so their probability is lower."
        )


def _percent(share: str) -> str:
    return plain((100 * Decimal(share)).normalize())


def _statements(content: Content) -> Iterator[Text]:
    yield say("The results hold only for the item calibrated.")
    yield say("This certificate may not be copied in part without the laboratory's written consent.")
    if months := content.instrument.interval_months:
        yield say(
            "As agreed with the customer, the recommended recalibration interval is {count} months.", count=months
        )
    if content.specimen:
        yield say("This is a specimen. The laboratory and all its data are invented.")
