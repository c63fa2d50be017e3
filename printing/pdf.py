"""Renders HTML to PDF with WeasyPrint. Style sheets and fonts are prepared once in each process."""

import atexit
import gc
import shutil
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from itertools import chain
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation

from common.assets import ASSETS
from common.problems import Refusal
from printing import fonts, pagination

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


def _configure_fonts(font_of: Callable[[str], bytes]) -> tuple[Any, Any]:
    # WeasyPrint is imported late: without Pango the import fails, and the check names what is missing.
    fonts.require_packages()
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration
    from weasyprint.urls import URLFetcherResponse

    def cut_fonts(url: str) -> Any:
        return URLFetcherResponse(url, font_of(url.removeprefix("font:")))

    configuration = FontConfiguration()
    return configuration, CSS(string=_FONT_FACES, font_config=configuration, url_fetcher=cut_fonts)


@cache
def _font_setup() -> tuple[Any, Any]:
    return _configure_fonts(fonts.cut_font)


@atexit.register
def remove_font_files() -> None:
    """WeasyPrint keeps them in a temporary folder, and removes that too late for an interpreter that is ending."""
    if _font_setup.cache_info().currsize:
        _remove_files_of(_font_setup()[0])


def _remove_files_of(configuration: Any) -> None:
    shutil.rmtree(configuration._folder, ignore_errors=True)
    configuration._folder = None


@contextmanager
def _fonts_for(text: str) -> Iterator[tuple[Any, Any]]:
    """The process's own fonts, unless the text has rare characters."""
    if not fonts.has_rare_characters(text):
        yield _font_setup()
        return
    configuration, faces = _configure_fonts(lambda style: fonts.font_for(style, text + style_sheet_text("document")))
    try:
        yield configuration, faces
    finally:
        _remove_files_of(configuration)


@cache
def _style_sheet(name: str) -> Any:
    from weasyprint import CSS

    return CSS(string=style_sheet_text("document") + style_sheet_text(name))


@cache
def _fetcher() -> Any:
    """Documents carry their pictures inside them. Nothing is ever read from a file or the network."""
    from weasyprint.urls import URLFetcher

    return URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)


def render_pdf(
    html: str,
    style: str,
    attachments: Mapping[str, bytes] | None = None,
    archival: bool = False,
    *,
    denser: Iterable[str] = (),
    balance: bool = True,
    page_css: Callable[[int], str] | None = None,
) -> bytes:
    """`style` names a sheet in static/print. Raises Refusal rather than print a box for a character.

    `denser` has the same document with ever denser covers; the first whose cover is one page is printed.
    With `balance`, no page is left nearly empty. `page_css` gets the number of pages, and gives CSS that moves nothing.
    """
    with _LOCK, _fonts_for(html) as (configuration, faces):
        from weasyprint import CSS, HTML, Attachment

        options: dict[str, Any] = {
            "attachments": [
                Attachment(string=content, name=name, relationship="Alternative")
                for name, content in (attachments or {}).items()
            ],
            "pdf_variant": "pdf/a-3b" if archival else None,
        }

        def lay_out(source: str, further_css: str = "") -> Any:
            sheets = [faces, _style_sheet(style), *([CSS(string=further_css)] if further_css else [])]
            laid_out = HTML(string=source, url_fetcher=_fetcher()).render(configuration, stylesheets=sheets, **options)
            laid_out.further_css = further_css
            return laid_out

        with _without_collecting():
            for source in chain([html], denser):
                document = lay_out(source)
                if not pagination.cover_spills(document):
                    break
            if balance:
                document = pagination.balanced(document, partial(lay_out, source))
            if page_css:
                document = lay_out(source, document.further_css + page_css(len(document.pages)))
            pdf: bytes = document.write_pdf(**options)
            missing = [chr(code) for font in document.fonts.values() for code in font.missing]
            del document  # so that the next collection frees it
    if missing:
        raise Refusal(fonts.no_glyphs(missing), "no_glyph")
    return pdf


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Layout makes a great many objects that all live to its end; collecting meanwhile took a seventh of the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
