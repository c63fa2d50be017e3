"""The audit trail: who changed what, when, from what, to what and why, in one hash chain."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from django.db import IntegrityError, connection, models, transaction
from django.utils import timezone

from accounts import addresses
from accounts.editable import Editable
from accounts.models import AuditEntry, AuditHead, User
from common.problems import Refusal, stale
from common.text import say

Change = dict[str, Any]
T = TypeVar("T")
_NEVER_LOGGED = {"id", "password", "last_login", "revision"}


@contextmanager
def changing() -> Iterator[None]:
    """A transaction that holds the laboratory's one write lock.

    The chain makes writers queue anyway. Taking the lock first gives PostgreSQL the behaviour of
    SQLite's IMMEDIATE transactions: what is read inside cannot change, and nothing can deadlock.
    """
    with transaction.atomic():
        if connection.features.has_select_for_update:
            AuditHead.objects.select_for_update().get_or_create(pk=1)
        yield


def until_undisturbed(attempt: Callable[[], T | None]) -> T:
    """For slow work, which `attempt` does without the lock. It gives None where a change by another has overtaken it.

    After three such tries it runs under the lock, where nothing can.
    """
    for _ in range(3):
        if (answer := attempt()) is not None:
            return answer
    with changing():
        if (answer := attempt()) is None and (answer := attempt()) is None:  # the first may have begun from a stale row
            raise stale()
    return answer


def last_entry() -> int:
    return AuditHead.objects.values_list("sequence", flat=True).first() or 0


@contextmanager
def one_moment() -> Iterator[None]:
    """All reads see the database as it was at the first, and no writer waits."""
    if connection.in_atomic_block:
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute(
            "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" if connection.vendor == "postgresql" else "BEGIN"
        )
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def subject_of(instance: models.Model) -> str:
    return f"{instance._meta.model_name}:{instance.pk}"


def log(
    actor: User | None, action: str, instance: models.Model, changes: Sequence[Change] = (), reason: str = ""
) -> AuditEntry:
    """Call inside `changing()`. An actor of None is Calibook itself."""
    head, _created = AuditHead.objects.select_for_update().get_or_create(pk=1)
    entry = AuditEntry(
        id=head.sequence + 1,
        at=timezone.now(),
        actor=actor,
        actor_name=actor.name if actor else "Calibook",
        action=action,
        subject=subject_of(instance),
        subject_name=str(instance),
        changes_json=json.dumps(list(changes), ensure_ascii=False, default=str),
        reason=reason,
        address=addresses.current.get(),
    )
    entry.hash = entry.chained_to(head.hash)
    entry.save(force_insert=True)
    AuditHead.objects.filter(pk=1).update(sequence=entry.id, hash=entry.hash)
    return entry


def need_reason(reason: str) -> str:
    if not reason.strip():
        raise Refusal(say("Give a reason."), "reason", "reason")
    return reason.strip()


def change(field: str, old: Any, new: Any) -> Change:
    return {"field": field, "old": old, "new": new}


def shown(change: Change, side: str) -> Any:
    """The `old` or `new` side of a change, by its name where the stored value is an id or a key."""
    return change.get(f"{side}_shown", change[side])


def save(actor: User | None, instance: models.Model, reason: str = "", under: models.Model | None = None) -> None:
    """Save a row and log each field that differs from the stored one, in the history of `under` if given.

    Raises Refusal where someone else has changed one of the same fields since the row was read.
    """
    with changing():
        stored = type(instance)._default_manager.filter(pk=instance.pk).first() if instance.pk else None
        if stored and isinstance(instance, Editable):
            _take_others_changes(instance, stored)
        try:
            with transaction.atomic():
                instance.save()
        except IntegrityError:  # a form found the name or number free, and it has been taken since
            raise stale() from None
        changes = []
        for field in logged_fields(type(instance)):
            old, new = getattr(stored, field.attname, None), getattr(instance, field.attname)
            if old != new and (old or new):
                changes.append(change(f"{instance._meta.label_lower}.{field.name}", old, new))
                if field.is_relation:
                    names = (str(getattr(row, field.name, None) or "") for row in (stored, instance))
                    changes[-1] |= dict(zip(("old_shown", "new_shown"), names, strict=True))
        if changes:
            marks = {"of": str(instance), "row": instance.pk} if under else {}
            log(actor, "changed" if stored else "created", under or instance, [one | marks for one in changes], reason)


def logged_fields(model: type[models.Model]) -> list["models.Field[Any, Any]"]:
    return [field for field in model._meta.concrete_fields if not field.generated and field.name not in _NEVER_LOGGED]


def _take_others_changes(instance: Editable, stored: models.Model) -> None:
    own = instance.changed_fields()
    for name, read in (instance.as_read or {}).items():
        if (now := getattr(stored, name)) != read:
            if name in own and getattr(instance, name) != now:
                raise stale()
            setattr(instance, name, now)


def history(instance: models.Model) -> models.QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(subject=subject_of(instance)).order_by("id")


def chain_faults() -> Iterator[str]:
    # The head is read first: entries added while this runs lie beyond it.
    head = AuditHead.objects.filter(pk=1).first() or AuditHead()
    previous, expected = "", 1
    for entry in AuditEntry.objects.filter(id__lte=head.sequence).order_by("id").iterator(chunk_size=2000):
        if entry.id != expected:
            yield f"audit entries {expected} to {entry.id - 1} are missing"
        elif entry.chained_to(previous) != entry.hash:
            yield f"audit entry {entry.id} ({entry.action}, {entry.subject_name}) does not match its hash"
        previous, expected = entry.hash, entry.id + 1
    if expected <= head.sequence:
        yield f"audit entries {expected} to {head.sequence} are missing"
    elif previous != head.hash:
        yield f"audit entry {head.sequence} is not the one that the chain ended with"
    last = AuditEntry.objects.order_by("id").last()
    if last and not AuditHead.objects.filter(sequence__gte=last.id).exists():
        yield f"audit entry {last.id} lies beyond the end of the chain"
