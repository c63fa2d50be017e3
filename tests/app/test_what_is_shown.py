"""What people are shown of a certificate: its verdict, its specification, its address and its readable copy."""

import io
import zipfile

import pytest
from django.test import Client

from budgets.engine.procedures.examples import sheet_of
from budgets.engine.procedures.loading import shipped
from budgets.engine.sheets.compute import compute
from certificates import batches, copies
from certificates.models import Certificate, SealKey
from certificates.paper import Paper
from certificates.verification import faults
from records.entry import editing
from tests.support import ISSUED, advance, assert_prints, body, pdf_pages, text_of, upload


def test_a_failure_shows_wherever_the_certificate_does(lab, as_, api):
    record = lab.draft("moisture-analyser", "moisture")
    lab.type(record, {"sections.drying.p1.final": "0.200"})
    certificate = advance(lab, record, ISSUED).certificate
    own_pages = [certificate.get_absolute_url(), f"/instruments/{record.instrument_id}/", "/instruments/mine/"]
    for address in ("/", "/certificates/", "/due/?days=900", *own_pages):
        assert ' fail">Fail<' in as_("customer").get(address).text, address
    assert "the instrument failed" in text_of(Client().get(certificate.verify_url))
    assert api("customer").get("/api/v1/certificates/?verdict=fail").json()["results"][0]["verdict"] == "fail"
    (label,) = pdf_pages(body(as_("technician").get("/certificates/labels.pdf", {"certificate": certificate.pk})))
    assert "不合格FAIL" in label
    assert "Due" not in label
    assert "已校准" not in label
    assert_prints(pdf_pages(certificate.file.read())[0], "Verdict 不合格 Fail")
    Certificate.objects.update(verdict="pass")
    assert list(faults()) == [f"certificate {certificate}: its verdict is pass, and its snapshot has fail"]


def cited(record):
    return pdf_pages(Paper.draft(record).pdf())[1].partition("Specificationfollowed")[2].partition("对规范的偏离")[0]


def test_the_laboratory_gives_the_number_and_the_title(lab, as_):
    version = lab.versions["caliper"]
    form = {"document_number": "JJG 30-2012", "agreed": "on", "reason": "edition"}
    as_("manager").post(f"/procedures/{version.pk}/confirm/", form | {"document_title": "通用卡尺 | Calipers"})
    version.refresh_from_db()
    assert cited(lab.draft("caliper", "caliper")) == "JJG30-2012通用卡尺Calipers"
    as_("manager").post(f"/procedures/{version.pk}/confirm/", form)
    version.refresh_from_db()
    assert cited(lab.draft("caliper", "caliper")).startswith("JJG30-2012方法Method:以量块校准卡尺")


def test_a_general_procedure_takes_them_on_the_record(lab, api):
    record = lab.draft("indication-error", "gauge")
    address, typed = f"/api/v1/records/{record.pk}/", {"document_number": "JJG 124-2005", "document_title": "电流表"}
    api("technician").patch(address, typed | {"version": str(record.revision)})
    record.refresh_from_db()
    assert cited(record) == "JJG124-2005电流表"
    assert (
        editing.open_record(lab.technician, record.instrument, record.procedure, like=record).document_title == "电流表"
    )
    answer = api("technician").patch(address, dict.fromkeys(typed, "") | {"version": str(record.revision)}).json()
    assert "no_specification" in [finding["code"] for finding in answer["release_check"]]
    record.refresh_from_db()
    assert cited(record).startswith("方法Method:与标准器直接比较")
    plate = lab.draft("thermal-plate", "plate")
    refused = api("technician").patch(f"/api/v1/records/{plate.pk}/", typed | {"version": str(plate.revision)})
    assert refused.json()["errors"][0]["field"] == "document_number"


def test_a_sheet_may_still_ask_for_the_first_version_of_the_general_procedure():
    sheet = sheet_of(shipped("indication-error").examples[0], shipped("indication-error"))
    assert compute(sheet | {"version": 1}).version == 1
    assert compute(sheet).version > 1


def test_an_address_that_customers_cannot_reach_is_pointed_out_first(lab, plate, as_, settings):
    advance(lab, plate, "submit")
    pages = [("manager", "/"), ("signatory", "/review/"), ("signatory", f"/records/{plate.pk}/review/")]
    assert all("CALIBOOK_URL" in text_of(as_(who).get(address)) for who, address in pages)
    settings.IS_LOCAL_ONLY = False
    assert not any("CALIBOOK_URL" in text_of(as_(who).get(address)) for who, address in pages)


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


def test_95_percent_is_not_claimed_outright_for_two_readings(lab):
    record, caveat = lab.draft("indication-error", "gauge"), "rest on few readings"
    assert caveat not in Paper.draft(record).html()
    lab.type(record, {"sections.points.p1.readings.1": "409"})  # the range of three has 1.8 degrees of freedom
    assert caveat in Paper.draft(record).html()
