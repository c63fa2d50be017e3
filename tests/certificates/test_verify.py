"""`verify` names each row that was altered behind Calibook's back, and tells that from a changed engine."""

import json

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import transaction

from accounts import audit
from accounts.models import AuditEntry
from api.tokens import create_token
from authoring import drafting
from authoring.views import BLANK
from budgets import catalogue
from budgets.engine.gum import uncertainty
from certificates.models import Certificate
from certificates.verification import faults, recomputations
from common.hashing import digest
from instruments import register
from instruments.models import Calibration
from records.models import Snapshot
from tests.accounts.tampering import as_database_owner, run
from tests.support import ISSUED, advance

GUARDED = ("records_signature", "budgets_procedureversion")
ALTERATIONS = {
    "certificates_certificate SET issued_on = '2020-01-01'": "its issued_on is 2020-01-01",
    "certificates_certificate SET calibrated_on = '2020-01-01'": "its date of calibration is 2020-01-01",
    "certificates_certificate SET due_on = '2040-01-01'": "its due date is 2040-01-01",
    "certificates_certificate SET customer_id = (SELECT max(id) FROM instruments_customer)": "its customer is",
    "certificates_certificate SET verdict = 'pass'": "its verdict is pass",
    "certificates_certificate SET token = 'x'": "its token is not",
    "certificates_certificate SET raw_record_id = file_id": "its raw_record is",
    "certificates_sealkey SET self_signed = false": "its self_signed is False",
    "certificates_sealkey SET fingerprint = 'x'": "seal key",
    "records_record SET cells = '{}'": "its cell ",
    "records_record SET remarks = 'x'": "its cell header.remarks is x",
    "records_record SET state = 'draft'": "its state is draft",
    "records_record SET contributors = '[]'": "its contributors is []",
    "records_record SET instrument_id = (SELECT max(id) FROM instruments_instrument)": "its instrument is",
    "records_snapshot_standards SET standard_id = standard_id + 10": "is linked to the standards",
    "records_signature SET name = 'x'": "the signature as checked: its name is x",
    "records_signature SET position = 'x'": "its position is x",
    "records_signature SET at = '2020-01-01 00:00:00'": "its time is 2020",
    "instruments_calibration SET valid_until = '2040-01-01'": "calibration DEMO-011: its valid_until is 2040-01-01",
    "instruments_calibration SET points = '[]'": "its points is []",
    "instruments_instrument SET maker = 'x'": "its maker is x",
    "instruments_standard SET status = 'withdrawn'": "its status is withdrawn, and the audit trail has in_use",
    "instruments_contact SET customer_id = (SELECT max(id) FROM instruments_customer)": "contact customer: its",
    "accounts_user SET roles = '[\"manager\"]'": "user 示例校准员: its roles is ['manager']",
    "accounts_laboratory SET accreditation = 'L1'": "its accreditation is L1",
    "budgets_confirmation SET document_number = 'x'": "its document_number is x",
    "budgets_proceduresettings SET authorised = '[]'": "its authorised is []",
    "budgets_procedureversion SET version = version + 10": "its name is",
    "authoring_draft SET source = 'x'": "its sha256 is",
    "api_token SET name = 'x'": "token x of user",
    "api_token SET hash = 'x'": "is gone or altered",
}


def test_each_alteration_is_named(lab, plate):
    advance(lab, plate, ISSUED)
    drafting.start(lab.manager, BLANK.read_text())
    create_token(lab.technician, "own")
    assert list(faults()) == []
    unnamed = {}
    for sql, named in ALTERATIONS.items():
        with transaction.atomic():
            table = sql.partition(" ")[0]
            as_database_owner(table, f"UPDATE {sql}") if table in GUARDED else run(f"UPDATE {sql}")
            found = list(faults())
            if not any(named in fault for fault in found):
                unnamed[sql] = found[:3]
            transaction.set_rollback(True)
    assert unnamed == {}


def test_rows_that_are_gone_or_were_slipped_in(lab):
    standard = lab.standards["timer"]
    old = standard.calibrations.last()
    Calibration.objects.create(standard=standard, calibrated_on=old.calibrated_on, valid_until=old.valid_until)
    Calibration.objects.filter(pk=old.pk).delete()
    assert [fault.partition(": ")[2] for fault in faults()] == [
        "the audit trail does not know it",
        "the audit trail has it, and it is gone",
    ]


def test_a_later_edit_does_not_launder_an_alteration(lab):
    run("UPDATE instruments_instrument SET maker = 'altered' WHERE id = %s", lab.instruments["gauge"].pk)
    (gauge := lab.instruments["gauge"]).refresh_from_db()
    gauge.maker = "edited"
    register.save(lab.technician, gauge)
    (fault,) = faults()
    assert "its maker was altered before entry" in fault


def test_entries_of_the_first_release_are_matched_to_their_rows(lab, monkeypatch):
    """It logged a calibration, a confirmation and a procedure's settings without their ids."""
    log = audit.log

    def without_ids(actor, action, instance, changes=(), reason=""):
        return log(actor, action, instance, [{k: v for k, v in c.items() if k != "row"} for c in changes], reason)

    monkeypatch.setattr(audit, "log", without_ids)
    standard = lab.standards["timer"]
    dates = {"calibrated_on": "2026-01-01", "valid_until": "2026-02-01"}
    twins = [Calibration(standard=standard, number="same", mpe="1", **dates) for _ in range(2)]
    for twin in twins:
        register.save(lab.technician, twin)
    for field, value in (("mpe", "2"), ("number", "other")):
        twin = Calibration.objects.get(pk=twins[1].pk)
        setattr(twin, field, value)
        register.save(lab.technician, twin, "typo")
    catalogue.revoke(lab.manager, lab.versions["caliper"], "x")
    catalogue.change_settings(lab.manager, lab.versions["foam-meter"], authorised=[])
    assert "row" not in json.loads(AuditEntry.objects.latest("id").changes_json)[0]
    assert list(faults()) == []
    Calibration.objects.filter(pk=twins[0].pk).update(mpe="3")
    assert list(faults()) == ["calibration same: its mpe is 3, and the audit trail has 1"]


@pytest.mark.parametrize(
    ("factor", "effect"), [(1.693, "nothing printed would move"), (2.0, "what it prints would move")]
)
def test_a_changed_engine_is_no_alteration(lab, monkeypatch, capsys, factor, effect):
    record = advance(lab, lab.draft("indication-error", "gauge"), ISSUED)
    assert json.loads(record.snapshot.data)["outcome"]["engine"] >= 2
    assert list(recomputations()) == []
    monkeypatch.setitem(uncertainty.RANGE_METHOD, 3, (factor, 1.8))
    call_command("verify")
    report = capsys.readouterr().out
    assert effect in report
    assert "All agree" in report
    assert ("U = 0.97 kPa (k = 2); 限值 Limit ±4 kPa; 合格 Pass → +1.33 kPa, U = 0.90" in report) == (factor == 2)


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
