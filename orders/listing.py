"""How orders and their items appear in lists."""

import re
from collections import Counter
from collections.abc import Mapping
from datetime import date
from functools import cache

from django.db.models import Prefetch, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.models import KEEPERS, Role, User
from budgets.catalogue import current_versions
from certificates.models import Certificate
from common.numbers import fold
from instruments.models import Customer, Instrument
from orders.models import FINISHED, Item, Order, Orders, Stage
from records.listing import VERDICT_COLUMN
from web.forms import named
from web.pages import Column, StrOrPromise, own_page, search_words

_STYLES = {Stage.READY: "good", Stage.HANDED_BACK: "quiet", Stage.RECEIVED: "quiet", Stage.WITHDRAWN: "bad"}
SHOWS = {"open": _("Not handed back"), "late": _("Late")}


def scanned(text: str) -> tuple[str, int | None] | None:
    """The order's number and the item's position, from a label's address or its printed code."""
    match = re.search(r"(?:^|/O/)(WT\d{4}-\d{5,9})(?:-(\d{1,3}))?/?$", fold(text).strip().upper(), re.ASCII)
    return (match[1], int(match[2]) if match[2] else None) if match else None


def with_items(orders: Orders, in_brief: bool = False) -> Orders:
    items = (Item.objects.in_brief() if in_brief else Item.objects.with_stages()).order_by("position")
    return orders.select_related("customer").prefetch_related(Prefetch("items", items))


def search_orders(user: User, query: str = "", show: str = "") -> Orders:
    """Each word is in the number, the customer's name or the particulars of one of its instruments."""
    orders = Order.objects.visible_to(user)
    for word in search_words(query):
        holding = Item.objects.filter(instrument__in=Instrument.objects.filter(words__icontains=word))
        named = Customer.objects.filter(name__icontains=word)
        orders = orders.filter(Q(number__icontains=word) | Q(customer__in=named) | Q(pk__in=holding.values("order")))
    if show in SHOWS:
        items = Item.objects.late() if show == "late" else Item.objects.in_house()
        orders = orders.filter(pk__in=items.values("order"))
    return orders


def order_standing(order: Order, user: User) -> tuple[StrOrPromise, str]:
    """The order is as far as its slowest item."""
    stages = {item.stage_for(user) for item in order.items.all()} - {Stage.HANDED_BACK}
    if any(item.is_late for item in order.items.all()):
        return _("Late"), "bad"
    if not stages:
        return Stage.HANDED_BACK.label, "quiet"
    if stages <= {*FINISHED}:
        return Stage.READY.label, "good"
    return (Stage.RECEIVED.label, "quiet") if stages == {Stage.RECEIVED} else (Stage.IN_WORK.label, "waiting")


def order_columns(user: User) -> list[Column]:
    """For rows `with_items`."""

    standing = cache(lambda order: order_standing(order, user))

    def contents(order: Order) -> str:
        names = Counter(item.instrument.name for item in order.items.all())
        return ", ".join(f"{name} × {count}" for name, count in names.most_common(3)) + ", …" * (len(names) > 3)

    def done(order: Order) -> str:
        stages = [item.stage_for(user) for item in order.items.all()]
        return f"{sum(stage in (*FINISHED, Stage.HANDED_BACK) for stage in stages)} / {len(stages)}"

    def promised(order: Order) -> date:
        waiting = [item for item in order.items.all() if item.stage_for(user) not in (*FINISHED, Stage.HANDED_BACK)]
        return min(one.promised_on for one in waiting) if waiting else max(one.promised_on for one in order.items.all())

    return [
        Column(_("Order"), "number", own_page),
        Column(_("Customer"), "customer"),
        Column(_("Instruments"), contents),
        Column(_("Date of receipt"), "received_on"),
        Column(_("Promised for"), promised),
        Column(_("Finished"), done),
        Column(_("Status"), lambda row: standing(row)[0], badge=lambda row: standing(row)[1]),
    ]


def _stage_column(user: User) -> Column:
    return Column(
        _("Status"),
        lambda item: item.stage_for(user).label,
        badge=lambda item: _STYLES.get(item.stage_for(user), "waiting"),
    )


_PROMISED = Column(
    _("Promised for"),
    lambda item: f"{item.promised_on} · {_('Late')}" if item.is_late else item.promised_on,
    badge=lambda item: "bad" if item.is_late else "",
)


def work_columns(user: User) -> list[Column]:
    """For the staff's home pages."""
    return [
        Column(_("Item code"), str, own_page),
        Column(_("Instrument"), "instrument"),
        Column(_("Customer"), "order.customer"),
        Column(_("Technician"), "assignee"),
        _PROMISED,
        _stage_column(user),
    ]


def item_columns(user: User, certificates: Mapping[int, Certificate]) -> list[Column]:
    """For an order's page. `certificates` has those that the person may see, by record."""
    titles = {version.code: version.title for version in current_versions()}

    def certificate(item: Item) -> Certificate | None:
        return certificates.get(item.record_id or 0)

    def service(item: Item) -> str:
        is_usual = item.kind == Item.Kind.CALIBRATION
        return titles[item.procedure] + ("" if is_usual else f" · {item.get_kind_display()}")

    def issued(item: Item) -> str:
        if item.uncalibrated_reason:
            return named(_("Not calibrated"), item.uncalibrated_reason)
        if (own := certificate(item)) is None:
            is_issued = item.certificate is not None and item.certificate.file_id is not None
            return str(_("Issued to another customer")) if is_issued else ""
        return own.number if own.status == "valid" else f"{own.number} ({own.get_status_display()})"

    is_staff, may_edit = not user.has_role(Role.CUSTOMER), user.has_role(*KEEPERS)
    staffs = [
        Column(_("Technician"), "assignee"),
        Column(_("Record"), "live_record", lambda item: item.live_record and own_page(item.live_record)),
    ]
    return [
        Column("#", "position", lambda item: reverse("edit_item", args=[item.pk]) if may_edit else None),
        Column(
            _("Instrument"),
            lambda item: f"{item.instrument} {item.range}".strip(),
            lambda item: own_page(item.instrument) if is_staff else None,
        ),
        Column(
            _("Condition and accessories"), lambda item: " · ".join(filter(None, [item.condition, item.accessories]))
        ),
        Column(_("Procedure"), service),
        *(staffs if is_staff else []),
        _PROMISED,
        _stage_column(user),
        Column(_("Certificate"), issued, lambda item: own_page(own) if (own := certificate(item)) else None),
        Column(
            VERDICT_COLUMN.label,
            lambda item: (own := certificate(item)) and VERDICT_COLUMN.of(own),
            badge=lambda item: own.verdict if (own := certificate(item)) else "",
        ),
    ]
