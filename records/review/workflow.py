"""Each change of a record's state. Pages, the API and commands all call these."""

import copy
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from django.db.models import Q
from django.dispatch import Signal
from django.utils import timezone

from accounts import audit
from accounts.models import KEEPERS, SIGNERS, STAFF, AuditEntry, Role, User
from common.hashing import digest
from common.problems import InputError, Refusal
from common.text import say
from records.entry import alike, editing
from records.models import Addressee, Attachment, Record, SeriesPrint, Signature, Snapshot, State
from records.review.plausibility import distinct, review_hints, series_hashes
from records.review.release import blockers, release_check
from records.review.snapshots import document_of, gather
from records.sheet.evaluation import Evaluation, evaluate

# Sent with `record`, `actor` and `urgent` inside the approving transaction. The certificate takes its number there.
approved = Signal()

# Sent with `record`. A receiver answers with the texts that a signer must have seen on its page.
before_signing_unseen = Signal()

T = TypeVar("T")
_STANDING = [
    "state", "revision", "snapshot", "technician", "contributors", "verdict", "accreditation", "hint_count",
    "returned_reason",
]  # fmt: skip


def _require_state(record: Record, states: Collection[State]) -> None:
    record.refresh_from_db()
    if record.state not in states:
        raise Refusal(say("Record {number} has moved on; look at it again.", number=record.number), "wrong_state")


@contextmanager
def _from_state(record: Record, *states: State) -> Iterator[None]:
    """The state is read again under the write lock, so of two people who act at once only one succeeds."""
    with audit.changing():
        _require_state(record, states)
        yield


def _after_checking(
    record: Record, states: Collection[State], check: Callable[[], T], act: Callable[[T], None]
) -> None:
    """`check` computes without the lock. `act` follows under it, unless anything that was checked has changed since."""

    def attempt() -> bool | None:
        mark = audit.last_entry()
        _require_state(record, states)
        checked = check()
        with audit.changing():
            since = AuditEntry.objects.filter(id__gt=mark)
            others = Q(subject__startswith="record:") & ~Q(subject=audit.subject_of(record))
            if since.exclude(others if record.amends_id else others | Q(subject__startswith="certificate:")).exists():
                return None
            act(checked)
        return True

    audit.until_undisturbed(attempt)


def _move(actor: User, record: Record, state: State, action: str, reason: str = "") -> None:
    changes = [audit.change("state", record.state, state.value)]
    if record.snapshot:
        changes.append(audit.change("snapshot", None, record.snapshot.sha256))
    record.state = state
    record.revision += 1
    record.save(update_fields=_STANDING)
    audit.log(actor, action, record, changes, reason)


def _released(record: Record, person: User) -> Evaluation:
    evaluation = evaluate(record)
    if problems := blockers(release_check(evaluation, person)):
        raise InputError(problems)
    return evaluation


@dataclass(frozen=True)
class _Frozen:
    snapshot: Snapshot
    standards: list[int]
    series: set[str]


def submit(actor: User, record: Record, revision: int | None = None) -> None:
    """Freeze a snapshot. `revision` is the one that the technician has looked at."""
    actor.require(Role.TECHNICIAN)

    def freeze() -> _Frozen:
        if revision not in (None, record.revision):
            raise Refusal(say("Someone else has changed this record. Look at it again before submitting."), "stale")
        evaluation = _released(record, actor)
        record.technician, record.returned_reason = actor, ""
        record.contributors = sorted({*record.contributors, actor.pk})
        content, sheet = gather(evaluation), evaluation.typed_sheet
        content.document = document_of(record, content)
        hints = [*evaluation.all_problems(), *review_hints(record, sheet, content.outcome)]
        record.verdict, record.hint_count = content.outcome.verdict or "", len(distinct(hints))
        record.accreditation = content.document.accreditation if content.claims_accreditation else ""
        data, series = content.model_dump_json(), series_hashes(record.procedure.definition, sheet)
        snapshot = Snapshot(record=record, data=data, sha256=digest(data))
        return _Frozen(snapshot, [standard.id for standard in content.standards], set(series.values()))

    def keep(frozen: _Frozen) -> None:
        frozen.snapshot.save()
        frozen.snapshot.standards.set(frozen.standards)
        record.snapshot = frozen.snapshot
        SeriesPrint.objects.filter(record=record).delete()
        SeriesPrint.objects.bulk_create(SeriesPrint(record=record, hash=value) for value in frozen.series)
        _move(actor, record, State.SUBMITTED, "submitted")

    _after_checking(record, [State.DRAFT], freeze, keep)
    alike.carry(actor, record)


def _require_signable(actor: User, record: Record, signed_hash: str) -> None:
    if actor.pk in record.contributors:
        raise Refusal(say("Nobody checks or approves a record that they worked on."), "own_record")
    if record.snapshot is None or record.snapshot.sha256 != signed_hash:
        raise Refusal(say("Record {number} has moved on; look at it again.", number=record.number), "stale")
    _released(record, actor)


def _sign(actor: User, record: Record, signed_hash: str, state: State) -> None:
    assert record.snapshot
    Signature.objects.create(
        snapshot=record.snapshot,
        step=state.value,
        signed_hash=signed_hash,
        user=actor,
        name=actor.name,
        position=actor.position,
        image_id=actor.signature_id,
        at=timezone.now(),
    )
    _move(actor, record, state, state.value)


def check(actor: User, record: Record, signed_hash: str) -> None:
    """`signed_hash` is that of the snapshot which the reviewer has looked at."""
    actor.require(Role.REVIEWER)
    _after_checking(
        record,
        [State.SUBMITTED],
        lambda: _require_signable(actor, record, signed_hash),
        lambda _: _sign(actor, record, signed_hash, State.CHECKED),
    )


def approve(actor: User, record: Record, signed_hash: str, urgent: bool = True) -> None:
    """A signatory who is also a reviewer checks and approves in one action."""
    actor.require(Role.SIGNATORY)

    def require_signable() -> None:
        if record.state == State.SUBMITTED and not actor.has_role(Role.REVIEWER):
            raise Refusal(say("A reviewer must check this record first."), "wrong_state")
        _require_signable(actor, record, signed_hash)

    def sign_and_number(_: None) -> None:
        if record.state == State.SUBMITTED:
            _sign(actor, record, signed_hash, State.CHECKED)
        _sign(actor, record, signed_hash, State.APPROVED)
        approved.send(Record, record=record, actor=actor, urgent=urgent)

    _after_checking(record, [State.SUBMITTED, State.CHECKED], require_signable, sign_and_number)


def states_to_sign(user: User) -> list[State]:
    steps = {State.SUBMITTED: Role.REVIEWER, State.CHECKED: Role.SIGNATORY}
    return [state for state, role in steps.items() if user.has_role(role)]


def sign(actor: User, record: Record, signed_hash: str, urgent: bool = True) -> None:
    """Take the record as far as this person's roles allow."""
    if actor.has_role(Role.SIGNATORY):
        approve(actor, record, signed_hash, urgent)
    else:
        check(actor, record, signed_hash)


def send_back(actor: User, record: Record, reason: str) -> None:
    """Reviewers and signatories return a record; its own technician may take it back."""
    if actor.pk != record.technician_id:
        actor.require(*SIGNERS)
    with _from_state(record, State.SUBMITTED, State.CHECKED):
        record.returned_reason = audit.need_reason(reason)
        _move(actor, record, State.DRAFT, "returned", record.returned_reason)


def cancel(actor: User, record: Record, reason: str) -> None:
    """A draft that will not be finished is kept, marked as cancelled."""
    actor.require(Role.TECHNICIAN, Role.MANAGER)
    with _from_state(record, State.DRAFT):
        _move(actor, record, State.CANCELLED, "cancelled", audit.need_reason(reason))


def reassign(actor: User, record: Record, technician: User, reason: str = "") -> None:
    """Put a draft on another technician's home page."""
    actor.require(*KEEPERS)
    require_technician(technician)
    with _from_state(record, State.DRAFT):
        if (before := record.technician) != technician:
            record.technician = technician
            record.revision += 1
            record.save(update_fields=["technician", "revision"])
            shown = {"old_shown": before.name, "new_shown": technician.name, "label": vars(say("Technician"))}
            audit.log(
                actor, "reassigned", record, [audit.change("technician", before.pk, technician.pk) | shown], reason
            )


def require_technician(person: User) -> None:
    if not person.has_role(Role.TECHNICIAN):
        raise Refusal(say("{name} is not an active technician.", name=person.name), path="technician")


def readdress(actor: User, record: Record, addressee: Addressee, reason: str) -> None:
    """Change whom a draft's certificate will be made out to."""
    actor.require(*KEEPERS)
    with _from_state(record, State.DRAFT):
        before = copy.copy(record)
        record.address_to(addressee)
        if changes := editing.addressing_changes(before, record):
            record.revision += 1
            record.contributors = sorted({*record.contributors, actor.pk})
            record.save(
                update_fields=["customer", "certificate_name", "certificate_address", "revision", "contributors"]
            )
            audit.log(actor, "readdressed", record, changes, audit.need_reason(reason))


def amend(
    actor: User, record: Record, reason: str, addressee: Addressee | None = None, lot: str | None = None
) -> Record:
    """A new draft with the same readings. Its certificate will replace this record's.

    It joins the `lot`, or starts one where that is blank.
    """
    actor.require(*STAFF)
    with _from_state(record, State.APPROVED):
        if other := record.amendments.exclude(state=State.CANCELLED).first():
            raise Refusal(say("Record {number} already amends this one.", number=other.number), "wrong_state")
        amendment = Record(
            customer=record.customer,
            instrument=record.instrument.kept,
            procedure=record.procedure,
            technician=record.technician,
            contributors=record.contributors,
            amends=record,
            amendment_reason=audit.need_reason(reason),
            lot=lot or "",
        )
        asked = addressee or Addressee(None)
        if asked.customer in (None, record.customer):  # what is not given stays as it was
            asked = Addressee(None, asked.name or record.certificate_name, asked.address or record.certificate_address)
        amendment.address_to(asked)
        editing.create(actor, amendment, editing.all_cells(record), amendment.amendment_reason, starts_lot=lot == "")
        for attachment in record.attachments.filter(used=True).order_by("id"):
            Attachment.objects.create(record=amendment, file_id=attachment.file_id, name=attachment.name, used=True)
    return amendment
