from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from accounts.access import Request, allow
from accounts.models import STAFF
from certificates import batches
from certificates.batches import batch_response
from certificates.forms import BatchForm
from certificates.models import Batch, BatchItem
from common.text import Text
from web.forms import posted, refusals_on
from web.pages import Column, form_page, list_page, own_page

COLUMNS = [
    Column(_("Batch"), str, own_page),
    Column(_("When"), "created_at"),
    Column(_("Who"), "owner"),
    Column(_("Format"), "get_format_display"),
    Column(
        _("Status"),
        lambda row: _("Finished") if row.finished else _("Running"),
        badge=lambda row: "good" if row.finished else "waiting",
    ),
]


@allow(*STAFF)
def batch_list(request: Request) -> HttpResponseBase:
    rows = Batch.objects.select_related("owner").order_by("-id")
    return list_page(request, _("Batches"), rows, COLUMNS, "certificates/batches.html")


@allow(*STAFF)
def new_batch(request: Request) -> HttpResponse:
    ticked = request.GET.getlist("record")
    form = BatchForm(
        bool(ticked), initial={"records": ticked, "customer": request.GET.get("customer")}, **posted(request)
    )
    if form.is_valid():
        with refusals_on(form):
            data = form.cleaned_data
            return redirect(batches.start(request.user, form.record_ids(), data["format"], data["raw_records"]))
    intro = (
        _("Records ticked: %(count)s.") % {"count": len(ticked)}
        if ticked
        else _("The valid certificates of a customer and a period.")
    )
    return form_page(request, _("New batch"), form, intro=intro, submit=_("Start the batch"))


@allow(*STAFF)
def batch(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Batch, pk=pk)
    failed = found.items.filter(status=BatchItem.Status.FAILED).select_related("record").defer("record__cells")
    context = {
        "batch": found,
        "progress": batches.progress(found),
        "failures": [(item.record, Text(**(item.error or {}))) for item in failed[:200]],
        "error": found.error and Text(**found.error),
    }
    return render(request, "certificates/batch.html", context)


@allow(*STAFF)
@require_POST
def retry_batch(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Batch, pk=pk)
    batches.retry(request.user, found)
    return redirect(found)


@allow(*STAFF)
def download_batch(request: Request, pk: int) -> HttpResponseBase:
    return batch_response(get_object_or_404(Batch, pk=pk))
