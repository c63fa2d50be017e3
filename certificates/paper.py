"""A certificate as it is printed: its frozen document, with a number and signatures, and nothing else."""

import base64
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, lru_cache, partial
from typing import Any

import segno

from accounts.models import StoredFile
from budgets.engine.procedures.language import Procedure
from certificates import fact_tables
from certificates.chart import chart_of
from certificates.cover_words import cover_words, hidden_facts
from certificates.edge_seal import edge_seal_css
from certificates.grid import Table, measured_in
from certificates.models import Certificate
from certificates.tables import listing_tables, section_tables
from common.problems import Refusal
from common.text import Text, say
from printing.pdf import document_html, render_pdf
from records.certificate.composing import compose
from records.certificate.document import CertificateDocument
from records.certificate.wording import ambient_text
from records.models import Record, Signature
from records.printouts.pdfs import signatures_of
from records.review.snapshot_data import Content, Person
from records.review.snapshots import content_of, document_of

# The classes of static/print/certificate.css, from the roomiest cover to the densest.
COVER_DENSITIES = ("", "crowded", "crowded packed", "crowded packed smallest")


@lru_cache(maxsize=64)
def _picture(sha256: str | None) -> str:
    return f"data:image/png;base64,{base64.b64encode(StoredFile(sha256).read()).decode()}" if sha256 else ""


def qr_code(url: str) -> str:
    # A fixed mask is as valid as the best of eight, and ten times as fast to make.
    return str(segno.make_qr(url, error="m", mask=2).png_data_uri(scale=4, border=0))


def _with_document(record: Record, content: Content) -> Content:
    return content.model_copy(update={"document": document_of(record, content)})


@dataclass
class Paper:
    """With no `number` it is a draft. `copy_notes` make it a readable copy, and say of what."""

    content: Content
    procedure: Procedure
    number: str = ""
    issued_on: date | None = None
    verify_url: str = ""
    replaces: str = ""
    self_signed: bool = False
    signers: dict[str, Person] = field(default_factory=dict)
    copy_notes: list[Text] = field(default_factory=list)

    @classmethod
    def draft(cls, record: Record) -> "Paper":
        replaces = record.amends.certificate.number if record.amends else ""
        signers = {step: _signer(signature) for step, signature in signatures_of(record).items()}
        content = _with_document(record, content_of(record))
        return cls(content, record.procedure.definition, replaces=replaces, signers=signers)

    @classmethod
    def of(cls, certificate: Certificate, self_signed: bool) -> "Paper":
        return cls(
            _with_document(certificate.record, certificate.snapshot.content),
            certificate.record.procedure.definition,
            certificate.number,
            certificate.issued_on,
            certificate.verify_url,
            certificate.replaces.number if certificate.replaces else "",
            self_signed,
            {signature.step: _signer(signature) for signature in certificate.snapshot.signatures.all()},
        )

    @cached_property
    def document(self) -> CertificateDocument:
        return self.content.document or compose(self.content, self.procedure)

    def require_results(self) -> None:
        if errors := self.content.outcome.errors:
            raise Refusal(say("There is no draft certificate until the sheet computes: {cause}", cause=errors[0].text))

    @cached_property
    def pictures(self) -> dict[str, str]:
        """A draft bears no seal and no signature."""
        laboratory = self.document.laboratory
        pictures = {"mark": _picture(self.document.mark), "letterhead": _picture(self.document.design.letterhead)}
        pictures["logo"] = "" if "logo" in self.hidden else _picture(laboratory.logo)
        if self.number:
            people = self.signers | {"technician": self.document.calibrator}
            pictures |= {role: _picture(person.image) for role, person in people.items()}
            pictures |= {"seal": _picture(laboratory.seal_image), "qr": qr_code(self.verify_url)}
        return pictures

    @cached_property
    def hidden(self) -> set[str]:
        return hidden_facts(self.document)

    @property
    def only(self) -> str:
        """Its one language, or blank for both."""
        return "" if self.document.design.languages == "both" else self.document.design.languages

    @property
    def cover_density(self) -> str:
        """A first guess, from how many more lines than usual the cover would take. Laying it out settles it."""
        document = self.document
        facts = [*dict(document.customer).values(), *dict(document.instrument).values(), document.laboratory.name]
        extra = sum(len(str(fact).encode("gb18030", errors="replace")) // 52 for fact in facts)
        extra += 2 * sum(map(bool, (self.replaces, self.copy_notes, document.instrument.asset_number)))
        extra += 4 * sum(map(bool, (document.mark, document.verification, document.design.cover_note)))
        return COVER_DENSITIES[2 if extra > 14 else 1 if extra > 3 else 0]

    @cached_property
    def tables(self) -> list[tuple[Text, list[Table]]]:
        return [(part["section"].title, part["tables"]) for part in self.parts]

    @cached_property
    def parts(self) -> list[dict[str, Any]]:
        """Each section that prints anything, with its tables and its chart."""
        with measured_in(self.only):
            parts: list[dict[str, Any]] = [
                {
                    "section": section,
                    "tables": section_tables(section, self.document.kind),
                    "listings": [(listing.title, listing_tables(listing)) for listing in section.listings],
                    "chart": chart_of(section),
                }
                for section in self.document.sections
            ]
        return [part for part in parts if part["tables"] or part["listings"] or part["section"].sentences]

    @cached_property
    def fact_tables(self) -> dict[str, list[Table]]:
        document = self.document
        with measured_in(self.only):
            return {
                "place": fact_tables.place_tables(document),
                "particulars": fact_tables.particular_tables(document.particulars),
                "authority": fact_tables.authority_tables(document.verification),
                "standards": fact_tables.standard_tables(document.standards),
                "checks": fact_tables.check_tables(document.checks),
                "changes": fact_tables.change_tables(document.amendment.changes if document.amendment else []),
            }

    @property
    def statements(self) -> list[Text]:
        """The document's own, and one on the seal, which is known only at issue."""
        own = [*self.document.statements, *self.document.design.statements]
        if not self.number:
            return own
        if self.self_signed:
            seal = say(
                "The PDF carries a self-signed digital seal. The QR code on the cover "
                "tells whether the certificate still holds."
            )
        else:
            seal = say(
                "The PDF carries the laboratory's digital seal. The QR code on the "
                "cover tells whether the certificate still holds."
            )
        return [*own, seal, *self.copy_notes]

    def html(self, on_screen: bool = False, density: str | None = None) -> str:
        context = {
            "paper": self,
            "document": self.document,
            "pictures": self.pictures,
            "density": self.cover_density if density is None else density,
            "draft": not self.number,
            "specimen": self.document.specimen,
            "on_screen": on_screen,
            "only": self.only,
            "words": cover_words(self.document),
            "hidden": self.hidden,
        }
        return document_html("certificates/paper.html", context)

    def pdf(self, attachments: dict[str, bytes] | None = None) -> bytes:
        densities = COVER_DENSITIES[COVER_DENSITIES.index(self.cover_density) + 1 :]
        denser = (self.html(density=density) for density in densities)
        seal = self.document.laboratory.seal_image if self.number and self.document.design.edge_seal else None
        edge = partial(edge_seal_css, StoredFile(seal).read()) if seal else None
        return render_pdf(self.html(), "certificate", attachments, archival=True, denser=denser, page_css=edge)

    # Programs written against release 0.1.0 read these. The template reads `document`.

    @property
    def environment(self) -> dict[str, str]:
        return {one.name: ambient_text(one) if one.start or one.end else "" for one in self.document.environment}

    @property
    def prechecks_conform(self) -> bool | None:
        answers = {(self.content.typed_sheet.prechecks or {}).get(name) for name in self.procedure.prechecks}
        return False if "fail" in answers else True if answers == {"pass"} else None

    @property
    def deviations(self) -> list[Text]:
        return self.document.deviations_found

    @property
    def notes(self) -> list[Text]:
        return self.document.notes

    @property
    def has_capability(self) -> bool:
        return any(result.capability for result in self.content.outcome.results)


def _signer(signature: Signature) -> Person:
    return Person(name=signature.name, position=signature.position, image=signature.image_id)
