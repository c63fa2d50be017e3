"""Walks every URL with every role and with no login. A new URL fails here until it has a rule."""

from datetime import date

import pytest
from django.db import transaction
from django.db.models import F
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse
from rest_framework.test import APIClient

from accounts.models import Laboratory, StoredFile
from api.models import Token
from api.tokens import create_token
from authoring import drafting
from authoring.views import BLANK
from budgets import saved
from budgets.models import SavedBudget
from certificates import batches
from certificates.models import Certificate
from instruments import register
from instruments.models import Calibration, Finding, Study
from records.logger import log_import
from tests.orders.support import handed_back
from tests.support import ISSUED, advance

# t: technician, r: reviewer, s: signatory, m: manager, c: customer, -: no login
RULES = {
    "-trsmc": """health setup login logout set_language set_password verify api:schema api:docs api:unknown""",
    "trsmc": """enter_code help guide
        home change_password certificates certificate download_certificate download_dcc download_certificates
        download_readable_copy instrument due tokens revoke_token
        orders order order_pdf order_certificates scan_label""",
    "trsm": """second_factor new_second_factor
        audit customers customer instruments standards standard standard_status scan impact budgets new_budget
        budget edit_budget budget_report procedures procedure procedure_file procedure_changes validation_report records
        record amend_record result_budget raw_record record_report record_workbook attachment draft_page
        draft_certificate studies study withdraw_study labels retry_certificate batches new_batch batch retry_batch
        download_batch cases case design_colour guide_picture
        order_labels hand_back_pdf amend_many""",
    "tm": """new_customer edit_customer new_instrument edit_instrument new_standard edit_standard new_calibration
        edit_calibration import_list import_template new_study cancel_record new_set calibrate_set
        new_order known_instruments edit_order edit_item reassign_items leave_uncalibrated resume_items hand_back
        move_instruments reassign_records readdress_record""",
    "t": "new_record record_form save_record submit_record upload_log take_readings open_order take_set_up",
    "trs": "return_record",
    "rs": "queue review",
    "rsm": "approve_study",
    "sm": "withdraw_certificate drafts draft draft_preview draft_file",
    "m": """factor_policy remove_second_factor merge_customer merge_instrument share_customer
        users invite user reset_user laboratory picture seal_key invite_contact confirm_procedure revoke_procedure
        authorise capabilities copy_procedure readable_copies study_units revise_case close_case hide_procedure
        verification_authority scope accreditation design design_preview""",
    "c": "my_instruments",
}
API_RULES = {
    "trsmc": """get:instrument-list get:instrument-detail get:certificate-list get:certificate-detail
        get:certificate-pdf get:certificate-dcc get:certificate-readable-copy
        get:order-list get:order-detail get:order-pdf get:order-certificates""",
    "trsm": """get:customer-list get:customer-detail get:standard-list get:standard-detail post:standard-status
        get:procedure-list get:procedure-detail post:compute-list get:budget-list post:budget-list get:budget-detail
        patch:budget-detail post:budget-compute post:budget-monte-carlo get:record-list get:record-detail get:record-pdf
        post:record-amend get:batch-list post:batch-list get:batch-detail post:batch-retry get:batch-download
        get:order-labels get:order-hand-back-pdf get:order-groups post:record-amend-many""",
    "tm": """post:customer-list patch:customer-detail post:instrument-list patch:instrument-detail post:standard-list
        patch:standard-detail post:standard-calibrations post:record-cancel
        post:order-list patch:order-detail post:order-change-items post:order-reassign post:order-uncalibrated
        post:order-resume post:order-hand-back post:instrument-move post:record-reassign post:record-addressee""",
    "t": "post:record-list patch:record-detail post:record-submit post:order-open",
    "m": "post:customer-merge post:instrument-merge",
    "trs": "post:record-send-back",
    "r": "post:record-check",
    "s": "post:record-approve",
    "sm": "post:certificate-withdraw",
}
PAGES, ENDPOINTS = (
    {name: roles for roles, names in rules.items() for name in names.split()} for rules in (RULES, API_RULES)
)
PEOPLE = {"t": "technician", "r": "reviewer", "s": "signatory", "m": "manager", "c": "customer", "-": None}


def routes(resolver=None, prefix=""):
    for entry in (resolver or get_resolver()).url_patterns:
        if isinstance(entry, URLResolver):
            yield from routes(entry, f"{entry.namespace}:" if entry.namespace else prefix)
        else:
            yield f"{prefix}{entry.name}", entry


def methods(entry):
    return set(getattr(entry.callback, "actions", {})) - {"head"}


def test_every_url_has_a_stated_rule():
    assert {name for name, entry in routes() if not methods(entry)} == set(PAGES)
    assert {f"{method}:{name.removeprefix('api:')}" for name, entry in routes() for method in methods(entry)} == set(
        ENDPOINTS
    )


@pytest.fixture
def address(lab):
    """One real thing for each URL to name."""
    lab.people["signatory"].roles = ["signatory"]
    issued = lab.draft("thermal-plate", "plate")
    advance(lab, issued, "submit check approve issue")
    lab.people["signatory"].save()
    Certificate.objects.update(readable_copy=F("file"))
    draft = lab.draft("thermal-plate", "plate")
    file = log_import.attach(lab.technician, draft, "log.csv", b"Time,A\n10:00:00,1.5\n10:01:00,1.6\n")
    calibration = Calibration.objects.first()
    Calibration.objects.update(scan=StoredFile.keep(b"%PDF-", "application/pdf"))
    study = Study(
        procedure_code="x", low="1", high="1", readings=["1", "2"], performed_on=date.today(), valid_until=date.today()
    )
    register.keep_study(lab.technician, study)
    budget = SavedBudget(title="x", document={"model": "x", "inputs": {"x": {"value": 1}}})
    saved.save_budget(lab.technician, budget)
    batch = batches.start(lab.technician, [issued.pk], "zip", False)
    batches.make_item(batch.items.get().pk)
    batches.finish(batch.pk)
    order = handed_back(lab, "moisture")
    things = {
        "orders/items": order.items.get(),
        "orders/hand-backs": order.hand_backs.get(),
        "orders": order,
        "procedures/drafts": drafting.start(lab.manager, BLANK.read_text()),
        "people": lab.people["reviewer"],
        "customers": issued.customer,
        "instruments": issued.instrument,
        "standards": lab.standards["timer"],
        "calibrations": calibration,
        "budgets": budget,
        "procedures": lab.versions["moisture-analyser"],
        "records": draft,
        "studies": study,
        "certificates": issued.certificate,
        "batches": batch,
        "cases": Finding.objects.create(standard=lab.standards["pressure"], since=date.today(), found_on=date.today()),
    }

    def url(name, entry, who):
        route = str(entry.pattern).lstrip("^")
        create_token(lab.people[who or "manager"], "own")
        owner = next((thing for start, thing in things.items() if route.startswith(start)), Token.objects.latest("id"))
        values = {"pk": owner.pk, "kind": "customers", "uidb64": "x", "token": issued.certificate.token}
        values |= {"point": "sections.rate.p1", "path": "sections.rate.p1.rate", "colour": "17405f"}
        values["name"] = "record" if name == "guide_picture" else "customers"
        values["code"] = order.number
        values["sha256"] = Laboratory.current().logo_id if name == "picture" else file.file_id
        return reverse(name, kwargs={key: values[key] for key in entry.pattern.regex.groupindex})

    return url


@pytest.mark.parametrize("letter", PEOPLE)
def test_walk(lab, as_, api, address, letter, monkeypatch):
    monkeypatch.setattr(
        "authoring.views.validation_report_pdf", lambda: b"%PDF"
    )  # it takes seconds, and has its own test
    who, wrong = PEOPLE[letter], []
    browser, caller = (as_(who), api(who)) if who else (Client(), APIClient())
    for name, entry in routes():
        url = address(name, entry, who)
        for method in methods(entry) or ("get", "post"):
            with transaction.atomic():
                if methods(entry):
                    allowed = letter in ENDPOINTS[f"{method}:{name.removeprefix('api:')}"]
                    status = getattr(caller, method)(url).status_code
                    refused = status == (403 if who else 401)
                else:
                    response = getattr(as_(who) if name == "logout" and who else browser, method)(url)
                    allowed, status = letter in PAGES[name], response.status_code
                    refused = status == 403 if who else status == 302 and response.url.startswith("/login/?next=")
                transaction.set_rollback(True)
            if refused == allowed or (allowed and status in (403, 404) and name != "api:unknown"):
                wrong.append((method, url, status))
    assert wrong == []


def test_a_login_is_no_token(lab, as_):
    assert as_("manager").get("/api/v1/customers/").status_code == 401


def test_a_view_without_a_rule_is_closed(lab, as_, monkeypatch):
    monkeypatch.delattr("records.views.lists.records.allowed_roles")
    assert as_("manager").get("/records/").status_code == 403


def test_stored_files_have_no_address_of_their_own(lab, plate, as_):
    file = advance(lab, plate, ISSUED).certificate.file
    for url in (
        f"/files/{file.name}",
        f"/media/{file.name}",
        f"/static/../data/files/{file.name}",
        f"/pictures/{file.pk}/",
    ):
        assert as_("manager").get(url).status_code == 404
