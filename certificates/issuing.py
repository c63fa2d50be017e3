"""Each change of a certificate's status."""

import secrets
from datetime import date
from typing import Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.urls import reverse
from django.utils import timezone

from accounts import audit
from accounts.models import Counter, Laboratory, Role, StoredFile, User
from accounts.numbering import next_number
from budgets.authority import authority
from certificates import jobs, sealing
from certificates.dcc import dcc_xml
from certificates.due import refresh_due_date
from certificates.models import Certificate, Kind, SealKey, Status
from certificates.paper import Paper
from common.problems import Refusal
from common.text import say
from records.models import Record

SERIES_PREFIX = "certificate "
WITHDRAWERS = (Role.SIGNATORY, Role.MANAGER)


def open_certificate(record: Record, actor: User, urgent: bool, **_: Any) -> None:
    """Runs inside the approving transaction, so the number is used if and only if the approval stands."""
    assert record.snapshot
    assert record.calibrated_on
    sealing.require_usable(sealing.current_key())
    today, token = timezone.localdate(), secrets.token_urlsafe(16)
    kind, valid_until = record.snapshot.content.kind_and_validity
    number = next_number(_pattern(kind), today, lambda series: Counter.take(SERIES_PREFIX + series))
    if Certificate.objects.filter(number=number).exists():
        raise Refusal(say("The number {number} is taken. A manager must change the pattern of numbers.", number=number))
    certificate = Certificate.objects.create(
        number=number,
        record=record,
        snapshot=record.snapshot,
        customer_id=record.customer_id,
        instrument_id=record.instrument_id,
        replaces=record.amends.certificate if record.amends else None,
        token=token,
        verify_url=settings.PUBLIC_URL + reverse("verify", args=[token]),
        verdict=record.verdict,
        kind=kind,
        valid_until=valid_until,
        calibrated_on=record.calibrated_on,
        issued_on=today,
        urgent=urgent,
        retry_at=jobs.after_sweeps(1),
    )
    changes = [audit.change("number", None, number), audit.change("snapshot", None, record.snapshot.sha256)]
    changes += [audit.change(name, None, getattr(certificate, name)) for name in ("issued_on", "verify_url")]
    audit.log(actor, "created", certificate, changes)
    jobs.wake("issue", [certificate.pk], urgent)


def _pattern(kind: str) -> str:
    """Each kind of document has its own series of numbers."""
    if kind == Kind.CALIBRATION:
        return str(Laboratory.current().number_pattern)
    authorisation = authority()
    assert authorisation  # the release check has seen to that
    return str(authorisation.notice_pattern if kind == Kind.NOTICE else authorisation.certificate_pattern)


def issue(pk: int) -> None:
    """Render, seal and store a pending certificate. Safe to run twice, even at the same time."""
    pending = Certificate.objects.filter(pk=pk, status=Status.PENDING)
    certificate = (
        pending.select_related("snapshot", "record__procedure", "replaces")
        .defer("record__cells", "record__procedure__source")
        .first()
    )
    if certificate is None:
        return
    try:
        key = sealing.current_key()
        file, xml = sealed_file(Paper.of(certificate, key.self_signed), key)
        dcc = StoredFile.write(xml, "application/xml")
    except Exception as error:
        later = jobs.after_sweeps(2 ** min(certificate.failures, 6))
        pending.update(error=jobs.cause_of(error), failures=certificate.failures + 1, retry_at=later)
        return
    # The file is whole on disk before any row points at it. Of two workers, the first to get here wins.
    with audit.changing():
        if won := pending.exists():
            file.register()
            dcc.register()
            _set_status(None, certificate, Status.VALID, "issued", file=file, dcc=dcc, error=None)
            for replaced in _predecessors(certificate):
                _set_status(None, replaced, Status.REPLACED, "replaced", certificate.number)
            refresh_due_date(certificate.instrument_id)
    if not won:
        discard_unless_registered(file)


def sealed_file(paper: Paper, key: SealKey) -> tuple[StoredFile, bytes]:
    """The PDF, written to the store but not yet registered, and the DCC that is attached to it."""
    xml = dcc_xml(paper)
    return StoredFile.write(sealing.seal(paper.pdf({"dcc.xml": xml}), key), "application/pdf"), xml


def discard_unless_registered(file: StoredFile) -> None:
    if not StoredFile.objects.filter(pk=file.pk).exists():
        default_storage.delete(file.name)


def _predecessors(certificate: Certificate) -> list[Certificate]:
    """Those that it replaces and that still stand. One that was never issued ends as replaced too."""
    found, earlier = [], certificate.replaces_id
    while earlier:
        found.append(Certificate.objects.get(pk=earlier))
        earlier = found[-1].replaces_id
    return [old for old in found if old.status in (Status.VALID, Status.PENDING)]


def _set_status(
    actor: User | None, certificate: Certificate, status: Status, action: str, reason: str = "", **fields: Any
) -> None:
    changes = [audit.change("status", certificate.status, status.value)]
    changes += [audit.change(name, None, value.pk) for name, value in fields.items() if isinstance(value, StoredFile)]
    changes += [audit.change(name, None, value) for name, value in fields.items() if isinstance(value, date)]
    for name, value in {"status": status, **fields}.items():
        setattr(certificate, name, value)
    certificate.save(update_fields=["status", *fields])
    audit.log(actor, action, certificate, changes, reason)


def withdraw(actor: User, certificate: Certificate, reason: str) -> None:
    """The file stays. The public page and the portal say that it no longer holds, and why."""
    actor.require(*WITHDRAWERS)
    reason = audit.need_reason(reason)
    with audit.changing():
        certificate.refresh_from_db()
        if certificate.status not in (Status.VALID, Status.PENDING):
            raise Refusal(say("This certificate has already been replaced or withdrawn."), "wrong_state")
        facts = {"withdrawn_on": timezone.localdate(), "withdrawal_reason": reason, "error": None}
        _set_status(actor, certificate, Status.WITHDRAWN, "withdrawn", reason, **facts)
        refresh_due_date(certificate.instrument_id)


def requeue_pending() -> None:
    """Queue again what a lost message, a dead worker or a passing fault has left pending."""
    overdue = Certificate.objects.filter(status=Status.PENDING, retry_at__lte=timezone.now())
    found = dict(overdue.order_by("-urgent", "id").values_list("id", "urgent")[: jobs.MOST_AT_ONCE])
    Certificate.objects.filter(pk__in=found).update(retry_at=jobs.after_sweeps(1))
    for urgent in (True, False):
        jobs.wake("issue", [pk for pk in found if found[pk] == urgent], urgent)
