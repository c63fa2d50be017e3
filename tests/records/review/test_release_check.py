"""What stops a record, at submission and again at each signature."""

import pytest

from budgets import catalogue
from certificates.models import Certificate
from instruments import register
from instruments.models import Calibration, Standard, Study
from records.models import State
from records.review import workflow
from records.review.snapshots import content_of
from tests.records.review.support import POINT, days, refusal
from tests.support import advance, text_of


def thermometer(lab):
    return Standard.objects.filter(pk=lab.standards["thermometer"].pk)


def worse_corrections(lab):
    points = [{"at": at, "correction": "0", "U": "1.7", "k": "2"} for at in ("100", "300")]
    Calibration.objects.filter(standard=lab.standards["thermometer"]).update(points=points)


OUTSIDE_THE_RECORD = {
    "no calibration that was valid": lambda lab: Calibration.objects.update(valid_until=days(-1)),
    "has been withdrawn": lambda lab: thermometer(lab).update(status="withdrawn"),
    "found out of tolerance": lambda lab: thermometer(lab).update(status="out_of_tolerance"),
    "outside the thermometer's range": lambda lab: thermometer(lab).update(range_high="150"),
    "must resolve 0.1": lambda lab: thermometer(lab).update(resolution="0.5"),
    "more than a third of the limit": worse_corrections,
    "±0.5 s per day": lambda lab: Calibration.objects.exclude(mpe_relative="").update(mpe_relative="0.0001"),
    "has not confirmed": lambda lab: catalogue.revoke(lab.manager, lab.versions["thermal-plate"], "under review"),
    "is not authorised": lambda lab: catalogue.change_settings(
        lab.manager, lab.versions["thermal-plate"], authorised=[]
    ),
}


@pytest.mark.parametrize("cause", OUTSIDE_THE_RECORD)
def test_it_blocks_at_submission(lab, plate, cause):
    OUTSIDE_THE_RECORD[cause](lab)
    assert cause in refusal(workflow.submit, lab.technician, plate)


@pytest.mark.parametrize("cause", OUTSIDE_THE_RECORD)
def test_it_blocks_again_at_approval(lab, plate, cause):
    advance(lab, plate, "submit check")
    OUTSIDE_THE_RECORD[cause](lab)
    assert cause in refusal(workflow.approve, lab.people["signatory"], plate, plate.snapshot.sha256)
    assert not Certificate.objects.exists()


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({f"{POINT}.display.15": ""}, "blank"),
        ({f"{POINT}.channels.C.{row}": "" for row in range(16)}, "Position C has no readings"),
        ({"sections.rate.p1.study": ""}, "needs this repeatability study"),
        ({"prechecks.surface": "fail"}, "pre-check failed"),
        ({"prechecks.surface": ""}, "not done"),
        ({"header.calibrated_on": str(days(2))}, "in the future"),
        ({"standards.timer": ""}, "Timer: needed"),
        ({"instrument.length": ""}, "Length or diameter: needed"),
        ({"header.remarks": "\U0010fffd"}, "U+10FFFD"),
    ],
)
def test_what_is_typed_can_block(lab, plate, cells, cause):
    lab.type(plate, cells)
    assert cause in refusal(workflow.submit, lab.technician, plate)


@pytest.mark.parametrize(
    "cells",
    [
        {"environment.end.humidity": "86"},
        {"environment.end.temperature": "23.7"},  # 1.3 ℃ in 2.5 h
        {"sections.timer.p1.display.2": "", "sections.timer.p1.reference.2": ""},
    ],
)
def test_a_departure_needs_a_stated_deviation(lab, plate, cells):
    lab.type(plate, cells)
    assert "State the deviation" in refusal(workflow.submit, lab.technician, plate)
    lab.type(plate, {"header.deviation": "Agreed with the customer."})
    assert advance(lab, plate, "submit").state == State.SUBMITTED


def test_a_record_takes_the_calibration_of_its_date_and_its_drift(lab):
    figures = [
        content_of(lab.draft("thermal-plate", "plate", ago)).sheet["standards"]["thermometer"] for ago in (0, 300)
    ]
    assert [own["points"][0]["correction"] for own in figures] == ["0.0", "-0.1"]
    points = [
        {"at": "100", "correction": "0.05", "U": "0.3", "k": "2"},
        {"at": "300", "correction": "-0.1", "U": "0.3", "k": "2"},
    ]
    facts = {"number": "N", "calibrated_by": "X", "calibrated_on": days(0), "valid_until": days(9), "points": points}
    register.save(lab.technician, Calibration(standard=lab.standards["thermometer"], **facts))
    assert content_of(lab.draft("thermal-plate", "plate")).sheet["standards"]["thermometer"]["drift"] == "0.3"


def test_a_kept_study_is_offered_where_it_fits(lab, plate, as_):
    scope = {"subject": "thermal-plate.rate.study", "instrument_model": "hp-300", "low": "150", "high": "250"}
    dates = {"performed_on": days(-9), "valid_until": days(9), "readings": "50.0 51.0 52.0"}
    technician = as_("technician")
    technician.post("/studies/new/", scope | dates)
    study = Study.objects.get()
    assert f"{study} ·" not in text_of(technician.get(plate.get_absolute_url()))
    as_("reviewer").post(f"/studies/{study.pk}/approve/")
    assert f"{study} · 150～250" in text_of(technician.get(plate.get_absolute_url()))
    lab.type(plate, {"sections.rate.p1.study": "", "sections.rate.p1.study.kept": str(study.pk)})
    assert content_of(plate).outcome.find("rate.0.rate").u == 1
    lab.type(plate, {"sections.rate.p1.end": "300"})
    assert "not for this point" in refusal(workflow.submit, lab.technician, plate)
    Study.objects.update(valid_until=days(-1))
    assert "not approved and valid" in refusal(workflow.submit, lab.technician, plate)


def test_a_weight_is_no_balance(lab, as_):
    record = lab.draft("foam-meter", "foam")
    assert "W-01" not in text_of(as_("technician").get(record.get_absolute_url()))
    lab.type(record, {"standards.balance": str(lab.standards["mg1"].pk)})
    assert "a measuring device is needed" in refusal(workflow.submit, lab.technician, record)
