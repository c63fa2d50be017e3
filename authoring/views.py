from pathlib import Path

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from accounts import history
from accounts.access import Request, allow, confirm_password
from accounts.models import STAFF, Role
from authoring import drafting
from authoring.examination import difference
from authoring.listing import DRAFT_COLUMNS
from authoring.models import Draft
from authoring.preview import preview
from authoring.validation import validation_report_pdf
from budgets.models import ProcedureVersion
from common.problems import InputError
from common.schema import decode
from web.downloads import file_response, pdf_response
from web.forms import Upload, posted, refusals_as_messages, refusals_on
from web.pages import list_page, whole_number

BLANK = Path(__file__).with_name("blank.toml")


class ImportForm(forms.Form):
    file = Upload(label=_("A procedure file (.toml)"), megabytes=1, accept=".toml")


@allow(*drafting.APPROVERS)
def drafts(request: Request) -> HttpResponseBase:
    if "blank" in request.POST:
        return redirect(drafting.start(request.user, BLANK.read_text(encoding="utf-8")))
    form = ImportForm(**posted(request))
    if form.is_valid():
        with refusals_on(form):
            return redirect(drafting.start(request.user, decode(form.cleaned_data["file"][1])))
    rows = Draft.objects.exclude(state=Draft.State.DISCARDED).select_related("author").order_by("-id")
    return list_page(request, _("Write a procedure"), rows, DRAFT_COLUMNS, "authoring/drafts.html", form=form)


@allow(Role.MANAGER)
@require_POST
def copy(request: Request, pk: int) -> HttpResponse:
    return redirect(drafting.start(request.user, get_object_or_404(ProcedureVersion, pk=pk).source))


def _act(request: Request, draft: Draft) -> HttpResponse:
    action, revision, user = request.POST.get("action"), whole_number(request.POST.get("revision")), request.user
    if action == "publish":
        confirm_password(request, user, request.POST.get("password", ""))
        published = drafting.publish(user, draft, revision)
        messages.success(request, _("Published. New records use it once a manager has confirmed it."))
        return redirect(published)
    if action == "return":
        drafting.send_back(user, draft, revision, request.POST.get("reason", "").replace("\0", "")[:1000])
    elif action == "discard":
        drafting.discard(user, draft, revision)
        return redirect("drafts")
    elif "source" in request.POST:
        drafting.edit(user, draft, request.POST["source"], revision)
        messages.success(request, _("Saved."))
    if action == "propose":
        try:
            drafting.propose(user, draft, draft.revision)
        except InputError:
            messages.error(request, _("It cannot go for approval until its mistakes are mended and its examples pass."))
    return redirect(draft)


@allow(*drafting.APPROVERS)
def draft(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Draft, pk=pk)
    if request.method == "POST":
        with refusals_as_messages(request):
            return _act(request, found)
        found.refresh_from_db()
    source = request.POST.get("source", found.source)  # text that was refused stays in the editor
    newest = ProcedureVersion.objects.filter(code=found.code).exclude(pk=found.published_id or 0).last()
    context = {
        "draft": found,
        "source": source,
        "editable": found.state == Draft.State.OPEN and request.user.has_role(Role.MANAGER),
        "may_approve": request.user.pk not in found.editors,
        "newest": newest,
        "lines": newest and difference(newest.source, found.source),
        "history": history.recent(found),
    }
    return render(request, "authoring/draft.html", context | preview(source))


@allow(*drafting.APPROVERS)
@require_POST
def draft_preview(request: Request) -> HttpResponse:
    example = whole_number(request.POST.get("example")) or 0
    return render(request, "authoring/preview.html", preview(drafting.tidy(request.POST.get("source", "")), example))


@allow(*drafting.APPROVERS)
def draft_file(request: Request, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Draft, pk=pk)
    return file_response(found.source.encode(), f"{found.code}-draft.toml", "application/toml")


@allow(*STAFF)
def changes(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    earlier = ProcedureVersion.objects.filter(code=version.code, version__lt=version.version)
    before = earlier.filter(version=whole_number(request.GET.get("since")) or 0).first() or earlier.last()
    context = {"version": version, "before": before, "earlier": earlier}
    return render(
        request, "authoring/changes.html", context | {"lines": before and difference(before.source, version.source)}
    )


@allow(*STAFF)
def validation_report(request: Request) -> HttpResponseBase:
    return pdf_response(validation_report_pdf(), str(_("Validation report")))
