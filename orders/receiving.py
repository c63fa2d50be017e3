"""Receiving an order, and changing what it says."""

from collections.abc import Sequence

from django.utils import timezone

from accounts import audit
from accounts.models import KEEPERS, Counter, User
from accounts.numbering import next_number
from budgets.catalogue import find_version
from common.problems import Refusal
from common.text import say
from instruments import register
from instruments.models import Instrument
from orders.models import Item, Order, Stage
from orders.rows import Row, read_items, require_fit
from records.models import Addressee
from records.review import workflow

ORDER_NUMBERS = "WT{year}-{number:5}"
SERIES_PREFIX = "order "


def receive(actor: User, order: Order, rows: Sequence[Row], defaults: Row | None = None) -> Order:
    """The order, its items and its new instruments, or nothing. A number is used only by an order that stands."""
    actor.require(*KEEPERS)
    with audit.changing():
        order.customer.refresh_from_db()
        order.customer, order.received_by = order.customer.kept, actor
        items = read_items(order, rows, defaults or {})
        order.contact, order.phone = order.contact or order.customer.contact, order.phone or order.customer.phone
        order.number = next_number(
            ORDER_NUMBERS, timezone.localdate(), lambda series: Counter.take(SERIES_PREFIX + series)
        )
        audit.save(actor, order)
        for position, item in enumerate(items, 1):
            _save_instrument(actor, order, item.instrument)
            item.order, item.position = order, position
            audit.save(actor, item, under=order)
    return order


def _save_instrument(actor: User, order: Order, instrument: Instrument) -> None:
    instrument.interval_months = order.interval_months or instrument.interval_months
    register.save(actor, instrument, order.number)


def change_order(actor: User, order: Order, reason: str) -> None:
    """A new interval reaches its instruments, and a new addressee its drafts. `work.departures` names the rest."""
    actor.require(*KEEPERS)
    changed, reason = order.changed_fields(), audit.need_reason(reason)
    with audit.changing():
        audit.save(actor, order, reason)
        for item in order.items.in_house().with_stages():
            if item.promised_on < order.received_on:
                text = say("{item} is promised for an earlier day.", item=item)
                raise Refusal(text, "date_order", "received_on")
            if "interval_months" in changed and item.instrument.customer_id == order.customer.kept.pk:
                _save_instrument(actor, order, item.instrument.kept)
            if item.record and item.stage == Stage.IN_WORK and {"certificate_name", "certificate_address"} & {*changed}:
                name = (order if "certificate_name" in changed else item.record).certificate_name
                address = (order if "certificate_address" in changed else item.record).certificate_address
                workflow.readdress(actor, item.record, Addressee(None, name, address), reason)


def change_item(actor: User, item: Item, reason: str) -> None:
    actor.require(*KEEPERS)
    changed, reason = item.changed_fields(), audit.need_reason(reason)
    with audit.changing():
        now = Item.objects.with_stages().get(pk=item.pk)
        if now.hand_back_id:
            raise Refusal(say("{item} has been handed back.", item=item), "wrong_state")
        # A draft that was opened with others would be given their set-up, for the old range.
        is_in_a_lot = now.stage == Stage.IN_WORK and now.record and now.record.lot
        if {"procedure", "kind", *(["range"] if is_in_a_lot else [])} & {*changed}:
            if now.live_record and now.stage != Stage.WITHDRAWN:
                text = say("Cancel record {number} first.", number=now.live_record.number)
                raise Refusal(text, "wrong_state", "procedure")
            require_fit(find_version(item.procedure), item.kind)
        if item.promised_on < now.order.received_on:
            raise Refusal(
                say("{day} is before the date of receipt.", day=item.promised_on), "date_order", "promised_on"
            )
        audit.save(actor, item, reason, under=now.order)
