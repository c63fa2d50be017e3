"""Runs inside an installation: the whole issuing task beside two plain ways of printing the same HTML."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from playwright.sync_api import sync_playwright
from weasyprint import HTML

from benchmarks import scenes
from benchmarks.timing import Figures, side_by_side
from certificates import issuing
from certificates.models import Certificate, Status
from certificates.paper import Paper
from printing.pdf import style_sheet_text
from tests.system.services import chromium

ROUNDS, WARM_UP = 40, 3


@contextmanager
def _warm_chromium() -> Iterator[Callable[[str], bytes]]:
    """In a thread of its own: Playwright keeps an event loop running, and the sealer needs one too."""
    with ThreadPoolExecutor(1) as thread:
        playwright = thread.submit(lambda: sync_playwright().start()).result()
        tab = thread.submit(lambda: chromium(playwright).new_page()).result()

        def print_page(html: str) -> bytes:
            tab.set_content(html)
            return bytes(tab.pdf(prefer_css_page_size=True, print_background=True))

        try:
            yield lambda html: thread.submit(print_page, html).result()
        finally:
            thread.submit(playwright.stop).result()


def measure() -> Figures:
    certificates = list(Certificate.objects.filter(record__in=scenes.approved(ROUNDS + WARM_UP, queued=False)))
    style = f"<style>{style_sheet_text('document')}{style_sheet_text('certificate')}</style></head>"
    pages = [Paper.of(certificate, True).html().replace("</head>", style) for certificate in certificates]
    assert all(style in page for page in pages)
    with _warm_chromium() as print_page:
        ways = {
            "certificate_ms": lambda number: issuing.issue(certificates[number].pk),
            "certificate_stock_ms": lambda number: HTML(string=pages[number]).write_pdf(),
            "certificate_chromium_ms": lambda number: print_page(pages[number]),
        }
        times = side_by_side(ways, ROUNDS, WARM_UP)
    issued = Certificate.objects.filter(status=Status.VALID)
    assert len(issued) == len(certificates)
    return times | {
        "certificate_vs_stock": times["certificate_stock_ms"] / times["certificate_ms"],
        "certificate_vs_chromium": times["certificate_chromium_ms"] / times["certificate_ms"],
        "certificate_kb": max(len(certificate.file.read()) for certificate in issued) / 1000,
    }
