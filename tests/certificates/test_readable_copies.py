"""Readable copies of the certificates of release 0.1.0."""

import io
import zipfile

import pytest
from django.test import Client

from certificates import batches, copies
from certificates.models import Certificate, SealKey
from certificates.verification import faults
from tests.support import ISSUED, advance, assert_prints, body, pdf_pages, text_of, upload


@pytest.fixture
def old(lab, plate):
    """As the migration marks a certificate of release 0.1.0. tests/released has real ones."""
    advance(lab, plate, ISSUED)
    Certificate.objects.update(copy_state="needed")
    return Certificate.objects.get()


def test_one_action_makes_the_copies_and_the_portal_offers_them_first(lab, old, as_, api):
    issued, manager, customer = old.file.read(), as_("manager"), as_("customer")
    assert "/certificates/readable-copies/" in manager.get("/").text
    assert api("customer").get(f"/api/v1/certificates/{old.pk}/readable-copy/").status_code == 404
    assert "Being made 1" in text_of(manager.post("/certificates/readable-copies/", follow=True))
    copies.make(old.pk)
    copies.make(old.pk)
    assert "/certificates/readable-copies/" not in manager.get("/").text

    address = f"/certificates/{old.pk}/readable.pdf"
    copy, page = body(customer.get(address)), customer.get(old.get_absolute_url()).text
    assert page.index(address) < page.index(f"/certificates/{old.pk}/certificate.pdf")
    assert address in customer.get("/certificates/").text
    assert body(api("customer").get(f"/api/v1/certificates/{old.pk}/readable-copy/")) == copy != issued
    assert body(customer.get(f"/certificates/{old.pk}/certificate.pdf")) == issued
    archive = zipfile.ZipFile(io.BytesIO(body(customer.get("/certificates/zip/", {"certificate": old.pk}))))
    assert list(map(archive.read, archive.namelist())) == [copy, issued]
    for file, answer in (
        (copy, "exactly the readable copy"),
        (issued, "exactly the one"),
        (copy + b" ", "not the one"),
    ):
        assert answer in text_of(Client().post(old.verify_url, {"file": upload("c.pdf", file)}))
    assert list(faults()) == []


def test_a_copy_that_fails_is_shown_with_its_cause_and_can_be_tried_again(lab, old, as_):
    copies.request_all(lab.manager)
    key = SealKey.objects.get()
    SealKey.objects.update(valid_until=key.valid_until.replace(year=2000))
    copies.make(old.pk)
    assert f"{old.number} : The seal key expired" in text_of(as_("manager").get("/certificates/readable-copies/"))
    key.save()
    advance(lab, old.record, "withdraw")
    copies.make(*copies.request_all(lab.manager))
    assert_prints(pdf_pages(Certificate.objects.get().readable_copy.read())[0], "no longer holds")


def test_a_batch_prints_the_copy_and_renews_an_old_raw_record(lab, old):
    copies.make(*copies.request_all(lab.manager))
    Certificate.objects.update(raw_record=old.dcc, raw_record_is_stale=True)
    batch = batches.start(lab.technician, [old.record_id], "pdf", True)
    batches.make_item(batch.items.get().pk)
    assert ["可读副本" in pdf_pages(pdf)[0] for _, pdf in batches.files_of(batch)] == [True, False]
