import io
import zipfile

import pytest
from django.core.files.storage import default_storage
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from accounts import audit
from certificates import issuing, tasks
from certificates.models import Batch, Certificate
from certificates.verification import faults
from tests.support import ISSUED, advance, body, pdf_pages, text_of


@pytest.fixture
def queue(monkeypatch):
    """Stands in for the broker; `queue.run()` is the worker."""

    class Queue(list):
        def run(self):
            while self:
                task, pk = self.pop(0)
                getattr(tasks, task)(pk)

    found = Queue()
    monkeypatch.setattr(
        "certificates.jobs.wake", lambda task, ids, urgent=False: found.extend((task, pk) for pk in ids)
    )
    return found


def test_one_failure_does_not_stop_the_rest_and_can_be_retried(lab, as_, queue):
    ready, early = (
        advance(lab, lab.draft("thermal-plate", "plate"), "submit check approve"),
        lab.draft("thermal-plate", "plate2"),
    )
    queue.clear()
    client = as_("technician")
    url = client.post("/batches/new/", {"records": [ready.pk, early.pk], "format": "zip", "raw_records": "on"}).url
    assert "0 of 2 done" in text_of(client.get(url))
    assert client.get(f"{url}download/").status_code == 404
    queue.run()
    assert (
        f"1 of 2 done, 1 failed. The download leaves out those that failed. {early.number} This record is not approved"
        in text_of(client.get(url))
    )
    advance(lab, early, "submit check approve")
    client.post(f"{url}retry/")
    queue.run()
    download = client.get(f"{url}download/")
    assert download.streaming
    archive = zipfile.ZipFile(io.BytesIO(body(download)))
    for certificate in Certificate.objects.all():
        assert archive.read(f"{certificate}.pdf") == certificate.file.read()
        assert "校准原始记录" in pdf_pages(archive.read(f"{certificate} {certificate.record}.pdf"))[0]


def test_a_customer_and_a_period_as_one_pdf(lab, as_, queue):
    records = [
        advance(lab, lab.draft("thermal-plate", name, ago), "submit check approve")
        for name, ago in (("plate", 9), ("plate2", 5), ("plate", 1), ("plate3", 5))
    ]
    queue.clear()
    period = {
        "customer": records[0].customer_id,
        "first_day": records[0].calibrated_on,
        "last_day": records[1].calibrated_on,
    }
    url = as_("technician").post("/batches/new/", period | {"format": "pdf"}).url
    queue.run()
    pages = pdf_pages(body(as_("technician").get(f"{url}download/")))
    assert len(pages) == 6
    assert [records[0].certificate.number in page for page in pages] == [True] * 3 + [False] * 3
    assert records[1].certificate.number in pages[3]


def stored_names():
    return {name for folder in default_storage.listdir("")[0] for name in default_storage.listdir(folder)[1]}


def test_a_task_delivered_twice_at_once_issues_one_certificate(lab, plate, queue, monkeypatch):
    pk, seal = advance(lab, plate, "submit check approve").certificate.pk, issuing.sealing.seal
    files = []

    def overtaken(pdf, key):
        monkeypatch.setattr("certificates.sealing.seal", seal)
        issuing.issue(pk)  # the second delivery finishes while the first is still sealing
        files.append(stored_names())
        return seal(pdf, key)

    monkeypatch.setattr("certificates.sealing.seal", overtaken)
    queue.run()
    issuing.issue(pk)
    assert stored_names() == files[0]
    assert Certificate.objects.get().file_id in files[0]
    assert list(faults()) == []


def test_storage_that_refuses_a_write(lab, plate, as_, queue, monkeypatch):
    url = advance(lab, plate, "submit check approve").certificate.get_absolute_url()
    before = stored_names()

    def full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as broken:
        broken.setattr("os.fsync", full)
        queue.run()
    assert (Certificate.objects.get().status, stored_names()) == ("pending", before)
    assert "The file store refused: No space left on device" in text_of(as_("manager").get(url))
    assert "could not be issued" in text_of(as_("manager").get("/"))
    Certificate.objects.update(retry_at=timezone.now())
    tasks.sweep()
    queue.run()
    assert Certificate.objects.get().status == "valid"
    assert list(faults()) == []


def test_the_sweep_leaves_a_running_batch_alone(lab, plate, as_, queue):
    as_("technician").post("/batches/new/", {"records": [advance(lab, plate, ISSUED).pk], "format": "zip"})
    queue.clear()
    tasks.sweep()
    assert queue == []
    Batch.objects.update(active_at=timezone.now() - timezone.timedelta(minutes=5))
    tasks.sweep()
    queue.run()
    assert Batch.objects.get().finished


def test_lists_use_a_fixed_number_of_queries(lab, as_, queue):
    pages = {
        "signatory": ["/", "/review/", "/records/", "/records/?q=HP", "/certificates/", "/audit/"],
        "customer": ["/certificates/"],
    }
    pages |= {"technician": ["/"], "manager": ["/", "/standards/", "/instruments/", "/due/?days=999"]}

    def counts():
        for steps in ("", "submit", "submit return", ISSUED):
            advance(lab, lab.draft("thermal-plate", "plate"), steps)
        found = {}
        for who, urls in pages.items():
            client = as_(who)
            for url in urls:
                with CaptureQueriesContext(connection) as queries:
                    assert client.get(url).status_code == 200
                found[who, url] = len(queries)
        return found

    for _ in range(100):  # so that the trail's first page has no entry of the founding, which names people
        audit.log(lab.manager, "changed", lab.manager)
    assert counts() == counts()
