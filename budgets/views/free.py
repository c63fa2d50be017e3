"""Free-standing budgets."""

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from accounts import history
from accounts.access import Request, allow
from accounts.models import STAFF
from budgets import saved
from budgets.editor import BudgetForm
from budgets.models import SavedBudget
from budgets.report import Chapter, report_pdf
from budgets.simulation_button import simulate_on_post
from common.text import Text
from web.downloads import pdf_response
from web.forms import posted, refusals_on
from web.pages import Column, containing, form_page, list_page, own_page

COLUMNS = [
    Column(_("Title"), "title", own_page),
    Column(_("Measurement model"), lambda row: row.document["model"]),
    Column(_("Author"), "author"),
]


@allow(*STAFF)
def budgets(request: Request) -> HttpResponseBase:
    rows = SavedBudget.objects.filter(containing(request.GET.get("q", ""), "title")).select_related("author")
    return list_page(request, _("Budgets"), rows.order_by("-id"), COLUMNS, "budgets/budgets.html")


@allow(*STAFF)
def edit_budget(request: Request, pk: int | None = None) -> HttpResponse:
    found = get_object_or_404(SavedBudget, pk=pk) if pk is not None else None
    form = BudgetForm(found, **posted(request))
    form.fields["title"].required = "calculate" not in request.POST
    if form.is_valid() and "calculate" not in request.POST:
        entry, data = found or SavedBudget(), form.cleaned_data
        entry.title, entry.overview, entry.document = data["title"], data["overview"], form.document
        with refusals_on(form):
            saved.save_budget(request.user, entry, data["revision"])
            messages.success(request, _("Saved."))
            return redirect(entry)
    budget, warnings = form.result or (None, [])
    title = found.title if found else _("New budget")
    return form_page(request, title, form, template="budgets/edit.html", budget=budget, warnings=warnings)


@allow(*STAFF)
def budget(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(SavedBudget, pk=pk)
    result, warnings = saved.computed(found)
    context = {"saved": found, "budget": result, "warnings": warnings, "history": history.recent(found)}
    return simulate_on_post(request, result) or render(
        request, "budgets/budget.html", context | {"simulation": saved.last_simulation(result)}
    )


@allow(*STAFF)
def budget_report(request: Request, pk: int) -> HttpResponseBase:
    found = get_object_or_404(SavedBudget, pk=pk)
    result, warnings = saved.computed(found)
    title, limit = Text(found.title, found.title), found.document.get("limit")
    chapter = Chapter(title, result, float(limit) if limit else None, warnings=warnings)
    facts = [(_("Author"), found.author.name)]
    return pdf_response(report_pdf(title, f"UB-{found.pk}", facts, [chapter], found.overview), found.title)
