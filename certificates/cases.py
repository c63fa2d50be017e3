"""The case on a standard that was out of tolerance: which certificates it touches, and what is done about each."""

from collections.abc import Iterable, Iterator
from datetime import date

from django.db.models import Q
from django.utils import timezone

from accounts import audit
from accounts.models import Role, User
from certificates import issuing
from certificates.models import Certificate, Certificates, Status
from certificates.recomputing import with_new_figures
from common.problems import InputError, Problem, Refusal
from common.text import Text, say
from instruments.findings import require_open
from instruments.models import Finding
from records.models import CaseDecision, State
from records.review import workflow

Kind = CaseDecision.Kind
STANDING = (Status.VALID, Status.PENDING)


def affected(finding: Finding) -> Certificates:
    """Those that still stand and used the standard while it was in doubt, and those already decided on."""
    used = Certificate.objects.filter(snapshot__standards=finding.standard_id)
    in_doubt = used.filter(calibrated_on__range=(finding.since, finding.until or date.max), status__in=STANDING)
    decisions = list(finding.decisions.all())
    undecided = in_doubt.exclude(pk__in=[pk for decision in decisions for pk in _settled_with(decision)])
    return Certificate.objects.filter(Q(pk__in=undecided.values("pk")) | Q(record__in=[d.record_id for d in decisions]))


def _settled_with(decision: CaseDecision) -> Iterator[int]:
    """The amendments that a decision covers too: all after "no effect", and otherwise those on the new figures."""
    figures = decision.finding.new_figures
    later = Certificate.objects.filter(record__amends=decision.record_id).first()
    while later:
        if decision.kind == Kind.NO_EFFECT:
            yield from [later.pk] if decision.stands else []
        elif figures and any(
            (one.id, one.certificate) == (figures.standard_id, figures.number)
            for one in later.snapshot.content.standards
        ):
            yield later.pk
        later = Certificate.objects.filter(replaces=later).first()


def _chosen(finding: Finding, ids: Iterable[int]) -> list[Certificate]:
    if not (chosen := list(affected(finding).filter(pk__in=ids).select_related("record").order_by("id"))):
        raise Refusal(say("Tick at least one certificate."))
    return chosen


def decide(actor: User, finding: Finding, ids: Iterable[int], kind: str, reason: str) -> None:
    """Withdraws the certificates, or opens their amendments, where that is the decision. All or none."""
    actor.require(Role.MANAGER)
    reason = audit.need_reason(reason)
    with audit.changing():
        require_open(finding)
        for certificate in _chosen(finding, ids):
            key = {"finding": finding, "record": certificate.record}
            decision = CaseDecision.objects.filter(**key).first() or CaseDecision(**key)
            if certificate.status not in STANDING and decision.kind not in ("", Kind.NO_EFFECT):
                raise Refusal(
                    say("{number} has already been replaced or withdrawn.", number=certificate), "wrong_state"
                )
            if decision.kind == Kind.AMEND != kind:
                for draft in certificate.record.amendments.filter(state=State.DRAFT):
                    workflow.cancel(actor, draft, reason)
            if decision.kind != kind:
                decision.told_on = None
            decision.kind, decision.reason, decision.figures = kind, reason, finding.new_figures
            audit.save(actor, decision, under=finding)
            _carry_out(actor, certificate, kind, reason)


def _carry_out(actor: User, certificate: Certificate, kind: str, reason: str) -> None:
    if certificate.status not in STANDING:
        return
    if kind == Kind.WITHDRAW:
        issuing.withdraw(actor, certificate, reason)
    elif kind == Kind.AMEND and not certificate.record.amendments.exclude(state=State.CANCELLED).exists():
        workflow.amend(actor, certificate.record, reason)


def note_told(actor: User, finding: Finding, ids: Iterable[int], day: date) -> None:
    actor.require(Role.MANAGER)
    if not finding.found_on <= day <= timezone.localdate():
        raise Refusal(say("The customer was told between the day of the finding and today."), path="told_on")
    with audit.changing():
        require_open(finding)
        for certificate in _chosen(finding, ids):
            if (decision := finding.decisions.filter(record=certificate.record).first()) is None:
                raise Refusal(say("{number} has no decision yet.", number=certificate))
            decision.told_on = day
            audit.save(actor, decision, under=finding)


def settle(actor: User, finding: Finding, ids: list[int], kind: str, reason: str, told_on: date | None) -> None:
    """A decision, the telling, or both at once."""
    actor.require(Role.MANAGER)
    if kind == Kind.NO_EFFECT and finding.new_figures:
        for certificate in _chosen(finding, ids):
            if with_new_figures(certificate, finding.new_figures).verdict_moves:
                raise Refusal(say("A verdict on {number} moves, so amend or withdraw it.", number=certificate))
    with audit.changing():
        if kind:
            decide(actor, finding, ids, kind, reason)
        if told_on:
            note_told(actor, finding, ids, told_on)


def outstanding(certificate: Certificate, decision: CaseDecision | None) -> Text | None:
    """What is still to do for one certificate. A customer need not be told where there was no effect."""
    if decision is None or (not decision.stands and certificate.status in STANDING):
        return say("To be decided")
    if decision.kind == Kind.AMEND and certificate.status in STANDING:
        return say("The amendment is not issued yet")
    if decision.kind != Kind.NO_EFFECT and decision.told_on is None:
        return say("The customer has not been told yet")
    return None


def close(actor: User, finding: Finding, conclusion: str, was_mistaken: bool = False) -> None:
    """`was_mistaken` says that the standard was sound after all."""
    actor.require(Role.MANAGER)
    with audit.changing():
        finding.refresh_from_db()
        require_open(finding)
        decisions = {decision.record_id: decision for decision in finding.decisions.all()}
        left = [
            Problem(code="outstanding", path="", text=say("{name}: {cause}", name=certificate, cause=cause))
            for certificate in affected(finding).order_by("id")
            if (cause := outstanding(certificate, decisions.get(certificate.record_id)))
        ]
        if left:
            raise InputError(left[:10])
        finding.closed_on, finding.closed_by = timezone.localdate(), actor
        finding.conclusion, finding.was_mistaken = audit.need_reason(conclusion), was_mistaken
        audit.save(actor, finding)
