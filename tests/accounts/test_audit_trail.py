"""The trail, and the database's own refusals."""

import pytest
from django.db import IntegrityError, connection, transaction

from accounts import audit
from accounts.models import AuditEntry
from tests.accounts.tampering import run
from tests.support import text_of


@pytest.mark.parametrize(
    "table", ["accounts_auditentry", "records_snapshot", "records_signature", "budgets_procedureversion"]
)
def test_the_database_refuses(issued, table):
    run("SET CONSTRAINTS ALL IMMEDIATE" if connection.vendor == "postgresql" else "SELECT 1")
    wholesale = (
        f"TRUNCATE {table} CASCADE"
        if connection.vendor == "postgresql"
        else f"REPLACE INTO {table} SELECT * FROM {table}"
    )
    for sql in (f"UPDATE {table} SET id = id", f"DELETE FROM {table}", wholesale):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            run(sql)


def test_the_history_names_people_and_choices(lab, plate, as_):
    check = next(iter(plate.procedure.definition.prechecks))
    lab.type(plate, {f"prechecks.{check}": "fail"})
    assert "符合 Conforms → 不符合 Does not conform" in text_of(as_("reviewer").get(plate.get_absolute_url()))
    people = text_of(as_("reviewer").get(plate.procedure.get_absolute_url())).partition("Authorised people: ∅ →")[2]
    assert lab.technician.name in people[:60]


def test_changes_keep_who_old_new_and_why(lab, as_):
    standard, reviewer = lab.standards["timer"], lab.people["reviewer"]
    typed = {name: getattr(standard, name) for name in ("name", "model", "serial", "unit", "range_low", "range_high")}
    url = f"/standards/{standard.pk}/edit/"
    assert as_("technician").post(url, typed | {"resolution": "0.01"}).status_code == 200  # no reason
    as_("technician").post(url, typed | {"resolution": "0.01", "reason": "typo"})
    entry = audit.history(standard).last()
    assert (entry.actor, entry.reason) == (lab.technician, "typo")
    assert entry.changes == [{"field": "instruments.standard.resolution", "old": "0.1", "new": "0.01"}]
    assert "Resolution: 0.1 → 0.01" in text_of(as_("reviewer").get(standard.get_absolute_url()))

    person = {
        "username": "reviewer",
        "name": reviewer.name,
        "position": reviewer.position,
        "is_active": "on",
        "reason": "promoted",
    }
    as_("manager").post(reviewer.get_absolute_url(), person | {"roles": ["reviewer", "signatory"]})
    assert [(c["old"], c["new"]) for c in audit.history(reviewer).last().changes] == [
        (["reviewer"], ["reviewer", "signatory"])
    ]
    assert "Roles: Reviewer → Reviewer, Signatory" in text_of(as_("manager").get(reviewer.get_absolute_url()))
    assert not AuditEntry.objects.filter(changes_json__contains="md5$").exists()
