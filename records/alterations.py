"""Where a record, its snapshots, its signatures or its attachments differ from the audit trail."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from accounts import audit
from accounts.models import AuditEntry, User
from accounts.replay import Replay, differing, missing_rows, readable_changes
from common.hashing import digest
from instruments.models import Instrument
from records.entry.editing import all_cells
from records.models import Record, Signature, Snapshot, State

MOST_CELLS_NAMED = 20


def alterations(replay: Replay) -> Iterator[str]:
    yield from missing_rows(Record)
    for record in Record.objects.select_related("procedure", "amends").order_by("id").iterator(chunk_size=100):
        entries = list(audit.history(record))
        if not entries or entries[0].action != "created":
            yield f"record {record}: the audit trail does not know it"
            continue
        snapshots = list(record.snapshots.order_by("id"))
        faults = (
            *_facts(record, entries, replay),
            *_cells(record, entries),
            *_snapshots(record, snapshots, entries, replay),
            *_attachments(record, entries),
        )
        yield from (f"record {entries[0].subject_name}: {fault}" for fault in faults)


def _logged(entry: AuditEntry) -> dict[str, Any]:
    return {change["field"]: change["new"] for change in readable_changes(entry)}


def _facts(record: Record, entries: list[AuditEntry], replay: Replay) -> Iterator[str]:
    opened, amended = entries[0], record.amends
    logged: dict[str, Any] = _logged(opened) | {"number": opened.subject_name, "state": State.DRAFT.value}
    logged["technician"] = amended.technician_id if amended else opened.actor_id
    logged["reason for amending"] = opened.reason
    contributors = set(amended.contributors if amended else [opened.actor_id])
    for entry in entries:
        if entry.action in ("entered", "imported", "carried", "readdressed", "submitted"):
            contributors.add(entry.actor_id)
        if entry.action in ("reassigned", "readdressed"):
            logged |= _logged(entry)
        if entry.action in ("submitted", "checked", "approved", "returned", "cancelled"):
            logged["state"] = _logged(entry).get("state")
        if entry.action == "submitted":
            logged |= {"technician": entry.actor_id, "reason for returning": ""}
        elif entry.action == "returned":
            logged["reason for returning"] = entry.reason
    # Release 0.1.0 logged the instrument by its name alone.
    instrument = replay.of(Instrument, record.instrument_id).values_at(opened.id)
    logged |= {"contributors": sorted(filter(None, contributors)), "customer": instrument.get("customer")}
    logged |= {name.removeprefix("records.record."): new for name, new in logged.items() if "." in name}
    named = Instrument(**{name: instrument.get(name) or "" for name in ("name", "model", "serial", "asset_number")})
    if logged.get("instrument") != str(named):  # release 0.1.0 never named it by its asset number
        named.asset_number = ""
    stored = {
        "number": record.number,
        "state": record.state,
        "instrument": str(named),
        "certificate_name": record.certificate_name,
        "certificate_address": record.certificate_address,
        "lot": record.lot,
        "customer": record.customer_id,
        "procedure": str(record.procedure),
        "amends": amended and amended.number,
        "technician": record.technician_id,
        "contributors": sorted(record.contributors),
        "reason for amending": record.amendment_reason,
        "reason for returning": record.returned_reason,
    }
    yield from differing(stored, logged)


def _cells(record: Record, entries: list[AuditEntry]) -> Iterator[str]:
    logged: dict[str, str] = dict(_logged(entries[0]).get("cells") or {})
    for entry in entries:
        for change in readable_changes(entry) if entry.action in ("entered", "imported", "carried") else ():
            path = change["field"]
            if change["old"] != logged.get(path, ""):
                had = f"and the audit trail had {logged.get(path)}"
                yield f"its cell {path} was {change['old']} before entry {entry.id}, {had}"
            logged[path] = change["new"]
    stored = all_cells(record)
    differ = [path for path in stored | logged if stored.get(path, "") != logged.get(path, "")]
    for path in differ[:MOST_CELLS_NAMED]:
        yield f"its cell {path} is {stored.get(path)}, and the audit trail has {logged.get(path) or None}"
    if len(differ) > MOST_CELLS_NAMED:
        yield f"{len(differ) - MOST_CELLS_NAMED} further cells differ from the audit trail"


def _snapshots(record: Record, snapshots: list[Snapshot], entries: list[AuditEntry], replay: Replay) -> Iterator[str]:
    submissions: list[list[AuditEntry]] = []  # each with the signings that followed it
    for entry in entries:
        if entry.action == "submitted":
            submissions.append([entry])
        elif entry.action in Signature.Step.values and submissions:
            submissions[-1].append(entry)
    if len(snapshots) != len(submissions):
        yield f"it has {len(snapshots)} snapshots, and the audit trail has {len(submissions)}"
    if record.snapshot_id != (snapshots[-1].pk if snapshots else None):
        yield f"it points at snapshot {record.snapshot_id}, which is not its newest"
    for snapshot, (submitted, *signings) in zip(snapshots, submissions, strict=False):
        if digest(snapshot.data) != snapshot.sha256:
            yield f"snapshot {snapshot.pk} does not match its hash"
        elif snapshot.sha256 != _logged(submitted).get("snapshot"):
            yield f"snapshot {snapshot.pk} is not the one that was submitted"
        else:
            yield from _links(record, snapshot)
        yield from _signatures(snapshot, signings, replay)


def _links(record: Record, snapshot: Snapshot) -> Iterator[str]:
    content = snapshot.content
    linked = sorted(snapshot.standards.values_list("pk", flat=True))
    if linked != (used := sorted({standard.id for standard in content.standards})):
        yield f"snapshot {snapshot.pk} is linked to the standards {linked}, and it used {used}"
    if content.procedure_sha256 != record.procedure.sha256:
        yield f"snapshot {snapshot.pk} was not computed with {record.procedure}"
    if snapshot.pk == record.snapshot_id and record.verdict != (content.outcome.verdict or ""):
        yield f"its verdict is {record.verdict or None}, and its snapshot has {content.outcome.verdict}"


def _signatures(snapshot: Snapshot, signings: list[AuditEntry], replay: Replay) -> Iterator[str]:
    signatures = {signature.step: signature for signature in snapshot.signatures.all()}
    for entry in signings:
        if (signature := signatures.pop(entry.action, None)) is None:
            yield f"its signature as {entry.action} is gone"
            continue
        signer = replay.of(User, entry.actor_id).values_at(entry.id)
        stored = {"signer": signature.user_id, "name": signature.name, "position": signature.position}
        stored |= {"signature": signature.image_id, "hash": signature.signed_hash, "time": signature.at}
        logged = signer | {"signer": entry.actor_id, "name": entry.actor_name, "hash": _logged(entry).get("snapshot")}
        logged["time"] = signature.at if abs(entry.at - signature.at) < timedelta(seconds=30) else entry.at
        yield from (f"the signature as {entry.action}: {fault}" for fault in differing(stored, logged))
    yield from (f"the audit trail does not know its signature as {step}" for step in signatures)


def _attachments(record: Record, entries: list[AuditEntry]) -> Iterator[str]:
    logged = set(record.amends.attachments.filter(used=True).values_list("name", "file")) if record.amends else set()
    for entry in entries:
        logged |= {(c["field"], c["new"]) for c in readable_changes(entry)[:1] if entry.action == "attached"}
    stored = set(record.attachments.filter(used=True).values_list("name", "file"))
    yield from (f"the audit trail does not know its attachment {name}" for name, _ in sorted(stored - logged))
    yield from (f"its attachment {name} is gone" for name, _ in sorted(logged - stored))
