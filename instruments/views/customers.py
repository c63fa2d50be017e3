"""Customers and their instruments."""

from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from accounts import history
from accounts.access import Request, allow
from accounts.forms import ContactForm
from accounts.invitation import link_page
from accounts.listing import USER_COLUMNS
from accounts.models import KEEPERS, STAFF, Role
from instruments import register
from instruments.forms import CustomerForm, EntryForm, InstrumentForm
from instruments.listing import CUSTOMER_COLUMNS, INSTRUMENT_COLUMNS
from instruments.models import Contact, Customer, FurtherCustomer, Instrument
from web.forms import posted, refusals_on
from web.pages import Column, StrOrPromise, containing, form_page, list_page, own_page, table


def _edit(request: Request, title: StrOrPromise, form: EntryForm) -> HttpResponse:
    if form.is_valid():
        with refusals_on(form):
            register.save(request.user, form.instance)
            messages.success(request, _("Saved."))
            return redirect(form.instance)
    return form_page(request, title, form)


@allow(*STAFF)
def customers(request: Request) -> HttpResponseBase:
    rows = Customer.objects.filter(containing(request.GET.get("q", ""), "name", "contact"), merged_into=None)
    return list_page(request, _("Customers"), rows, CUSTOMER_COLUMNS, "instruments/customers.html")


@allow(*STAFF)
def customer(request: Request, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Customer, pk=pk)
    rows = found.instruments.filter(containing(request.GET.get("q", ""), "words"), merged_into=None).order_by("-id")
    own = Q(customer=found) | Q(customer__merged_into=found)
    logins = table((login.user for login in Contact.objects.filter(own).select_related("user")), USER_COLUMNS)
    context = {"customer": found, "logins": logins, "history": history.recent(found)}
    context["further"] = FurtherCustomer.objects.filter(own, in_force=True).select_related("user__contact__customer")
    return list_page(request, found.name, rows, INSTRUMENT_COLUMNS, "instruments/customer.html", **context)


@allow(*KEEPERS)
def edit_customer(request: Request, pk: int | None = None) -> HttpResponse:
    found = get_object_or_404(Customer, pk=pk) if pk is not None else None
    return _edit(request, found.name if found else _("New customer"), CustomerForm(instance=found, **posted(request)))


@allow(Role.MANAGER)
def invite_contact(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Customer, pk=pk)
    form = ContactForm(initial={"name": found.contact, "email": found.email}, **posted(request))
    if form.is_valid():
        register.invite_contact(request.user, found, form.instance)
        return link_page(request, form.instance)
    intro = _("This login will see the issued certificates of %(customer)s, and nothing else.") % {"customer": found}
    return form_page(request, _("Invite a customer's contact"), form, intro=intro, submit=_("Invite"))


@allow(*STAFF)
def instruments(request: Request) -> HttpResponseBase:
    matching = containing(request.GET.get("q", ""), "words", "customer__name")
    rows = Instrument.objects.current().filter(matching).select_related("customer").order_by("-id")
    columns = [*INSTRUMENT_COLUMNS, Column(_("Customer"), "customer", lambda row: own_page(row.customer))]
    return list_page(request, _("Instruments"), rows, columns, "instruments/instruments.html")


@allow(*KEEPERS)
def edit_instrument(request: Request, pk: int | None = None) -> HttpResponse:
    found = get_object_or_404(Instrument, pk=pk) if pk is not None else None
    initial = {} if found else {"customer": request.GET.get("customer")}
    form = InstrumentForm(instance=found, initial=initial, **posted(request))
    return _edit(request, str(found) if found else _("New instrument"), form)
