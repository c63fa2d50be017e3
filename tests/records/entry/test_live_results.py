"""A save recomputes and sends only what depends on the change, and that equals a whole computation."""

import pytest
from django.db import connection, transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from accounts import audit
from budgets import catalogue
from budgets.engine.procedures.loading import load
from budgets.engine.sheets import computation
from budgets.engine.sheets.compute import compute_draft
from budgets.engine.sheets.sheet import Sheet
from common.problems import InputError
from instruments import register
from records.entry import editing
from records.entry.live_results import live_changes
from records.entry.recent_workings import live_evaluation
from records.models import Record
from records.review import workflow
from records.sheet.evaluation import evaluate
from tests.support import WORKED_CASES, advance

TEXTS = ["", "", "x", "0", "1", "2", "50.01", "200.4", "2004", "-3", "1e-9", "as_left", "fail", "simple", "MPa"]


@pytest.mark.parametrize(("code", "instrument"), [*WORKED_CASES, ("indication-error", "gauge")])
@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(random=st.randoms(use_true_random=True))
def test_what_the_page_shows_after_any_edits_equals_a_whole_computation(lab, code, instrument, random):
    with transaction.atomic():
        record, shown = lab.draft(code, instrument), {}
        original = editing.all_cells(record)
        points = [path for path in original if path.startswith("sections.") and path.count(".") == 2]
        paths = [*original, *points * 3, *(f"{point}.phase" for point in points), "decision_rule"]
        for _ in range(12):
            chosen = random.sample(paths, random.randint(1, 3))
            edits = [editing.Edit(path, random.choice([*TEXTS, original.get(path, "")])) for path in chosen]
            editing.save_cells(lab.technician, record, edits)
            with live_evaluation(record) as evaluation:
                known = {path: part["digest"] for path, part in shown.items()}
                sent, outcome = live_changes(evaluation, lab.technician, known), evaluation.outcome
            shown = {path: part for path, part in (shown | sent["parts"]).items() if part}
            afresh = evaluate(Record.objects.get(pk=record.pk))
            whole = live_changes(afresh, lab.technician, {})
            assert outcome == afresh.outcome
            assert (shown, sent["shape"]) == (whole["parts"], whole["shape"])
        transaction.set_rollback(True)


ACROSS = """
code = "p"
title = "p"
document = "p"
[sections.a]
title = "a"
fields.x = { label = "x" }
results.y = { label = "y", value = "x + environment.temperature" }
[sections.b]
title = "b"
fields.x = { label = "x" }
results.y = { label = "y", value = "x + sum(sections.a.y)" }
[sections.c]
title = "c"
fields.x = { label = "x" }
results.y = { label = "y", value = "x / max(sections.b.y)" }
results.top = { label = "top", largest = "y" }
"""


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.sampled_from("abct"), st.lists(st.sampled_from(["1", "2", "-22", "x"]), max_size=3)), min_size=2
    )
)
def test_a_change_reaches_the_sections_that_read_it(changes):
    procedure, sections, room = load(ACROSS), {name: [{"x": "1"}] for name in "abc"}, "20"
    again = computation.Computation(procedure)
    for name, readings in changes:
        if name == "t":
            room = (readings or ["21"])[0]
        else:
            sections[name] = [{"x": x} for x in readings]
        environment = {"start": {"temperature": room}, "end": {"temperature": "20"}}
        sheet = Sheet.of({"sections": sections, "environment": environment})
        assert again.outcome_of(sheet) == compute_draft(sheet, procedure)


def save(client, lab, record, cells, known):
    edits = [{"path": path, "text": text, "seen": [record.cells.get(path, "")]} for path, text in cells.items()]
    sent = {"user": lab.technician.pk, "revision": record.revision, "edits": edits, "known": known}
    parts = client.post(f"/records/{record.pk}/save/", sent, content_type="application/json").json()["parts"]
    record.refresh_from_db()
    known |= {path: part["digest"] for path, part in parts.items()}
    return parts


def test_one_reading_recomputes_and_sends_one_point(lab, plate, as_, monkeypatch):
    client, known, computed = as_("technician"), {}, []
    assert "sections.temperature.p1" in save(client, lab, plate, {}, known)
    compute_result = computation.compute_result
    monkeypatch.setattr(computation, "compute_result", lambda *a: computed.append(a[0].path) or compute_result(*a))
    assert list(save(client, lab, plate, {"sections.rate.p1.seconds": "90"}, known)) == ["sections.rate.p1"]
    assert computed == ["sections.rate.0"]
    assert save(client, lab, plate, {"header.remarks": "x", "environment.end.time": "11:31"}, known).keys() <= {""}
    assert len(computed) == 1


def test_a_change_to_the_register_shows_at_the_next_save(lab, plate, as_):
    client, known = as_("technician"), {}
    save(client, lab, plate, {}, known)
    register.set_status(lab.manager, lab.standards["timer"], "withdrawn", None, "dropped")
    catalogue.change_settings(lab.manager, plate.procedure, capabilities=[{"item": "rate.rate", "U": "3"}])
    parts = save(client, lab, plate, {}, known)
    assert "has been withdrawn" in parts[""]["regions"]["release"]
    assert parts["sections.rate.p1"]["figures"]["sections.rate.p1.rate:U"] == "3.0"


def test_nothing_is_computed_under_the_write_lock(lab, plate, api, monkeypatch):
    depth, under_lock = len(connection.atomic_blocks), []

    def watched(owner, name):
        work = getattr(owner, name)
        monkeypatch.setattr(
            owner, name, lambda *a: under_lock.append(len(connection.atomic_blocks) > depth) or work(*a)
        )

    watched(computation.Computation, "outcome_of")
    watched(editing.Changes, "_apply")
    client = api("technician")
    sheet = client.get(f"/api/v1/records/{plate.pk}/").json()["sheet"]
    made = client.post(
        "/api/v1/records/", {"instrument": plate.instrument_id, "procedure": "thermal-plate", "sheet": sheet}
    )
    assert (
        client.patch(
            f"/api/v1/records/{made.json()['id']}/", {"version": made.json()["version"], "remarks": "x"}
        ).status_code
        == 200
    )
    advance(lab, plate, "submit check approve")
    assert set(under_lock) == {False}


def test_a_change_between_the_check_and_the_lock_is_noticed(lab, plate, monkeypatch):
    changing = audit.changing

    def late_lock():
        monkeypatch.setattr(audit, "changing", changing)
        register.set_status(lab.manager, lab.standards["timer"], "withdrawn", None, "dropped")
        return changing()

    monkeypatch.setattr(audit, "changing", late_lock)
    with pytest.raises(InputError, match="has been withdrawn"):
        workflow.submit(lab.technician, plate)


@pytest.mark.parametrize("formula", ["stdev((1/r)**100)", "sum((1/r)**100)", "mean(1/(1/r + 1/(r + 1))**90)"])
def test_exact_arithmetic_that_would_explode_is_refused_by_name(formula):
    source = (
        ACROSS.partition("fields.x")[0]
        + f'fields.r = {{ label = "r", kind = "series" }}\nresults.y = {{ label = "y", value = "{formula}" }}'
    )
    sheet = Sheet.of({"sections": {"a": [{"r": [f"1.{number:05}1" for number in range(1000)]}]}})
    (error,) = compute_draft(sheet, load(source)).errors
    assert (error.code, error.path) == ("too_large", "sections.a.0.y")
    assert compute_draft(sheet, load(source.replace(formula, "stdev(1/r)"))).errors == []
