"""Nothing that has changed since submission is signed."""

from datetime import datetime, time

import pytest
from django.utils import timezone

from accounts.models import Laboratory, User
from budgets import catalogue
from budgets.engine.gum import uncertainty
from certificates.models import Certificate
from instruments.models import Calibration, Customer, Instrument
from records.review import workflow
from tests.records.review.support import refusal
from tests.support import PASSWORD, advance, text_of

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


def test_a_capability_entered_after_submission_sends_the_record_back(lab, plate):
    advance(lab, plate, "submit")
    catalogue.change_settings(
        lab.manager, plate.procedure, capabilities=[{"item": "timer.indication_error", "U": "0.25"}]
    )
    assert "changed since submission" in refusal(workflow.check, lab.people["reviewer"], plate, plate.snapshot.sha256)
    advance(lab, plate, "return submit")
    assert plate.snapshot.content.outcome.find("timer.0.indication_error").reported.U == "0.3"


def test_a_name_corrected_after_submission_is_not_signed_unseen(lab, plate, as_):
    advance(lab, plate, "submit")
    plate.customer.name = "改名"
    plate.customer.save()
    client, ticked = as_("signatory"), {"record": f"{plate.pk}:{plate.snapshot.sha256}", "password": PASSWORD}
    for page in (client.get(f"/records/{plate.pk}/review/"), client.post("/review/", ticked, follow=True)):
        assert "edited since submission" in text_of(page)
    assert not Certificate.objects.exists()
