"""Instruments with their certificates: history, due dates, and what depended on a standard."""

from datetime import timedelta

from django.db.models import OuterRef, Q, Subquery
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts import history
from accounts.access import Request, allow
from accounts.models import STAFF, Laboratory, Role
from certificates.due import due_for
from certificates.listing import certificate_columns, visible
from certificates.models import Certificate, Status
from certificates.trends import trend_charts
from instruments.due import standards_due
from instruments.listing import CUSTOMER_COLUMNS, INSTRUMENT_COLUMNS, standard_columns
from instruments.models import Customer, Instrument, Standard
from records.listing import COLUMNS as RECORD_COLUMNS
from records.listing import VERDICT_COLUMN
from records.models import Record
from records.search import with_names
from web.pages import Column, containing, list_page, table, whole_number

LONGEST_HISTORY = 40


@allow(Role.CUSTOMER)
def my_instruments(request: Request) -> HttpResponseBase:
    same = Instrument.objects.filter(Q(pk=OuterRef(OuterRef("pk"))) | Q(merged_into=OuterRef(OuterRef("pk"))))
    valid = Certificate.objects.visible_to(request.user).filter(instrument__in=same, status=Status.VALID)
    newest = valid.order_by("-calibrated_on", "-id")
    own = Instrument.objects.visible_to(request.user).current().select_related("customer")
    rows = own.filter(containing(request.GET.get("q", ""), "words"))
    dated = rows.annotate(
        calibrated=Subquery(newest.values("calibrated_on")[:1]),
        due=Subquery(newest.values("due_on")[:1]),
        verdict=Subquery(newest.values("verdict")[:1]),
    )
    columns = [*INSTRUMENT_COLUMNS, Column(_("Last calibrated"), "calibrated"), Column(_("Due"), "due"), VERDICT_COLUMN]
    if len(Customer.ids_served_by(request.user)) > 1:
        columns.append(Column(_("Customer"), "customer"))
    return list_page(request, _("Instruments"), dated.order_by("-id"), columns)


@allow(*Role)
def instrument(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Instrument.objects.visible_to(request.user), pk=pk).kept
    same = Instrument.objects.with_duplicates([found.pk])
    own = visible(request.user).filter(instrument__in=same).order_by("-calibrated_on", "-id")
    valid = (
        own.filter(status=Status.VALID)
        .select_related("snapshot", "record__procedure")
        .defer("record__procedure__source")
    )
    context = {
        "instrument": found,
        "certificates": table(
            own[:LONGEST_HISTORY],
            [c for c in certificate_columns(request.user) if c.value not in ("instrument", "customer")],
        ),
        "charts": trend_charts(list(valid[:LONGEST_HISTORY])[::-1]),
    }
    if request.user.has_role(*STAFF):
        columns = [column for column in RECORD_COLUMNS if column.value not in ("instrument", "customer")]
        records = Record.objects.filter(instrument__in=same).order_by("-id")
        context["records"] = table(with_names(records)[:LONGEST_HISTORY], columns)
        context["duplicates"] = found.duplicates.all()
        context["history"] = history.recent(found)
    return render(request, "certificates/instrument.html", context)


@allow(*Role)
def due(request: Request) -> HttpResponseBase:
    days = whole_number(request.GET.get("days"))
    days = Laboratory.current().warning_days if days is None else min(days, 3650)
    horizon = timezone.localdate() + timedelta(days=days)
    if request.user.has_role(*STAFF) and request.GET.get("of") == "standards":
        return list_page(
            request, _("Standards due"), standards_due(horizon), standard_columns(), "certificates/due.html", days=days
        )
    rows = due_for(request.user, horizon)
    return list_page(
        request, _("Instruments due"), rows, certificate_columns(request.user), "certificates/due.html", days=days
    )


@allow(*STAFF)
def impact(request: Request, pk: int) -> HttpResponseBase:
    """Every certificate that depended on a standard, and the customers who hold them."""
    standard = get_object_or_404(Standard, pk=pk)
    rows = visible(request.user).filter(snapshot__standards=standard).order_by("-calibrated_on", "-id")
    customers = table(Customer.objects.filter(pk__in=rows.values("customer")), CUSTOMER_COLUMNS)
    contact = [Column(column.label, f"customer.{column.value}", on_page=False) for column in CUSTOMER_COLUMNS[2:]]
    columns = [*certificate_columns(request.user), *contact]
    title = _("What depended on %(name)s") % {"name": standard}
    return list_page(request, title, rows, columns, "certificates/impact.html", standard=standard, customers=customers)
