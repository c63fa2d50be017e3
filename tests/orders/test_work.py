"""An item from its receipt to its hand-back."""

import io
import re
import zipfile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from accounts import people
from accounts.models import Role, User
from certificates.verification import faults
from common.problems import InputError
from orders import papers, work
from orders.models import HandBack
from records.models import Record
from records.review import workflow
from tests.orders.support import calibrate, day, gauge, items, opened, receive
from tests.support import advance, assert_prints, body, pdf_pages, text_of


def stages(order):
    return [item.stage for item in items(order)]


@pytest.fixture
def colleague(lab):
    user = User(username="second", name="Second technician", roles=[Role.TECHNICIAN])
    people.save_user(lab.manager, user)
    return user


@pytest.mark.usefixtures("real_files")
def test_the_requests_reach_the_certificate_and_the_stage_follows_the_record(lab, as_):
    requests = {
        "certificate_name": "第二分厂",
        "certificate_address": "分厂路 2 号",
        "on_site": True,
        "site": "三号车间",
    }
    order = receive(lab, "1", "2", decision_rule="guard-band", interval_months=6, **requests)
    assert stages(order) == ["received"] * 2
    record, _ = opened(lab, order)
    calibrate(lab, record, steps="")
    for steps, stage in (("", "in_work"), ("submit", "in_review"), ("approve", "issuing"), ("issue", "ready")):
        advance(lab, record, steps.replace("approve", "check approve"))
        assert stages(order)[0] == stage
    certificate = Record.objects.get(pk=record.pk).certificate
    assert_prints(pdf_pages(certificate.file.read()), "第二分厂", "分厂路 2 号", "三号车间", "Guard band", "6 months")
    assert "第二分厂" in certificate.dcc.read().decode()
    assert (certificate.customer, record.received_on) == (order.customer, day(-5))

    amendment = workflow.amend(lab.manager, record, "Renamed")
    assert stages(order)[0] == "amending"
    change = {"customer": order.customer_id, "name": "第三分厂", "address": "分厂路 2 号", "reason": "Renamed"}
    as_("technician").post(f"/records/{amendment.pk}/addressee/", change)
    assert "asks for a certificate made out to 第二分厂" in text_of(as_("technician").get(amendment.get_absolute_url()))
    advance(lab, amendment, "submit check approve issue")
    changes = amendment.snapshot.content.replaces.differences
    assert [(one.label.en, one.old, one.new) for one in changes] == [("Customer", "第二分厂", "第三分厂")]
    archive = zipfile.ZipFile(io.BytesIO(body(as_("manager").get(f"/orders/{order.pk}/certificates.zip"))))
    assert archive.namelist() == [f"{amendment.certificate.number}.pdf"]

    def hand_back(chosen, **fields):
        return as_("manager").post(f"/orders/{order.pk}/hand-back/", {"item": chosen, "handed_on": day(), **fields})

    both = [item.pk for item in items(order)]
    assert f"{order.number}-02: It has gone already, or has neither" in text_of(hand_back(both, taken_by="司机"))
    as_("manager").post(f"/orders/{order.pk}/uncalibrated/?item={both[1]}", {"reason": "指针脱落"})
    assert (stages(order)[1], items(order)[1].record.state) == ("uncalibrated", "cancelled")
    assert "Say who took them" in text_of(hand_back(both))
    hand_back(both, courier="快递", tracking_number="SF123")
    hand_back(both, taken_by="Twice")
    assert stages(order) == ["handed_back"] * 2
    sheet = pdf_pages(papers.hand_back_pdf(HandBack.objects.get()))
    assert_prints(sheet, order.number, amendment.certificate.number, "指针脱落", "SF123", "For the customer")
    assert list(faults()) == []


def test_home_pages_show_own_work_and_what_is_late(lab, as_, colleague):
    order = receive(lab, gauge("late", promised_on=str(day(-1))), "soon")

    def panels(who):
        page = as_(who).get("/").content.decode()
        found = re.findall(r'(?s)<form action="/records/reassign/".*?<h2>(.*?)</h2>(.*?)</form>', page)
        return {title: re.findall(r"Y-100 · (\w+)", rows) for title, rows in found}

    assert panels("technician") == {"Your work": ["late", "soon"], "Late": ["late"]}
    assert panels("reviewer") == {"Late": ["late"]}
    late, soon = opened(lab, order)
    as_("manager").post(f"/orders/{order.pk}/reassign/?item={items(order)[1].pk}", {"technician": colleague.pk})
    assert (panels(colleague)["Your work"], panels("technician")["Your work"]) == (["soon"], ["late"])
    calibrate(lab, late)
    colleague.is_active = False
    people.save_user(lab.manager, colleague)
    assert panels("manager") == {"Drafts whose technician has left": ["soon"]}
    as_("manager").post(f"/records/reassign/?record={soon.pk}", {"technician": lab.technician.pk})
    assert (panels("manager"), panels("technician")) == ({}, {"Your work": ["soon"]})
    with pytest.raises(InputError, match="has not been submitted"):
        work.reassign(lab.manager, items(order), lab.technician)
    assert list(faults()) == []


def test_a_label_leads_to_the_record(lab, as_):
    order, client = receive(lab, "1", "2"), as_("technician")
    second = items(order)[1]
    assert client.get(second.get_absolute_url()).url == f"/orders/{order.pk}/open/?item={second.pk}"
    assert f"from the order: {second}" in text_of(client.get(f"/records/new/?instrument={second.instrument_id}"))
    record = opened(lab, order)[1]
    for typed in (f"https://lab.example/o/{second}/", str(second).lower()):
        assert client.get("/orders/", {"q": typed}, follow=True).request["PATH_INFO"] == record.get_absolute_url()
    assert client.get(f"/o/{order.number}-03/").status_code == 404


def test_the_order_and_its_labels_on_paper(lab):
    order = receive(lab, gauge("0012", accessories="接头", range="0～1.6 MPa"), "2", certificate_name="第二分厂")
    assert_prints(
        pdf_pages(papers.order_pdf(order)), order.number, "0012", "接头", "0～1.6 MPa", "第二分厂", str(day(7))
    )
    for size, millimetres in (("a4", (210, 297)), ("62x29", (62, 29)), ("40x30", (40, 30))):
        pdf = papers.labels_pdf(order, items(order), size, skip=23)  # the sheet has room for one more
        pages = PdfReader(io.BytesIO(pdf)).pages
        assert [tuple(round(side * 25.4 / 72) for side in page.mediabox[2:]) for page in pages] == [millimetres] * 2
        assert_prints(pdf_pages(pdf)[1], f"{order.number}-02")


def test_lists_use_a_fixed_number_of_queries(lab, as_, api):
    def counts(*serials):
        order = receive(lab, *(gauge(serial, promised_on=str(day(-1))) for serial in serials))
        calibrate(lab, opened(lab, order)[0])
        found = {}
        for who in ("technician", "customer"):
            for url in ("/", "/orders/", "/orders/?show=late&q=Y-100", f"/orders/{order.pk}/", "/api/v1/orders/"):
                client = api(who) if "api" in url else as_(who)
                with CaptureQueriesContext(connection) as queries:
                    assert client.get(url).status_code == 200
                found[who, url.replace(f"/{order.pk}/", "/1/")] = len(queries)
        return found

    assert counts("1", "2") == counts("3", "4", "5", "6")
