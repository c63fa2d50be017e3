"""What people should know before a certificate is approved, since it can never be changed afterwards."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone

from certificates import sealing
from certificates.models import SealKey
from common.problems import Problem, Refusal
from common.text import Text, say

EXPIRY_WARNING = timedelta(days=31)


def address_warning() -> Text | None:
    if not settings.IS_LOCAL_ONLY:
        return None
    return say(
        "QR codes will point for ever at {address}, which only this machine can reach. "
        "Have the operator set CALIBOOK_URL before you issue certificates to customers.",
        address=settings.PUBLIC_URL,
    )


def seal_problems() -> list[Problem]:
    """One at the level `block` stops approval."""
    key = SealKey.objects.order_by("id").last()
    if key is None:
        return []
    try:
        sealing.require_usable(key)
    except Refusal as refusal:
        return [Problem(code="seal", path="", text=refusal.text, level="block")]
    warnings = [sealing.unfitness_of(key)]
    if key.valid_until - timezone.now() <= EXPIRY_WARNING:
        day = timezone.localdate(key.valid_until)
        warnings.append(
            say("The seal key expires on {day}. Approval stops then, unless a manager uploads a new one.", day=day)
        )
    return [Problem(code="seal", path="", text=text, level="warning") for text in warnings if text]
