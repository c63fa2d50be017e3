"""A record on paper: the raw record and the uncertainty evaluation report."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext_lazy as _

from budgets.engine.procedures.language import Procedure
from budgets.report import Chapter, report_pdf
from printing.fonts import spelled_out
from printing.pdf import document_html, render_pdf
from records.certificate.composing import specification_of
from records.entry.sheet_form import Form
from records.models import Record, Signature, State
from records.review.snapshot_data import Content
from records.review.snapshots import content_of
from records.sheet.cells import HEADER, SPECIFICATION, joined
from records.sheet.conversion import to_cells
from records.sheet.kinds import worded
from records.sheet.shown_figures import addresses_of, result_title


def read_only_form(procedure: Procedure, content: Content) -> Form:
    """Drawn from the sheet that was computed, so that nothing can be shown that was not."""
    typed = [name for name in HEADER if procedure.document_on_record or name not in SPECIFICATION]
    cells = to_cells(procedure, content.typed_sheet) | {
        f"header.{name}": str(getattr(content, name) or "") for name in typed
    }
    return Form(procedure, cells, content.typed_sheet, content.outcome, content.corrections)


def signatures_of(record: Record) -> dict[str, Signature]:
    found: Iterable[Signature] = record.frozen.signatures.all() if record.frozen else ()
    return {signature.step: signature for signature in found}


def page_context(record: Record, content: Content) -> dict[str, Any]:
    return {
        "record": record,
        "content": content,
        "standards": content.standards,
        "procedure": record.procedure.definition,
        "specification": specification_of(content, record.procedure.definition),
        "signatures": signatures_of(record),
        "certificate": getattr(record, "certificate", None),
    }


def raw_record_pdf(record: Record) -> bytes:
    content = content_of(record)
    context = page_context(record, content) | {"form": read_only_form(record.procedure.definition, content)}
    context["draft"] = record.state != State.APPROVED
    return render_pdf(spelled_out(document_html("records/raw_record.html", context)), "record")


def uncertainty_report_pdf(record: Record) -> bytes:
    content, procedure = content_of(record), record.procedure.definition
    addresses = addresses_of(procedure, content)
    chapters = [
        Chapter(
            result_title(addresses, content, result),
            result,
            result.half_width,
            procedure.sections[result.section].method,
        )
        for result in content.outcome.results
        if result.model
    ]
    instrument, specification = content.instrument, specification_of(content, procedure)
    facts = [
        (_("Specification"), joined(specification.number, specification.title or "")),
        (_("Method"), procedure.document),
        (_("Instrument"), f"{instrument.name} {instrument.model} · {instrument.serial}"),
        (worded(HEADER["calibrated_on"][1], content.outcome.kind), str(content.calibrated_on or "")),
        (_("Technician"), content.technician.name),
    ]
    facts = [(name, fact) for name, fact in facts if str(fact)]
    draft = record.state != State.APPROVED
    return report_pdf(procedure.title, record.number, facts, chapters, content=content, draft=draft)
