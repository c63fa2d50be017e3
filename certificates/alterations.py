"""Where a certificate or a seal key differs from the audit trail, its snapshot or its record."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

from django.db.models import Sum
from django.utils import timezone

from accounts import audit
from accounts.models import AuditEntry, Counter
from accounts.replay import Replay, differing, missing_rows, readable_changes
from certificates.due import due_date_of
from certificates.issuing import SERIES_PREFIX
from certificates.models import Certificate, SealKey
from certificates.sealing import own_facts_of
from common.problems import Refusal
from records.models import Record, Signature, State


def alterations(replay: Replay) -> Iterator[str]:
    taken = Counter.objects.filter(scope__startswith=SERIES_PREFIX).aggregate(Sum("value"))["value__sum"] or 0
    if taken != (count := Certificate.objects.count()):
        yield f"{taken} certificate numbers were taken, and there are {count} certificates"
    orphans = Record.objects.filter(state=State.APPROVED, certificate=None).values_list("number", flat=True)
    yield from (f"record {number} is approved and has no certificate" for number in orphans)
    yield from missing_rows(Certificate)
    for certificate in Certificate.objects.select_related("snapshot", "record").order_by("id").iterator(chunk_size=100):
        faults = list(_against_the_trail(certificate))
        faults += _against_its_record(certificate)
        faults = faults or list(_due_date(certificate))  # it follows from the rest
        yield from (f"certificate {certificate}: {fault}" for fault in faults)
    yield from missing_rows(SealKey)
    for key in SealKey.objects.all():
        entries = list(audit.history(key))
        logged = _logged(entries) | {"subject": entries and entries[0].subject_name}
        stored = {"SHA-256": key.fingerprint, "subject": key.subject}
        yield from (f"seal key {key}: {fault}" for fault in differing(stored, logged))
        for name, fact in own_facts_of(key).items():
            if getattr(key, name) != fact:
                yield f"seal key {key}: its {name} is {getattr(key, name)}, and the key itself has {fact}"


def _logged(entries: list[AuditEntry]) -> dict[str, Any]:
    return {change["field"]: change["new"] for entry in entries for change in readable_changes(entry)}


def _against_the_trail(certificate: Certificate) -> Iterator[str]:
    entries = list(audit.history(certificate))
    stored = {
        "number": certificate.number,
        "status": certificate.status,
        "snapshot": certificate.snapshot.sha256,
        "file": certificate.file_id,
        "dcc": certificate.dcc_id,
        "readable_copy": certificate.readable_copy_id,
        "raw_record": None if certificate.raw_record_is_stale else certificate.raw_record_id,
        "verify_url": certificate.verify_url,
        "issued_on": certificate.issued_on,
        "withdrawn_on": certificate.withdrawn_on,
        "withdrawal_reason": certificate.withdrawal_reason,
    }
    # Release 0.1.0 did not log its dates or its address.
    logged: dict[str, Any] = {"status": "pending", "verify_url": certificate.verify_url}
    for entry in entries:
        if entry.action == "created":
            logged["issued_on"] = _day_of(entry, certificate.issued_on, _dcc_has(certificate))
        elif entry.action == "withdrawn":
            logged |= {"withdrawn_on": _day_of(entry, certificate.withdrawn_on), "withdrawal_reason": entry.reason}
    yield from differing(stored, logged | _logged(entries))
    if not certificate.verify_url.endswith(f"/{certificate.token}/"):
        yield "its token is not the one in its QR code"


def _day_of(entry: AuditEntry, stored: date | None, is_borne_out: bool = False) -> date | None:
    """The day may have been read just before midnight."""
    days = [timezone.localdate(entry.at - timedelta(seconds=seconds)) for seconds in (0, 30)]
    return stored if stored in days or is_borne_out else days[0]


def _dcc_has(certificate: Certificate) -> bool:
    """Whether its own file bears out its date of issue, which a change of time zone would otherwise put in doubt."""
    try:
        return bool(certificate.dcc) and f"issueDate>{certificate.issued_on}<".encode() in certificate.dcc.read()
    except Refusal:  # the check of the files names it
        return False


def _against_its_record(certificate: Certificate) -> Iterator[str]:
    record, snapshot = certificate.record, certificate.snapshot
    signed = dict(snapshot.signatures.values_list("step", "signed_hash"))
    for step in Signature.Step.values:
        if signed.get(step) != snapshot.sha256:
            yield f"it is not signed as {step} for this snapshot"
    replaced = Certificate.objects.filter(record=record.amends_id).values_list("pk", flat=True).first()
    links = {
        "record": (record.pk, snapshot.record_id),
        "customer": (certificate.customer_id, record.customer_id),
        "instrument": (certificate.instrument_id, record.instrument_id),
        "date of calibration": (certificate.calibrated_on, record.calibrated_on),
        "predecessor": (certificate.replaces_id, replaced),
    }
    for name, (own, expected) in links.items():
        if own != expected:
            yield f"its {name} is {own or None}, and its record gives {expected or None}"
    with suppress(Refusal):  # a snapshot that does not match its hash is named elsewhere
        if (stated := snapshot.content.kind_and_validity) != (certificate.kind, certificate.valid_until):
            own_kind = f"{certificate.kind}, valid until {certificate.valid_until}"
            yield f"it is a {own_kind}, and its snapshot has a {stated[0]}, valid until {stated[1]}"
    if certificate.verdict != record.verdict:  # which is itself held to the snapshot
        yield f"its verdict is {certificate.verdict or None}, and its snapshot has {record.verdict or None}"


def _due_date(certificate: Certificate) -> Iterator[str]:
    due = due_date_of(certificate.instrument_id)
    if certificate.due_on != (expected := due[1] if due and due[0] == certificate.pk else None):
        yield f"its due date is {certificate.due_on}, and its instrument's interval gives {expected}"
