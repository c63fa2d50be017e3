"""Gathers everything that a record's documents will print."""

from collections import defaultdict
from typing import Any, TypeVar

from pydantic import BaseModel

from accounts import audit
from accounts.models import Laboratory, User
from budgets.accreditation import scope_from_capabilities, scope_on
from budgets.authority import authority, measurement_standard
from budgets.catalogue import confirmation_of
from budgets.engine.sheets.accredited import ScopeRow
from budgets.models import Accreditation
from common.problems import Problem
from common.text import Text, say
from instruments.models import Calibration
from records.certificate.changes import differences
from records.certificate.composing import compose
from records.certificate.designs import current_design
from records.certificate.document import Authority, CertificateDocument, MeasurementStandardFacts
from records.models import Record
from records.review.snapshot_data import (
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
from records.sheet.cells import HEADER
from records.sheet.evaluation import Evaluation, evaluate

Facts = TypeVar("Facts", bound=BaseModel)


def content_of(record: Record) -> Content:
    """The snapshot of a submitted record; what a draft's would be now."""
    return record.frozen.content if record.frozen else gather(evaluate(record))


def _copy(facts: type[Facts], row: object) -> Facts:
    return facts(**{name: getattr(row, f"{name}_id", None) or getattr(row, name) for name in facts.model_fields})


def _customer(record: Record) -> CustomerFacts:
    own = record.customer
    return CustomerFacts(name=record.certificate_name or own.name, address=record.certificate_address or own.address)


def _instrument(record: Record) -> InstrumentFacts:
    """The asset number and the interval are the owner's. A former owner's amendment keeps those that it had."""
    facts = _copy(InstrumentFacts, record.instrument)
    if record.is_the_owners:
        return facts
    before = content_of(record.amends).instrument if record.amends else InstrumentFacts()
    return facts.model_copy(update={"asset_number": before.asset_number, "interval_months": before.interval_months})


def changed_facts(record: Record) -> list[Problem]:
    """The certificate prints the snapshot, so a correction made since submission would not reach it."""
    content = record.frozen.content if record.frozen else None
    now = _customer(record), _instrument(record)
    if content is None or (content.customer, content.instrument) == now:
        return []
    text = say(
        "The customer or the instrument has been edited since submission. Return the record to print the new facts."
    )
    return [Problem(code="changed_facts", path="", text=text, level="block")]


def laboratory_facts(laboratory: Laboratory) -> LaboratoryFacts:
    return _copy(LaboratoryFacts, laboratory)


def _person(user: User) -> Person:
    return Person(name=user.name, position=user.position, image=user.signature_id)


def standard_facts(calibration: Calibration) -> StandardFacts:
    standard = calibration.standard
    own_range = standard.range_text or (calibration.value and f"{calibration.value} {standard.unit}")
    return StandardFacts(
        id=standard.pk,
        name=standard.name,
        model=standard.model,
        serial=standard.serial,
        range=calibration.specified_ranges() or (own_range and own_range + standard.mark),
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
        laboratory=laboratory_facts(laboratory),
        customer=_customer(record),
        instrument=_instrument(record),
        procedure_sha256=record.procedure.sha256,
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
        scope=scope_on(evaluation.settings, evaluation.day),
        mark=Accreditation.current().mark_id,
        design=record.frozen.content.design if record.frozen else current_design(),
        **{name: getattr(record, name) for name in HEADER},
    )
    if confirmation and not record.procedure.definition.document_on_record:
        content.document_number, content.document_title = confirmation.document_number, confirmation.document_title
    if evaluation.outcome.kind == "verification":
        content.authority = _authority(record.procedure.code)
    if record.amends:
        content.technician = _calibrator(record)
        typists = [correction.by for correction in content.corrections]
        held = _held_by_the_customer(record.amends)
        content.replaces = Replacement(
            record=record.amends.number,
            reason=record.amendment_reason,
            amended_by=list(dict.fromkeys([*typists, record.technician.name])),
            differences=_changes(held, compose(content, record.procedure.definition)),
            compared_with="" if held == record.amends else held.certificate.number,
        )
    return content


def _authority(code: str) -> Authority | None:
    authorisation, standard = authority(), measurement_standard(code)
    if authorisation is None or standard is None:
        return None
    return Authority(number=authorisation.number, standard=_copy(MeasurementStandardFacts, standard))


def _held_by_the_customer(amended: Record) -> Record:
    """The last record of a line of amendments whose certificate got its file. Failing that, the one amended."""
    return next((record for record in amended.lineage() if record.certificate.file_id), amended)


def _calibrator(amendment: Record) -> Person:
    """As the first certificate named them. Amendments of format 1 named whoever submitted them instead."""
    return content_of(amendment.lineage()[-1]).technician


def _changes(amended: Record, document: CertificateDocument) -> list[Difference]:
    before = content_of(amended)
    return differences(before.document or _composed(amended, before), document, document.design.languages)


def _composed(record: Record, content: Content) -> CertificateDocument:
    """A snapshot of format 1 has its CMCs for a scope, unless release 0.1.0 issued it, with the number anyway."""
    if content.format == 1 and not getattr(getattr(record, "certificate", None), "copy_state", ""):
        rows = scope_from_capabilities(record.procedure.code, content.sheet.get("capabilities", []))
        content = content.model_copy(update={"scope": [ScopeRow(**row) for row in rows]})
    return compose(content, record.procedure.definition)


def document_of(record: Record, content: Content) -> CertificateDocument:
    """The frozen document. For a draft, and for a snapshot of format 1, it is composed from the content now."""
    if content.document:
        return content.document
    document = _composed(record, content)
    if content.format == 1 and document.amendment and record.amends:  # its own list left some changes out
        document.amendment.changes = _changes(record.amends, document)
        document.amendment.amended_by = [content.technician.name]
    return document


def corrections(record: Record) -> list[Correction]:
    """Each change to a cell that already held something, and each addition after a first submission."""
    found: list[Correction] = []
    last: dict[str, Correction | None] = {}  # by cell, what its latest change was
    earlier: dict[str, list[Correction | None]] = defaultdict(list)  # and those before it
    undone = set()
    for entry in audit.history(record).filter(action__in=("entered", "imported", "carried")):
        for change in entry.changes:
            path, old, new = change["field"], audit.shown(change, "old"), audit.shown(change, "new")
            if change.get("undoes"):
                undone.add(id(last[path]))
                last[path] = earlier[path].pop()
                continue
            earlier[path].append(last.get(path))
            if change.get("continues") and (begun := last.get(path)):
                begun.new = new
            elif change.get("correction"):
                who: dict[str, Any] = {"by": entry.actor_name, "at": entry.at, "reason": entry.reason}
                found.append(Correction(path=path, label=Text(**change["label"]), old=old, new=new, **who))
                last[path] = found[-1]
            else:
                last[path] = None
    return [correction for correction in found if id(correction) not in undone]
