"""A verification, from the record to its certificate or its notice."""

import re
from datetime import date

import pytest
from dateutil.relativedelta import relativedelta
from django.utils import timezone

from accounts import audit
from budgets import authority
from budgets.engine.procedures.loading import shipped_sources
from certificates.models import Certificate
from certificates.verification import faults
from common.problems import InputError
from records.certificate.changes import differences
from records.entry import editing
from records.review import workflow
from tests.certificates.test_dcc import valid_dcc
from tests.papers import paper_of
from tests.support import ISSUED, PASSWORD, advance, assert_prints, body, pdf_pages, sheet, text_of

AUTHORITY = {
    "authority-number": "（京）法计（2026）01 号",
    "authority-valid_until": "2099-01-01",
    "authority-certificate_pattern": "JD{number:3}",
    "authority-notice_pattern": "TZ{number:3}",
    "standard-name": "压力标准装置",
    "standard-range": "(0～2.5) MPa",
    "standard-accuracy": "0.05 级",
    "standard-certificate": "量标证字第 7 号",
    "standard-valid_until": "2099-01-01",
}


@pytest.fixture
def authorise(lab, as_):
    def post(**changes):
        address = f"/procedures/{lab.versions['pressure-gauge'].pk}/verification/"
        return as_("manager").post(address, AUTHORITY | changes)

    return post


def test_only_an_authorised_laboratory_verifies(lab, authorise):
    record = lab.draft("pressure-gauge", "dial")
    with pytest.raises(InputError, match="has not entered its authorisation"):
        advance(lab, record, "submit")
    assert "of its own" in text_of(authorise(**{"authority-notice_pattern": "JD{number}"}))
    authorise()
    advance(lab, record, "submit")
    lapsed = authority.authority()
    lapsed.valid_until = date(2020, 1, 1)
    audit.save(lab.manager, lapsed)
    with pytest.raises(InputError, match="ended on 2020-01-01"):
        advance(lab, record, "approve")


def test_each_kind_has_its_own_numbers_words_label_and_due_date(lab, authorise, as_):
    authorise()
    passed = advance(lab, lab.draft("pressure-gauge", "dial"), ISSUED).certificate
    failed = advance(lab, lab.draft("pressure-gauge", "dial2", example=1), ISSUED).certificate
    last_day = timezone.localdate() + relativedelta(months=6) - relativedelta(days=1)
    assert [(one.number, one.kind, one.due_on) for one in (passed, failed)] == [
        ("JD001", "verification", last_day),
        ("TZ001", "notice", None),
    ]
    pages = pdf_pages(passed.file.read())
    assert_prints(
        pages[0], "检定证书", "送检单位", "准予作 1.6 级使用", f"{last_day}", "（京）法计（2026）01 号", "检定员"
    )
    assert_prints(pages, "量标证字第 7 号")
    assert "校准" not in "".join(pages).replace("示例计量校准实验室", "").replace("示例校准员", "")
    pages = pdf_pages(failed.file.read())
    assert_prints(pages, "检定结果通知书", "不合格项 Failed items (1) 示值误差 Error (2) 回程误差")
    assert "有效期至" not in pages[0]
    assert "准予" not in "".join(pages)
    valid_dcc(failed)
    labels = as_("technician").get(f"/certificates/labels.pdf?certificate={passed.pk}&certificate={failed.pk}")
    assert_prints(pdf_pages(body(labels)), "检定合格", f"有效期至 Until {last_day}", "检定不合格")

    calibration = lab.draft("pressure-gauge", "dial")
    lab.type(calibration, {"kind": ""})
    assert advance(lab, calibration, ISSUED).certificate.number.startswith("DEMO")
    assert Certificate.objects.get(due_on__isnull=False) == passed
    assert list(faults()) == []
    Certificate.objects.filter(pk=passed.pk).update(valid_until=date(2099, 1, 1))
    assert any("valid until 2099-01-01" in fault for fault in faults())


def test_validity_ends_the_day_before_the_period_does():
    data = sheet("moisture-analyser") | {"kind": "verification"}
    assert paper_of(shipped_sources()["moisture-analyser"], data).document.verification.valid_until == date(2027, 3, 8)


def test_a_failed_first_check_needs_no_readings(lab, authorise):
    authorise()
    record = editing.open_record(lab.technician, lab.instruments["dial"], lab.versions["pressure-gauge"])
    room = {"time": "00:00", "temperature": "20", "humidity": "50"}
    lab.type(record, {f"environment.{moment}.{key}": room[key] for moment in ("start", "end") for key in room})
    lab.type(record, {"prechecks.appearance": "fail", "sections.pressure.p1.point": "0.4"})
    with pytest.raises(InputError):  # a calibration would need them
        advance(lab, record, "submit")
    lab.type(record, {"kind": "verification"})
    notice = advance(lab, record, ISSUED).certificate
    assert (notice.kind, notice.verdict) == ("notice", "fail")
    assert_prints(pdf_pages(notice.file.read()), "不合格项 Failed items (1) 外观")
    valid_dcc(notice)


def test_an_amendment_that_fails_it_is_a_notice_and_says_so(lab, authorise, as_):
    authorise()
    record = advance(lab, lab.draft("pressure-gauge", "dial"), ISSUED)
    amendment = workflow.amend(lab.technician, record, "misread")
    lab.type(amendment, {"sections.pressure.p2.falling": "0.45"}, "misread")
    workflow.submit(lab.technician, amendment)
    assert "misread" in text_of(as_("reviewer").get("/review/"))
    ticked = {"record": f"{amendment.pk}:{amendment.snapshot.sha256}", "password": PASSWORD}
    assert "changes the verdict" in text_of(as_("reviewer").post("/review/", ticked, follow=True))
    notice = advance(lab, amendment, "check approve issue").certificate
    changed = {change.label.en: change.new for change in notice.snapshot.content.document.amendment.changes}
    assert (notice.number, changed["Valid until"]) == ("TZ001", "")
    assert changed["Kind of document"] == "检定结果通知书 Notice of verification results"
    documents = [one.snapshot.content.document for one in (record.certificate, notice)]
    in_chinese = {change.label.en: (change.old, change.new) for change in differences(*documents, "zh")}
    assert_prints(pdf_pages(notice.file.read()), "本通知书替代", "不得部分复制本通知书")
    assert in_chinese.keys() == changed.keys()
    assert in_chinese["Statement of conformity"] == ("合格", "不合格")
    assert not re.search(r"Limit|Pass|Fail|class|notice", str(list(in_chinese.values())))
    assert not Certificate.objects.filter(due_on__isnull=False)
