"""Moving instruments, merging duplicates, and letting one login serve several customers."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from accounts.access import Request, allow
from accounts.models import KEEPERS, Role
from instruments import ownership
from instruments.models import Customer, Instrument
from instruments.ownership_forms import MergeCustomersForm, MergeInstrumentsForm, MoveForm, ShareForm
from web.forms import named, posted, refusals_on
from web.pages import form_page, whole_number


@allow(*KEEPERS)
def move(request: Request) -> HttpResponse:
    ids = filter(None, map(whole_number, request.GET.getlist("instrument")))
    if not (ticked := list(Instrument.objects.current().filter(pk__in=ids).select_related("customer"))):
        messages.error(request, _("Tick at least one instrument."))
        return redirect("instruments")
    form = MoveForm(**posted(request))
    if form.is_valid():
        with refusals_on(form):
            ownership.move(request.user, ticked, **form.cleaned_data)
            messages.success(request, _("Instruments moved: %(count)s.") % {"count": len(ticked)})
            return redirect(form.cleaned_data["customer"])
    intro = _(
        "Records and certificates stay with the customer that they were made for. "
        "To make a certificate out to the new customer, amend it."
    )
    lines = [f"{instrument} — {instrument.customer}" for instrument in ticked]
    title = _("Move to another customer")
    return form_page(request, title, form, template="form_for_many.html", intro=intro, lines=lines, submit=_("Move"))


@allow(Role.MANAGER)
def merge_instrument(request: Request, pk: int) -> HttpResponse:
    duplicate = get_object_or_404(Instrument, pk=pk)
    form = MergeInstrumentsForm(duplicate, **posted(request))
    if form.is_valid():
        with refusals_on(form):
            ownership.merge_instruments(request.user, duplicate, **form.cleaned_data)
            return redirect(form.cleaned_data["kept"])
    intro = _(
        "This entry leaves the lists, and its history joins that of the one you keep. "
        "Certificates stay as they were issued, with their owners. This cannot be undone."
    )
    title = named(_("Merge a duplicate"), duplicate)
    return form_page(request, title, form, intro=intro, submit=_("Merge"), back=duplicate.get_absolute_url())


@allow(Role.MANAGER)
def merge_customer(request: Request, pk: int) -> HttpResponse:
    duplicate = get_object_or_404(Customer, pk=pk)
    form = MergeCustomersForm(**posted(request))
    if form.is_valid():
        with refusals_on(form):
            ownership.merge_customers(request.user, duplicate, **form.cleaned_data)
            return redirect(form.cleaned_data["kept"])
    intro = _(
        "Only for one customer that was registered twice. Its instruments go to the entry you keep, "
        "and the logins of either will see the certificates and orders of both. This cannot be undone."
    )
    title = named(_("Merge a duplicate"), duplicate)
    return form_page(request, title, form, intro=intro, submit=_("Merge"), back=duplicate.get_absolute_url())


@allow(Role.MANAGER)
def share(request: Request, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    form = ShareForm(**posted(request))
    if form.is_valid():
        with refusals_on(form):
            ownership.share(request.user, customer, form.cleaned_data["login"], "end" not in request.POST)
            return redirect(customer)
    intro = _("This login will also see the instruments, orders and issued certificates of %(customer)s.")
    title, back = _("Add another customer's login"), customer.get_absolute_url()
    return form_page(request, title, form, intro=intro % {"customer": customer}, back=back)
