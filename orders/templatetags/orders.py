"""What the home page and a record's page say of orders."""

from collections.abc import Iterator, Sequence
from typing import Any

from django import template
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.models import KEEPERS, Role, User
from instruments.models import Instrument
from orders import work
from orders.listing import order_columns, search_orders, with_items, work_columns
from orders.models import Item
from records.listing import COLUMNS as RECORD_COLUMNS
from records.many_forms import technicians
from records.models import Record, State
from records.search import with_names
from web.pages import Column, table

register = template.Library()
SHOWN = 12


def _panel(title: str, rows: QuerySet[Any], columns: Sequence[Column], more: str, tick: str = "") -> dict[str, Any]:
    return {"title": title, "table": table(rows[:SHOWN], columns), "more": more, "tick": tick}


@register.simple_tag
def order_panels(user: User) -> list[dict[str, Any]]:
    """Those that have something to show."""
    return [panel for panel in _panels(user) if panel["table"]["rows"]]


def _panels(user: User) -> Iterator[dict[str, Any]]:
    every_open = reverse("orders") + "?show=open"
    if user.has_role(Role.CUSTOMER):
        orders = with_items(search_orders(user, show="open"), in_brief=True).order_by("-id")
        yield _panel(_("Your orders"), orders, order_columns(user), reverse("orders"))
        return
    items, columns = Item.objects.with_stages().order_by("promised_on", "id"), work_columns(user)
    if user.has_role(Role.TECHNICIAN):
        own = items.unfinished().assigned_to(user).exclude(record__state__in=(State.SUBMITTED, State.CHECKED))
        yield _panel(_("Your work"), own, [one for one in columns if one.value != "assignee"], every_open)
    yield _panel(_("Late"), items.late(), columns, reverse("orders") + "?show=late")
    if user.has_role(*KEEPERS):
        active = list(technicians())
        nobodys = items.without_record().filter(Q(technician=None) | ~Q(technician__in=active))
        yield _panel(_("Waiting for a technician"), nobodys, columns, every_open)
        left = with_names(Record.objects.filter(state=State.DRAFT).exclude(technician__in=active)).order_by("id")
        drafts = reverse("records") + "?state=draft"
        yield _panel(_("Drafts whose technician has left"), left, RECORD_COLUMNS, drafts, tick="record")


@register.inclusion_tag("orders/on_record.html")
def order_of(record: Record) -> dict[str, Any]:
    item = work.item_of(record)
    is_open = record.state not in (State.APPROVED, State.CANCELLED)
    return {"item": item, "departures": list(work.departures(item, record)) if item and is_open else []}


@register.simple_tag
def waiting_item(instrument: Instrument) -> Item | None:
    return Item.objects.unfinished().filter(instrument__in=Instrument.objects.with_duplicates([instrument.pk])).first()


@register.simple_tag
def waiting_alike(instrument: Instrument) -> list[Item]:
    """The customer's other instruments of this model that are on an order."""
    alike = Item.objects.unfinished().filter(
        instrument__customer=instrument.customer_id, instrument__model=instrument.model
    )
    return list(alike.exclude(instrument=instrument).select_related("order", "instrument"))
