"""Changes to the register of customers, instruments, standards and studies."""

from datetime import date

from django.utils import timezone

from accounts import audit, people
from accounts.models import KEEPERS, STAFF, Role, User
from common.problems import Refusal, stale
from common.text import say
from instruments import findings
from instruments.models import Calibration, Contact, Customer, Instrument, Standard, Study

STUDY_APPROVERS = (Role.REVIEWER, Role.SIGNATORY, Role.MANAGER)


def save(actor: User, entry: Customer | Instrument | Standard | Calibration, reason: str = "") -> None:
    """Results rest on standards, so changing one needs a reason."""
    actor.require(*KEEPERS)
    if entry.pk and isinstance(entry, Standard | Calibration):
        reason = audit.need_reason(reason)
    audit.save(actor, entry, reason, under=entry.standard if isinstance(entry, Calibration) else None)


def add_standard(actor: User, standard: Standard, calibration: Calibration) -> None:
    with audit.changing():
        save(actor, standard)
        calibration.standard = standard
        save(actor, calibration)


def status_version(standard: Standard) -> str:
    """Changes with its status, and with each further finding."""
    return f"{standard.status} {standard.status_since} {standard.findings.count()}"


def set_status(
    actor: User, standard: Standard, status: str, since: date | None, reason: str, opened_at: str = ""
) -> None:
    """Anyone on the staff may take a standard out of use; only a manager puts it back."""
    actor.require(*((Role.MANAGER,) if status == Standard.Status.IN_USE else STAFF))
    reason, today = audit.need_reason(reason), timezone.localdate()
    with audit.changing():
        standard.refresh_from_db()
        # A finding is never turned away.
        if status != Standard.Status.OUT_OF_TOLERANCE and opened_at not in ("", status_version(standard)):
            raise stale()
        standard.status = status
        standard.status_since = None if status == Standard.Status.IN_USE else since or today
        audit.save(actor, standard, reason)
        if status == Standard.Status.OUT_OF_TOLERANCE:
            findings.record(actor, standard, since, reason)
        elif status == Standard.Status.IN_USE:
            findings.end_doubt(actor, standard, today)


def invite_contact(actor: User, customer: Customer, user: User) -> None:
    user.roles = [Role.CUSTOMER]
    with audit.changing():
        people.save_user(actor, user)
        audit.save(actor, Contact(user=user, customer=customer), under=customer)


def keep_study(actor: User, study: Study) -> None:
    """A study is never edited: a wrong one is withdrawn and entered again."""
    actor.require(*KEEPERS)
    study.author = actor
    audit.save(actor, study)


def approve_study(actor: User, study: Study) -> None:
    actor.require(*STUDY_APPROVERS)
    with audit.changing():
        study.refresh_from_db()
        if study.author_id == actor.pk:
            raise Refusal(say("A study is approved by someone other than the person who entered it."))
        if study.approver_id is None:
            study.approver = actor
            audit.save(actor, study)


def give_study_units(actor: User, study: Study, unit: str, point_unit: str) -> None:
    """For a study of release 0.1.0, which kept none. Once given they are as fixed as its readings."""
    actor.require(Role.MANAGER)
    with audit.changing():
        study.refresh_from_db()
        if study.unit or study.point_unit:
            raise stale()
        study.unit, study.point_unit = unit, point_unit
        audit.save(actor, study)


def withdraw_study(actor: User, study: Study, reason: str) -> None:
    actor.require(*STAFF)
    with audit.changing():
        study.refresh_from_db()
        study.withdrawn = True
        audit.save(actor, study, audit.need_reason(reason))
