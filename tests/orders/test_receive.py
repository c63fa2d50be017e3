"""Receiving an order, on its page and by the API."""

import pytest
from django.db import connection

from certificates.verification import faults
from common.problems import InputError
from instruments.list_import import import_listing
from instruments.list_reading import read_listing
from instruments.models import Instrument
from orders.models import Item, Order
from orders.rows import COLUMNS
from tests.orders.support import calibrate, day, gauge, items, opened, receive
from tests.support import text_of


def post(lab, client, rows, **fields):
    data = {"customer": lab.instruments["plate"].customer_id, "received_on": day(), "every-promised_on": day(7)}
    data |= {f"row-{key}": [row.get(key, "") for row in rows] for key in COLUMNS}
    return client.post("/orders/new/", data | {"every-procedure": "indication-error"} | fields)


def test_known_and_new_instruments_on_one_page(lab, as_):
    known = {"model": "HP-300", "serial": "0024117", "procedure": "thermal-plate", "accessories": "电源线"}
    rows = [known, {}, gauge("007", technician=lab.technician.name, promised_on=f"{day(3):%Y/%m/%d}", condition="裂")]
    before = Instrument.objects.count()
    post(lab, as_("manager"), rows, interval_months=6, **{"every-condition": "完好"})
    order = Order.objects.get()
    assert order.number == f"WT{day().year}-00001"
    assert [
        (i.position, i.procedure, i.condition, i.accessories, i.technician, i.promised_on) for i in items(order)
    ] == [
        (1, "thermal-plate", "完好", "电源线", None, day(7)),
        (2, "indication-error", "裂", "", lab.technician, day(3)),
    ]
    assert items(order)[0].instrument == lab.instruments["plate"]
    assert [(i.instrument.serial, i.instrument.interval_months) for i in items(order)] == [("0024117", 6), ("007", 6)]
    assert Instrument.objects.count() == before + 1


def test_every_bad_row_is_named_and_nothing_is_received(lab, as_):
    rows = [
        gauge("1"),
        {},
        gauge("1"),
        gauge("2", maker=""),
        gauge("1.23E+11"),
        gauge("3", procedure="nonesuch", technician="reviewer"),
        gauge("4", promised_on=str(day(-1))),
        gauge("5", kind="检定"),
        {"model": "HP-300", "serial": "0024117", "maker": "Another"},
        gauge("6", promised_on="soon", accessories="x" * 201),
    ]
    before = Instrument.objects.count()
    page = post(lab, as_("technician"), rows)
    assert [problem.path.removeprefix("items.") for problem in page.context["problems"]] == [
        "2.serial", "3.maker", "4.serial", "5.procedure", "5.technician", "6.promised_on", "7.kind", "8.maker",
        "9.accessories", "9.promised_on",
    ]  # fmt: skip
    assert "Row 3, Serial number: Row 1 is the same instrument" in text_of(page)
    assert b'value="1.23E+11"' in page.content
    assert (Order.objects.count(), Item.objects.count(), Instrument.objects.count()) == (0, 0, before)
    assert receive(lab, "1").number.endswith("-00001")


def test_instruments_without_a_serial_number_are_told_apart_by_asset_number(lab, as_):
    order = receive(lab, gauge("/", asset_number="A-1"), gauge("/", asset_number="A-2"))
    assert [str(item.instrument) for item in items(order)] == ["压力表 Y-100 · / (A-1)", "压力表 Y-100 · / (A-2)"]
    new = gauge("/", customer=order.customer_id)
    assert as_("technician").post("/instruments/new/", new | {"asset_number": "A-3"}).status_code == 302
    assert "Give each its asset" in text_of(as_("technician").post("/instruments/new/", new | {"asset_number": "A-1"}))
    opened(lab, order)
    listed = "".join(f"{order.customer},压力表,Y-100,/,示例仪表厂,{asset}\n" for asset in ("A-1", "A-4", "A-5"))
    listing = read_listing("instruments", f"客户,名称,型号,出厂编号,厂家,资产编号\n{listed}".encode())
    import_listing(lab.technician, "instruments", listing, commit=True)
    assert [line.outcome for line in listing.lines] == ["known", "new", "new"]
    assert list(faults()) == []


def test_an_instrument_is_on_one_open_order(lab):
    first = receive(lab, "1")
    with pytest.raises(InputError, match=f"still here as {first.number}-01"):
        receive(lab, "1")


def test_the_api_receives_and_changes_an_order(lab, api):
    caller, row = api("technician"), {"procedure": "indication-error", "promised_on": day(2)}
    sent = {"customer": lab.instruments["plate"].customer_id, "decision_rule": "guard-band"}
    refused = caller.post("/api/v1/orders/", sent | {"items": [row | {"instrument": lab.instruments["gauge"].pk}]})
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (400, "items.0.name")
    order = caller.post("/api/v1/orders/", sent | {"items": [row | gauge("1"), row | gauge("2")]}).json()
    url, ids = f"/api/v1/orders/{order['id']}/", [item["id"] for item in order["items"]]
    assert caller.get(f"{url}groups/").json() == [{"items": ids, "set_ups": []}]
    assert [item["stage"] for item in caller.post(f"{url}open/", {"items": ids}).json()["items"]] == ["in_work"] * 2
    change = {"version": order["version"], "reason": "Asked by phone", "certificate_name": "子公司"}
    assert caller.patch(url, change).json()["decision_rule"] == "guard-band"
    assert caller.patch(url, change).status_code == 409
    assert {item.record.certificate_name for item in Item.objects.all()} == {"子公司"}
    later = caller.post(f"{url}change-items/", {"items": ids[:1], "promised_on": day(9), "reason": "Agreed"}).json()
    assert [item["promised_on"] for item in later["items"]] == [str(day(9)), str(day(2))]
    assert caller.post(f"{url}uncalibrated/", {"items": [ids[1] + 1], "reason": "x"}).status_code == 400
    caller.post(f"{url}uncalibrated/", {"items": ids, "reason": "Withdrawn"})
    done = caller.post(f"{url}hand-back/", {"items": ids, "tracking_number": "SF1"}).json()
    assert ([item["stage"] for item in done["items"]], len(done["hand_backs"])) == (["handed_back"] * 2, 1)
    assert list(faults()) == []


def test_verify_names_an_altered_order(lab):
    order = receive(lab, "1")
    calibrate(lab, opened(lab, order)[0], steps="")
    with connection.cursor() as cursor:
        cursor.execute("UPDATE orders_item SET promised_on = '2999-01-01'")
        cursor.execute("UPDATE records_record SET certificate_name = 'Else', lot = 'x'")
        cursor.execute("UPDATE accounts_counter SET value = 2 WHERE scope LIKE 'order%%'")
    found = " ".join(faults())
    for phrase in ("promised_on is 2999", "certificate_name is Else", "lot is x", "2 order numbers were taken"):
        assert phrase in found
