"""Certificates as the staff and their customers see them."""

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.clickjacking import xframe_options_sameorigin
from django.views.decorators.http import require_POST

from accounts import history
from accounts.access import Request, allow
from accounts.models import STAFF, Role, User
from certificates import issuing, jobs
from certificates.listing import certificate_columns, visible
from certificates.models import Certificate, Certificates, Status
from certificates.paper import Paper, qr_code
from common.text import Text
from instruments.models import Instrument
from printing.pdf import document_html, render_pdf
from records.review.snapshots import document_of
from records.search import get_record, matching
from web.downloads import file_response, pdf_response, zip_response
from web.forms import ReasonForm, named, posted, refusals_on
from web.pages import form_page, list_page, whole_number


def search_certificates(user: User, query: str) -> Certificates:
    return visible(user).filter(matching(Certificate, query))


@allow(*Role)
def certificates(request: Request) -> HttpResponseBase:
    rows = search_certificates(request.user, request.GET.get("q", ""))
    if status := request.GET.get("status"):
        rows = rows.filter(status=status)
    columns = certificate_columns(request.user)
    statuses = [choice for choice in Status.choices if choice[0] != Status.PENDING or request.user.has_role(*STAFF)]
    return list_page(
        request, _("Certificates"), rows.order_by("-id"), columns, "certificates/certificates.html", statuses=statuses
    )


@allow(*Role)
def certificate(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(visible(request.user), pk=pk)
    content = found.snapshot.content
    replacement = visible(request.user).filter(replaces=found).first() or found.issued_replacement()
    context = {
        "certificate": found,
        "content": content,
        "amendment": content.replaces and document_of(found.record, content).amendment,
        "replacement": replacement,
        "replaces": visible(request.user).filter(replacement=found).first(),
        "may_see_replacement": replacement and visible(request.user).filter(pk=replacement.pk).exists(),
        "may_see_instrument": Instrument.objects.visible_to(request.user).filter(pk=found.instrument_id).exists(),
        "error": found.error and Text(**found.error),
        "may_withdraw": request.user.has_role(*issuing.WITHDRAWERS) and found.status in (Status.VALID, Status.PENDING),
        "history": request.user.has_role(*STAFF) and history.recent(found),
    }
    return render(request, "certificates/certificate.html", context)


@allow(*Role)
def download(request: Request, pk: int) -> HttpResponseBase:
    found = get_object_or_404(visible(request.user), pk=pk, file__isnull=False)
    return pdf_response(found.file.read(), found.file_name, attachment=True)


@allow(*Role)
def download_copy(request: Request, pk: int) -> HttpResponseBase:
    found = get_object_or_404(visible(request.user), pk=pk, readable_copy__isnull=False)
    return pdf_response(found.readable_copy.read(), found.copy_name, attachment=True)


@allow(*Role)
def download_dcc(request: Request, pk: int) -> HttpResponseBase:
    found = get_object_or_404(visible(request.user), pk=pk, dcc__isnull=False)
    return file_response(found.dcc.read(), f"{found.file_name}.xml", "application/xml")


def _ticked(request: Request) -> list[Certificate]:
    ids = filter(None, map(whole_number, request.GET.getlist("certificate")[:500]))
    return list(
        visible(request.user)
        .filter(pk__in=ids, file__isnull=False)
        .select_related("file", "readable_copy")
        .order_by("id")
    )


def _nothing_ticked(request: Request) -> HttpResponse:
    messages.error(request, _("Tick at least one valid certificate."))
    return redirect("certificates")


@allow(*Role)
def download_many(request: Request) -> HttpResponseBase:
    if not (chosen := _ticked(request)):
        return _nothing_ticked(request)
    files = (file for found in chosen for file in found.pdf_files())
    return zip_response(f"{_('Certificates')} {timezone.localdate()}", files)


@allow(*STAFF)
def labels(request: Request) -> HttpResponseBase:
    if not (chosen := [found for found in _ticked(request) if found.status == Status.VALID]):
        return _nothing_ticked(request)
    rows = [(found, found.snapshot.content, qr_code(found.verify_url)) for found in chosen]
    return pdf_response(
        render_pdf(document_html("certificates/labels.html", {"labels": rows}), "labels", balance=False),
        str(_("Labels")),
    )


@allow(*STAFF)
@xframe_options_sameorigin
def draft_page(request: Request, pk: int) -> HttpResponse:
    return HttpResponse(_draft(pk).html(on_screen=True))


@allow(*STAFF)
def draft_pdf(request: Request, pk: int) -> HttpResponseBase:
    paper = _draft(pk)
    return pdf_response(paper.pdf(), f"{paper.content.number} {_('Draft')}")


def _draft(record_pk: int) -> Paper:
    paper = Paper.draft(get_record(record_pk))
    paper.require_results()
    return paper


@allow(*issuing.WITHDRAWERS)
def withdraw(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Certificate, pk=pk)
    form = ReasonForm(**posted(request))
    if form.is_valid():
        with refusals_on(form):
            issuing.withdraw(request.user, found, form.cleaned_data["reason"])
            return redirect(found)
    intro = _("This cannot be undone. The customer sees the reason, and the QR code then says “withdrawn”.")
    return form_page(
        request, named(_("Withdraw"), found), form, intro=intro, submit=_("Withdraw"), back=found.get_absolute_url()
    )


@allow(*STAFF)
@require_POST
def retry(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Certificate, pk=pk)
    Certificate.objects.filter(pk=pk).update(error=None, failures=0, retry_at=jobs.after_sweeps(1))
    jobs.wake("issue", [pk], urgent=True)
    return redirect(found)
