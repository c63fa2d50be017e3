"""A record's own page, and what its script asks for while a draft is typed."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.csrf import ensure_csrf_cookie
from django.views.decorators.http import require_POST

from accounts import history
from accounts.access import Request, allow
from accounts.models import STAFF, Role
from budgets.engine.gum.decisions import VERDICTS
from budgets.engine.sheets.conditions import describe_environment
from common.problems import InputError, Refusal
from common.schema import Strict, read_json, validate
from records.entry import alike, editing, lots, set_ups
from records.entry.charts import channel_charts
from records.entry.live_results import live_changes, live_state
from records.entry.picking import RegisterOptions
from records.entry.recent_workings import live_evaluation
from records.entry.sheet_form import Form
from records.models import Record, State
from records.printouts.pdfs import page_context, read_only_form
from records.review import workflow
from records.review.plausibility import other_procedure
from records.review.snapshots import content_of, gather, standard_facts
from records.search import get_record
from records.sheet.evaluation import Evaluation
from web.forms import causes, local, named, refusals_as_messages
from web.pages import whole_number


def _entry_context(request: Request, record: Record) -> dict[str, Any]:
    with live_evaluation(record) as evaluation:
        return _form_context(request, evaluation)


def _form_context(request: Request, evaluation: Evaluation) -> dict[str, Any]:
    record, content = evaluation.record, gather(evaluation)
    procedure = record.procedure.definition
    form = Form(
        procedure,
        editing.all_cells(record),
        evaluation.typed_sheet,
        content.outcome,
        content.corrections,
        RegisterOptions(evaluation),
    )
    picked = dict.fromkeys(calibration for found in evaluation.calibrations.values() for calibration in found)
    limits = evaluation.typed_sheet.environment_limits or procedure.environment
    return page_context(record, content) | {
        "form": form,
        "standards": [standard_facts(calibration) for calibration in picked],
        "limits": describe_environment(limits),
        "live": live_changes(evaluation, request.user, {}),
    }


def _lot_context(request: Request, record: Record) -> dict[str, Any]:
    if not record.lot:
        return {}
    procedure, lender = record.procedure.definition, alike.lender(record)
    return {
        "lot": lots.members(record).select_related("instrument").defer("cells"),
        "has_next": lots.next_draft(record, request.user) is not None,
        "carried": alike.last_carried(record),
        "is_of_another_day": not record.changes_need_reason
        and record.calibrated_on != timezone.localdate()
        and not lots.has_readings(procedure, record.cells),
        "lender": lender,
        "lenders_set_up": lender and set_ups.in_words(procedure, lots.shared_cells(lender)),
    }


@allow(*STAFF)
@ensure_csrf_cookie
def record(request: Request, pk: int) -> HttpResponse:
    found = get_record(pk)
    if found.state == State.DRAFT and request.user.has_role(Role.TECHNICIAN):
        context = _entry_context(request, found)
        context["doubts"] = other_procedure(found)
        context |= _lot_context(request, found)
        context["verdicts"] = {name: local(text) for name, text in VERDICTS.items()}
        return render(request, "records/entry.html", context | {"history": history.recent(found)})
    content, procedure = content_of(found), found.procedure.definition
    context = page_context(found, content) | {
        "form": read_only_form(procedure, content),
        "charts": channel_charts(procedure, content.typed_sheet),
        "history": history.recent(found),
        "may_sign": found.state in workflow.states_to_sign(request.user),
        "amendment": found.amendments.exclude(state=State.CANCELLED).first(),
    }
    return render(request, "records/record.html", context)


@allow(Role.TECHNICIAN)
def form(request: Request, pk: int) -> HttpResponse:
    """The form alone, for a page whose cells have changed."""
    return render(request, "records/live_sheet.html", _entry_context(request, get_record(pk)))


class _Edit(Strict):
    path: str
    text: str
    seen: list[str]
    typing: bool = False


class _Save(Strict):
    user: int
    revision: int
    edits: list[_Edit]
    reason: str = ""
    known: dict[str, str] | None = None  # the parts that the page shows; without it, all comes back in one piece


@allow(Role.TECHNICIAN)
@require_POST
def save(request: Request, pk: int) -> JsonResponse:
    found = get_record(pk)
    try:
        sent = validate(_Save, read_json(request.body.decode(errors="replace")))
        if sent.user != request.user.pk:  # what one person typed is never saved under another's name
            return JsonResponse({"login": True}, status=401)
        edits = [editing.Edit(**dict(edit)) for edit in sent.edits]
        saved = editing.save_cells(request.user, found, edits, sent.reason, sent.revision)
    except (Refusal, InputError) as error:
        return JsonResponse({"code": getattr(error, "code", "invalid"), "message": " ".join(causes(error))}, status=409)
    with live_evaluation(found) as evaluation:
        if sent.known is None:
            answer = live_state(evaluation, request.user)
        else:
            answer = live_changes(evaluation, request.user, sent.known)
    answer |= {
        "stored": saved.stored,
        "struck": saved.struck,
        "unstruck": saved.unstruck,
        "by": request.user.name,
        "conflicts": saved.conflicts,
        "refused": {problem.path: local(problem.text) for problem in saved.refused},
        "cells": None if saved.was_current else editing.all_cells(found),
        "is_draft": found.state == State.DRAFT,
    }
    return JsonResponse(answer)


@allow(Role.TECHNICIAN)
@require_POST
def submit(request: Request, pk: int) -> HttpResponse:
    found = get_record(pk)
    try:
        workflow.submit(request.user, found, whole_number(request.POST.get("revision")))
    except InputError:
        messages.error(request, _("The record was not submitted. The release check says why."))
        return redirect(f"{found.get_absolute_url()}?check=1")
    except Refusal as refusal:
        messages.error(request, local(refusal.text))
    else:
        if "next" in request.POST and (following := lots.next_draft(found, request.user)):
            messages.success(request, named(found.number, _("Submitted for review.")))
            return redirect(f"{following.get_absolute_url()}?next=1")
        messages.success(request, _("Submitted for review."))
    return redirect(found)


@allow(Role.TECHNICIAN)
@require_POST
def take_set_up(request: Request, pk: int) -> HttpResponse:
    found = get_record(pk)
    with refusals_as_messages(request):
        alike.take(request.user, found, request.POST.get("lender", ""))
    return redirect(found)
