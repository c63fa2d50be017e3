"""The laboratory's own design: what it changes, and what it cannot."""

import re

import pytest
from PIL import ImageOps

from calibration_site.demo import pictures
from certificates.cover_words import OPTIONAL, USUAL
from certificates.verification import faults
from common.text import Text
from records.certificate.designs import current_design
from records.certificate.document import Design
from records.review.snapshot_data import CustomerFacts, InstrumentFacts, LaboratoryFacts, Person
from tests.papers import lab_paper
from tests.printing.test_layout import check_layout, invented_paper
from tests.readers import disagreements
from tests.readers import pictures as drawn
from tests.support import advance, assert_prints, pdf_pages, text_of, upload

CHOICES = {"version": 0, "languages": "zh", "colour": "#7a1f1f", "shown": ["logo"]}


def test_a_record_keeps_the_design_that_it_was_submitted_under(lab, plate, as_):
    own = {"word_customer": "送校单位", "statements": "<b>本所声明</b> | Ours", "edge_seal": "on"}
    own["new_letterhead"] = upload("head.png", pictures.signature())
    assert as_("manager").post("/laboratory/design/", CHOICES | own).status_code == 302
    advance(lab, plate, "submit")
    assert "Someone else" in text_of(as_("manager").post("/laboratory/design/", CHOICES))
    as_("manager").post("/laboratory/design/", CHOICES | {"version": current_design().version, "languages": "en"})
    assert current_design().languages == "en"

    pdf = advance(lab, plate, "approve issue").certificate.file.read()
    pages = pdf_pages(pdf)
    assert_prints(pages, "送校单位", "<b>本所声明</b>", f"第 2 页 共 {len(pages)} 页")
    assert [word for word in ("Calibration", "Page", "Customer", "示例核验员") if word in "".join(pages)] == []
    for page in drawn(pdf)["MuPDF"]:
        assert ImageOps.invert(page.crop((page.width - 30, 0, page.width, page.height))).getbbox()
    assert disagreements(pdf) == []
    assert list(faults()) == []


def test_the_preview_saves_nothing_and_names_a_fault(lab, as_):
    manager = as_("manager")
    assert "本所" in text_of(manager.post("/laboratory/design/preview/", CHOICES | {"cover_note": "本所"}))
    assert "too light" in text_of(manager.post("/laboratory/design/preview/", CHOICES | {"colour": "#ffff00"}))
    assert manager.post("/laboratory/design/preview/", CHOICES | {"colour": "red;}"}).context["form"].errors
    assert "must not pass for" in text_of(manager.post("/laboratory/design/", CHOICES | {"word_title": "检定证书"}))
    assert current_design() == Design()


def test_english_only_with_all_hidden_still_has_what_clause_7_8_asks_for():
    paper = lab_paper("gauge", issued=True)
    paper.content = paper.content.model_copy(
        update={
            "design": Design(version=1, languages="en", hidden=list(OPTIONAL)),
            "laboratory": LaboratoryFacts(name="实验室", name_en="Lab", address="路", address_en="Road 1"),
            "customer": CustomerFacts(name="Client", address="Street 2"),
            "instrument": InstrumentFacts(name="Gauge", model="Y", serial="/", maker="Works", asset_number="A-7"),
            "place": "Bench 3",
        }
    )
    paper.signers["approved"] = Person(name="Approver")
    text = "".join(pdf_pages(paper.pdf()))
    assert re.findall("[\u4e00-\u9fff]+", text) == []
    assert_prints(text, "CALIBRATION CERTIFICATE", "Lab", "Road 1", "T-1", "Page 1 of", "Client", "Street 2", "A-7")
    assert_prints(text, "JJG 52-2013", "Bench 3", "Date of receipt", "Date of issue", "Approver", "20.1～20.3")
    assert_prints(
        text, "only for the item", "Deviations", "traceability", "expanded uncertainty U", "Simple acceptance"
    )


@pytest.mark.parametrize(("seed", "longest"), [(3, False), (0, True)])
def test_the_layout_holds_under_the_wordiest_design(seed, longest):
    paper, words = invented_paper(seed, longest), Text("字" * 10, "Word " * 8)
    statements = [Text("声明" * 120, "Statement " * 25)] * 10
    design = Design(version=1, wording=dict.fromkeys(USUAL, words), cover_note=Text("注" * 120, "Note " * 25))
    paper.content.design = design.model_copy(update={"statements": statements})
    check_layout(paper)
