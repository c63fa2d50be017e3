"""An item between receipt and hand-back: its record, its technician, or why it goes back uncalibrated."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from accounts import audit
from accounts.models import KEEPERS, Laboratory, Role, User
from budgets.catalogue import find_version
from budgets.models import ProcedureVersion
from common.problems import InputError, Refusal
from common.text import Text, say
from orders.models import Item, Order, Stage
from orders.rows import require_fit
from records.entry import alike, editing, set_ups
from records.models import Addressee, Record
from records.review import workflow
from records.sheet.kinds import KINDS

OPENABLE = (Stage.RECEIVED, Stage.WITHDRAWN)


def at_stage(items: Sequence[Item], stages: Sequence[Stage], cause: Text) -> list[Item]:
    """The items as they are now. Call inside `audit.changing()`. Raises InputError for each at another stage."""
    now = list(Item.objects.with_stages().filter(pk__in=[item.pk for item in items]).order_by("id"))
    if not now:
        raise Refusal(say("Tick at least one instrument."), "empty", "items")
    texts = [say("{name}: {cause}", name=item, cause=cause) for item in now if item.stage not in stages]
    if texts:
        raise InputError(Refusal(text, "wrong_state").at() for text in texts)
    return now


@dataclass
class Group:
    """Items that seem identical, with the set-ups that their model has had."""

    items: list[Item]
    version: ProcedureVersion
    offers: list[set_ups.Offer]

    @property
    def proven(self) -> set_ups.Offer | None:
        """The set-up that every one of them had last time. No other is ever chosen for the technician."""
        ids = {item.instrument.kept.pk for item in self.items}
        return next((offer for offer in self.offers if ids <= offer.last_of), None)


def _likeness(item: Item) -> tuple[object, ...]:
    written = ("".join(text.casefold().split()) for text in (item.instrument.kept.model, item.range))
    return item.order_id, item.procedure, item.kind, *written


def groups(order: Order) -> Iterator[Group]:
    """Of the items that need a record. Those that had different set-ups last time are kept apart."""
    alike_items = defaultdict(list)
    for item in order.items.with_stages().order_by("position"):
        if item.stage in OPENABLE:
            alike_items[_likeness(item)].append(item)
    for items in alike_items.values():
        version = find_version(items[0].procedure)
        offers = set_ups.offers([item.instrument.kept for item in items], {version.code: version})
        had = {pk: offer.record.pk for offer in offers for pk in offer.last_of}
        are_mixed, parts = len(set(had.values())) > 1, defaultdict(list)
        for item in items:
            parts[had.get(item.instrument.kept.pk) if are_mixed else None].append(item)
        yield from (Group(part, version, offers) for part in parts.values())


def _requested_cells(item: Item, version: ProcedureVersion) -> dict[str, str]:
    order = item.order
    cells = {
        "header.received_on": order.received_on.isoformat(),
        "header.place": order.place or Laboratory.current().name,
    }
    if order.decision_rule:
        cells["decision_rule"] = order.decision_rule
    if item.kind == Item.Kind.VERIFICATION and (verification := version.definition.verification):
        cells["kind"] = item.kind
        if (months := _agreed_months(item)) and months < verification.months:
            cells["months"] = str(months)
    return cells


def _agreed_months(item: Item) -> int | None:
    return item.order.interval_months or item.instrument.kept.interval_months


def open_records(actor: User, items: Sequence[Item], like: Record | None = None) -> list[Item]:
    """Open one record each for identical items, with the set-up of `like`. They become the actor's work."""
    actor.require(Role.TECHNICIAN)
    with audit.changing():
        items = at_stage(items, OPENABLE, say("It has a record already, or has gone back."))
        first, order, version = items[0], items[0].order, find_version(items[0].procedure)
        if len(set(map(_likeness, items))) > 1:
            text = say("Records are opened together only for one model, range, procedure and service.")
            raise Refusal(text, path="items")
        wanted = version.code, first.instrument.kept.model.casefold()
        if like and (like.procedure.code, like.instrument.model.casefold()) != wanted:
            text = say("Record {number} is of another model or procedure.", number=like.number)
            raise Refusal(text, path="like")
        require_fit(version, first.kind)
        set_up = set_ups.lent_by(like, version) if like else None
        records = [alike.unsaved_with(actor, item.instrument, version, set_up) for item in items]
        for item, record in zip(items, records, strict=True):
            editing.preset(record, _requested_cells(item, version))
            record.address_to(Addressee(order.customer, order.certificate_name, order.certificate_address))
        alike.open_together(actor, records)
        for item, record in zip(items, records, strict=True):
            item.record, item.technician = record, actor
            audit.save(actor, item, under=order)
    return items


def departures(item: Item, record: Record) -> Iterator[Text]:
    """Where a record is not what the order asks for. Either may have been changed since the record was opened."""
    order = item.order
    if order.rule and order.decision_rule != (
        record.cells.get("decision_rule") or record.procedure.definition.decision_rule
    ):
        yield say("The order asks for another decision rule. {rule}", rule=order.rule)
    if item.kind != (record.cells.get("kind") or Item.Kind.CALIBRATION):
        yield say("The order asks for another service: {kind}.", kind=KINDS[item.kind])
    if order.on_site and record.place != order.place:
        yield say("The order asks for calibration on site, at {place}.", place=order.place)
    yield from _withdrawn_requests(order, record)
    allowed, agreed = record.procedure.definition.verification, _agreed_months(item)
    is_verified = record.cells.get("kind") == Item.Kind.VERIFICATION
    if allowed and agreed and is_verified and int(record.cells.get("months", allowed.months)) > agreed:
        yield say("The verification would hold longer than the agreed {count} months.", count=agreed)
    if record.received_on != order.received_on:
        yield say("The order was received on {day}.", day=order.received_on)
    asked = order.customer.kept, order.certificate_name, order.certificate_address
    if (record.customer.kept, record.certificate_name, record.certificate_address) != asked:
        name, address = asked[1] or asked[0].name, asked[2] or asked[0].address
        yield say("The order asks for a certificate made out to {name}, {address}.", name=name, address=address)


def _withdrawn_requests(order: Order, record: Record) -> Iterator[Text]:
    changes = [change for entry in audit.history(order).filter(action="changed") for change in entry.changes]
    former = {(change["field"].removeprefix("orders.order."), change["old"]) for change in changes if change["old"]}
    if not order.decision_rule and ("decision_rule", record.cells.get("decision_rule")) in former:
        yield say("The order no longer asks for this decision rule.")
    sites = (order.site, order.customer.kept.address[:200])
    is_a_site = record.place in sites or ("site", record.place) in former
    if not order.on_site and ("on_site", True) in former and is_a_site:
        yield say("The order no longer asks for calibration on site.")


def item_of(record: Record) -> Item | None:
    return Item.objects.select_related("order__customer").filter(record__in=record.lineage()).first()


def unmet_requests(record: Record, **_: Any) -> list[Text]:
    """An amendment may well be made out to someone else than its order said."""
    item = None if record.amends_id else item_of(record)
    return list(departures(item, record)) if item else []


def reassign(actor: User, items: Sequence[Item], technician: User, reason: str = "") -> None:
    """Their drafts go with them."""
    actor.require(*KEEPERS)
    workflow.require_technician(technician)
    with audit.changing():
        cause = say("Only work that has not been submitted can be reassigned.")
        for item in at_stage(items, (Stage.RECEIVED, Stage.IN_WORK), cause):
            if item.live_record:
                workflow.reassign(actor, item.live_record, technician, reason)
            item.technician = technician
            audit.save(actor, item, reason, under=item.order)


def leave_uncalibrated(actor: User, items: Sequence[Item], reason: str) -> None:
    """Their drafts are cancelled. The customer sees the reason."""
    actor.require(*KEEPERS)
    reason = audit.need_reason(reason)
    with audit.changing():
        cause = say("It is in review, has a certificate, or is going back already.")
        for item in at_stage(items, (*OPENABLE, Stage.IN_WORK), cause):
            if item.record and item.stage == Stage.IN_WORK:
                workflow.cancel(actor, item.record, reason)
            item.uncalibrated_reason = reason
            audit.save(actor, item, under=item.order)


def resume(actor: User, items: Sequence[Item], reason: str) -> None:
    """They are to be calibrated after all."""
    actor.require(*KEEPERS)
    with audit.changing():
        for item in at_stage(items, [Stage.UNCALIBRATED], say("It is not waiting to go back uncalibrated.")):
            item.uncalibrated_reason = ""
            audit.save(actor, item, audit.need_reason(reason), under=item.order)


def follow_amendment(record: Record, actor: User, **_: Any) -> None:
    """Runs inside the approving transaction."""
    if record.amends_id and (item := Item.objects.filter(record=record.amends_id).first()):
        item.record = record
        audit.save(actor, item, record.amendment_reason, under=item.order)
