"""Renders HTML to PDF with WeasyPrint. Style sheets and fonts are prepared once in each process."""

import atexit
import gc
import shutil
import threading
from collections.abc import Mapping
from functools import cache
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation

from common.assets import ASSETS
from common.problems import Refusal
from printing import fonts

_LOCK = threading.Lock()  # the font configuration is shared, and Pango is not thread-safe
_FONT_FACES = "".join(
    f'@font-face {{ font-family: "Calibook Serif"; font-weight: {weight}; src: url("font:{style}") }}'
    for style, weight in fonts.STYLES.items()
)


def document_html(template: str, context: Mapping[str, Any]) -> str:
    """A document reads the same whoever asks for it: in Chinese, with English beside it."""
    with translation.override("en"):
        return render_to_string(template, {**context, "bilingual": True})


def style_sheet_text(name: str) -> str:
    return (ASSETS / "static/print" / f"{name}.css").read_text(encoding="utf-8")


@cache
def _font_setup() -> tuple[Any, Any]:
    # WeasyPrint is imported late: without Pango the import fails, and the check names what is missing.
    fonts.require_packages()
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcherResponse

    def cut_fonts(url: str) -> Any:
        return URLFetcherResponse(url, fonts.cut_font(url.removeprefix("font:")))

    configuration = FontConfiguration()
    return configuration, CSS(string=_FONT_FACES, font_config=configuration, url_fetcher=cut_fonts)


@atexit.register
def remove_font_files() -> None:
    """WeasyPrint keeps them in a temporary folder, and removes that too late for an interpreter that is ending."""
    if _font_setup.cache_info().currsize:
        configuration = _font_setup()[0]
        shutil.rmtree(configuration._folder, ignore_errors=True)
        configuration._folder = None


@cache
def _style_sheet(name: str) -> Any:
    from weasyprint import CSS

    return CSS(string=style_sheet_text("document") + style_sheet_text(name), font_config=_font_setup()[0])


@cache
def _fetcher() -> Any:
    """Documents carry their pictures inside them. Nothing is ever read from a file or the network."""
    from weasyprint.urls import URLFetcher

    return URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)


def render_pdf(html: str, style: str, attachments: Mapping[str, bytes] | None = None, archival: bool = False) -> bytes:
    """`style` names a sheet in static/print. Raises Refusal rather than print a box for a character."""
    with _LOCK:
        # Layout makes a great many objects that all live to its end; collecting meanwhile took a seventh of the time.
        gc.disable()
        try:
            return _render(html, style, attachments or {}, archival)
        finally:
            gc.enable()


def _render(html: str, style: str, attachments: Mapping[str, bytes], archival: bool) -> bytes:
    configuration, faces = _font_setup()
    from weasyprint import HTML, Attachment

    options = {
        "stylesheets": [faces, _style_sheet(style)],
        "attachments": [
            Attachment(string=content, name=name, relationship="Alternative") for name, content in attachments.items()
        ],
        "pdf_variant": "pdf/a-3b" if archival else None,
    }
    document = HTML(string=html, url_fetcher=_fetcher()).render(font_config=configuration, **options)
    pdf: bytes = document.write_pdf(**options)
    if missing := [chr(code) for font in document.fonts.values() for code in font.missing]:
        raise Refusal(fonts.no_glyphs(missing), "no_glyph")
    return pdf
