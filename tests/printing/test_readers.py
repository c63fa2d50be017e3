"""Every kind of document looks the same in Poppler, PDFium and MuPDF, and a certificate is PDF/A-3b."""

import zipfile

import pytest

from certificates.dcc import dcc_xml
from certificates.paper import Paper
from tests.readers import disagreements, pdfa_violations, words_of
from tests.support import ISSUED, TOP, advance, assert_prints, body, pdf_pages, poppler

RARE = "镕喆𠮷㊀ř"


@pytest.fixture(params=["", RARE], ids=["usual", "rare"])
def certificate(request, lab):
    instrument = lab.instruments["gauge"]
    instrument.model += request.param
    instrument.save()
    record = lab.draft("indication-error", "gauge")
    lab.type(record, {"instrument.limit": "0.1", "header.remarks": f"−1.2×10⁻⁷ ℃ {request.param}"})
    return advance(lab, record, ISSUED).certificate


def test_each_kind_of_document(certificate, as_):
    record = f"/records/{certificate.record_id}"
    addresses = [
        f"/certificates/{certificate.pk}/certificate.pdf",
        f"/certificates/labels.pdf?certificate={certificate.pk}",
    ]
    for address in (*addresses, f"{record}/record.pdf", f"{record}/report.pdf"):
        pdf = body(as_("reviewer").get(address))
        assert_prints(pdf_pages(pdf), certificate.instrument.model)
        assert (address, disagreements(pdf)) == (address, [])


def test_a_certificate_is_pdfa_3b_before_and_after_sealing(certificate):
    """pikepdf checks fonts only in the unsealed bytes."""
    paper, sealed = Paper.of(certificate, True), certificate.file.read()
    assert pdfa_violations(paper.pdf({"dcc.xml": dcc_xml(paper)})) == []
    assert pdfa_violations(sealed) == []
    assert "PDF version: 1.7" in " ".join(poppler("pdfinfo", sealed).split())
    assert len(sealed) < 300_000


def test_these_checks_find_the_fault_of_the_first_release():
    with zipfile.ZipFile(TOP / "tests/released/0.1.0/laboratory.zip") as archive:
        sealed = next(content for content in map(archive.read, archive.namelist()) if content.startswith(b"%PDF"))
    assert (1, "Poppler", "MuPDF") in disagreements(sealed)
    assert pdfa_violations(sealed[: sealed.index(b"%%EOF") + 6])


def test_a_wide_raw_record_is_split_and_no_reading_is(lab, as_):
    record = lab.draft("thermal-plate", "plate")
    added = {name: f"2{number:02}.1234567" for number, name in enumerate("JKLMNPQRSTUV")}
    cells = {"layout.extra": " ".join(added)}
    cells |= {f"sections.temperature.p1.channels.{name}.0": reading for name, reading in added.items()}
    lab.type(record, cells | {f"sections.timer.p1.reference.{row}": "6.04" + "0" * 30 + "e1" for row in range(3)})
    lab.type(record, {f"sections.timer.p1.display.{row}": "60." + "0" * 36 for row in range(3)})
    words = [word for page in words_of(body(as_("reviewer").get(f"/records/{record.pk}/record.pdf"))) for word in page]
    assert {*added.values(), "6.04" + "0" * 30 + "×10¹", "60." + "0" * 36} - {word.text for word in words} == set()
    assert max(word.right for word in words) < 197
