"""Reading, confirming and setting up procedures."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from accounts import history
from accounts.access import Request, allow
from accounts.models import STAFF, Role, User
from budgets import catalogue
from budgets.engine.procedures.language import Environment
from budgets.engine.procedures.unit_checks import unit_problems
from budgets.engine.sheets.conditions import describe_environment
from budgets.forms import AuthorisationForm, CapabilityForm, ConfirmationForm
from budgets.models import ProcedureSettings, ProcedureVersion
from budgets.stored_units import StoredUnits
from web.downloads import file_response
from web.forms import ReasonForm, named, posted, refusals_on, version_of
from web.pages import Column, StrOrPromise, form_page, list_page, own_page

COLUMNS = [
    Column(_("Title"), "title", own_page),
    Column(_("Code"), "code"),
    Column(_("Version"), "version"),
    Column(_("Document number"), catalogue.confirmation_of),
    Column(
        _("Status"),
        lambda row: _("Confirmed") if catalogue.confirmation_of(row) else _("Not confirmed"),
        badge=lambda row: "good" if catalogue.confirmation_of(row) else "waiting",
    ),
]


@allow(*STAFF)
def procedures(request: Request) -> HttpResponseBase:
    current = {version.code: version.version for version in catalogue.current_versions()}
    rows = [row for row in ProcedureVersion.objects.select_related("confirmation") if row.version >= current[row.code]]
    return list_page(request, _("Procedures"), rows, COLUMNS, "budgets/procedures.html")


@allow(*STAFF)
def procedure(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    confirmation, settings = catalogue.confirmation_of(version), ProcedureSettings.of(version.code)
    limits, units = confirmation and confirmation.environment_limits, StoredUnits(version.code)
    context = {
        "version": version,
        "procedure": version.definition,
        "confirmation": confirmation,
        "environment": describe_environment(Environment.model_validate(limits or version.definition.environment)),
        "authorised": User.objects.filter(pk__in=settings.authorised, is_active=True),
        "capabilities": [units.capability(row) or row for row in settings.capabilities],
        "unit_warnings": list(unit_problems(version.definition)),
        "versions": ProcedureVersion.objects.filter(code=version.code),
        "history": history.recent(version),
    }
    return render(request, "budgets/procedure.html", context)


@allow(*STAFF)
def procedure_file(request: Request, pk: int) -> HttpResponseBase:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    return file_response(version.source.encode(), f"{version.code}-v{version.version}.toml", "application/toml")


@allow(Role.MANAGER)
def confirm(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    form = ConfirmationForm(version.definition, getattr(version, "confirmation", None), **posted(request))
    if form.is_valid():
        data = form.cleaned_data
        number, title = data.get("document_number", ""), data.get("document_title", "")
        with refusals_on(form):
            catalogue.confirm(
                request.user, version, number, data["limits"], data.get("reason", ""), title, data["opened_at"]
            )
            messages.success(request, _("The procedure is confirmed."))
            return redirect(version) if ProcedureSettings.of(version.code).authorised else redirect("authorise", pk)
    context = {"procedure": version.definition, "submit": _("Confirm"), "back": version.get_absolute_url()}
    return form_page(request, named(_("Confirm"), version.title), form, template="budgets/confirm.html", **context)


@allow(Role.MANAGER)
def revoke(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    form = ReasonForm(**posted(request))
    if form.is_valid():
        catalogue.revoke(request.user, version, form.cleaned_data["reason"])
        return redirect(version)
    intro = _("No record under this version can be submitted or approved until it is confirmed again.")
    return form_page(
        request,
        named(_("Revoke the confirmation"), version.title),
        form,
        intro=intro,
        submit=_("Revoke the confirmation"),
        back=version.get_absolute_url(),
    )


@allow(Role.MANAGER)
def authorise(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    form = AuthorisationForm(initial=_as_it_stands(version, "authorised"), **posted(request))
    intro = _("Only these people may submit, check or approve records under this procedure.")
    return _change_settings(request, version, form, _("Authorise people"), intro)


@allow(Role.MANAGER)
def capabilities(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    initial, units = _as_it_stands(version, "capabilities"), StoredUnits(version.code)
    initial["capabilities"] = [units.capability(row) or row for row in initial["capabilities"]]
    form = CapabilityForm(version.definition, initial=initial, **posted(request))
    intro = _("The reported U is never below these. Leave the range blank where a figure holds at every point.")
    return _change_settings(request, version, form, _("Capabilities (CMC)"), intro)


def _as_it_stands(version: ProcedureVersion, setting: str) -> dict[str, Any]:
    settings = ProcedureSettings.of(version.code)
    return {setting: getattr(settings, setting), "opened_at": version_of(settings, [setting])}


def _change_settings(
    request: Request,
    version: ProcedureVersion,
    form: AuthorisationForm | CapabilityForm,
    action: StrOrPromise,
    intro: StrOrPromise,
) -> HttpResponse:
    if form.is_valid():
        with refusals_on(form):
            catalogue.change_settings(request.user, version, **form.cleaned_data)
            messages.success(request, _("Saved."))
            return redirect(version)
    return form_page(request, named(action, version.title), form, intro=intro, back=version.get_absolute_url())
