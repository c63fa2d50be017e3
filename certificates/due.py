"""When instruments and standards are next due, and the mails that say so."""

from collections import defaultdict
from datetime import date
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db.models import F, Q

from accounts.models import Laboratory, Role, User
from accounts.people import mail
from certificates import readiness
from certificates.models import Certificate, Certificates, Kind, Reminder, Status
from common.hashing import digest
from common.text import say
from instruments.due import standards_due, warning_horizon
from instruments.models import Customer, Instrument

# Nobody is reminded of an instrument that has moved to another customer.
_STILL_THEIRS = Q(customer=F("instrument__customer")) | Q(customer__merged_into=F("instrument__customer"))


def due_date_of(instrument_id: int) -> tuple[int, date] | None:
    """With the certificate that it follows from.

    A verification is due when it ends, and a notice never. A calibration is due only where the customer has agreed to
    an interval, and it does not put off a verification that still held on its day.
    """
    kept, own = _history_of(instrument_id)
    valid = own.filter(status=Status.VALID).order_by("calibrated_on", "id")
    rows = valid.values_list("id", "kind", "calibrated_on", "valid_until", "customer", named=True)
    if (newest := rows.last()) is None:
        return None
    if newest.kind != Kind.CALIBRATION:
        return (newest.id, newest.valid_until) if newest.valid_until else None
    months = kept.interval_months
    dates = [(newest.id, newest.calibrated_on + relativedelta(months=months))] if months else []
    verified = rows.exclude(kind=Kind.CALIBRATION).filter(customer=newest.customer).last()
    if verified and verified.valid_until and verified.valid_until >= newest.calibrated_on:
        dates.append((verified.id, verified.valid_until))
    return min(dates, key=lambda pair: pair[1], default=None)


def _history_of(instrument_id: int) -> tuple[Instrument, Certificates]:
    """An instrument and its merged duplicates have one history."""
    kept = Instrument.objects.get(pk=instrument_id).kept
    return kept, Certificate.objects.filter(instrument__in=Instrument.objects.with_duplicates([kept.pk]))


def refresh_due_date(instrument_id: int) -> None:
    own = _history_of(instrument_id)[1]
    own.filter(due_on__isnull=False).update(due_on=None)
    if due := due_date_of(instrument_id):
        own.filter(pk=due[0]).update(due_on=due[1])


def instrument_saved(instance: Instrument, created: bool, raw: bool, **_: Any) -> None:
    if not created and not raw:
        refresh_due_date(instance.pk)


def certificates_due(by: date) -> Certificates:
    return Certificate.objects.filter(due_on__lte=by).select_related("instrument", "customer").order_by("due_on")


def due_for(user: User, by: date) -> Certificates:
    rows = certificates_due(by).visible_to(user)
    return rows.filter(_STILL_THEIRS) if user.has_role(Role.CUSTOMER) else rows


def send_reminders() -> None:
    """One mail for each customer and one for the managers. Each due date is mentioned once."""
    horizon, laboratory = warning_horizon(), Laboratory.current().name
    by_customer: dict[Customer, dict[str, str]] = defaultdict(dict)
    for certificate in certificates_due(horizon).filter(_STILL_THEIRS).exclude(instrument__customer__email=""):
        key = f"instrument {certificate.instrument_id} {certificate.due_on}"
        by_customer[certificate.customer.kept][key] = f"{certificate.due_on}  {certificate.instrument}"
    for customer, lines in by_customer.items():
        _remind([customer.email], lines, laboratory)
    managers = [user.email for user in User.objects.exclude(email="") if user.has_role(Role.MANAGER)]
    standards = {one: newest.valid_until for one in standards_due(horizon) if (newest := one.newest_calibration())}
    _remind(managers, {f"standard {s.pk} {due}": f"{due}  {s}" for s, due in standards.items()}, laboratory)
    about_seal = {f"seal {digest(problem.text.en)}": problem.text for problem in readiness.seal_problems()}
    for key, text in about_seal.items():
        if not Reminder.objects.filter(key=key).exists() and mail(managers, say("Digital seal"), text):
            Reminder.objects.get_or_create(key=key)


def _remind(recipients: list[str], lines: dict[str, str], laboratory: str) -> None:
    sent = Reminder.objects.in_bulk(lines)
    new = {key: line for key, line in lines.items() if key not in sent}
    subject = say("{laboratory}: due for calibration", laboratory=laboratory)
    if new and mail(recipients, subject, say("These are due for calibration:\n{lines}", lines="\n".join(new.values()))):
        Reminder.objects.bulk_create([Reminder(key) for key in new], ignore_conflicts=True)
