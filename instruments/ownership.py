"""Moving instruments between customers, merging duplicates, and which customers a login serves.

None of it touches a record or a certificate: those stay with the customer that they were made for.
"""

from collections.abc import Iterable

from django.db.models import Q

from accounts import audit
from accounts.models import KEEPERS, Role, User
from common.problems import InputError, Refusal, stale
from common.text import say
from instruments.models import NO_SERIAL, Customer, FurtherCustomer, Instrument


def _require_current(*rows: Customer | Instrument) -> None:
    for row in rows:
        row.refresh_from_db()
        if row.merged_into:
            text = say("{name} has been merged into {other}.", name=row, other=row.merged_into)
            raise Refusal(text, "wrong_state")


def move(
    actor: User, instruments: Iterable[Instrument], customer: Customer, reason: str, is_correction: bool = False
) -> None:
    """All of them or none.

    The agreed interval and the asset number stay behind with the former owner, unless the move only corrects a mistake.
    An asset number that stands in for a serial number goes along.
    """
    actor.require(*KEEPERS)
    reason, clashes = audit.need_reason(reason), []
    with audit.changing():
        _require_current(customer)
        for instrument in instruments:
            _require_current(instrument)
            if instrument.customer_id == customer.pk:
                continue
            if instrument.twin_at(customer):
                text = say("{customer} already has {name}. Merge the two instead.", customer=customer, name=instrument)
                clashes.append(Refusal(text, "repeated").at())
                continue
            for own in (instrument, *instrument.duplicates.all()):
                own.customer = customer
                if not is_correction:
                    own.interval_months, own.asset_number = None, own.asset_number if own.serial in NO_SERIAL else ""
                audit.save(actor, own, reason)
        if clashes:
            raise InputError(clashes)


def _require_mergeable(duplicate: Customer | Instrument, kept: Customer | Instrument) -> None:
    _require_current(duplicate, kept)
    if duplicate == kept:
        raise Refusal(say("Choose another entry than the duplicate itself."))
    # It would be issued with the duplicate's particulars.
    if record := duplicate.records.exclude(state__in=("approved", "cancelled")).first():
        raise Refusal(say("Finish or cancel record {number} first.", number=record.number), "wrong_state")


def merge_instruments(actor: User, duplicate: Instrument, kept: Instrument, reason: str) -> None:
    """The duplicate leaves the lists, and its history shows on the page of the one that is kept."""
    actor.require(Role.MANAGER)
    reason = audit.need_reason(reason)
    with audit.changing():
        _require_mergeable(duplicate, kept)
        for own in (*duplicate.duplicates.all(), duplicate):
            own.merged_into, own.customer = kept, kept.customer
            audit.save(actor, own, reason)
        kept.interval_months = kept.interval_months or duplicate.interval_months
        audit.save(actor, kept, reason)


def merge_customers(actor: User, duplicate: Customer, kept: Customer, reason: str) -> None:
    """For one customer that was registered twice. From then on, the logins of either see the certificates of both."""
    actor.require(Role.MANAGER)
    reason = audit.need_reason(reason)
    with audit.changing():
        _require_mergeable(duplicate, kept)
        for instrument in Instrument.objects.current().filter(customer=duplicate).order_by("id"):
            if (twin := instrument.twin_at(kept)) and not instrument.is_unmarked:
                merge_instruments(actor, instrument, twin, reason)
            else:
                move(actor, [instrument], kept, reason, is_correction=True)
        for own in (*duplicate.duplicates.all(), duplicate):
            own.merged_into = kept
            audit.save(actor, own, reason)


def share(actor: User, customer: Customer, login: User, in_force: bool = True) -> None:
    """Let another customer's login see this customer too, or end that."""
    actor.require(Role.MANAGER)
    with audit.changing():
        if not hasattr(login, "contact"):
            raise Refusal(say("{name} is not a customer's login.", name=login.username), path="login")
        if in_force and customer.pk in Customer.ids_served_by(login):
            raise Refusal(say("{name} already sees this customer.", name=login.username), path="login")
        own = Q(customer=customer) | Q(customer__merged_into=customer)
        granted = list(FurtherCustomer.objects.filter(own, user=login))
        if not granted and not in_force:
            raise stale()
        for grant in granted or [FurtherCustomer(user=login, customer=customer)]:
            grant.in_force = in_force
            audit.save(actor, grant, under=customer)
