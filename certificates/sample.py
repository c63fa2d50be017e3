"""An invented certificate of the laboratory, on which a design is tried."""

from django.conf import settings
from django.utils import timezone

from accounts.models import Laboratory
from budgets.engine.procedures.examples import sheet_of
from budgets.engine.procedures.loading import shipped
from budgets.engine.sheets.compute import compute
from budgets.models import Accreditation
from certificates.paper import Paper
from records.certificate.document import CustomerFacts, Design, InstrumentFacts, Person
from records.review.snapshot_data import Content
from records.review.snapshots import laboratory_facts

_ROOM = {
    "start": {"time": "09:00", "temperature": "20.1", "humidity": "50"},
    "end": {"time": "10:00", "temperature": "20.3", "humidity": "51"},
}


def sample_paper(design: Design) -> Paper:
    """It is marked as a specimen, and has neither a signature nor a digital seal."""
    procedure, today = shipped("indication-error"), timezone.localdate()
    sheet = sheet_of(procedure.examples[0], procedure) | {"environment": _ROOM}
    sample = "Sample" if design.languages == "en" else "示例"
    person = Person(name="×××", position=sample)
    content = Content(
        specimen=True,
        laboratory=laboratory_facts(Laboratory.current()),
        customer=CustomerFacts(name=sample, address=sample),
        instrument=InstrumentFacts(name=sample, model="Y-100", serial="0001", maker=sample, asset_number="A-01"),
        technician=person,
        place=sample,
        received_on=today,
        calibrated_on=today,
        sheet=sheet,
        outcome=compute(sheet, procedure),
        mark=Accreditation.current().mark_id,
        design=design.model_copy(update={"version": design.version + 1}),
    )
    signers = {"checked": person, "approved": person}
    return Paper(content, procedure, "0000", today, settings.PUBLIC_URL, signers=signers)
