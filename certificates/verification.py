"""Checks that nothing stored has changed, and that every certificate still follows from its readings."""

import math
from collections.abc import Iterator

from django.db.models import Max, Q, Sum

from accounts import audit
from accounts.append_only import missing_triggers
from accounts.models import Counter, StoredFile
from budgets.engine.compute import compute
from budgets.engine.outcome import Result
from budgets.models import ProcedureVersion
from certificates.issuing import SERIES_PREFIX
from certificates.models import Certificate
from common.hashing import digest
from common.problems import InputError, Refusal
from records.models import Record, Signature, Snapshot, State


def faults() -> Iterator[str]:
    """Each names what differs. It can run while the laboratory works."""
    yield from (f"the database trigger {name} is missing" for name in missing_triggers())
    yield from audit.chain_faults()
    for file in StoredFile.objects.iterator():
        try:
            file.read()
        except Refusal as refusal:
            owner = Certificate.objects.filter(Q(file=file) | Q(readable_copy=file)).first()
            yield f"certificate {owner}: {refusal}" if owner else str(refusal)
    for version in ProcedureVersion.objects.all():
        if digest(version.source) != version.sha256:
            yield f"procedure {version} does not match its hash"
    for snapshot in Snapshot.objects.iterator(chunk_size=100):
        if digest(snapshot.data) != snapshot.sha256:
            yield f"record {snapshot.record}: snapshot {snapshot.pk} does not match its hash"
    with audit.changing():
        taken = Counter.objects.filter(scope__startswith=SERIES_PREFIX).aggregate(Sum("value"))["value__sum"] or 0
        count, last = Certificate.objects.count(), Certificate.objects.aggregate(Max("id"))["id__max"] or 0
        orphans = list(Record.objects.filter(state=State.APPROVED, certificate=None).values_list("number", flat=True))
    if taken != count:
        yield f"{taken} certificate numbers were taken, and there are {count} certificates"
    yield from (f"record {number} is approved and has no certificate" for number in orphans)
    for pk in list(Certificate.objects.filter(pk__lte=last).order_by("id").values_list("id", flat=True)):
        yield from _certificate_faults(pk)


def _certificate_faults(pk: int) -> Iterator[str]:
    with audit.changing():  # the row and its history are read at one moment
        certificate = Certificate.objects.select_related("snapshot", "record__procedure").get(pk=pk)
        logged = {c["field"]: c["new"] for entry in audit.history(certificate) for c in entry.changes}
    yield from (f"certificate {certificate}: {fault}" for fault in _differences(certificate, logged))


def _differences(certificate: Certificate, logged: dict[str, str]) -> Iterator[str]:
    snapshot = certificate.snapshot
    stored = {
        "number": certificate.number,
        "status": certificate.status,
        "snapshot": snapshot.sha256,
        "file": certificate.file_id,
        "dcc": certificate.dcc_id,
        "readable_copy": certificate.readable_copy_id,
    }
    for name, value in stored.items():
        if value != (expected := logged.get(name, "pending" if name == "status" else None)):
            yield f"its {name} is {value}, and the audit trail has {expected}"
    signed = dict(snapshot.signatures.values_list("step", "signed_hash"))
    yield from (
        f"it is not signed as {step} for this snapshot"
        for step in Signature.Step.values
        if signed.get(step) != snapshot.sha256
    )
    try:
        content, version = snapshot.content, certificate.record.procedure
        if certificate.verdict != (content.outcome.verdict or ""):
            yield f"its verdict is {certificate.verdict or None}, and its snapshot has {content.outcome.verdict}"
        if content.procedure_sha256 != version.sha256:
            yield f"its snapshot was not computed with {version}"
        again = {result.key: result for result in compute(content.sheet, version.definition).results}
    except (Refusal, InputError, ValueError) as error:
        yield f"it cannot be recomputed: {error}"
        return
    for result in content.outcome.results:
        if not _agree(result, new := again.pop(result.key, None)):
            yield f"{result.key} was {_stated(result)} and recomputes as {_stated(new)}"
    yield from (f"{key} is missing from its results" for key in again)


def _agree(old: Result, new: Result | None) -> bool:
    """The last bits of u may differ between machines; what is printed may not."""
    return (
        new is not None
        and new.reports(old.reported.value, old.reported.U)
        and old.verdict == new.verdict
        and all(math.isclose(a or 0, b or 0, rel_tol=1e-9) for a, b in ((old.value, new.value), (old.u, new.u)))
    )


def _stated(result: Result | None) -> str:
    return (
        f"{result.reported.value} (U = {result.reported.U}, u = {result.u}, {result.verdict})" if result else "nothing"
    )
