"""Amending many certificates for one reason."""

from collections.abc import Sequence

from accounts import audit
from accounts.models import STAFF, User
from common.problems import InputError, Problem, Refusal
from common.text import say
from instruments import ownership
from records.entry.lots import MOST_IN_A_LOT
from records.models import Addressee, Record
from records.review import workflow


def amend_many(
    actor: User, records: Sequence[Record], reason: str, addressee: Addressee | None = None, move: bool = False
) -> list[Record]:
    """All or none. With `move`, the instruments go to the addressee's customer too."""
    actor.require(*STAFF)
    reason = audit.need_reason(reason)
    if len(records) > MOST_IN_A_LOT:
        raise Refusal(say("At most {limit} records are opened at once.", limit=MOST_IN_A_LOT), "too_large")
    amendments: list[Record] = []
    problems = []
    with audit.changing():
        for record in records:
            try:
                lot = amendments[0].lot if amendments else "" if len(records) > 1 else None
                amendments.append(workflow.amend(actor, record, reason, addressee, lot))
            except Refusal as refusal:
                problems.append(_of(record, refusal.at()))
        if problems:
            raise InputError(problems)
        if move and addressee and addressee.customer:
            # One that has meanwhile gone to a third customer stays there.
            theirs = [one.instrument for one in amendments if one.amends and one.amends.is_the_owners]
            ownership.move(actor, theirs, addressee.customer, reason, is_correction=True)
    return amendments


def submit_many(actor: User, records: Sequence[Record]) -> list[Problem]:
    """Each by itself. The answer says why any stayed a draft."""
    problems = []
    for record in records:
        try:
            workflow.submit(actor, record)
        except (Refusal, InputError) as error:
            problems.append(_of(record, error.problems[0]))
    return problems


def _of(record: Record, problem: Problem) -> Problem:
    text = say("{name}: {cause}", name=record.number, cause=problem.text)
    return Problem(code=problem.code, path="", text=text)
