"""The accredited scope: all of it on one page, and entered for each procedure."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.access import Request, allow
from accounts.models import Role
from budgets import accreditation, catalogue
from budgets.models import Accreditation, ProcedureSettings, ProcedureVersion
from budgets.scope_forms import MarkForm, ScopeForm, item_names
from web.forms import named, posted, refusals_on, version_of
from web.pages import form_page


@allow(Role.MANAGER)
def overview(request: Request) -> HttpResponse:
    form = MarkForm(instance=Accreditation.current(), **posted(request))
    if form.is_valid():
        with refusals_on(form):
            accreditation.save(request.user, form.instance)
            messages.success(request, _("Saved."))
            return redirect("accreditation")
    scopes, hidden = dict(ProcedureSettings.objects.values_list("code", "scope")), catalogue.hidden_codes()
    procedures = [
        (version, [row | {"name": item_names(version.definition).get(row["item"], row["item"])} for row in rows])
        for version in catalogue.by_quantity(catalogue.current_versions())
        if (rows := scopes.get(version.code) or []) or version.code not in hidden
    ]
    context = {"procedures": sorted(procedures, key=lambda pair: not pair[1]), "accreditation": form.instance}
    return form_page(request, _("Accreditation"), form, template="budgets/accreditation.html", **context)


@allow(Role.MANAGER)
def scope(request: Request, pk: int) -> HttpResponse:
    version = get_object_or_404(ProcedureVersion, pk=pk)
    settings = ProcedureSettings.of(version.code)
    initial = {"scope": settings.scope, "opened_at": version_of(settings, ["scope"])}
    form = ScopeForm(version.definition, initial=initial, **posted(request))
    if form.is_valid():
        with refusals_on(form):
            catalogue.change_settings(request.user, version, **form.cleaned_data)
            messages.success(request, _("Saved."))
            return redirect("accreditation")
    intro = _("Write dates as 2026-03-09. Leave the range blank where the item is accredited at every point.")
    title = named(_("Accredited scope"), version.title)
    return form_page(request, title, form, intro=intro, back=reverse("accreditation"))
