"""An amendment keeps its calibrator, and lists every difference from the certificate that it replaces."""

import copy
import json
from datetime import date

import pytest
from django.test import Client

from accounts.models import Laboratory, Role, User
from budgets import catalogue
from budgets.models import ProcedureSettings
from certificates.models import Certificate
from certificates.paper import Paper
from common.hashing import digest
from common.problems import Refusal
from instruments.models import Calibration
from records.certificate.changes import differences
from records.certificate.document import CertificateDocument
from records.entry import editing
from records.models import Snapshot
from records.review import workflow
from tests.certificates.support import pdf_of
from tests.papers import lab_paper
from tests.support import ISSUED, advance, assert_prints, body, pdf_pages, text_of


@pytest.fixture
def failed(lab):
    record = lab.draft("indication-error", "gauge")
    lab.type(record, {"instrument.limit": "0.1"})
    return advance(lab, record, ISSUED)


def amended(lab, record, cells):
    """By another technician."""
    other, _ = User.objects.get_or_create(username="other", name="另一位校准员", roles=[Role.TECHNICIAN])
    authorised = ProcedureSettings.of(record.procedure.code).authorised
    catalogue.change_settings(lab.manager, record.procedure, authorised=[*authorised, other.pk])
    amendment = workflow.amend(other, record, "限值有误")
    editing.save_cells(other, amendment, [editing.Edit(*cell) for cell in cells.items()], "限值有误")
    workflow.submit(other, amendment)
    return amendment


def changes_of(record):
    return {one.label.en: (one.old, one.new) for one in Paper.draft(record).document.amendment.changes}


def test_a_failure_that_becomes_a_pass(lab, failed, as_):
    Calibration.objects.filter(standard=lab.standards["pressure"]).update(mpe="0.61")
    amendment = amended(lab, failed, {"instrument.limit": "0.25"})
    listed = (
        "Statement of conformity 不合格 Fail 合格 Pass",
        "−3.00 kPa, U = 0.90 kPa (k = 2); 限值 Limit ±1.6 kPa; 不合格 Fail",
        "−3.00 kPa, U = 0.91 kPa (k = 2); 限值 Limit ±4 kPa; 合格 Pass",  # 2 √(0.61² + 0.5²) / √3
        "MPE ±0.6 kPa MPE ±0.61 kPa",
        "另一位校准员",
    )
    assert_prints(text_of(as_("reviewer").get(f"/records/{amendment.pk}/review/")).split(), *listed)
    certificate = advance(lab, amendment, "check approve issue").certificate
    assert_prints(text_of(as_("manager").get(certificate.get_absolute_url())).split(), *listed)
    cover, *inner = pdf_pages(certificate.file.read())
    assert_prints(inner, *listed)
    assert_prints(cover, "Technician 示例校准员")
    assert "另一位" not in cover
    assert "Nostatedresult" not in "".join(inner)
    assert "不合格 Fail → 合格 Pass" in certificate.dcc.read().decode()


def test_the_calibrator_stays_through_two_amendments(lab, failed):
    User.objects.filter(pk=lab.technician.pk).update(name="改名之后")
    second = amended(lab, advance(lab, amended(lab, failed, {}), "check approve issue"), {})
    assert Paper.draft(second).document.calibrator.name == "示例校准员"
    assert changes_of(second) == {}


def test_facts_that_are_not_on_the_record(lab, failed):
    Laboratory.objects.update(address="新址", phone="0000", logo=None)
    changes = changes_of(amended(lab, failed, {"sections.points.p1": "9", "sections.runs.p1": ""}))
    assert changes.pop("Laboratory · Address") == ("示例市样本区演示路 1 号", "新址")
    assert changes.pop("Laboratory · Phone") == ("", "0000")
    assert changes.pop("Logo")[1] == ""
    assert changes.pop("Indication error · Order of the points") == ("#1, #2", "#2, #1")
    assert changes["Rising and falling · 800.0 kPa · Hysteresis"] == ("3 kPa; 限值 Limit ≤ 1.6 kPa; 不合格 Fail", "")
    assert all(label.startswith("Rising and falling") for label in changes)


def test_an_amendment_of_format_1_gets_its_whole_list(lab, failed):
    """As release 0.1.0 stored it: no document, an empty list, and the second technician as the calibrator."""
    amendment = amended(lab, failed, {"instrument.limit": "0.25"})
    data = json.loads(amendment.snapshot.data) | {"format": 1, "technician": {"name": "另一位校准员"}}
    del data["document"], data["replaces"]["amended_by"]
    data["replaces"]["differences"] = []
    amendment.snapshot = Snapshot(data=json.dumps(data), sha256=digest(json.dumps(data)), pk=10**6)
    assert changes_of(amendment)["Statement of conformity"] == ("不合格 Fail", "合格 Pass")
    assert changes_of(amendment)["Technician"] == ("示例校准员", "另一位校准员")


def leaves(node, path=()):
    if isinstance(node, dict | list):
        for key, inner in node.items() if isinstance(node, dict) else enumerate(node):
            yield from leaves(inner, (*path, key))
    elif node is not None:
        yield path, node


def altered(value):
    swaps = {"pass": "fail", "fail": "pass", "undecided": "pass", "items": "points", "points": "items", "both": "zh"}
    if isinstance(value, bool):
        return not value
    if isinstance(value, date):
        return value.replace(year=2001)
    return swaps.get(value) or (value + 1 if isinstance(value, int) else value + "1")


def test_nothing_that_is_printed_escapes_the_comparison(lab, failed):
    documents = [failed.snapshot.content.document]
    documents += [lab_paper(*files).document for files in [("gauge",), ("verdicts", "verdicts-hidden")]]
    # Names that only join the parts together, and the one kind of document that there is.
    unprinted = {"id", "key", "name of a part", "kind of document"}
    for document in documents:
        whole = document.model_dump()
        assert differences(document, CertificateDocument(**whole)) == []
        for path, value in leaves(whole):
            is_part = path[0] in ("sections", "checks", "environment") and path[-1] == "name"
            role = "kind of document" if path == ("kind",) else "name of a part" if is_part else path[-1]
            if role in unprinted or (len(path) > 3 and path[2] == "points" and path[3] > 0):
                continue
            changed = holder = copy.deepcopy(whole)
            for key in path[:-1]:
                holder = holder[key]
            holder[path[-1]] = altered(value)
            found = differences(document, CertificateDocument(**changed))
            assert found, path
            assert all(one.old != one.new for one in found), path


def test_an_amendment_of_one_that_was_never_issued_is_compared_with_what_the_customer_holds(lab, failed, client):
    pending = advance(lab, amended(lab, failed, {"instrument.limit": "0.25"}), "check approve")
    third = advance(lab, amended(lab, pending, {}), "check approve issue").certificate
    held = failed.certificate
    assert_prints(pdf_pages(third.file.read()), "不合格 Fail 合格 Pass", f"It also replaces No. {held.number}")
    assert f"replaced by {third.number}" in text_of(client.get(f"/v/{held.token}/"))


def test_an_amendment_replaces_and_shows_what_changed(lab, plate, as_):
    old = advance(lab, plate, ISSUED).certificate
    before = pdf_of(plate)
    amendment = advance(lab, plate, "amend submit check approve")
    with pytest.raises(Refusal, match="already amends"):
        workflow.amend(lab.technician, plate, "again")
    assert Certificate.objects.get(pk=old.pk).status == "valid"
    new = advance(lab, amendment, "issue").certificate
    assert (Certificate.objects.get(pk=old.pk).status, pdf_of(plate)) == ("replaced", before)
    pages = pdf_pages(pdf_of(amendment))
    assert_prints(pages, f"本证书替代 {old.number}", "抄录有误", "−0.2 s, U = 0.2 s (k = 2) −0.3 s, U = 0.2 s (k = 2)")
    assert f"replaced by {new.number}" in text_of(Client().get(old.verify_url))
    raw = pdf_pages(body(as_("reviewer").get(f"/records/{amendment.pk}/record.pdf")))
    assert_prints(raw, "60.5 示例校准员", "更改记录", "抄录有误")
    assert "<del>60.5</del> 示例校准员" in as_("reviewer").get(amendment.get_absolute_url()).content.decode()
