"""The release check. It is shown live on the record, and enforced at submission and again at each signature."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

from django.utils import timezone

from accounts import audit
from accounts.models import User
from budgets.authority import authority, measurement_standard, obstacle
from budgets.catalogue import confirmation_of
from common.codes import Code
from common.numbers import parse_clock
from common.problems import Problem, Refusal
from common.text import Text, say
from printing.fonts import no_glyphs, unprintable
from records.entry.lots import has_readings, outdated_by_its_source
from records.models import Record
from records.review.since_submission import changes_since_submission
from records.sheet.cells import HEADER, MOMENTS, SPECIFICATION
from records.sheet.evaluation import Evaluation

BLOCKING = ("error", "block")


def release_check(evaluation: Evaluation, person: User) -> list[Problem]:
    """Everything worth saying about the record. `person` is about to submit or sign it."""
    record = evaluation.record
    problems = [*evaluation.all_problems(), *_header(record), *_end_time(record), *_authority(evaluation, person)]
    problems += [*_printable(evaluation, person), *_owner(record), *outdated_by_its_source(record)]
    if not record.deviation and (cause := next((p for p in problems if p.level == "deviation"), None)):
        text = say(
            "{cause} That departs from the procedure. State the deviation; the certificate prints it.", cause=cause.text
        )
        if cause.code != "environment" and not has_readings(record.procedure.definition, record.cells):
            text = say("No reading has been typed yet.")
        problems.append(_block("deviation_needed", "header.deviation", text))
    return problems + changes_since_submission(evaluation)


def blockers(problems: list[Problem]) -> list[Problem]:
    return [problem for problem in problems if problem.level in BLOCKING]


def _block(code: Code, path: str, text: Text) -> Problem:
    return Problem(code=code, path=path, text=text, level="block")


def _header(record: Record) -> Iterator[Problem]:
    for name in ("place", "received_on", "calibrated_on"):
        if not getattr(record, name):
            yield _block("blank", f"header.{name}", say("{name}: needed, and still blank.", name=HEADER[name][1]))
    if record.procedure.definition.document_on_record and not (record.document_number or record.document_title):
        text = say("No specification is named, so the certificate cites only the general method.")
        yield Problem(code="no_specification", path="header.document_number", text=text, level="warning")
    if record.calibrated_on and record.calibrated_on > timezone.localdate():
        yield _block("future_date", "header.calibrated_on", say("The date of calibration is in the future."))
    if record.calibrated_on and record.received_on and record.received_on > record.calibrated_on:
        yield _block("date_order", "header.received_on", say("The date of receipt is after the calibration."))


def _owner(record: Record) -> Iterator[Problem]:
    if not record.amends_id and not record.is_the_owners:
        text = say(
            "The instrument has moved to another customer. The certificate goes to {name}.", name=record.customer
        )
        yield Problem(code="moved", path="", text=text, level="warning")


def _end_time(record: Record) -> Iterator[Problem]:
    """A calibration cannot have ended after it was submitted."""
    try:
        start, end = (parse_clock(record.cells.get(f"environment.{moment}.time", "")) for moment in MOMENTS)
    except Refusal:  # the engine reports it
        return
    if record.calibrated_on is None:
        return
    ended = datetime.combine(record.calibrated_on, time()) + timedelta(days=end < start, seconds=int(end))
    submitted = audit.history(record).filter(action="submitted").last() if record.frozen else None
    moment = timezone.localtime(submitted.at if submitted else None).replace(tzinfo=None)
    if ended > moment and record.calibrated_on <= moment.date():
        times = {"end": f"{ended:%Y-%m-%d %H:%M}", "moment": f"{moment:%H:%M}"}
        if submitted:
            text = say("The calibration is said to end at {end}, and was submitted before that, at {moment}.", **times)
        else:
            text = say("The calibration is said to end at {end}, and it is only {moment} now.", **times)
        yield Problem(code="future_end", path="environment.end.time", text=text, level="warning")


def _authority(evaluation: Evaluation, person: User) -> Iterator[Problem]:
    record = evaluation.record
    if not confirmation_of(record.procedure):
        text = say("The laboratory has not confirmed this procedure. A manager does that on its page.")
        yield _block("unconfirmed", "", text)
    if evaluation.outcome.kind == "verification" and (cause := obstacle(record.procedure.code, evaluation.day)):
        yield _block("no_authorisation", "kind", cause)
    for user in dict.fromkeys([record.technician, person] if record.frozen else [person]):
        if user.pk not in evaluation.settings.authorised:
            text = say("{name} is not authorised for this procedure. A manager can change that.", name=user.name)
            yield _block("unauthorised", "", text)


def _printable(evaluation: Evaluation, person: User) -> Iterator[Problem]:
    """A name that would print as an empty box is caught now, before the certificate has a number."""
    record = evaluation.record
    texts = {f"header.{name}": getattr(record, name) for name in ("place", "remarks", "deviation", *SPECIFICATION)}
    texts |= {path: text for path, text in record.cells.items() if not text.isascii()}
    calibrations = evaluation.calibrations_used()
    rows: list[object] = [
        evaluation.workings.register.laboratory,
        record.customer,
        record.instrument,
        confirmation_of(record.procedure),
    ]
    if evaluation.outcome.kind == "verification":
        rows += [authority(), measurement_standard(record.procedure.code)]
    rows += [*calibrations, *(calibration.standard for calibration in calibrations)]
    printed = [value for row in filter(None, rows) for value in vars(row).values() if isinstance(value, str)]
    addressee = record.certificate_name, record.certificate_address
    for text in (*printed, person.name, person.position, record.amendment_reason, *addressee):
        if missing := unprintable(text):
            yield _block("no_glyph", "", say("{name}: {cause}", name=text[:60], cause=no_glyphs(missing)))
    for path, text in texts.items():
        if missing := unprintable(text):
            yield _block("no_glyph", path, no_glyphs(missing))
