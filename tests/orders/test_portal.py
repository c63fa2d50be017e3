"""What a customer sees of orders, and of instruments that have moved or been merged."""

import io
import re
import zipfile

import pytest

from accounts.models import User
from certificates.models import Certificate
from certificates.verification import faults
from common.problems import InputError
from instruments import ownership, register
from instruments.models import Customer, Instrument
from records.models import Record
from tests.orders.support import calibrate, gauge, items, opened, receive
from tests.support import ISSUED, advance, body, pdf_pages, text_of


@pytest.fixture
def other(lab):
    """The login of the customer who owns the demo's gauge."""
    lab.people["other"] = User(username="other", name="Other")
    register.invite_contact(lab.manager, lab.instruments["gauge"].customer, lab.people["other"])
    return lab.instruments["gauge"].customer


def numbers(client, *urls):
    return {number for url in urls for number in re.findall(r"DEMO\d{4}-\d+", text_of(client.get(url)))}


def test_another_customer_sees_nothing_of_an_order(lab, as_, api, other):
    order = receive(lab, "secret")
    calibrate(lab, opened(lab, order)[0])
    pages = [f"/orders/{order.pk}/{end}" for end in ("", "order.pdf", "certificates.zip")]
    pages += [f"/o/{order.number}/", f"/o/{order.number}-01/"]
    endpoints = [f"/api/v1/orders/{order.pk}/{end}" for end in ("", "pdf/", "certificates/")]
    for who, status in (("customer", 200), ("other", 404)):
        assert {as_(who).get(url, follow=True).status_code for url in pages} == {status}
        assert {api(who).get(url).status_code for url in endpoints} == {status}
    for query in ("", "?q=secret", f"?customer={order.customer_id}", f"?q={order.number}-01"):
        assert as_("other").get(f"/orders/{query}").context["table"]["rows"] == []
    assert api("other").get("/api/v1/orders/", {"customer": order.customer_id}).json()["results"] == []
    waiting = receive(lab, "waiting")
    assert [waiting.number in text_of(as_(who).get("/")) for who in ("customer", "other")] == [True, False]


def test_nothing_that_a_customer_sees_moves_until_the_certificate_is_issued(lab, as_, api):
    order, client, caller = receive(lab, "1"), as_("customer"), api("customer")
    (record,) = opened(lab, order)

    def seen():
        pages = [text_of(client.get(url)) for url in ("/", "/orders/", order.get_absolute_url(), "/instruments/mine/")]
        archive = client.get(f"/orders/{order.pk}/certificates.zip").status_code
        return pages, caller.get(f"/api/v1/orders/{order.pk}/").json(), archive

    blank = seen()
    assert record.number not in str(blank)
    assert client.get(items(order)[0].get_absolute_url()).url == order.get_absolute_url()
    calibrate(lab, record, steps="", error=99)
    for steps in ("submit", "return", "submit check", "approve"):
        advance(lab, record, steps)
        assert seen() == blank
    assert "Fail" not in "".join(pdf_pages(body(client.get(f"/orders/{order.pk}/order.pdf"))))
    advance(lab, record, "issue")
    issued = seen()
    assert f"Ready {record.certificate.number} Fail" in issued[0][2]
    as_("technician").post(f"/records/amend/?record={record.pk}", {"reason": "Wrong limit", "submit": "on"})
    assert record.amendments.get().state == "submitted"
    assert seen() == issued


def test_many_certificates_are_amended_to_another_customer(lab, as_, api, other):
    order = receive(lab, "1", "2", interval_months=1)
    old = [calibrate(lab, record).certificate for record in opened(lab, order)]
    url = "/records/amend/?" + "&".join(f"certificate={one.pk}" for one in old)
    change = {"reason": "Wrong subsidiary", "customer": other.pk, "move": "on", "submit": "on"}
    draft = lab.draft("thermal-plate", "plate")
    assert f"{draft.number}: Record" in text_of(as_("technician").post(f"{url}&record={draft.pk}", change))
    assert not Record.objects.exclude(amends=None)
    as_("technician").post(url, change)
    lists = "/", "/certificates/", "/due/?days=99", f"/instruments/{old[0].instrument_id}/"
    assert numbers(as_("other"), *lists) == set()
    assert "Pass" not in text_of(as_("other").get("/instruments/mine/"))
    assert numbers(as_("customer"), "/due/?days=99") == set()
    new = [advance(lab, one.record.amendments.get(), "check approve issue").certificate for one in old]
    assert {(one.customer, one.instrument.customer) for one in new} == {(other, other)}
    changes = new[0].snapshot.content.replaces.differences
    assert [(one.old, one.new) for one in changes] == [
        (order.customer.name, other.name),
        (order.customer.address, other.address),
    ]
    assert numbers(as_("other"), *lists) == {one.number for one in new}
    assert numbers(as_("customer"), *lists, order.get_absolute_url()) == {one.number for one in old}
    assert "Issued to another customer" in text_of(as_("customer").get(order.get_absolute_url()))
    assert as_("customer").get(f"/orders/{order.pk}/certificates.zip").status_code == 409
    assert {item["certificate"] for item in api("customer").get(f"/api/v1/orders/{order.pk}/").json()["items"]} == {
        None
    }
    assert as_("other").get(order.get_absolute_url()).status_code == 404
    assert list(faults()) == []


def test_a_move_is_refused_whole_where_the_new_customer_has_the_instrument(lab, other):
    ours, _ = items(receive(lab, "1", "2")), receive(lab, "2", of="gauge")
    with pytest.raises(InputError, match="Merge the two"):
        ownership.move(lab.technician, [item.instrument for item in ours], other, "Sold")
    assert Instrument.objects.filter(model="Y-100", customer=other).count() == 1


def test_merged_instruments_have_one_history_and_certificates_keep_their_owners(lab, as_, other):
    first = calibrate(lab, opened(lab, receive(lab, "O12", of="gauge"))[0]).certificate
    kept = items(receive(lab, "012", interval_months=12))[0].instrument
    assert (
        as_("manager").post(f"/instruments/{first.instrument_id}/merge/", {"kept": kept.pk, "reason": "x"}).status_code
        == 200
    )
    ownership.merge_instruments(lab.manager, first.instrument, kept, "Typed with a letter O")
    first.refresh_from_db()
    assert (first.customer, first.due_on.year) == (other, first.calibrated_on.year + 1)
    assert numbers(as_("manager"), kept.get_absolute_url()) == {first.number}
    assert numbers(as_("customer"), kept.get_absolute_url(), "/certificates/", "/due/?days=999") == set()
    assert numbers(as_("other"), "/certificates/") == {first.number}
    assert as_("other").get(first.instrument.get_absolute_url()).status_code == 404
    assert "O12" not in text_of(as_("manager").get("/instruments/"))
    amendment = as_("technician").post(f"/records/{first.record_id}/amend/", {"reason": "Serial"}, follow=True)
    assert amendment.context["record"].instrument == kept
    assert list(faults()) == []


def test_a_customer_registered_twice_is_merged(lab, as_, other):
    kept, duplicate = lab.instruments["plate"].customer, Customer(name="示例新材料公司", address="-")
    register.save(lab.technician, duplicate)
    twin = items(receive(lab, "1"))[0].instrument
    order = receive(lab, "1", "2", customer=duplicate)
    certificate = calibrate(lab, opened(lab, order)[0]).certificate
    merge = f"/customers/{duplicate.pk}/merge/", {"kept": kept.pk, "reason": "Renamed"}
    assert "Finish or cancel record" in text_of(as_("manager").post(*merge))
    advance(lab, Record.objects.get(state="draft"), "cancel")
    as_("manager").post(*merge)
    assert [(i.instrument.customer, i.instrument.merged_into) for i in items(order)] == [(kept, twin), (kept, None)]
    assert Certificate.objects.get().customer == duplicate
    assert numbers(as_("customer"), twin.get_absolute_url(), order.get_absolute_url()) == {certificate.number}
    assert numbers(as_("other"), "/certificates/") == set()
    assert list(faults()) == []


def test_one_login_serves_several_customers_where_a_manager_says_so(lab, as_, api, other):
    order = receive(lab, gauge("1"), of="gauge")
    certificate = calibrate(lab, opened(lab, order)[0], ISSUED).certificate
    urls = [order.get_absolute_url(), certificate.get_absolute_url(), certificate.instrument.get_absolute_url()]

    def statuses():
        by_api = api("customer").get(f"/api/v1/certificates/{certificate.pk}/")
        return {by_api.status_code, *(as_("customer").get(url).status_code for url in urls)}

    share, login = f"/customers/{other.pk}/share/", {"login": lab.people["customer"].pk}
    assert statuses() == {404}
    as_("manager").post(share, login)
    assert statuses() == {200}
    assert other.name in text_of(as_("customer").get("/certificates/"))
    archive = zipfile.ZipFile(io.BytesIO(body(as_("customer").get(f"/orders/{order.pk}/certificates.zip"))))
    assert archive.read(f"{certificate.number}.pdf") == certificate.file.read()
    assert as_("other").get(lab.instruments["plate"].get_absolute_url()).status_code == 404
    as_("manager").post(share, login | {"end": ""})
    assert statuses() == {404}
    assert list(faults()) == []
