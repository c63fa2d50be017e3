"""The everyday pages of two installations side by side, one with ten times the history of the other."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from urllib.parse import quote

from benchmarks.installation import Browser, founded
from benchmarks.timing import Figures, side_by_side

SIZES = {"10k": 10_000, "100k": 100_000}
# Who asks, and for what in each round.
PAGES: dict[str, tuple[str, Callable[[int], str]]] = {
    "home_technician": ("technician", lambda _: "/"),
    "home_manager": ("manager", lambda _: "/"),
    "record_list": ("technician", lambda number: f"/records/?page={number % 3 + 1}"),
    "search_number": ("technician", lambda number: f"/records/?q=R2020-00{number:02}"),
    "search_serial": ("technician", lambda number: f"/records/?q=SN00{number:02}7"),
    "search_customer": ("technician", lambda number: "/records/?q=" + quote(f"{number + 100:05}号")),
    "search_common_word": ("technician", lambda number: "/records/?q=" + quote(("加热板", "泡沫", "水分")[number % 3])),
    "order_list": ("technician", lambda number: f"/orders/?page={number % 3 + 1}"),
    "orders_late": ("technician", lambda _: "/orders/?show=late"),
    "order_search": ("technician", lambda number: f"/orders/?q=SN00{number:02}7"),
    "portal_orders": ("customer", lambda _: "/orders/"),
    "portal": ("customer", lambda _: "/certificates/"),
}


def _open(browser: Browser, path: Callable[[int], str], number: int) -> None:
    assert b"<td" in browser.ask(path(number)), path(number)


def measure(folder: Path) -> Figures:
    with ExitStack() as stack:
        sites = {label: stack.enter_context(founded(folder / label)) for label in SIZES}
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda label: sites[label].call("benchmarks.scenes.history", SIZES[label]), SIZES))
        for site in sites.values():
            site.web()
        ways = {
            f"{page}_{label}_ms": partial(_open, Browser(site, who), path)
            for page, (who, path) in PAGES.items()
            for label, site in sites.items()
        }
        times = side_by_side(ways, 15, 5)
    growth = {page: times[f"{page}_100k_ms"] / times[f"{page}_10k_ms"] for page in PAGES}
    slowest = max(PAGES, key=lambda page: times[f"{page}_100k_ms"])
    return times | {"pages_at_10x": growth[slowest], "pages_at_10x_steepest": max(growth.values())}
