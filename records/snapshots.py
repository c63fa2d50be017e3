"""Gathers everything that a record's documents will print."""

from typing import TypeVar

from pydantic import BaseModel

from accounts import audit
from accounts.models import Laboratory, User
from budgets.catalogue import confirmation_of
from common.problems import Problem
from common.text import Text, say
from instruments.models import Calibration
from records.cells import HEADER
from records.content import (
    AttachmentFacts,
    Content,
    Correction,
    CustomerFacts,
    Difference,
    InstrumentFacts,
    LaboratoryFacts,
    Person,
    Replacement,
    StandardFacts,
    StudyFacts,
)
from records.evaluation import Evaluation, evaluate
from records.figures import addresses_of, result_path, result_title
from records.models import Record

Facts = TypeVar("Facts", bound=BaseModel)


def content_of(record: Record) -> Content:
    """The snapshot of a submitted record; what a draft's would be now."""
    return record.frozen.content if record.frozen else gather(evaluate(record))


def _copy(facts: type[Facts], row: object) -> Facts:
    return facts(**{name: getattr(row, f"{name}_id", None) or getattr(row, name) for name in facts.model_fields})


def changed_facts(record: Record) -> list[Problem]:
    """The certificate prints the snapshot, so a correction made since submission would not reach it."""
    content = record.frozen.content if record.frozen else None
    now = _copy(CustomerFacts, record.customer), _copy(InstrumentFacts, record.instrument)
    if content is None or (content.customer, content.instrument) == now:
        return []
    text = say(
        "The customer or the instrument has been edited since submission. Return the record to print the new facts."
    )
    return [Problem(code="changed_facts", path="", text=text, level="warning")]


def _person(user: User) -> Person:
    return Person(name=user.name, position=user.position, image=user.signature_id)


def standard_facts(calibration: Calibration) -> StandardFacts:
    standard = calibration.standard
    return StandardFacts(
        id=standard.pk,
        name=standard.name,
        model=standard.model,
        serial=standard.serial,
        range=standard.range_text or (calibration.value and f"{calibration.value} {standard.unit}"),
        accuracy=calibration.accuracy_text(),
        certificate=calibration.number,
        valid_until=calibration.valid_until,
        calibrated_by=calibration.calibrated_by,
    )


def gather(evaluation: Evaluation) -> Content:
    record, laboratory = evaluation.record, Laboratory.current()
    confirmation = confirmation_of(record.procedure)
    content = Content(
        number=record.number,
        specimen=laboratory.is_demo,
        laboratory=_copy(LaboratoryFacts, laboratory),
        customer=_copy(CustomerFacts, record.customer),
        instrument=_copy(InstrumentFacts, record.instrument),
        procedure_sha256=record.procedure.sha256,
        document_number=confirmation.document_number if confirmation else "",
        technician=_person(record.technician),
        standards=[standard_facts(calibration) for calibration in evaluation.calibrations_used()],
        studies=[
            StudyFacts(
                id=s.pk,
                number=str(s),
                performed_on=s.performed_on,
                valid_until=s.valid_until,
                approver=str(s.approver or ""),
            )
            for s in dict.fromkeys(evaluation.studies.values())
        ],
        sheet=evaluation.sheet,
        outcome=evaluation.outcome,
        corrections=corrections(record),
        attachments=[
            AttachmentFacts(name=a.name, sha256=a.file_id) for a in record.attachments.filter(used=True).order_by("id")
        ],
        **{name: getattr(record, name) for name in HEADER},
    )
    if record.amends and record.amends.snapshot:
        before, after = _printed(record.amends, record.amends.snapshot.content), _printed(record, content)
        content.replaces = Replacement(
            record=record.amends.number,
            reason=record.amendment_reason,
            differences=[
                Difference(label=(after.get(key) or before[key])[0], old=old, new=new)
                for key in before | after
                if (old := before.get(key, ("", ""))[1]) != (new := after.get(key, ("", ""))[1])
            ],
        )
    return content


def corrections(record: Record) -> list[Correction]:
    """Each change to a cell that already held something, and each addition after a first submission."""
    found: list[Correction] = []
    last: dict[str, Correction | None] = {}  # by cell, what its latest change was
    for entry in audit.history(record).filter(action__in=("entered", "imported")):
        for change in entry.changes:
            path, old, new = change["field"], audit.shown(change, "old"), audit.shown(change, "new")
            if change.get("continues") and (begun := last.get(path)):
                begun.new = new
            elif change.get("correction"):
                who = {"by": entry.actor_name, "at": entry.at, "reason": entry.reason}
                found.append(Correction(path=path, label=Text(**change["label"]), old=old, new=new, **who))
                last[path] = found[-1]
            else:
                last[path] = None
    return found


def _printed(record: Record, content: Content) -> dict[str, tuple[Text, str]]:
    """What a certificate states, item by item, for telling how its replacement differs."""
    instrument, environment = content.instrument, content.sheet["environment"]
    facts = [
        (say("Customer"), content.customer.name),
        (say("Customer's address"), content.customer.address),
        (say("Instrument"), instrument.name),
        (say("Model"), instrument.model),
        (say("Serial number"), instrument.serial),
        (say("Maker"), instrument.maker),
        (say("Customer's asset number"), instrument.asset_number),
        (say("Agreed interval in months"), instrument.interval_months),
        (say("Document number"), content.document_number),
        (say("Standards"), "; ".join(f"{s.name} {s.serial} ({s.certificate})" for s in content.standards)),
        (say("Ambient temperature"), " / ".join(moment.get("temperature", "") for moment in environment.values())),
        (say("Relative humidity"), " / ".join(moment.get("humidity", "") for moment in environment.values())),
        (say("Decision rule"), content.outcome.decision_rule),
        *((label, getattr(content, name)) for name, (_, label) in HEADER.items()),
    ]
    printed = {label.en: (label, str(value or "")) for label, value in facts}
    procedure = record.procedure.definition
    addresses = addresses_of(procedure, content)
    for result in content.outcome.results:
        if result.item not in procedure.sections[result.section].printed:
            continue
        expanded = f", U = {result.reported.U} {result.unit}" if result.reported.U else ""
        stated = f"{result.printed} {result.unit}{expanded}"
        printed[result_path(content.sheet, result)] = (result_title(addresses, content, result), stated)
    for path, text in addresses.cells.items():
        parts = path.split(".")
        if parts[0] == "sections" and len(parts) == 4 and parts[3] in procedure.sections[parts[1]].heading:
            printed[path] = (addresses[path].label, text)
    return printed
