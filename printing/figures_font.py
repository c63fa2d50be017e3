"""Fits the cut font for tables of figures, and for every PDF reader."""

from dataclasses import dataclass
from io import BytesIO

from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.transformPen import TransformPen
from fontTools.ttLib import TTFont

DIGITS = "0123456789"
SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", DIGITS + "−", strict=True))
# The font lacks most superscripts. They are drawn into the places of these characters, which the full font still has.
SPARE_CHARACTERS = "㊀㊁㊂㊃㊄㊅㊆㊇㊈㊉㊊"
# These are as wide as a Chinese character, which would set them far from their number.
_WIDE_SIGNS = "±×≤≥"
_SIGN_SCALE, _SIGN_RISE = 0.8, 60
_SUPERSCRIPT_SCALE, _SUPERSCRIPT_RISE = 0.66, 340


@dataclass(frozen=True)
class _Drawing:
    """A glyph's outline, scaled, raised, and centred in a new width."""

    source: str
    width: int
    scale: float = 1
    rise: int = 0


def fitted(font_file: bytes) -> bytes:
    """The font with digits of one width, narrow signs, superscripts, and a charset that every reader follows."""
    font = TTFont(BytesIO(font_file), recalcBBoxes=False, recalcTimestamp=False)
    _number_glyphs_in_order(font)
    names = dict(font.getBestCmap())
    digit_width = max(font["hmtx"][names[ord(digit)]][0] for digit in DIGITS)
    drawings = {names[ord(mark)]: _Drawing(names[ord(mark)], digit_width) for mark in DIGITS + "+−"}
    for sign in _WIDE_SIGNS:
        name = names[ord(sign)]
        drawings[name] = _Drawing(name, round(font["hmtx"][name][0] * _SIGN_SCALE), _SIGN_SCALE, _SIGN_RISE)
    for (superscript, plain), spare in zip(SUPERSCRIPTS.items(), SPARE_CHARACTERS, strict=True):
        name = names[ord(spare)]
        width = round(digit_width * _SUPERSCRIPT_SCALE)
        drawings[name] = _Drawing(names[ord(plain)], width, _SUPERSCRIPT_SCALE, _SUPERSCRIPT_RISE)
        for table in font["cmap"].tables:
            if table.cmap.pop(ord(spare), None):
                table.cmap[ord(superscript)] = name
    _redraw(font, drawings)
    output = BytesIO()
    font.save(output)
    return output.getvalue()


def _number_glyphs_in_order(font: TTFont) -> None:
    """Cutting a font renumbers its glyphs, but leaves their old numbers in the CFF charset.

    WeasyPrint writes the new numbers. MuPDF and pdf.js look those up in the charset, as the PDF standard says they
    should, and would find no Chinese. This must run before any other table is read, since they go by these names.
    """
    top = font["CFF "].cff.topDictIndex[0]
    names = [".notdef", *(f"cid{index:05}" for index in range(1, len(top.charset)))]
    top.CharStrings.charStrings = {name: index for index, name in enumerate(names)}
    top.charset = names
    font.setGlyphOrder(names)


def _redraw(font: TTFont, drawings: dict[str, _Drawing]) -> None:
    top, glyphs, metrics = font["CFF "].cff.topDictIndex[0], font.getGlyphSet(), font["hmtx"]
    redrawn = {}
    for name, drawing in drawings.items():
        old = top.CharStrings[name]
        old_width, old_bearing = metrics[drawing.source]
        shift = (drawing.width - old_width * drawing.scale) / 2
        pen = T2CharStringPen(drawing.width - old.private.nominalWidthX, glyphs)
        glyphs[drawing.source].draw(TransformPen(pen, (drawing.scale, 0, 0, drawing.scale, shift, drawing.rise)))
        bearing = round(old_bearing * drawing.scale + shift)
        redrawn[name] = pen.getCharString(old.private, old.globalSubrs), (drawing.width, bearing)
    # Only now, because a superscript is drawn from its digit as that was.
    for name, (outline, metric) in redrawn.items():
        top.CharStrings[name], metrics[name] = outline, metric
