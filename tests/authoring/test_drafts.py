"""Writing, approving and upgrading procedures."""

import pytest

from authoring import drafting
from authoring.models import Draft
from authoring.views import BLANK
from budgets import catalogue
from budgets.engine.gum.uncertainty import SQUARED_DIVISORS
from budgets.engine.procedures.loading import shipped_sources
from budgets.models import ProcedureVersion
from certificates.verification import faults
from common.problems import Refusal
from records.review.snapshots import content_of
from tests.support import ISSUED, PASSWORD, advance, assert_prints, body, pdf_pages, text_of, upload

PLATE = shipped_sources()["thermal-plate"]


def act(client, draft, action="", **fields):
    draft.refresh_from_db()
    page = client.post(draft.get_absolute_url(), {"action": action, "revision": draft.revision, **fields}, follow=True)
    draft.refresh_from_db()
    return text_of(page)


def publish(lab, source):
    draft = drafting.start(lab.manager, source)
    drafting.propose(lab.manager, draft, draft.revision)
    return drafting.publish(lab.people["signatory"], draft, draft.revision)


def test_examples_must_pass_and_a_second_person_approve(lab, as_):
    manager, signatory = as_("manager"), as_("signatory")
    manager.post("/procedures/drafts/", {"blank": ""})
    draft = Draft.objects.get()
    page = act(manager, draft, "propose", source=draft.source.replace('U = "0.071"', 'U = "0.070"'))
    assert "expected 0.100, U = 0.070, u = 0.0351, obtained 0.100, U = 0.071" in page
    assert "No worked example" in act(manager, draft, "propose", source=draft.source.partition("[[examples]]")[0])
    assert draft.state == "open"
    act(manager, draft, "propose", source=BLANK.read_text())
    assert "did not write it" in act(manager, draft, "publish", password=PASSWORD)
    assert "password is wrong" in act(signatory, draft, "publish", password="guess")
    act(signatory, draft, "publish", password=PASSWORD)
    assert (str(draft.published), draft.published.approver) == ("my-procedure v1", lab.people["signatory"])


def test_a_stale_save_keeps_the_text_on_the_page(lab, as_):
    draft = drafting.start(lab.manager, "a = 1")
    page = text_of(as_("manager").post(draft.get_absolute_url(), {"revision": 7, "source": "my long work"}))
    assert "Someone else has changed" in page
    assert "my long work" in page
    with pytest.raises(Refusal):
        drafting.publish(lab.people["signatory"], draft, draft.revision)


def test_a_new_version_leaves_old_records_alone(lab, plate, as_):
    version = publish(lab, PLATE.replace("limit = 1.0", "limit = 0.1"))
    assert version.version == version.definition.version == 2
    assert catalogue.find_version("thermal-plate") == plate.procedure  # until it is confirmed
    catalogue.confirm(lab.manager, version, "JJF 2", None)
    lab.versions["thermal-plate"] = catalogue.find_version("thermal-plate")
    limits = [content_of(record).outcome.results[-1].limit for record in (plate, lab.draft("thermal-plate", "plate"))]
    assert limits == [1, 0.1]
    assert "-limit = 1.0 +limit = 0.1" in text_of(as_("reviewer").get(f"/procedures/{version.pk}/changes/"))


def test_an_upgrade_adds_versions_and_overwrites_nothing(lab, plate, monkeypatch):
    advance(lab, plate, ISSUED)
    own = publish(lab, PLATE + "# the laboratory's own\n")
    before = list(ProcedureVersion.objects.order_by("id").values("id", "source"))
    monkeypatch.setitem(shipped_sources(), "thermal-plate", PLATE.replace("version = 1", "version = 2"))
    catalogue.install_shipped()
    catalogue.install_shipped()
    assert list(ProcedureVersion.objects.order_by("id").values("id", "source"))[:-1] == before
    assert (own.version, ProcedureVersion.objects.latest("id").definition.version) == (2, 3)
    assert list(faults()) == []


@pytest.mark.parametrize("code", shipped_sources())
def test_export_import_and_preview(lab, as_, code):
    manager = as_("manager")
    exported = body(manager.get(f"/procedures/{lab.versions[code].pk}/file/"))
    page = manager.post(
        "/procedures/drafts/",
        {"file": upload("p.toml", exported.decode().replace("\n", "\r\n").encode("utf-16"))},
        follow=True,
    )
    assert Draft.objects.get().source == shipped_sources()[code]
    assert "every worked example passes" in text_of(page)
    assert "以下空白" in page.context["certificate_html"]


def test_the_validation_report_is_computed_at_that_moment(lab, as_, monkeypatch):
    def report():
        return pdf_pages(body(as_("reviewer").get("/procedures/validation.pdf")))

    assert_prints(
        report(),
        "Calibook 0.",
        "全部结果一致",
        *(f"{code} v1" for code in shipped_sources()),
        "50.3, U = 1.1, u = 0.51034" * 2,
    )
    monkeypatch.setitem(SQUARED_DIVISORS, "rectangular", 4)
    assert_prints(report(), "部分结果不一致", "不一致 Differs")
