"""Reading, confirming and setting up procedures."""

from itertools import groupby
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from accounts import history
from accounts.access import Request, allow
from accounts.models import STAFF, Role, User
from budgets import authority, catalogue
from budgets.engine.procedures.language import Environment
from budgets.engine.procedures.unit_checks import unit_problems
from budgets.engine.sheets.conditions import describe_environment
from budgets.forms import AuthorisationForm, AuthorityForm, CapabilityForm, ConfirmationForm, MeasurementStandardForm
from budgets.models import ProcedureSettings, ProcedureVersion
from budgets.quantities import quantity_of
from budgets.stored_units import StoredUnits
from web.downloads import file_response
from web.forms import ReasonForm, local, named, posted, refusals_on, version_of
from web.pages import Column, StrOrPromise, form_page, list_page, own_page, search_words, table

COLUMNS = [
    Column(_("Quantity"), lambda row: local(quantity_of(row.definition)), on_page=False),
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
    hidden, shows_hidden = catalogue.hidden_codes(), bool(request.GET.get("hidden"))
    words = search_words(request.GET.get("q", "").casefold())
    rows = [row for row in catalogue.by_quantity(rows) if (row.code in hidden) == shows_hidden and _has(row, words)]
    groups = [
        (quantity, table(own, COLUMNS)) for quantity, own in groupby(rows, lambda row: quantity_of(row.definition))
    ]
    context = {"groups": groups, "hidden_count": len(hidden), "shows_hidden": shows_hidden, "previous": 0, "next": 0}
    return list_page(request, _("Procedures"), rows, COLUMNS, "budgets/procedures.html", **context)


def _has(version: ProcedureVersion, words: list[str]) -> bool:
    procedure = version.definition
    texts = (procedure.title, procedure.document, quantity_of(procedure))
    searched = " ".join(
        [version.code, str(catalogue.confirmation_of(version) or ""), *(f"{t.zh} {t.en}" for t in texts)]
    )
    return all(word in searched.casefold() for word in words)


@allow(Role.MANAGER)
@require_POST
def hide(request: Request, pk: int) -> HttpResponse:
    """Hides it, or offers it again. Its records are not affected."""
    version = get_object_or_404(ProcedureVersion, pk=pk)
    catalogue.change_settings(request.user, version, hidden=request.POST.get("hidden") == "yes")
    return redirect("procedures")


@allow(Role.MANAGER)
def verification(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    if version.definition.verification is None:
        raise Http404
    authorisation = AuthorityForm(instance=authority.authority(), **posted(request))
    standard = MeasurementStandardForm(instance=authority.measurement_standard(version.code), **posted(request))
    if all([authorisation.is_valid(), standard.is_valid()]):
        with refusals_on(authorisation):
            authority.authorise(request.user, version, authorisation.instance, standard.instance)
            messages.success(request, _("Saved."))
            return redirect(version)
    intro = _(
        "Only an authorised institution may issue a verification certificate or a notice. Both print these facts."
    )
    title = named(_("Authorisation to verify"), version.title)
    return form_page(request, title, authorisation, standard, intro=intro, back=version.get_absolute_url())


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
        "is_hidden": settings.hidden,
        "obstacle": version.definition.verification and authority.obstacle(version.code, timezone.localdate()),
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
