"""The review queue, signing, and the other changes of state that need only a reason."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from accounts.access import Request, allow, confirm_password
from accounts.models import SIGNERS, STAFF, Role, User
from common.problems import InputError, Refusal
from common.text import say
from records.entry.charts import channel_charts
from records.entry.live_results import listed
from records.forms import PasswordForm
from records.listing import ACCREDITATION_COLUMN, AMENDMENT_COLUMN, QUEUE_COLUMNS, waiting_for
from records.models import Record, State
from records.printouts.pdfs import page_context, read_only_form
from records.review import workflow
from records.review.plausibility import distinct, review_hints
from records.review.release import BLOCKING, blockers, release_check
from records.review.snapshots import content_of, document_of
from records.search import get_record
from records.sheet.evaluation import evaluate
from web.forms import ReasonForm, causes, named, posted, refusals_on
from web.pages import StrOrPromise, form_page, list_page, whole_number


def _sign_label(user: User, state: str = State.SUBMITTED) -> StrOrPromise:
    if not user.has_role(Role.SIGNATORY):
        return _("Sign as checked")
    return _("Check and approve") if state == State.SUBMITTED and user.has_role(Role.REVIEWER) else _("Approve")


@allow(*SIGNERS)
def queue(request: Request) -> HttpResponseBase:
    form = PasswordForm(**posted(request))
    chosen = dict(choice.partition(":")[::2] for choice in request.POST.getlist("record"))
    if form.is_valid():
        with refusals_on(form):
            confirm_password(request, request.user, form.cleaned_data["password"])
            _sign_many(request, chosen)
            return redirect("queue")
    rows = waiting_for(request.user).select_related("snapshot").defer("snapshot__data")
    context = {"form": form, "chosen": [whole_number(pk) for pk in chosen], "sign_label": _sign_label(request.user)}
    columns = [*QUEUE_COLUMNS, *([ACCREDITATION_COLUMN] if rows.exclude(accreditation="").exists() else [])]
    columns += [AMENDMENT_COLUMN] if rows.exclude(amends=None).exists() else []
    return list_page(request, _("Review queue"), rows, columns, "records/queue.html", **context)


def _sign_many(request: Request, hashes: dict[str, str]) -> None:
    """Each in a transaction of its own, so that one refusal does not stop the rest."""
    signed = 0
    for record in Record.objects.filter(pk__in=filter(None, map(whole_number, hashes))).order_by("id"):
        try:
            if record.amends and record.amends.verdict != record.verdict:
                cause = say("This amendment changes the verdict.")
                raise Refusal(say("{cause} Open the record to sign it.", cause=cause))
            for _receiver, texts in workflow.before_signing_unseen.send(Record, record=record):
                if texts:
                    raise Refusal(say("{cause} Open the record to sign it.", cause=texts[0]))
            workflow.sign(request.user, record, hashes.get(str(record.pk), ""), urgent=len(hashes) == 1)
            signed += 1
        except (Refusal, InputError) as error:
            messages.error(request, f"{record.number}: {' '.join(causes(error))}")
    if signed:
        messages.success(request, _("Records signed: %(count)s.") % {"count": signed})
    elif not hashes:
        messages.error(request, _("Tick at least one record."))


@allow(*SIGNERS)
def review(request: Request, pk: int) -> HttpResponse:
    record = get_record(pk)
    form = PasswordForm(**posted(request))
    if form.is_valid():
        with refusals_on(form):
            confirm_password(request, request.user, form.cleaned_data["password"])
            workflow.sign(request.user, record, request.POST.get("snapshot", ""))
            messages.success(request, f"{record.number}: {record.get_state_display()}")
            return redirect(record)
        record = get_record(pk)
    if record.state not in (State.SUBMITTED, State.CHECKED):
        for error in form.non_field_errors():
            messages.error(request, str(error))
        return redirect(record)
    content, procedure = content_of(record), record.procedure.definition
    document = document_of(record, content)
    sheet_form = read_only_form(procedure, content)
    problems = release_check(evaluate(record), request.user)
    hints = review_hints(record, content.typed_sheet, content.outcome)
    context = page_context(record, content) | {
        "form": sheet_form,
        "charts": channel_charts(procedure, content.typed_sheet),
        "password_form": form,
        "blockers": listed(blockers(problems), sheet_form.addresses),
        "others": listed(distinct(p for p in problems + hints if p.level not in BLOCKING), sheet_form.addresses),
        "verdict": document.conformity and document.conformity.verdict,
        "amendment": document.amendment,
        "is_own": request.user.pk in record.contributors,
        "may_sign": record.state in workflow.states_to_sign(request.user),
        "sign_label": _sign_label(request.user, record.state),
    }
    return render(request, "records/review.html", context)


def _with_reason(request: Request, pk: int, act: Callable[[User, Record, str], Any], **page: Any) -> HttpResponse:
    record = get_record(pk)
    form = ReasonForm(**posted(request))
    if form.is_valid():
        with refusals_on(form):
            return redirect(act(request.user, record, form.cleaned_data["reason"]) or record)
    return form_page(request, named(page["submit"], record.number), form, back=record.get_absolute_url(), **page)


@allow(*SIGNERS, Role.TECHNICIAN)
def send_back(request: Request, pk: int) -> HttpResponse:
    intro = _("The record becomes a draft again, and its technician sees the reason.")
    return _with_reason(request, pk, workflow.send_back, submit=_("Return"), intro=intro)


@allow(Role.TECHNICIAN, Role.MANAGER)
def cancel(request: Request, pk: int) -> HttpResponse:
    intro = _("The record is kept with its readings, and can no longer be changed or submitted.")
    return _with_reason(request, pk, workflow.cancel, submit=_("Cancel the record"), intro=intro)


@allow(*STAFF)
def amend(request: Request, pk: int) -> HttpResponse:
    intro = _(
        "This opens a draft with the same readings. Once that is approved, its certificate replaces the old one "
        "and prints this reason and what changed. The old one stays on file."
    )
    return _with_reason(request, pk, workflow.amend, submit=_("Amend"), intro=intro)
