"""Typing on a record: what is saved, what is refused, and what the page is told."""

import io

import openpyxl
import pytest

from accounts import audit
from records.entry import editing
from records.review.snapshots import content_of
from tests.records.support import POINT
from tests.support import advance, body


@pytest.fixture
def save(lab, as_):
    def send(record, cells, who="technician", seen=None, reason="", revision=None, typing=False):
        record.refresh_from_db()
        stored = editing.all_cells(record)
        edits = [
            {"path": path, "text": text, "seen": seen or [stored.get(path, "")], "typing": typing}
            for path, text in cells.items()
        ]
        sent = {"user": lab.people[who].pk, "revision": revision or record.revision, "edits": edits, "reason": reason}
        answer = as_(who).post(f"/records/{record.pk}/save/", sent, content_type="application/json").json()
        record.refresh_from_db()
        return answer

    return send


def shown(answer):
    messages = {}
    for problem in answer["problems"]:
        if not problem["quiet"]:
            messages[problem["path"]] = f"{messages.get(problem['path'], '')} {problem['message']}".strip()
    return messages


def test_weights_are_summed_across_units(lab, save):
    record = lab.draft("moisture-analyser", "moisture")
    picks = " ".join(str(lab.standards[key].pk) for key in ("g50", "g2", "mg20"))
    save(record, {"sections.weighing.p6.standard": picks})
    standard = content_of(record).sheet["sections"]["weighing"][5]["standard"]
    assert (standard["value"], standard["mpe"]) == ("52.020", "0.00045")


def test_a_letter_is_kept_and_named_at_its_cell(plate, save):
    answer = save(plate, {f"{POINT}.display.3": "20o.4", f"{POINT}.display.4": "２００．１０ ℃"})
    assert shown(answer) == {f"{POINT}.display.3": "“20o.4” is not a number."}
    assert (plate.cells[f"{POINT}.display.3"], plate.cells[f"{POINT}.display.4"]) == ("20o.4", "200.10")
    assert f"{POINT}.indication_error:value" not in answer["figures"]
    assert answer["figures"][f"{POINT}.uniformity:value"] == "0.6"


@pytest.mark.parametrize(
    ("cell", "text", "cause"),
    [
        ("channels.A.5", "", "blank"),
        ("setpoint", "350", "outside the standard's corrections, which run from 100 to 300"),
        ("fluctuation_study", "", "needs this repeatability study"),
        ("channels.O.2", "2008", "Did you mean 200.8?"),
        ("channels.O.2", "-200.8", "Did you mean 200.8?"),
        ("display.2", "203.0", "outlier"),
    ],
)
def test_a_message_stands_at_its_field(plate, save, cell, text, cause):
    assert cause in shown(save(plate, {f"{POINT}.{cell}": text}))[f"{POINT}.{cell}"]


def test_a_half_filled_grid_is_quiet(lab, save):
    record = editing.open_record(lab.technician, lab.instruments["plate"], lab.versions["thermal-plate"])
    cells = {"instrument.length": "300", "instrument.width": "200", "instrument.resolution": "0.1"}
    cells |= {"standards.thermometer": str(lab.standards["thermometer"].pk), f"{POINT}.setpoint": "200"}
    cells |= {f"{POINT}.channels.A.{row}": "200.1" for row in range(16)} | {f"{POINT}.display.0": "200.0"}
    answer = save(record, cells)
    assert shown(answer) == {}
    assert answer["figures"][f"{POINT}.channels:mean.A"] == "200.10"
    assert not any(key.endswith(":U") for key in answer["figures"])


def test_two_people_never_overwrite_each_other(plate, save):
    opened_at, cell, other = plate.revision, f"{POINT}.display.0", f"{POINT}.display.1"
    save(plate, {cell: "200.6"})
    answer = save(plate, {cell: "200.7"}, seen=["200.5"], revision=opened_at)
    assert answer["conflicts"] == {cell: "200.6"}
    assert answer["cells"][cell] == plate.cells[cell] == "200.6"
    assert save(plate, {other: "200.3"}, revision=opened_at)["stored"] == {other: "200.3"}
    assert "just changed" in save(plate, {POINT: ""}, revision=opened_at)["refused"][POINT]


def test_an_edit_sent_twice_is_saved_once(plate, save):
    before = audit.history(plate).count()
    for _ in range(2):
        assert save(plate, {f"{POINT}.display.0": "200.6"}, seen=["200.5"])["conflicts"] == {}
    assert audit.history(plate).count() == before + 1


def test_removing_a_point_keeps_its_readings_in_the_trail(plate, save):
    save(plate, {"sections.rate.p1": ""})
    assert not any(path.startswith("sections.rate") for path in plate.cells)
    assert ("sections.rate.p1.seconds", "95.5") in [(c.path, c.old) for c in content_of(plate).corrections]
    assert "removed" in save(plate, {"sections.rate.p1.start": "1"})["refused"]["sections.rate.p1.start"]


def test_a_pause_in_mid_number_is_audited_but_is_no_correction(plate, save):
    cell = "header.remarks"
    save(plate, {cell: "Lid"})
    save(plate, {cell: "Lid open"}, typing=True)
    save(plate, {cell: "Lid shut"}, typing=True)
    assert [(c.old, c.new) for c in content_of(plate).corrections] == [("Lid open", "Lid shut")]
    assert [entry.changes[0]["old"] for entry in audit.history(plate).reverse()[:3]] == ["Lid open", "Lid", ""]


def test_a_correction_that_was_saved_halfway_shows_its_whole_text(plate, save):
    cell = "sections.rate.p1.seconds"
    assert save(plate, {cell: "9"})["struck"] == {cell: "95.5"}
    assert save(plate, {cell: "96.1"}, typing=True)["struck"] == {}
    assert [(c.old, c.new) for c in content_of(plate).corrections] == [("95.5", "96.1")]


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("sections.nothing.p1", "1"),
        (f"{POINT}.display.x", "1"),
        ("header.calibrated_on", "9 March"),
        ("standards.timer", "x"),
        ("decision_rule", "x"),
    ],
)
def test_what_no_cell_can_hold_is_refused_and_the_rest_saved(plate, save, path, text):
    answer = save(plate, {path: text, "header.remarks": "kept\x00"})
    assert list(answer["refused"]) == [path]
    assert plate.remarks == "kept"


def test_after_a_submission_a_change_needs_a_draft_and_a_reason(lab, plate, save):
    change = {f"{POINT}.display.0": "200.6"}
    advance(lab, plate, "submit")
    assert save(plate, change)["code"] == "not_draft"
    advance(lab, plate, "return")
    assert save(plate, change)["code"] == "reason"
    save(plate, change, reason="misread")
    assert [(c.old, c.new, c.reason, c.by) for c in content_of(plate).corrections] == [
        ("200.5", "200.6", "misread", lab.technician.name)
    ]


def test_users_text_stays_text(lab, plate, as_):
    nasty = '=1+1 <script>alert("x")</script>'
    lab.type(plate, {"header.remarks": nasty, f"{POINT}.display.0": nasty, "layout.extra": "<b>"})
    plate.customer.name = nasty
    plate.customer.save()
    client = as_("technician")
    for url in (plate.get_absolute_url(), "/records/", "/customers/", "/audit/"):
        page = client.get(url).content.decode()
        assert "<script>alert" not in page
        assert "&lt;script&gt;alert" in page
    for url in (f"/records/{plate.pk}/record.xlsx", "/records/?export=xlsx", "/customers/?export=xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(body(client.get(url))))
        assert {cell.data_type for sheet in book for row in sheet.rows for cell in row if cell.value == nasty} == {"s"}
