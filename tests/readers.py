"""Three PDF readers that share no code above FreeType, and what each makes of a file."""

import io
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy
import pikepdf.pdfa
import pypdfium2
from lxml import html
from PIL import Image, ImageChops, ImageFilter

from tests.support import poppler

_UTF8 = html.HTMLParser(encoding="utf-8")
DOTS_PER_INCH = 100
TILE = 20  # pixels: about one character


def _drawn_by(command, pdf):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.pdf").write_bytes(pdf)
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return [Image.open(file).convert("L") for file in sorted(Path(folder).glob("page*.pgm"))]


def pictures(pdf):
    """By reader, a grey picture of each page."""
    dots = str(DOTS_PER_INCH)
    return {
        "Poppler": _drawn_by(["pdftoppm", "-gray", "-r", dots, "in.pdf", "page"], pdf),
        "MuPDF": _drawn_by(["mutool", "draw", "-r", dots, "-o", "page%03d.pgm", "in.pdf"], pdf),
        "PDFium": [page.render(DOTS_PER_INCH / 72).to_pil().convert("L") for page in pypdfium2.PdfDocument(pdf)],
    }


def _most_ink_missing(one, other):
    """In the worst tile, how many pixels are dark in one picture with nothing near them in the other."""
    dark = one.point(lambda grey: 255 * (grey < 170))
    near = other.crop((0, 0, *one.size)).point(lambda grey: 255 * (grey < 235)).filter(ImageFilter.MaxFilter(3))
    missing = numpy.asarray(ImageChops.subtract(dark, near)) > 0
    rows, columns = (size // TILE for size in missing.shape)
    tiles = missing[: rows * TILE, : columns * TILE].reshape(rows, TILE, columns, TILE)
    # Readers shade a rule thinner than a pixel differently. A character is more than two pixels high and wide.
    is_no_rule = (tiles.any(axis=3).sum(axis=1) > 2) & (tiles.any(axis=1).sum(axis=2) > 2)
    return (tiles.sum(axis=(1, 3)) * is_no_rule).max()


def disagreements(pdf):
    """Each page on which one reader draws something, as much as a part of a character, that another does not."""
    drawn = pictures(pdf)
    assert len({len(pages) for pages in drawn.values()}) == 1
    return [
        (number, reader, other)
        for reader in drawn
        for other in drawn.keys() - {reader}
        for number, pair in enumerate(zip(drawn[reader], drawn[other], strict=True), 1)
        if _most_ink_missing(*pair) > 12
    ]


def pdfa_violations(pdf):
    report = pikepdf.pdfa.validate_written(io.BytesIO(pdf), "3b")
    assert not [finding for finding in report.findings if finding.rule == "pikepdf:internal"]
    return [str(finding) for finding in report.violations]


class Word(NamedTuple):
    """In millimetres from the page's top left."""

    text: str
    left: float
    top: float
    right: float
    bottom: float


def words_of(pdf):
    """The words of each page, as Poppler finds them."""
    corners = ("xmin", "ymin", "xmax", "ymax")
    return [
        [Word(word.text or "", *(float(word.get(at)) * 25.4 / 72 for at in corners)) for word in page.iter("word")]
        for page in html.fromstring(poppler("pdftotext", pdf, "-bbox").encode(), parser=_UTF8).iter("page")
    ]
