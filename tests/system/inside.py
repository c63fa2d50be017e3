"""Functions that `Site.call` runs inside an installation, to set a scene or to look at the outcome."""

from django.contrib.sessions.models import Session
from django.db import connection
from django.test import Client

from accounts import audit
from accounts.models import User
from calibration_site import startup
from calibration_site.demo.laboratory import DATA, Demo
from certificates import batches, jobs
from certificates.models import Batch, Certificate
from certificates.verification import faults
from records import editing
from records.models import Record
from tests.support import PASSWORD

lab = None


def found():
    global lab
    startup.prepare()
    with audit.changing():
        lab = Demo(dict.fromkeys(DATA["people"], PASSWORD))


def record(steps="", code="thermal-plate", instrument="plate"):
    made = lab.draft(code, instrument)
    for step in steps.split():
        made = lab.advance(made, step)
    return made.pk


def blank_record(code, instrument):
    return editing.open_record(lab.technician, lab.instruments[instrument], lab.versions[code]).pk


def approved_unqueued(count):
    """Approved records whose messages were never sent, and which the sweep will leave alone for an hour."""
    wake, jobs.wake = jobs.wake, lambda *_: None
    try:
        ids = [record("submit check approve") for _ in range(count)]
    finally:
        jobs.wake = wake
    Certificate.objects.filter(record__in=ids).update(retry_at=jobs.timezone.now() + jobs.timedelta(hours=1))
    return ids


def start_batch(ids, raw_records=False):
    return batches.start(lab.technician, ids, "zip", raw_records).pk


def batch_progress(pk):
    batch = Batch.objects.get(pk=pk)
    return batches.progress(batch) | {"finished": batch.finished}


def wake(task, ids):
    jobs.wake(task, ids)


def cells(pk):
    return editing.all_cells(Record.objects.get(pk=pk))


def signed_hash(pk):
    return Record.objects.get(pk=pk).snapshot.sha256


def session_of(username):
    client = Client()
    client.force_login(User.objects.get(username=username), "django.contrib.auth.backends.ModelBackend")
    return client.cookies["sessionid"].value


def end_logins():
    Session.objects.all().delete()


def statuses():
    return list(Certificate.objects.order_by("id").values_list("status", flat=True))


def certificates():
    """For each: its number, how often it was issued, and its file."""
    return [
        (own.number, audit.history(own).filter(action="issued").count(), own.file.read())
        for own in Certificate.objects.order_by("number")
    ]


def differences():
    return list(faults())


def vendor():
    return connection.vendor
