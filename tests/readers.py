"""Three PDF readers that share no code above FreeType, and what each makes of a file."""

import io
import subprocess
import tempfile
from pathlib import Path

import numpy
import pikepdf.pdfa
import pypdfium2
from PIL import Image, ImageChops, ImageFilter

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
    return missing[: rows * TILE, : columns * TILE].reshape(rows, TILE, columns, TILE).sum(axis=(1, 3)).max()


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
