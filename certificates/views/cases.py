"""The pages of a case on a standard that was out of tolerance."""

import re
from functools import cache
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from accounts import history
from accounts.access import Request, allow
from accounts.models import STAFF, Role
from certificates import cases
from certificates.listing import CASE_COLUMNS
from certificates.models import Certificate
from certificates.recomputing import Recomputed, with_new_figures
from instruments import findings
from instruments.forms import FindingForm
from instruments.models import Finding
from records.certificate.document import Difference
from records.models import CaseDecision, State
from web.forms import DateInput, local, named, posted, reason_field, refusals_on
from web.pages import Column, form_page, list_page, own_page, whole_number


class DecisionForm(forms.Form):
    kind = forms.ChoiceField(label=_("Decision"), choices=[("", "—"), *CaseDecision.Kind.choices], required=False)
    told_on = forms.DateField(label=_("Customer told on"), widget=DateInput, required=False)
    reason = reason_field(required=False)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["reason"].help_text = _("The customer sees the reason for an amendment or a withdrawal.")

    def clean(self) -> None:
        if not self.errors and not (self.cleaned_data["kind"] or self.cleaned_data["told_on"]):
            raise forms.ValidationError(_("Choose a decision, or give the day on which the customer was told."))


class ClosingForm(forms.Form):
    conclusion = forms.CharField(label=_("Conclusion"), max_length=2000, widget=forms.Textarea({"rows": 3}))
    was_mistaken = forms.BooleanField(
        label=_("The standard was sound after all"),
        required=False,
        help_text=_("Otherwise an unfinished record of those dates needs the new figures, or must be measured again."),
    )


@allow(*STAFF)
def case_list(request: Request) -> HttpResponseBase:
    rows = Finding.objects.select_related("standard").order_by("-id")
    return list_page(request, _("Standards out of tolerance"), rows, CASE_COLUMNS, "certificates/cases.html")


@allow(*STAFF)
def case(request: Request, pk: int) -> HttpResponseBase:
    finding = get_object_or_404(Finding, pk=pk)
    form = DecisionForm(**posted(request))
    chosen = [number for number in map(whole_number, request.POST.getlist("certificate")) if number]
    if form.is_valid():
        with refusals_on(form):
            cases.settle(request.user, finding, chosen, **form.cleaned_data)
            messages.success(request, _("Saved."))
            return redirect(request.get_full_path())
    rows = cases.affected(finding).select_related("customer", "instrument", "record").order_by("calibrated_on", "id")
    context = {"finding": finding, "form": form, "chosen": chosen, "history": history.recent(finding)}
    title = f"{finding} · {finding.standard}"
    return list_page(request, title, rows, _columns(finding), "certificates/case.html", **context)


def _columns(finding: Finding) -> list[Column]:
    decisions = {decision.record_id: decision for decision in finding.decisions.all()}

    @cache
    def effect(certificate: Certificate) -> Recomputed | None:
        return (
            with_new_figures(certificate, finding.new_figures, get_language() or "both")
            if finding.new_figures
            else None
        )

    def decided(row: Certificate, part: str) -> object:
        return getattr(decisions.get(row.record_id), part, None)

    def to_do(row: Certificate) -> str:
        left = cases.outstanding(row, decisions.get(row.record_id))
        return local(left) if left else str(_("Done"))

    return [
        Column(_("Certificate"), "number", own_page),
        Column(_("Customer"), "customer", lambda row: own_page(row.customer)),
        *(Column(label, f"customer.{name}", on_page=False) for label, name in _CONTACT),
        Column(_("Instrument"), "instrument"),
        Column(_("Date of calibration"), "calibrated_on"),
        Column(
            _("With the new figures"),
            lambda row: _in_short(effect(row))[0],
            badge=lambda row: _in_short(effect(row))[1],
        ),
        Column(_("What would move"), lambda row: _in_full(effect(row)), has_lines=True),
        Column(_("Decision"), lambda row: decided(row, "get_kind_display")),
        Column(_("Reason"), lambda row: decided(row, "reason"), on_page=False),
        Column(_("Customer told on"), lambda row: decided(row, "told_on")),
        Column(_("Still to do"), to_do, _open_amendment),
    ]


_CONTACT = ((_("Contact"), "contact"), (_("Phone"), "phone"), (_("E-mail"), "email"))


def _open_amendment(certificate: Certificate) -> str | None:
    amendment = certificate.record.amendments.exclude(state__in=(State.CANCELLED, State.APPROVED)).first()
    return amendment.get_absolute_url() if amendment else None


def _in_short(effect: Recomputed | None) -> tuple[str, str]:
    if effect is None or effect.outcome is None:
        return str(_("Not recomputed")), "waiting"
    if effect.verdict_moves:
        return str(_("A verdict moves")), "bad"
    if effect.moves:
        return str(_("Values move")), "waiting"
    return (str(_("Judge by hand")), "waiting") if effect.doubts else (str(_("Nothing printed moves")), "good")


def _in_full(effect: Recomputed | None) -> str:
    if effect is None:
        return ""
    moves = [named(local(move.label), _moving_parts(move)) for move in effect.moves]
    return "\n".join([*map(local, effect.doubts), *moves])


def _moving_parts(move: Difference) -> str:
    """Without a U, a limit or a verdict that stays, so that one which moves stands out."""
    old, new = (re.split(r"; |, (?=U)", side or "—") for side in (move.old, move.new))
    if len(old) == len(new):
        return "; ".join(f"{was} → {now}" for was, now in zip(old, new, strict=True) if was != now)
    return f"{move.old or '—'} → {move.new or '—'}"


@allow(Role.MANAGER)
def revise_case(request: Request, pk: int) -> HttpResponse:
    finding = get_object_or_404(Finding, pk=pk)
    form = FindingForm(instance=finding, **posted(request))
    if form.is_valid():
        with refusals_on(form):
            findings.revise(request.user, finding, form.cleaned_data["reason"])
            return redirect(finding)
    return form_page(request, named(_("Dates and new figures"), finding), form, back=finding.get_absolute_url())


@allow(Role.MANAGER)
def close_case(request: Request, pk: int) -> HttpResponse:
    finding = get_object_or_404(Finding, pk=pk)
    form = ClosingForm(**posted(request))
    if form.is_valid():
        with refusals_on(form):
            cases.close(request.user, finding, **form.cleaned_data)
            return redirect(finding)
    title = named(_("Close the case"), finding)
    return form_page(request, title, form, submit=_("Close the case"), back=finding.get_absolute_url())
