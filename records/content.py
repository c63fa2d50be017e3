"""What a snapshot holds. Stored snapshots must stay readable, so fields are only ever added, with defaults."""

from datetime import date, datetime
from typing import Any

from pydantic import BaseModel

from budgets.engine.outcome import Outcome
from common.text import Text

FORMAT = 1


class LaboratoryFacts(BaseModel):
    """Pictures are named by the SHA-256 of their stored file."""

    name: str = ""
    name_en: str = ""
    address: str = ""
    address_en: str = ""
    country: str = "CN"
    phone: str = ""
    email: str = ""
    accreditation: str = ""
    logo: str | None = None
    seal_image: str | None = None


class CustomerFacts(BaseModel):
    name: str = ""
    address: str = ""


class InstrumentFacts(BaseModel):
    name: str = ""
    model: str = ""
    serial: str = ""
    maker: str = ""
    asset_number: str = ""
    interval_months: int | None = None


class Person(BaseModel):
    name: str = ""
    position: str = ""
    image: str | None = None


class StandardFacts(BaseModel):
    id: int
    name: str
    model: str
    serial: str
    range: str
    accuracy: str
    certificate: str
    valid_until: date
    calibrated_by: str


class StudyFacts(BaseModel):
    id: int
    number: str
    performed_on: date
    valid_until: date
    approver: str


class Difference(BaseModel):
    label: Text
    old: str
    new: str


class Correction(Difference):
    path: str
    by: str
    at: datetime
    reason: str


class AttachmentFacts(BaseModel):
    name: str
    sha256: str


class Replacement(BaseModel):
    record: str
    reason: str
    differences: list[Difference]


class Content(BaseModel):
    format: int = FORMAT
    number: str = ""
    specimen: bool = False
    laboratory: LaboratoryFacts = LaboratoryFacts()
    customer: CustomerFacts = CustomerFacts()
    instrument: InstrumentFacts = InstrumentFacts()
    procedure_sha256: str = ""
    document_number: str = ""
    place: str = ""
    received_on: date | None = None
    calibrated_on: date | None = None
    technician: Person = Person()
    standards: list[StandardFacts] = []
    studies: list[StudyFacts] = []
    sheet: dict[str, Any]
    outcome: Outcome
    remarks: str = ""
    deviation: str = ""
    corrections: list[Correction] = []
    attachments: list[AttachmentFacts] = []
    replaces: Replacement | None = None
