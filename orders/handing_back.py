"""Handing instruments and certificates back."""

from collections.abc import Iterator, Sequence

from django.utils import timezone

from accounts import audit
from accounts.models import KEEPERS, User
from certificates.models import Certificate, Certificates, Status
from common.problems import Refusal
from common.text import say
from orders.models import FINISHED, HandBack, Item, Order, Stage
from orders.work import at_stage


def hand_back(actor: User, items: Sequence[Item], handed: HandBack) -> HandBack:
    """`handed` is unsaved, and has its order, its date and who took them."""
    actor.require(*KEEPERS)
    if not handed.taken_by and not handed.tracking_number:
        raise Refusal(say("Say who took them, or give the courier's number."), "required", "taken_by")
    if not handed.order.received_on <= handed.handed_on <= timezone.localdate():
        raise Refusal(say("The hand-back lies between the day of receipt and today."), "date_order", "handed_on")
    with audit.changing():
        cause = say("It has gone already, or has neither a finished certificate nor a reason to go back uncalibrated.")
        items = at_stage([item for item in items if item.order_id == handed.order_id], FINISHED, cause)
        certificates = [item.certificate if item.stage == Stage.READY else None for item in items]
        if later := next((one for one in certificates if one and one.issued_on > handed.handed_on), None):
            text = say("Certificate {number} was issued only on {day}.", number=later.number, day=later.issued_on)
            raise Refusal(text, "date_order", "handed_on")
        handed.handed_by, handed.position = actor, handed.order.hand_backs.count() + 1
        audit.save(actor, handed, under=handed.order)
        for item, certificate in zip(items, certificates, strict=True):
            item.hand_back, item.handed_certificate = handed, certificate
            audit.save(actor, item, under=handed.order)
    return handed


def certificates_of(order: Order, user: User) -> Certificates:
    """Its items' issued certificates that the person may see. One may have been amended to another customer."""
    return Certificate.objects.visible_to(user).filter(record__item__order=order, file__isnull=False)


def certificate_files(order: Order, user: User) -> Iterator[tuple[str, bytes]]:
    """Of the valid ones."""
    valid = certificates_of(order, user).filter(status=Status.VALID).select_related("file", "readable_copy")
    if not (certificates := list(valid.order_by("record__item__position"))):
        raise Refusal(say("This order has no valid certificate yet."), "wrong_state")
    return (file for certificate in certificates for file in certificate.pdf_files())
