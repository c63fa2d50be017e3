"""Checking and approving."""

import pytest
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from accounts.models import Counter, Role
from certificates.models import Certificate
from common.problems import Refusal
from records.entry import editing
from records.models import State
from records.review import workflow
from tests.records.review.support import POINT, days
from tests.support import ISSUED, PASSWORD, advance, text_of


def test_nobody_signs_a_record_that_they_typed_on(lab, plate):
    signatory = lab.people["signatory"]
    signatory.roles.append(Role.TECHNICIAN)
    editing.save_cells(signatory, plate, [editing.Edit("header.remarks", "x")])
    advance(lab, plate, "submit")
    with pytest.raises(Refusal, match="worked on"):
        workflow.approve(signatory, plate, plate.snapshot.sha256)


def test_roles_and_order(lab, plate):
    advance(lab, plate, "submit")
    signed, signatory = plate.snapshot.sha256, lab.people["signatory"]
    for act, who in ((workflow.check, "technician"), (workflow.approve, "reviewer"), (workflow.approve, "manager")):
        with pytest.raises(PermissionDenied):
            act(lab.people[who], plate, signed)
    signatory.roles = [Role.SIGNATORY]
    with pytest.raises(Refusal, match="must check this record first"):
        workflow.approve(signatory, plate, signed)
    with pytest.raises(Refusal, match="reason"):
        workflow.send_back(signatory, plate, " ")


def test_a_signature_is_for_the_snapshot_that_was_seen(lab, plate):
    seen = advance(lab, plate, "submit return").snapshot.sha256
    lab.type(plate, {"header.remarks": "new"}, "forgot")
    advance(lab, plate, "submit")
    with pytest.raises(Refusal, match="moved on"):
        workflow.check(lab.people["reviewer"], plate, seen)


def test_signing_many_asks_for_the_password_and_goes_on_past_a_refusal(lab, as_):
    records = [advance(lab, lab.draft("thermal-plate", "plate"), "submit") for _ in range(3)]
    ticked = [f"{record.pk}:{record.snapshot.sha256 if record != records[1] else 'old'}" for record in records]
    client = as_("signatory")
    assert "password is wrong" in text_of(client.post("/review/", {"record": ticked, "password": "guess"}))
    assert not Certificate.objects.exists()
    page = text_of(client.post("/review/", {"record": ticked, "password": PASSWORD}, follow=True))
    assert "Records signed: 2" in page
    assert f"{records[1].number} has moved on" in page
    year = timezone.localdate().year
    assert list(Certificate.objects.order_by("id").values_list("number", flat=True)) == [
        f"DEMO{year}-0001",
        f"DEMO{year}-0002",
    ]
    assert {signature.step for signature in records[0].snapshot.signatures.all()} == {"checked", "approved"}


def test_a_failed_approval_gives_its_number_back(lab, plate, monkeypatch):
    advance(lab, plate, "submit check")
    monkeypatch.setattr("certificates.jobs.wake", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        advance(lab, plate, "approve")
    plate.refresh_from_db()
    assert plate.state == State.CHECKED
    assert not Counter.objects.filter(scope__startswith="certificate").exists()


def test_reviewers_get_hints(lab, as_):
    earlier = advance(lab, lab.draft("thermal-plate", "plate", days_ago=50), ISSUED)
    record = lab.draft("thermal-plate", "plate", shift="1.0")
    lab.type(record, {f"{POINT}.channels.A.0": "209.0"})
    page = text_of(as_("reviewer").get(f"/records/{advance(lab, record, 'submit').pk}/review/"))
    assert f"The same series stands on record {earlier.number}" in page
    assert "209.0 is an outlier" in page
    assert f"was -0.9 ℃ on {days(-50)} and is -1.9 ℃ now" in page
    assert "Timer indication error was" not in page
