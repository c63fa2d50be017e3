"""The verdict, the specification and the address on a certificate."""

from django.test import Client

from budgets.engine.procedures.examples import sheet_of
from budgets.engine.procedures.loading import shipped
from budgets.engine.sheets.compute import compute
from certificates.models import Certificate
from certificates.paper import Paper
from certificates.verification import faults
from records.entry import editing
from tests.support import ISSUED, advance, assert_prints, body, pdf_pages, text_of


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


def test_95_percent_is_not_claimed_outright_for_two_readings(lab):
    record, caveat = lab.draft("indication-error", "gauge"), "rest on few readings"
    assert caveat not in Paper.draft(record).html()
    lab.type(record, {"sections.points.p1.readings.1": "409"})  # the range of three has 1.8 degrees of freedom
    assert caveat in Paper.draft(record).html()
