"""Repeatability studies that the laboratory keeps."""

from fractions import Fraction

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from accounts import history
from accounts.access import Request, allow
from accounts.models import KEEPERS, STAFF, Role
from budgets.engine.gum.uncertainty import bessel
from instruments import register
from instruments.models import Study
from records.forms import StudyForm, StudyUnitsForm, clean_study_units
from records.listing import study_columns
from records.sheet.kept_studies import units_of
from web.forms import ReasonForm, named, posted, refusals_as_messages, refusals_on
from web.pages import containing, form_page, list_page


@allow(*STAFF)
def studies(request: Request) -> HttpResponseBase:
    rows = Study.objects.filter(containing(request.GET.get("q", ""), "instrument_model", "procedure_code"))
    return list_page(request, _("Repeatability studies"), rows.order_by("-id"), study_columns(), "records/studies.html")


@allow(*KEEPERS)
def new_study(request: Request) -> HttpResponse:
    form = StudyForm(**posted(request))
    if form.is_valid():
        register.keep_study(request.user, form.instance)
        messages.success(request, _("Saved. It is offered on records once someone else has approved it."))
        return redirect(form.instance)
    return form_page(request, _("New study"), form)


@allow(*STAFF)
def study(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Study, pk=pk)
    context = {
        "study": found,
        "facts": [(column.label, str(column.of(found))) for column in study_columns()[1:]],
        "scatter": bessel([Fraction(reading) for reading in found.readings]),
        "may_approve": request.user.has_role(*register.STUDY_APPROVERS) and found.author != request.user,
        "lacks_unit": units_of(found) is None,
        "history": history.recent(found),
    }
    return render(request, "records/study.html", context)


@allow(*register.STUDY_APPROVERS)
@require_POST
def approve_study(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Study, pk=pk)
    with refusals_as_messages(request):
        register.approve_study(request.user, found)
    return redirect(found)


@allow(Role.MANAGER)
def study_units(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Study, pk=pk)
    form = StudyUnitsForm(**posted(request))
    if form.is_valid():
        clean_study_units(form, found)
    if form.is_valid():
        with refusals_on(form):
            register.give_study_units(request.user, found, **form.cleaned_data)
            return redirect(found)
    intro = f"{found.instrument_model} · {found.span} · {' '.join(found.readings)}"
    return form_page(request, named(_("Give the unit"), found), form, intro=intro, back=found.get_absolute_url())


@allow(*STAFF)
def withdraw_study(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Study, pk=pk)
    form = ReasonForm(**posted(request))
    if form.is_valid():
        register.withdraw_study(request.user, found, form.cleaned_data["reason"])
        return redirect(found)
    intro = _("It is no longer offered, and no record that uses it can be submitted or approved.")
    return form_page(
        request, named(_("Withdraw"), found), form, intro=intro, submit=_("Withdraw"), back=found.get_absolute_url()
    )
