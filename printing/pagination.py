"""Lays a document out again until none of its pages is nearly empty."""

from collections.abc import Callable, Iterator
from typing import Any

LEAST_FILL = 0.25
_MILLIMETRES_PER_PIXEL = 25.4 / 96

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
    for css in _remedies(document):
        if _emptiest(best) >= LEAST_FILL:
            break
        best = max(best, lay_out(css), key=_emptiest)
    return best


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
    return float((box.position_y + box.margin_height() - sheet.content_box_y()) / sheet.height)


def _in_flow(box: Any) -> list[Any]:
    return [child for child in getattr(box, "children", ()) if child.is_in_normal_flow()]


def _remedies(document: Any) -> Iterator[str]:
    """First draw the last lines back onto the page before. Else shorten the pages, so that more lines join them."""
    yield _TIGHTER
    yield _BREAK_ANYWHERE
    pages = [page for page in document.pages if "cover" not in page.anchors]
    sheet = pages[-1]._page_box
    wanted = LEAST_FILL * sheet.height / max(len(pages) - 1, 1)
    for share in (0.5, 1, 1.5):
        padding = share * wanted * _MILLIMETRES_PER_PIXEL  # a margin would move the page number too
        yield f"{_BREAK_ANYWHERE} @page {{ padding-bottom: {padding:.1f}mm; }} @page cover {{ padding-bottom: 0; }}"
