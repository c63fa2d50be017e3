"""Findings that a standard was out of tolerance. `certificates/cases.py` works through what depended on it."""

from datetime import date, timedelta

from django.db import connection
from django.utils import timezone

from accounts import audit
from accounts.models import AuditEntry, Role, User
from common.problems import Refusal
from common.text import say
from instruments.models import Finding, Standard

_STATUS, _SINCE = "instruments.standard.status", "instruments.standard.status_since"


def record(actor: User, standard: Standard, since: date | None, description: str) -> None:
    """Call inside `audit.changing()`."""
    today = timezone.localdate()
    if since and since > today:
        raise Refusal(say("This date is in the future."), path="since")
    finding = Finding(standard=standard, description=description, found_on=today, found_by=actor)
    finding.since = since or _last_known_good(standard, today)
    if not standard.findings.filter(since=finding.since, description=description, until=None, closed_on=None).exists():
        audit.save(actor, finding)


def _last_known_good(standard: Standard, found_on: date) -> date:
    """The newest calibration may be the very one that showed the fault, so this goes back to the one before."""
    days = sorted(
        {calibration.calibrated_on for calibration in standard.calibrations.filter(calibrated_on__lte=found_on)}
    )
    return days[-2:][0] if days else found_on


def end_doubt(actor: User | None, standard: Standard, back_in_use_on: date) -> None:
    """Call inside `audit.changing()`."""
    for finding in standard.findings.filter(until=None, found_on__lte=back_in_use_on):
        finding.until = max(finding.found_on, back_in_use_on - timedelta(days=1))
        audit.save(actor, finding)


def require_open(finding: Finding) -> None:
    """Call inside `audit.changing()`."""
    if Finding.objects.filter(pk=finding.pk, closed_on__isnull=False).exists():
        raise Refusal(say("This case has been closed."), "wrong_state")


def revise(actor: User, finding: Finding, reason: str) -> None:
    """Save another first day of the doubt, or the calibration that has the new figures."""
    actor.require(Role.MANAGER)
    if finding.since > finding.found_on:
        raise Refusal(say("The doubt cannot begin after the day of the finding."), path="since")
    if finding.new_figures and finding.since >= finding.new_figures.calibrated_on:
        text = say("The doubt must begin before the calibration that showed it, usually at the calibration before.")
        raise Refusal(text, path="since")
    with audit.changing():
        require_open(finding)
        audit.save(actor, finding, audit.need_reason(reason))


def adopt_from_the_trail() -> None:
    """Release 0.1.0 kept a finding only as a status, which a later one replaced. Its audit trail still has them all."""
    if Finding._meta.db_table not in connection.introspection.table_names() or Finding.objects.exists():
        return
    with audit.changing():
        marked = AuditEntry.objects.filter(subject__startswith="standard:", changes_json__contains=_STATUS)
        dates: dict[str, str | None] = {}
        for entry in marked.order_by("id"):
            changed = {change["field"]: change["new"] for change in entry.changes}
            dates[entry.subject] = changed.get(_SINCE, dates.get(entry.subject))
            _adopt(entry, changed.get(_STATUS), dates[entry.subject])


def _adopt(entry: AuditEntry, status: str | None, since: str | None) -> None:
    standard, day = Standard.objects.filter(pk=entry.subject.partition(":")[2]).first(), timezone.localdate(entry.at)
    if standard is None:
        return
    # That release proposed the day of the finding, so only an earlier one was a person's choice.
    first_day = date.fromisoformat(since) if since and since < day.isoformat() else _last_known_good(standard, day)
    if status == Standard.Status.OUT_OF_TOLERANCE:
        facts = {"description": entry.reason, "found_on": day, "found_by": entry.actor, "since": first_day}
        audit.save(None, Finding(standard=standard, entry=entry.id, **facts))
    elif status == Standard.Status.IN_USE:
        end_doubt(None, standard, day)
    elif status is None and since:  # marked again, from an earlier day
        for finding in standard.findings.filter(until=None, since__gt=first_day):
            finding.since = first_day
            audit.save(None, finding)
