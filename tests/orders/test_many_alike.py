"""Identical instruments share their room and set-up, and a model's set-ups are offered again."""

from datetime import timedelta

import pytest
from django.utils import timezone

from certificates.verification import faults
from instruments.models import Standard
from orders import handing_back, work
from orders.models import HandBack
from records.entry import editing, set_ups, undoing
from records.models import Record
from records.review.snapshots import corrections
from tests.orders.support import ROOM, calibrate, day, gauge, items, opened, readings, receive, set_up
from tests.support import WORKED_CASES, advance, text_of


def cells(record):
    return Record.objects.get(pk=record.pk).cells


def test_all_but_the_readings_is_typed_once(lab, as_):
    first, second, third = opened(lab, receive(lab, "1", "2", "3"))
    lab.type(first, {"header.remarks": "Sticks"})
    calibrate(lab, first, steps="")
    assert as_("technician").post(f"/records/{first.pk}/submit/", {"next": ""}).url == f"/records/{second.pk}/?next=1"
    shared = {path: text for path, text in first.cells.items() if path not in readings()}
    assert cells(second) == cells(third) == shared
    assert shared.items() >= (ROOM | set_up(lab)).items()
    second.refresh_from_db()
    lab.type(second, {"environment.end.temperature": "22.0"})
    lab.type(second, readings(-3))
    advance(lab, second, "submit")
    content = second.snapshot.content
    assert ([result.value for result in content.outcome.results], content.remarks) == ([-3, -3], "")
    assert content.corrections == []
    assert cells(third) == shared | {"environment.end.temperature": "22.0"}
    assert list(faults()) == []


def test_another_range_is_never_carried_unseen(lab, as_):
    first, second, third = opened(lab, receive(lab, "1", "2", "3"))
    calibrate(lab, first, "submit")
    calibrate(lab, second, "submit", span="2500")
    assert cells(third)["instrument.span"] == "1600"
    page = text_of(as_("technician").get(third.get_absolute_url()))
    assert f"{second.number} was submitted with another set-up" in page
    assert "Span of the range 2500 kPa" in page
    as_("technician").post(f"/records/{third.pk}/take/", {"lender": second.number})
    assert cells(third)["instrument.span"] == "2500"


def test_what_was_typed_on_a_record_stays(lab):
    first, begun, other_range, other_day = opened(lab, receive(lab, "1", "2", "3", "4"))
    own = {"sections.points.p1": "1", "sections.points.p1.readings.0": "399"}
    lab.type(begun, own)
    lab.type(other_range, {"instrument.span": "600"})
    lab.type(other_day, own | {"header.calibrated_on": str(day(-1))})
    calibrate(lab, first, "submit")
    assert cells(begun).items() >= (own | ROOM | {"instrument.limit": "1.6"}).items()
    assert (cells(other_range)["instrument.span"], cells(other_range).get("instrument.limit")) == ("600", None)
    assert not cells(other_day).keys() & ROOM.keys()


@pytest.fixture
def two_ranges(lab):
    """Gauges of one model that have been here before, at 1600 kPa and at 2500 kPa."""
    order = receive(lab, "low", "high", decision_rule="guard-band", on_site=True, site="Their works")
    records = [calibrate(lab, one, span=span) for one, span in zip(opened(lab, order), ("1600", "2500"), strict=True)]
    handing_back.hand_back(lab.manager, items(order), HandBack(order=order, handed_on=day(), taken_by="Driver"))
    return records


def test_an_order_offers_each_set_up_of_the_model(lab, as_, two_ranges):
    low, high = two_ranges
    again = work.groups(receive(lab, "low", "new", "high"))
    assert [([i.instrument.serial for i in g.items], g.proven and g.proven.record) for g in again] == [
        (["low"], low),
        (["new"], None),
        (["high"], high),
    ]
    order = receive(lab, "a", "b", gauge("c", range="0～60 kPa"), of="gauge")
    url, ids = f"/orders/{order.pk}/open/", [item.pk for item in items(order)]
    page = as_("technician").get(url)
    assert all(f"Span of the range {span} kPa · Indication error (400, 800)" in text_of(page) for span in (1600, 2500))
    assert b"required checked" not in page.content
    assert "Choose a set-up" in text_of(as_("technician").post(url, {"item": ids[:2]}))
    assert "only for one model, range" in text_of(as_("technician").post(url, {"item": ids, "like": low.pk}))
    as_("technician").post(url, {"item": ids[:2], "like": low.pk})
    record = items(order)[1].record
    assert (record.cells["instrument.span"], record.cells["sections.points.p2.point"]) == ("1600", "800")
    assert not [path for path in record.cells if any(w in path for w in ("readings", "study", "environment", "rule"))]
    assert record.place != "Their works"


def test_records_without_an_order_are_opened_together_too(lab, as_, two_ranges):
    low, high = two_ranges
    url = f"/records/new/?instrument={low.instrument_id}"
    sent = {"procedure": "indication-error", "from_last": "on", "others": [high.instrument_id]}
    assert "have not had this instrument's set-up: high" in text_of(as_("technician").post(url, sent))
    as_("technician").post(url, sent | {"set_up": high.pk})
    first, second = Record.objects.filter(state="draft").order_by("id")
    assert [(one.lot, one.cells["instrument.span"]) for one in (first, second)] == [(first.number, "2500")] * 2


@pytest.mark.parametrize(("code", "instrument"), [*WORKED_CASES, ("caliper", "caliper"), ("indication-error", "gauge")])
def test_a_record_started_from_the_last_shows_no_error(lab, as_, code, instrument):
    last, sent = lab.draft(code, instrument), {"procedure": code, "from_last": "on"}
    page = as_("technician").post(f"/records/new/?instrument={last.instrument_id}", sent, follow=True)
    problems = [problem for part in page.context["live"]["parts"].values() for problem in part["problems"]]
    assert problems
    assert [one for one in problems if not one["quiet"] and one["level"] in ("error", "block")] == []


BLOCK = [f"sections.temperature.p1.channels.A.{row}" for row in range(3)] + ["header.remarks"]


def test_a_block_undone_at_once_leaves_no_correction(lab, plate):
    before, wrong = {path: plate.cells.get(path, "") for path in BLOCK}, dict.fromkeys(BLOCK, "7")
    lab.type(plate, wrong)
    lab.type(plate, dict.fromkeys(BLOCK, "8"))
    lab.type(plate, wrong)
    saved = editing.save_cells(lab.technician, plate, [editing.Edit(*cell) for cell in before.items()])
    assert (saved.struck, saved.unstruck, corrections(plate)) == ({}, BLOCK[:3], [])
    lab.type(plate, wrong)  # done again, it counts again
    assert [(one.old, one.new) for one in corrections(plate)] == [(before[path], "7") for path in BLOCK[:3]]
    assert list(faults()) == []


@pytest.mark.parametrize(("paths", "is_late"), [(BLOCK[:1], False), (BLOCK[:3], True)])
def test_one_reading_or_a_late_undo_is_a_correction(lab, plate, monkeypatch, paths, is_late):
    before = {path: plate.cells[path] for path in paths}
    lab.type(plate, dict.fromkeys(paths, "7"))
    later = timezone.now() + (undoing.AT_ONCE if is_late else timedelta())
    monkeypatch.setattr(timezone, "now", lambda: later)
    lab.type(plate, before)
    assert len(corrections(plate)) == 2 * len(paths)


def test_a_verification_of_dial_gauges(lab):
    lab.authorise_verification()
    rows = [gauge(serial, procedure="pressure-gauge", kind="检定") for serial in "123"]
    first, second, third = opened(lab, receive(lab, *rows, interval_months=3))
    typed = {path: text for path, text in lab.draft("pressure-gauge", "dial").cells.items() if path != "kind"}
    lab.type(third, {"instrument.upper": "1.6"})
    lab.type(first, typed | {"instrument.lower": "-0.1"})
    advance(lab, first, "submit")
    assert (cells(second)["instrument.lower"], cells(third).get("instrument.lower")) == ("-0.1", None)
    own = {
        path: text for path, text in typed.items() if any(word in path for word in ("rising", "falling", "prechecks"))
    }
    assert first.cells.keys() - cells(second).keys() == own.keys()
    second.refresh_from_db()
    lab.type(second, own)
    certificate = advance(lab, second, "submit approve").certificate
    assert certificate.kind == "verification"
    assert 88 <= (certificate.valid_until - certificate.calibrated_on).days <= 92


def test_set_ups_whose_points_are_gauge_blocks_are_told_apart(lab):
    long, short = (lab.draft("caliper", "caliper") for _ in range(2))
    picked = next(path for path in short.cells if path.endswith(".standard"))
    block = Standard.objects.create(name="量块", serial="B-50", unit="mm", nominal="51.2")
    lab.type(short, {picked: str(block.pk)})
    Record.objects.update(state="submitted")
    offers = set_ups.offers([long.instrument], lab.versions)
    assert [(offer.record, "51.2 mm" in offer.summary) for offer in offers] == [(short, True), (long, False)]
