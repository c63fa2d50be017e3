"""Functions that `Site.call` runs inside an installation, to set a scene or to look at the outcome."""

import pickle

from celery import current_app
from django.apps import apps
from django.contrib.sessions.models import Session
from django.test import Client

from accounts import audit
from accounts.models import STAFF, AuditEntry, User
from api.tokens import create_token
from calibration_site import startup
from calibration_site.demo.laboratory import DATA, Demo
from certificates import batches, issuing, jobs
from certificates.models import Batch, Certificate
from certificates.verification import faults
from records.entry import editing
from records.models import Record
from records.review import workflow
from tests.orders.support import calibrate
from tests.support import PASSWORD

lab = None


def found():
    global lab
    startup.prepare()
    with audit.changing():
        lab = Demo(dict.fromkeys(DATA["people"], PASSWORD))


def pickled_lab():
    return pickle.dumps(lab)


def take_over(pickled):
    """In place of `found`, in a copy of an installation."""
    global lab
    lab = pickle.loads(pickled)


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


def token_of(username):
    return create_token(User.objects.get(username=username), "test")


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


def everything():
    """Every row of the laboratory, for comparing two installations."""
    return {
        model._meta.label: [
            {k: bytes(v) if isinstance(v, memoryview) else v for k, v in row.items()}
            for row in model._base_manager.order_by("pk").values()
        ]
        for model in apps.get_models(include_auto_created=True)
        if model._meta.app_label not in ("auth", "axes", "calibration_site", "contenttypes", "sessions")
    }


def amend_and_issue(pk):
    """One more certificate, in a laboratory that this process did not found."""
    technician, signatory = (User.objects.get(username=name) for name in ("technician", "signatory"))
    amendment = workflow.amend(technician, Record.objects.get(pk=pk), "again")
    workflow.submit(technician, amendment)
    workflow.approve(signatory, amendment, amendment.snapshot.sha256)
    issuing.issue(amendment.certificate.pk)


def errors():
    return list(Certificate.objects.values_list("error", flat=True))


def workers_answering():
    return len(current_app.control.ping(timeout=0.5))


def approve(pk):
    """Returns how many other certificates were then pending."""
    lab.advance(Record.objects.get(pk=pk), "approve")
    return Certificate.objects.filter(status="pending").exclude(record=pk).count()


def issued_after(pk):
    own = audit.history(Certificate.objects.get(record=pk)).get(action="issued")
    return AuditEntry.objects.filter(action="issued", id__gt=own.id).count()


def token_with_every_role():
    User.objects.create(username="all", name="all", roles=list(STAFF))
    return token_of("all")


def fill_first_gauge(pk):
    calibrate(lab, Record.objects.get(pk=pk), steps="")
