"""Lays a document out again until none of its pages is nearly empty."""

from collections.abc import Callable, Iterator
from typing import Any

LEAST_FILL = 0.25

_TIGHTER = """
html { line-height: 1.3 !important; }
h2, h3 { margin-top: 2.5mm !important; margin-bottom: 1mm !important; }
.ruled { line-height: 1.2 !important; }
.ruled th, .ruled td { padding-top: 0.35mm !important; padding-bottom: 0.35mm !important; }
"""
_BREAK_ANYWHERE = "div, section, table, tbody { break-inside: auto !important; }"


def cover_spills(document: Any) -> bool:
    """Whether the element with the id `cover` runs on to a second page."""
    return any("cover" in page.anchors for page in document.pages[1:2])


def balanced(document: Any, lay_out: Callable[[str], Any]) -> Any:
    """`lay_out` gives the same document under some further CSS. Where no remedy is enough, the best one is kept."""
    best = document
    for attempt in _attempts(document, lay_out) if _emptiest(document) < LEAST_FILL else ():
        best = max(best, attempt, key=_emptiest)
        if _emptiest(best) >= LEAST_FILL:
            break
    return best


def _attempts(document: Any, lay_out: Callable[[str], Any]) -> Iterator[Any]:
    """Draw the last lines back onto the page before, or else end that page early so that more lines join them.

    Only if neither helps are short tables and other blocks broken across pages.
    """
    for breaks in ("", _BREAK_ANYWHERE):
        if breaks:
            yield (document := lay_out(breaks))
        yield lay_out(breaks + _TIGHTER)
        for millimetres in (45, 80):
            yield lay_out(f"{breaks} @page :nth({len(document.pages) - 1}) {{ padding-bottom: {millimetres}mm; }}")


def _emptiest(document: Any) -> float:
    """A document of one page is as long as it is, and a cover is designed to fill its own."""
    pages = [page for page in document.pages if "cover" not in page.anchors]
    return min(map(_fill, pages)) if len(pages) > 1 else 1


def _fill(page: Any) -> float:
    """How far down the page its last line stands, from 0 to 1."""
    sheet = page._page_box  # WeasyPrint has no public word for this
    box = sheet.children[0]
    while not hasattr(box, "text_overflow") and (inner := _in_flow(box)):  # only a line has `text_overflow`
        box = inner[-1]
    return float((box.position_y + box.margin_height() - sheet.content_box_y()) / sheet.padding_height())


def _in_flow(box: Any) -> list[Any]:
    return [child for child in getattr(box, "children", ()) if child.is_in_normal_flow()]
