"""What can be taken from a record: budgets, PDFs, a workbook and the attached files."""

from fractions import Fraction

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.access import Request, allow
from accounts.models import STAFF
from budgets.engine.gum.budget import Origin
from budgets.engine.gum.decisions import ratio_text
from budgets.engine.sheets.paths import CellPath
from budgets.saved import last_simulation
from budgets.simulation_button import simulate_on_post
from records.models import Attachment, Record
from records.printouts.pdfs import raw_record_pdf, uncertainty_report_pdf
from records.printouts.workbook import record_workbook
from records.review.snapshot_data import Content
from records.review.snapshots import content_of
from records.search import get_record
from records.sheet.shown_figures import addresses_of, result_path, result_title
from web.downloads import file_response, pdf_response, workbook_response


def _link(record: Record, content: Content, origin: Origin) -> str:
    """To the standard or the kept study in the register, or else to the cells on the record."""
    path, sheet = CellPath(origin.path), content.typed_sheet
    if path.area == "standards":
        return reverse("standard", args=sheet.picks[path.name])
    if path.point_index is not None:
        ids = sheet.sections[path.section][path.point_index].picks.get(path.field, [])
        if len(ids) == 1 and ids[0]:
            return reverse(record.procedure.definition.sections[path.section].fields[path.field].kind, args=ids)
    return f"{record.get_absolute_url()}#{sheet.cell_path(path)}"


@allow(*STAFF)
def budget(request: Request, pk: int, path: str) -> HttpResponse:
    record = get_record(pk)
    content, procedure = content_of(record), record.procedure.definition
    result = next((r for r in content.outcome.results if result_path(content.typed_sheet, r) == path), None)
    if result is None:
        raise Http404
    origins = [origin for item in result.inputs for origin in item.origins]
    origins += [origin for component in result.components for origin in component.origins]
    section = procedure.sections[result.section]
    context = {
        "record": record,
        "title": result_title(addresses_of(procedure, content), content, result),
        "budget": result,
        "ratio": result.ratio and ratio_text(Fraction(str(result.ratio))),
        "rule": content.outcome.decision_rule,
        "links": {origin.path: _link(record, content, origin) for origin in origins},
        "derivations": {item.name: section.derivation(item.formula) for item in result.inputs},
        "warnings": [w for w in content.outcome.warnings if CellPath(w.path).point_path == result.place],
        "simulation": last_simulation(result),
    }
    return simulate_on_post(request, result) or render(request, "records/budget.html", context)


@allow(*STAFF)
def raw_record(request: Request, pk: int) -> HttpResponseBase:
    record = get_record(pk)
    return pdf_response(raw_record_pdf(record), record.number)


@allow(*STAFF)
def report(request: Request, pk: int) -> HttpResponseBase:
    record = get_record(pk)
    return pdf_response(uncertainty_report_pdf(record), f"{record.number} {_('Uncertainty report')}")


@allow(*STAFF)
def workbook(request: Request, pk: int) -> HttpResponseBase:
    record = get_record(pk)
    return workbook_response(record.number, record_workbook(record))


@allow(*STAFF)
def attachment(request: Request, pk: int, sha256: str) -> HttpResponseBase:
    found = get_object_or_404(Attachment.objects.filter(record=pk, file=sha256)[:1])
    return file_response(found.file.read(), found.name, "application/octet-stream")
