"""What a snapshot holds. Stored snapshots must stay readable, so fields are only ever added, with defaults."""

from datetime import date, datetime
from typing import Any

from pydantic import BaseModel

from budgets.engine.sheets.accredited import ScopeRow
from budgets.engine.sheets.outcome import Outcome
from budgets.engine.sheets.sheet import Sheet
from records.certificate.document import (
    Authority,
    CertificateDocument,
    CustomerFacts,
    Design,
    Difference,
    InstrumentFacts,
    LaboratoryFacts,
    Person,
    StandardFacts,
)

FORMAT = 2  # format 1 had no `document`


class StudyFacts(BaseModel):
    id: int
    number: str
    performed_on: date
    valid_until: date
    approver: str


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
    amended_by: list[str] = []
    compared_with: str = ""


class Content(BaseModel):
    _typed: tuple[dict[str, Any], Sheet] | None = None

    format: int = FORMAT
    number: str = ""
    specimen: bool = False
    laboratory: LaboratoryFacts = LaboratoryFacts()
    customer: CustomerFacts = CustomerFacts()
    instrument: InstrumentFacts = InstrumentFacts()
    procedure_sha256: str = ""
    document_number: str = ""
    document_title: str = ""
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
    authority: Authority | None = None
    scope: list[ScopeRow] | None = None  # the rows in force; None where no scope was consulted
    mark: str | None = None
    design: Design = Design()
    document: CertificateDocument | None = None

    @property
    def typed_sheet(self) -> Sheet:
        """`sheet` is its stored form."""
        if self._typed is None or self._typed[0] is not self.sheet:
            self._typed = self.sheet, Sheet.of(self.sheet)
        return self._typed[1]

    @property
    def kind_and_validity(self) -> tuple[str, date | None]:
        """Of its document. Only a verification certificate has a last day."""
        if self.document is None or self.document.verification is None:
            return "calibration", None
        return self.document.kind, self.document.verification.valid_until

    @property
    def claims_accreditation(self) -> bool:
        """Whether the laboratory has one for this kind of work, whatever its scope."""
        return self.outcome.kind == "calibration" and bool(self.mark or self.laboratory.accreditation)
