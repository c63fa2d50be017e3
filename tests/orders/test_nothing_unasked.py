"""What is carried, amended or moved never changes a certificate unseen."""

import pytest

from common.problems import InputError
from instruments import ownership, register
from instruments.models import Instrument
from orders import handing_back, receiving, work
from orders.models import HandBack, Order
from records.models import Addressee, Record
from records.review import workflow
from records.review.amending_many import amend_many
from tests.orders.support import calibrate, day, gauge, items, opened, readings, receive
from tests.support import PASSWORD, advance, text_of


def fresh(record):
    return Record.objects.get(pk=record.pk)


def change(lab, order, **requests):
    order = Order.objects.get(pk=order.pk)
    for name, value in requests.items():
        setattr(order, name, value)
    receiving.change_order(lab.technician, order, "the customer rang")


def departures(order):
    return [text.en for item in items(order) for text in work.departures(item, item.record)]


def hand_back(lab, order):
    handing_back.hand_back(lab.manager, items(order), HandBack(order=order, handed_on=day(), taken_by="Driver"))


@pytest.mark.parametrize(
    ("code", "own"),
    [("multimeter", {"sections.dc_voltage.p1.unit": "mV"}), ("pipette", {"instrument.systematic": "8"})],
)
def test_a_draft_with_readings_gets_no_unit_and_no_limit_from_another(lab, code, own):
    cells = lab.draft(code, code).cells
    first, second = opened(lab, receive(lab, *(gauge(serial, procedure=code) for serial in "12")))
    lab.type(second, cells)
    before = fresh(second).cells
    lab.type(first, cells | own)
    advance(lab, first, "submit")
    assert fresh(second).cells == before


def test_a_carried_cell_that_its_source_has_corrected_is_pointed_out(lab, as_):
    first, second = opened(lab, receive(lab, "1", "2"))
    calibrate(lab, first, "submit")
    lab.type(second := fresh(second), readings())
    lab.type(advance(lab, fresh(first), "return"), {"instrument.limit": "0.1"}, "a slip")
    advance(lab, second, "submit")
    assert "where it has been changed since" in text_of(as_("signatory").get(f"/records/{second.pk}/review/"))


def test_a_new_address_keeps_the_name_on_the_certificate(lab):
    record = calibrate(lab, opened(lab, receive(lab, "1", certificate_name="End user"))[0])
    (amendment,) = amend_many(lab.technician, [record], "moved", Addressee(None, "", "New road"))
    assert (amendment.certificate_name, amendment.certificate_address) == ("End user", "New road")


def test_a_record_that_departs_from_its_order_is_not_signed_from_the_queue(lab, as_):
    order = receive(lab, "1", on_site=True, site="Their works", decision_rule="guard-band")
    record = calibrate(lab, opened(lab, order)[0], "submit")
    change(lab, order, on_site=False, site="", decision_rule="")
    assert [text[:22] for text in departures(order)] == ["The order no longer as"] * 2
    as_("signatory").post("/review/", {"record": f"{record.pk}:{record.snapshot.sha256}", "password": PASSWORD})
    assert fresh(record).state == "submitted"


def test_a_verification_holds_no_longer_than_agreed(lab):
    order = receive(lab, gauge("1", procedure="pressure-gauge", kind="检定"))
    opened(lab, order)
    change(lab, order, interval_months=3)
    assert departures(order) == ["The verification would hold longer than the agreed 3 months."]


def test_the_asset_number_and_the_interval_stay_with_their_owner(lab):
    order = receive(lab, gauge("1", asset_number="A-1"), interval_months=24)
    record = calibrate(lab, opened(lab, order)[0])
    hand_back(lab, order)
    buyer = lab.instruments["gauge"].customer
    ownership.move(lab.technician, [record.instrument], buyer, "sold")
    sold = Instrument.objects.get(pk=record.instrument_id)
    assert (sold.asset_number, sold.interval_months) == ("", None)
    sold.asset_number = "B-1"
    register.save(lab.technician, sold)
    amendment = advance(lab, workflow.amend(lab.technician, fresh(record), "a slip"), "submit approve")
    printed = amendment.snapshot.content.document.instrument
    assert (printed.asset_number, printed.interval_months) == ("A-1", 24)
    amend_many(lab.technician, [fresh(amendment)], "wrong", Addressee(lab.instruments["dial"].customer), move=True)
    assert Instrument.objects.get(pk=sold.pk).customer == buyer


def test_instruments_without_any_number_are_not_taken_for_one(lab):
    order = receive(lab, gauge("/"))
    work.leave_uncalibrated(lab.technician, items(order), "Broken")
    hand_back(lab, order)
    with pytest.raises(InputError, match="without any number"):
        receive(lab, gauge("/"))
    other = receive(lab, gauge("/"), of="gauge")
    with pytest.raises(InputError, match="already has"):
        ownership.merge_customers(lab.manager, other.customer, order.customer, "twice")
