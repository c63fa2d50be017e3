"""Reassigning and amending the records that were ticked, and changing a draft's addressee."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts import audit
from accounts.access import Request, allow
from accounts.models import KEEPERS, STAFF
from records.many_forms import AddresseeForm, AmendManyForm, ReassignForm
from records.models import Addressee, Record, State
from records.review import workflow
from records.review.amending_many import amend_many, submit_many
from records.search import get_record, with_names
from web.forms import local, named, posted, refusals_on
from web.pages import form_page, whole_number


def _ticked(request: Request) -> list[Record]:
    """On the list of records or on that of certificates."""
    records, certificates = (
        list(filter(None, map(whole_number, request.GET.getlist(name)))) for name in ("record", "certificate")
    )
    certified = Record.objects.filter(certificate__in=certificates).values_list("pk", flat=True)
    return list(with_names(Record.objects.filter(pk__in=[*records, *certified])).order_by("id"))


def _nothing_ticked(request: Request) -> HttpResponse:
    messages.error(request, _("Tick at least one record."))
    return redirect("records")


@allow(*KEEPERS)
def reassign(request: Request) -> HttpResponse:
    if not (ticked := _ticked(request)):
        return _nothing_ticked(request)
    form = ReassignForm(**posted(request))
    if form.is_valid():
        with refusals_on(form), audit.changing():
            for record in ticked:
                workflow.reassign(request.user, record, **form.cleaned_data)
            messages.success(request, _("Reassigned to %(name)s.") % {"name": form.cleaned_data["technician"]})
            return redirect(ticked[0] if len(ticked) == 1 else f"{reverse('records')}?state={State.DRAFT}")
    lines = [f"{one} · {one.instrument} · {one.technician} · {one.standing[0]}" for one in ticked]
    page = {"lines": lines, "intro": _("Only drafts can be reassigned."), "submit": _("Reassign")}
    return form_page(request, _("Reassign"), form, template="form_for_many.html", **page)


@allow(*STAFF)
def amend(request: Request) -> HttpResponse:
    if not (ticked := _ticked(request)):
        return _nothing_ticked(request)
    form = AmendManyForm(request.user, **posted(request))
    if form.is_valid():
        with refusals_on(form):
            data, addressee = form.cleaned_data, form.addressee()
            change = None if addressee == Addressee() else addressee
            drafts = amend_many(request.user, ticked, data["reason"], change, data.get("move", False))
            if not data.get("submit"):
                messages.success(request, _("Amendments opened: %(count)s.") % {"count": len(drafts)})
                return redirect(drafts[0])
            for problem in submit_many(request.user, drafts):
                messages.error(request, local(problem.text))
            submitted = Record.objects.filter(pk__in=[draft.pk for draft in drafts]).exclude(state=State.DRAFT)
            counts = {"count": len(drafts), "submitted": submitted.count()}
            messages.success(request, _("Amendments opened: %(count)s. Submitted: %(submitted)s.") % counts)
            return redirect("records")
    intro = _(
        "Each gets a draft with the same readings, which is reviewed like any other. "
        "The old certificates stay on file, with the customer that they were issued to."
    )
    lines = [f"{one} · {one.instrument} · {one.certificate_name or one.customer}" for one in ticked]
    page = {"lines": lines, "intro": intro, "submit": _("Amend")}
    return form_page(request, _("Amend the ticked certificates"), form, template="form_for_many.html", **page)


@allow(*KEEPERS)
def readdress(request: Request, pk: int) -> HttpResponse:
    record = get_record(pk)
    initial = {"customer": record.customer.kept, "name": record.certificate_name, "address": record.certificate_address}
    form = AddresseeForm(initial=initial | {"reason": record.amendment_reason}, **posted(request))
    if form.is_valid():
        with refusals_on(form):
            workflow.readdress(request.user, record, form.addressee(), form.cleaned_data["reason"])
            return redirect(record)
    intro = _("The customer will own the certificate, and see it in the portal.")
    title = named(_("Customer and name on the certificate"), record)
    return form_page(request, title, form, intro=intro, back=record.get_absolute_url())
