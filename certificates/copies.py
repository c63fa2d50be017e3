"""Readable copies of the certificates that release 0.1.0 issued, in which some PDF readers show no Chinese.

An issued file never changes. Its copy is a second sealed file, made from the same snapshot and signatures.
"""

from urllib.parse import urlsplit

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from accounts import audit
from accounts.models import Role, User
from certificates import issuing, jobs, sealing
from certificates.models import Certificate, CopyState, Status
from certificates.paper import Paper
from common.text import Text, say


def request_all(actor: User | None) -> list[int]:
    """Queue a copy of each certificate that needs one. An actor of None is the operator, who makes them at once."""
    if actor:
        actor.require(Role.MANAGER)
    with audit.changing():
        sealing.require_usable(sealing.current_key())
        needed = Certificate.objects.filter(copy_state__in=(CopyState.NEEDED, CopyState.QUEUED))
        ids = list(needed.order_by("-id").values_list("id", flat=True))
        needed.update(copy_state=CopyState.QUEUED, copy_error=None, copy_requested_by=actor)
        needed.update(retry_at=jobs.after_sweeps(1))
        if actor:
            jobs.wake("make_readable_copy", ids[: jobs.MOST_AT_ONCE])
    return ids


def requeue_waiting() -> None:
    """The next few hundred, newest first, and any whose message was lost."""
    waiting = Certificate.objects.filter(copy_state=CopyState.QUEUED).order_by("-id")[: jobs.MOST_AT_ONCE]
    now = timezone.now()
    overdue = [pk for pk, retry_at in waiting.values_list("id", "retry_at") if retry_at <= now]
    Certificate.objects.filter(pk__in=overdue).update(retry_at=jobs.after_sweeps(10))
    jobs.wake("make_readable_copy", overdue)


def make(pk: int) -> None:
    """Safe to run twice, even at the same time. One that fails is shown to the manager with its cause."""
    queued = Certificate.objects.filter(pk=pk, copy_state=CopyState.QUEUED)
    if (certificate := queued.select_related("snapshot", "record__procedure", "replaces").first()) is None:
        return
    try:
        key = sealing.current_key()
        paper = Paper.of(certificate, key.self_signed)
        paper.copy_notes, paper.verify_url = _notes(certificate), _reachable_url(certificate)
        file, _ = issuing.sealed_file(paper, key)
    except Exception as error:
        queued.update(copy_state=CopyState.NEEDED, copy_error=jobs.cause_of(error))
        return
    with audit.changing():
        if queued.exists():
            file.register()
            queued.update(copy_state=CopyState.MADE, readable_copy=file)
            changes = [audit.change("readable_copy", None, file.pk)]
            audit.log(certificate.copy_requested_by, "copied", certificate, changes)
    issuing.discard_unless_registered(file)


def _notes(certificate: Certificate) -> list[Text]:
    """The first stands on the cover too."""
    today = timezone.localdate()
    if certificate.status == Status.VALID:
        first = say("This is a readable copy, made on {day}.", day=today)
    else:
        first = say("This is a readable copy, made on {day}, of a certificate that no longer holds.", day=today)
    origin = say(
        "Some PDF readers show no Chinese in the file as it was issued. This copy is set anew from the same signed "
        "record, and may show more of it. The issued file has the SHA-256 {sha256}.",
        sha256=certificate.file_id,
    )
    return [first, origin]


def _reachable_url(certificate: Certificate) -> str:
    """A certificate that was issued before CALIBOOK_URL was set points at the machine itself."""
    if urlsplit(certificate.verify_url).hostname in settings.LOOPBACK_HOSTS and not settings.IS_LOCAL_ONLY:
        return settings.PUBLIC_URL + reverse("verify", args=[certificate.token])
    return certificate.verify_url
