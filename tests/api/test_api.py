import re

import pytest
from rest_framework.test import APIClient
from rest_framework.throttling import UserRateThrottle

from accounts import audit
from accounts.models import AuditEntry
from api.models import Token
from records.models import Record
from tests.support import ISSUED, PASSWORD, advance, body, sheet, text_of


def faults(response, status=400):
    assert response.status_code == status
    assert all(error.keys() == {"field", "code", "message"} for error in response.json()["errors"])
    return {error["field"]: error["message"] for error in response.json()["errors"]}


def test_tokens_are_shown_once_stored_hashed_and_revocable(lab, as_):
    client, caller = as_("technician"), APIClient()
    secret = re.search(r"cb_[\w-]+", text_of(client.post("/tokens/", {"name": "LIMS"})))[0]
    assert secret not in str([*Token.objects.values(), *AuditEntry.objects.values()]) + text_of(client.get("/tokens/"))
    caller.credentials(HTTP_AUTHORIZATION=f"Bearer {secret}")
    assert caller.get("/api/v1/records/").status_code == 200
    url = f"/tokens/{Token.objects.get().pk}/revoke/"
    assert as_("reviewer").post(url).status_code == 403
    client.post(url)
    assert "revoked" in faults(caller.get("/api/v1/records/"), 401)[None]


def test_the_register_with_its_version_check_and_audit_trail(lab, api):
    caller = api("technician")
    customer = caller.post("/api/v1/customers/", {"name": "甲", "address": "一"}).json()
    url = f"/api/v1/customers/{customer['id']}/"
    assert caller.patch(url, customer | {"address": "二"}).json().get("address") == "二", customer
    assert "Someone else" in faults(caller.patch(url, customer | {"address": "三"}), 409)["version"]
    assert "version" in faults(caller.patch(url, {"address": "三"}))
    assert "Did you mean “address”" in faults(caller.patch(url, {"adress": "三"}))["adress"]
    assert "name" in faults(caller.post("/api/v1/customers/", {"name": "甲", "address": "一"}))
    entry = AuditEntry.objects.latest("id")
    assert (entry.actor, entry.changes[0]["old"], entry.changes[0]["new"]) == (lab.technician, "一", "二")

    standard = caller.post(
        "/api/v1/standards/",
        '{"name": "W", "serial": "007", "unit": "g", "nominal": 50.000}',
        content_type="application/json",
    ).json()
    assert standard["nominal"] == "50.000"
    url = f"/api/v1/standards/{standard['id']}/"
    calibration = {
        "number": "1",
        "calibrated_by": "X",
        "calibrated_on": "2025-01-01",
        "valid_until": "2026-01-01",
        "U": "0.1",
    }
    assert "give both" in faults(caller.post(f"{url}calibrations/", calibration))["k"]
    assert caller.post(f"{url}calibrations/", calibration | {"k": "2"}).status_code == 201
    assert "reason" in faults(caller.patch(url, {"version": standard["version"], "nominal": "5"}))


def test_filters_and_pages(lab, api):
    caller, serials = api("manager"), []
    url = "/api/v1/instruments/?model=HP-300&page_size=1"
    while url:
        page = caller.get(url).json()
        serials, url = serials + [row["serial"] for row in page["results"]], page["next"]
    assert serials == ["0024203", "0024117"]
    assert "calibrated_on__gte" in faults(caller.get("/api/v1/records/?calibrated_on__gte=soon"))


def test_throttling(lab, api, monkeypatch):
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", "2/minute")
    caller = api("manager")
    assert [caller.get("/api/v1/procedures/").status_code for _ in range(3)] == [200, 200, 429]


def test_compute_and_budgets(lab, api):
    caller, case = api("reviewer"), sheet("thermal-plate")
    assert [r["reported"]["U"] for r in caller.post("/api/v1/compute/", case).json()["results"]] == [
        "0.5",
        "0.5",
        "0.2",
        "1.1",
        "0.2",
    ]
    case["sections"]["rate"][0]["end"] = "hot"
    assert "sections.rate.0.end" in faults(caller.post("/api/v1/compute/", case))
    document = {"model": "a + b", "inputs": {"a": {"value": 1, "u": 3}, "b": {"value": 1, "u": 4}}}
    assert caller.post("/api/v1/budgets/", {"title": "t", "document": document}).json()["result"]["U"] == 10
    assert "document.model" in faults(
        caller.post("/api/v1/budgets/", {"title": "t", "document": document | {"model": "c"}})
    )


def test_a_sheet_goes_out_and_comes_back(lab, plate, api):
    caller, url = api("technician"), f"/api/v1/records/{plate.pk}/"
    record, entries = caller.get(url).json(), audit.history(plate).count()
    assert caller.patch(url, {"version": record["version"], "sheet": record["sheet"]}).json() == record
    assert audit.history(plate).count() == entries
    record["sheet"]["sections"]["temperature"][0]["display"][0] = "202.1"
    del record["sheet"]["sections"]["rate"]
    change = {"version": record["version"], "sheet": record["sheet"]}
    assert [r["reported"]["value"] for r in caller.patch(url, change).json()["outcome"]["results"]] == [
        "-0.8",
        "1.0",
        "0.6",
        "-0.2",
    ]
    assert "version" in faults(caller.patch(url, change), 409)


@pytest.mark.parametrize(
    ("part", "field"),
    [
        ({"standards": {"timer": {"U": "0.001", "k": "2"}}}, "sheet.standards"),
        ({"sections": {"rate": [{"strat": "1"}]}}, "sheet.sections.rate.0.strat"),
        ({"sections": {"rate": [{"start": ["1"]}]}}, "sheet.sections.rate.p1.start.0"),
        ({"instrument": {"colour": "red"}}, "sheet.instrument.colour"),
        ({"rounding": {"step": "0.1"}}, "sheet.rounding"),
    ],
)
def test_a_bad_sheet_makes_no_record(lab, api, part, field):
    new = {"instrument": lab.instruments["plate"].pk, "procedure": "thermal-plate", "sheet": {"sections": {}} | part}
    assert field in faults(api("technician").post("/api/v1/records/", new))
    assert not Record.objects.exists()


def test_transitions_keep_the_pages_rules(lab, plate, api):
    url, technician, signatory = f"/api/v1/records/{plate.pk}/", api("technician"), api("signatory")
    lab.type(plate, {"prechecks.surface": "fail"})
    assert "prechecks.surface" in faults(technician.post(f"{url}submit/", {"version": plate.revision}))
    lab.type(plate, {"prechecks.surface": "pass"})
    signed = technician.post(f"{url}submit/", {"version": plate.revision}).json()["snapshot"]
    assert "password" in faults(signatory.post(f"{url}approve/", {"snapshot": signed, "password": "guess"}))
    faults(signatory.post(f"{url}approve/", {"snapshot": "other", "password": PASSWORD}), 409)
    assert signatory.post(f"{url}approve/", {"snapshot": signed, "password": PASSWORD}).json()["state"] == "approved"


def test_a_customers_token_reaches_only_their_issued_certificates(lab, api):
    own, pending, others = (
        advance(lab, lab.draft("thermal-plate", name), steps).certificate
        for name, steps in (("plate", ISSUED), ("plate2", "submit check approve"), ("plate3", ISSUED))
    )
    caller = api("customer")
    assert [row["number"] for row in caller.get("/api/v1/certificates/").json()["results"]] == [own.number]
    assert body(caller.get(f"/api/v1/certificates/{own.pk}/pdf/", HTTP_ACCEPT="application/pdf")) == own.file.read()
    for hidden in (pending, others):
        faults(caller.get(f"/api/v1/certificates/{hidden.pk}/dcc/"), 404)
    assert {row["customer"] for row in caller.get("/api/v1/instruments/").json()["results"]} == {own.customer_id}
