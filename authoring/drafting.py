"""Each change of a draft procedure."""

from collections.abc import Iterator
from contextlib import contextmanager

from accounts import audit
from accounts.models import Role, User
from authoring.examination import difference, examine
from authoring.models import Draft
from budgets.catalogue import add_version
from budgets.engine.procedures.loading import MAX_SOURCE_LENGTH
from budgets.models import ProcedureVersion
from common.hashing import digest
from common.problems import InputError, Refusal, stale
from common.text import say

APPROVERS = (Role.SIGNATORY, Role.MANAGER)


def tidy(source: str) -> str:
    if len(source) > MAX_SOURCE_LENGTH:
        raise Refusal(say("The procedure is longer than {limit} characters.", limit=MAX_SOURCE_LENGTH), "too_large")
    return source.replace("\r\n", "\n").replace("\0", "").rstrip("\n") + "\n"


def start(actor: User, source: str) -> Draft:
    actor.require(Role.MANAGER)
    with audit.changing():
        draft = Draft.objects.create(source=tidy(source), author=actor, editors=[actor.pk])
        audit.log(actor, "created", draft, [audit.change("source", None, draft.source)])
    return draft


def _require_at(draft: Draft, revision: int | None, *states: Draft.State) -> None:
    draft.refresh_from_db()
    if draft.state not in states or draft.revision != revision:
        raise stale()


@contextmanager
def _at(draft: Draft, revision: int | None, *states: Draft.State) -> Iterator[None]:
    """`revision` is the one that the person has in front of them."""
    with audit.changing():
        _require_at(draft, revision, *states)
        yield
        draft.revision += 1
        draft.save()


def edit(actor: User, draft: Draft, source: str, revision: int | None) -> None:
    actor.require(Role.MANAGER)
    source = tidy(source)
    with _at(draft, revision, Draft.State.OPEN):
        if lines := difference(draft.source, source):
            old, new = (
                "\n".join(line[1:] if line[0] == sign else line for line in lines if line[0] in f"@{sign}")
                for sign in "-+"
            )
            draft.source, draft.editors = source, sorted({*draft.editors, actor.pk})
            audit.log(
                actor,
                "changed",
                draft,
                [audit.change("source", old, new), audit.change("sha256", None, digest(source))],
            )


def _require_sound(draft: Draft, revision: int | None, state: Draft.State) -> None:
    """Its examples are computed before the lock is taken. The revision shows that the text has not changed since."""
    _require_at(draft, revision, state)
    if problems := examine(draft.source).problems:
        raise InputError(problems)


def propose(actor: User, draft: Draft, revision: int | None) -> None:
    actor.require(Role.MANAGER)
    _require_sound(draft, revision, Draft.State.OPEN)
    with _at(draft, revision, Draft.State.OPEN):
        draft.state, draft.returned_reason = Draft.State.PROPOSED, ""
        audit.log(actor, "submitted", draft)


def publish(actor: User, draft: Draft, revision: int | None) -> ProcedureVersion:
    """A second person's approval makes the next version. Records keep the version that they have."""
    actor.require(*APPROVERS)
    _require_sound(draft, revision, Draft.State.PROPOSED)
    with _at(draft, revision, Draft.State.PROPOSED):
        if actor.pk in draft.editors:
            raise Refusal(say("A procedure is approved by someone who did not write it."), "own_draft")
        draft.state, draft.published = Draft.State.PUBLISHED, add_version(draft.source, draft.author, actor)
        audit.log(actor, "approved", draft, [audit.change("version", None, str(draft.published))])
    return draft.published


def send_back(actor: User, draft: Draft, revision: int | None, reason: str) -> None:
    actor.require(*APPROVERS)
    with _at(draft, revision, Draft.State.PROPOSED):
        draft.state, draft.returned_reason = Draft.State.OPEN, audit.need_reason(reason)
        audit.log(actor, "returned", draft, reason=reason)


def discard(actor: User, draft: Draft, revision: int | None) -> None:
    actor.require(Role.MANAGER)
    with _at(draft, revision, Draft.State.OPEN):
        draft.state = Draft.State.DISCARDED
        audit.log(actor, "cancelled", draft)
