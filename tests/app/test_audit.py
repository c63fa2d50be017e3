"""The trail, the database's own refusals, and `verify`."""

import json

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, transaction

from accounts import audit
from accounts.append_only import install_triggers, missing_triggers
from accounts.models import AuditEntry
from certificates.models import Certificate
from certificates.verification import faults, recomputations
from common.hashing import digest
from records.models import Snapshot
from tests.support import ISSUED, advance, text_of


@pytest.fixture
def issued(lab, plate):
    return advance(lab, plate, ISSUED).certificate


def run(sql, *parameters):
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)


def as_database_owner(table, sql, *parameters):
    """What someone with every right on the database could do: lift the triggers, and put them back."""
    if connection.vendor == "postgresql":
        run("SET CONSTRAINTS ALL IMMEDIATE")
        run(f"DROP TRIGGER {table}_no_change ON {table}")
    else:
        run(f"DROP TRIGGER {table}_no_update")
        run(f"DROP TRIGGER {table}_no_delete")
    assert missing_triggers()
    run(sql, *parameters)
    install_triggers()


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


def test_an_untouched_laboratory_verifies(lab, issued, capsys):
    advance(lab, issued.record, "amend submit check approve issue withdraw")
    call_command("verify")
    assert "2 certificates" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("sql", "fault"),
    [
        ("UPDATE accounts_auditentry SET reason = 'x' WHERE id = 9", "audit entry 9 "),
        ("DELETE FROM accounts_auditentry WHERE id = 9", "audit entries 9 to 9 are missing"),
        ("DELETE FROM accounts_auditentry WHERE action = 'issued'", "are missing"),
    ],
)
def test_verify_names_a_broken_chain(issued, sql, fault):
    as_database_owner("accounts_auditentry", sql)
    assert any(fault in found for found in faults())
    with pytest.raises(CommandError):
        call_command("verify")


def test_verify_names_a_changed_file_and_it_is_not_served(issued, as_):
    certificate = Certificate.objects.get()
    with default_storage.open(certificate.file.name, "ab") as file:
        file.write(b"x")
    assert list(faults()) == [f"certificate {issued}: The stored file {certificate.file.name} has been changed."]
    assert as_("customer").get(f"/certificates/{issued.pk}/certificate.pdf").status_code == 409


def test_verify_recomputes(issued):
    content = json.loads(issued.snapshot.data)
    content["outcome"]["results"][0]["reported"]["U"] = "0.3"
    data = json.dumps(content)
    as_database_owner(
        "records_snapshot", f"UPDATE {Snapshot._meta.db_table} SET data = %s, sha256 = %s", data, digest(data)
    )
    found = " ".join([*faults(), *recomputations()])
    assert "is not the one that was submitted" in found
    assert "temperature.0.indication_error was -0.9 (U = 0.3" in found
    assert "recomputes as -0.9 (U = 0.5" in found
    assert "not signed as approved" in found


def test_verify_notices_a_status_changed_behind_its_back(lab, issued):
    advance(lab, issued.record, "withdraw")
    Certificate.objects.update(status="valid")
    assert list(faults()) == [f"certificate {issued}: its status is valid, and the audit trail has withdrawn"]
