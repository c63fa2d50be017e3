"""No edit undoes someone else's, and nothing that has changed since submission is signed."""

from datetime import datetime, time

import pytest
from django.forms import model_to_dict
from django.utils import timezone

from accounts import audit
from accounts.models import Laboratory, User
from budgets import catalogue
from budgets.engine.gum import uncertainty
from budgets.models import ProcedureSettings
from certificates.models import Certificate
from instruments import register
from instruments.models import Calibration, Customer, Instrument, Standard
from tests.support import PASSWORD, advance, text_of


def typed_for(page, **changes):
    form = page.context["forms"][0]
    return {field.name: field.value() for field in form if field.value() not in (None, False)} | changes


def meanwhile(monkeypatch, change):
    """Between the view's reading of the row and its taking the lock."""
    changing = audit.changing

    def late_lock():
        monkeypatch.setattr(audit, "changing", changing)
        change()
        return changing()

    monkeypatch.setattr(audit, "changing", late_lock)


def test_editing_a_standard_does_not_put_it_back_in_use(lab, as_, monkeypatch):
    standard, client = lab.standards["timer"], as_("technician")
    url = f"/standards/{standard.pk}/edit/"
    typed = typed_for(client.get(url), model="SW-9", reason="typo")
    meanwhile(monkeypatch, lambda: register.set_status(lab.manager, standard, "out_of_tolerance", None, "slow"))
    assert client.post(url, typed).status_code == 302
    assert Standard.objects.values_list("status", "model").get(pk=standard.pk) == ("out_of_tolerance", "SW-9")


@pytest.mark.parametrize("kind", ["customer", "instrument", "laboratory", "user", "calibration"])
def test_on_each_edit_page_other_fields_are_kept_and_a_clash_is_refused(lab, as_, monkeypatch, kind):
    gauge, calibration = lab.instruments["gauge"], lab.standards["timer"].calibrations.last()
    row, url, mine, theirs = {
        "customer": (gauge.customer, f"/customers/{gauge.customer_id}/edit/", "address", "contact"),
        "instrument": (gauge, f"/instruments/{gauge.pk}/edit/", "maker", "serial"),
        "laboratory": (Laboratory.current(), "/laboratory/", "address", "name"),
        "user": (lab.technician, lab.technician.get_absolute_url(), "position", "name"),
        "calibration": (calibration, f"/calibrations/{calibration.pk}/edit/", "number", "calibrated_by"),
    }[kind]
    client, rows = as_("manager"), type(row).objects.filter(pk=row.pk)
    for other, is_saved in ((theirs, True), (mine, False)):
        typed = typed_for(client.get(url), **{mine: f"mine {is_saved}", "reason": "x"})
        meanwhile(monkeypatch, lambda other=other: rows.update(**{other: "theirs"}))
        page = client.post(url, typed)
        assert (page.status_code == 302) == is_saved
        assert rows.values_list(mine, theirs).get() == ("mine True" if is_saved else "theirs", "theirs")
    assert "Someone else has changed this" in text_of(page)
    assert "mine False" in page.content.decode()


def test_a_new_password_does_not_undo_a_change_of_roles(lab):
    user = User.objects.get(pk=lab.technician.pk)
    User.objects.filter(pk=user.pk).update(is_active=False)
    user.set_password("another one")
    user.save()
    assert User.objects.values_list("is_active", flat=True).get(pk=user.pk) is False


def test_pages_of_settings_opened_before_a_change_are_refused(lab, as_):
    version, standard, client = lab.versions["thermal-plate"], lab.standards["timer"], as_("manager")
    base = f"/procedures/{version.pk}"
    pages = {
        f"{base}/people/": lambda: catalogue.change_settings(lab.manager, version, authorised=[]),
        f"{base}/capabilities/": lambda: catalogue.change_settings(
            lab.manager, version, capabilities=[{"item": "rate.rate", "U": "2"}]
        ),
        f"{base}/confirm/": lambda: catalogue.revoke(lab.manager, version, "superseded"),
        f"/standards/{standard.pk}/status/": lambda: register.set_status(lab.manager, standard, "withdrawn", None, "x"),
    }
    for url, change in pages.items():
        typed = typed_for(client.get(url), reason="x", agreed="on")
        change()
        assert "Someone else has changed this" in text_of(client.post(url, typed)), url
    assert model_to_dict(ProcedureSettings.of(version.code))["authorised"] == []


SINCE_SUBMISSION = {
    "Certificate number: DEMO": lambda lab: Calibration.objects.update(number="corrected"),
    "Document number: DEMO": lambda lab: catalogue.confirm(lab.manager, lab.versions["thermal-plate"], "JJF 1", None),
    "Serial number: 0024117 → 7": lambda lab: Instrument.objects.filter(serial="0024117").update(serial="7"),
    "Customer's address": lambda lab: Customer.objects.update(address="moved"),
    "Laboratory · Phone": lambda lab: Laboratory.objects.update(phone="1"),
    "Technician: 示例校准员": lambda lab: User.objects.filter(pk=lab.technician.pk).update(name="另一个名字"),
}


@pytest.mark.parametrize("named", SINCE_SUBMISSION)
def test_a_printed_fact_that_has_changed_stops_the_page_and_the_api(lab, plate, as_, api, named):
    signed = {"snapshot": advance(lab, plate, "submit").snapshot.sha256, "password": PASSWORD}
    SINCE_SUBMISSION[named](lab)
    assert named in text_of(as_("signatory").post(f"/records/{plate.pk}/review/", signed))
    refused = api("signatory").post(f"/api/v1/records/{plate.pk}/approve/", signed)
    assert named in " ".join(error["message"] for error in refused.json()["errors"])
    assert not Certificate.objects.exists()
    lab.technician.refresh_from_db()
    assert advance(lab, plate, "return submit check approve").certificate


def test_a_record_submitted_before_a_correction_of_the_engine_is_stopped(lab, as_, monkeypatch):
    record = advance(lab, lab.draft("indication-error", "gauge"), "submit")
    monkeypatch.setitem(uncertainty.RANGE_METHOD, 3, (1.693, 1.8))
    assert "budget computes differently" in text_of(as_("reviewer").get(f"/records/{record.pk}/review/"))


def test_an_end_after_the_submission_is_pointed_out_to_both(lab, plate, as_, monkeypatch):
    def at(hour, minute):
        moment = timezone.make_aware(datetime.combine(plate.calibrated_on, time(hour, minute)))
        monkeypatch.setattr(timezone, "now", lambda: moment)

    lab.type(plate, {"environment.end.time": "11:00"})
    at(9, 45)
    assert "11:00, and it is only 09:45 now" in text_of(as_("technician").get(plate.get_absolute_url()))
    advance(lab, plate, "submit")
    at(15, 0)
    assert "submitted before that, at 09:45" in text_of(as_("reviewer").get(f"/records/{plate.pk}/review/"))
    advance(lab, plate, "return submit")
    assert "said to end" not in text_of(as_("reviewer").get(f"/records/{plate.pk}/review/"))
