"""A certificate as it is printed: from a snapshot, a number and signatures, and nothing else."""

import base64
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

import segno

from accounts.models import StoredFile
from budgets.engine.procedure import Procedure
from certificates.models import Certificate
from certificates.tables import Table, result_tables
from common.problems import Refusal
from common.text import Text, say
from printing.pdf import document_html, render_pdf
from records.cells import joined
from records.content import Content, Person
from records.documents import signatures_of
from records.figures import addresses_of
from records.models import Record, Signature
from records.sheets import cell_path
from records.snapshots import content_of


@lru_cache(maxsize=64)
def _picture(sha256: str | None) -> str:
    return f"data:image/png;base64,{base64.b64encode(StoredFile(sha256).read()).decode()}" if sha256 else ""


def qr_code(url: str) -> str:
    # A fixed mask is as valid as the best of eight, and ten times as fast to make.
    return str(segno.make_qr(url, error="m", mask=2).png_data_uri(scale=4, border=0))


@dataclass
class Paper:
    """With no `number` it is a draft."""

    content: Content
    procedure: Procedure
    number: str = ""
    issued_on: date | None = None
    verify_url: str = ""
    replaces: str = ""
    self_signed: bool = False
    signers: dict[str, Person] = field(default_factory=dict)

    @classmethod
    def draft(cls, record: Record) -> "Paper":
        replaces = record.amends.certificate.number if record.amends else ""
        signers = {step: _signer(signature) for step, signature in signatures_of(record).items()}
        return cls(content_of(record), record.procedure.definition, replaces=replaces, signers=signers)

    @classmethod
    def of(cls, certificate: Certificate, self_signed: bool) -> "Paper":
        return cls(
            certificate.snapshot.content,
            certificate.record.procedure.definition,
            certificate.number,
            certificate.issued_on,
            certificate.verify_url,
            certificate.replaces.number if certificate.replaces else "",
            self_signed,
            {signature.step: _signer(signature) for signature in certificate.snapshot.signatures.all()},
        )

    def require_results(self) -> None:
        if errors := self.content.outcome.errors:
            raise Refusal(say("There is no draft certificate until the sheet computes: {cause}", cause=errors[0].text))

    @property
    def pictures(self) -> dict[str, str]:
        """A draft bears no seal and no signature."""
        laboratory = self.content.laboratory
        pictures = {"logo": _picture(laboratory.logo)}
        if self.number:
            people = self.signers | {"technician": self.content.technician}
            pictures |= {role: _picture(person.image) for role, person in people.items()}
            pictures |= {"seal": _picture(laboratory.seal_image), "qr": qr_code(self.verify_url)}
        return pictures

    @property
    def cover_density(self) -> str:
        """From roughly how many more lines than usual the cover's names would take."""
        content = self.content
        facts = [*dict(content.customer).values(), *dict(content.instrument).values(), content.laboratory.name]
        extra = sum(len(str(fact).encode("gb18030", errors="replace")) // 52 for fact in facts)
        extra += 2 * bool(self.replaces) + 2 * bool(content.instrument.asset_number)
        return "crowded packed" if extra > 9 else "crowded" if extra > 2 else ""

    @property
    def tables(self) -> list[tuple[Text, list[Table]]]:
        return result_tables(self.procedure, self.content.sheet, self.content.outcome)

    @property
    def environment(self) -> dict[str, str]:
        """From the start to the end."""
        log = self.content.sheet.get("environment") or {}
        readings = {
            quantity: list(
                dict.fromkeys(str(v) for m in ("start", "end") if (v := log.get(m, {}).get(quantity)) is not None)
            )
            for quantity in ("temperature", "humidity")
        }
        return {quantity: "～".join(values) for quantity, values in readings.items()}

    @property
    def prechecks_conform(self) -> bool | None:
        answers = {(self.content.sheet.get("prechecks") or {}).get(name) for name in self.procedure.prechecks}
        return False if "fail" in answers else True if answers == {"pass"} else None

    def _remarks(self, level: str) -> list[Text]:
        sheet, found = self.content.sheet, self.content.outcome.at_level(level)  # type: ignore[arg-type]
        if not found:
            return []
        addresses = addresses_of(self.procedure, self.content)
        points = [".".join(cell_path(sheet, problem.path).split(".")[:3]) for problem in found]
        places = [
            addresses.describe(point) if point.startswith("sections.") and point.count(".") == 2 else None
            for point in points
        ]
        return list(
            dict.fromkeys(joined(place or "", problem.text) for place, problem in zip(places, found, strict=True))
        )

    @property
    def deviations(self) -> list[Text]:
        return self._remarks("deviation")

    @property
    def notes(self) -> list[Text]:
        return self._remarks("note")

    @property
    def statements(self) -> list[Text]:
        statements = [
            say("The results hold only for the item calibrated."),
            say("This certificate may not be copied in part without the laboratory's written consent."),
        ]
        if months := self.content.instrument.interval_months:
            statements.append(
                say(
                    "As agreed with the customer, the recommended recalibration interval is {count} months.",
                    count=months,
                )
            )
        if self.number and self.self_signed:
            statements.append(
                say(
                    "The PDF carries a self-signed digital seal. The QR code on the cover "
                    "tells whether the certificate still holds."
                )
            )
        elif self.number:
            statements.append(
                say(
                    "The PDF carries the laboratory's digital seal. The QR code on the "
                    "cover tells whether the certificate still holds."
                )
            )
        if self.content.specimen:
            statements.append(say("This is a specimen. The laboratory and all its data are invented."))
        return statements

    @property
    def has_capability(self) -> bool:
        return any(result.capability for result in self.content.outcome.results)

    def html(self, on_screen: bool = False) -> str:
        context = {"paper": self, "content": self.content, "procedure": self.procedure, "pictures": self.pictures}
        return document_html("certificates/paper.html", context | {"draft": not self.number, "on_screen": on_screen})

    def pdf(self, attachments: dict[str, bytes] | None = None) -> bytes:
        return render_pdf(self.html(), "certificate", attachments, archival=True)


def _signer(signature: Signature) -> Person:
    return Person(name=signature.name, position=signature.position, image=signature.image_id)
