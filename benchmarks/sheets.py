"""Large sheets beside small ones: creating, opening, pasting, submitting, one keystroke, and a colleague's wait."""

import json
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.installation import Browser, founded
from benchmarks.saving import Typist
from benchmarks.timing import Figures, side_by_side
from tests.system.services import kill_group

POINTS = {"2k": 20, "20k": 200}  # a point of both sections has 94 cells, and 200 points are the most
STEPS = ("create", "open", "paste", "submit")
# From a key's event to the frame after it has been painted.
_WATCH_KEYS = """() => {
  window.waits = [];
  addEventListener("keydown", ({ timeStamp }) => requestAnimationFrame(() => {
    const channel = new MessageChannel();
    channel.port1.onmessage = () => waits.push(performance.now() - timeStamp);
    channel.port2.postMessage(0);
  }), true);
}"""


class Clerk(Browser):
    """Takes general records of one size through each step, a new one in each round."""

    def __init__(self, site: Any, points: int) -> None:
        super().__init__(site, "technician")
        self.headers["Authorization"] = f"Bearer {site.call('benchmarks.scenes.technicians_token')}"
        self.user, self.body, self.cells = site.call("benchmarks.scenes.general_record", points)
        self.record: dict[str, Any] = {}

    def create(self, number: int) -> None:
        self.record = json.loads(self.ask("/api/v1/records/", self.body))

    def open(self, number: int) -> None:
        self.ask(f"/records/{self.record['id']}/")

    def paste(self, number: int) -> None:
        """Over a tenth of its readings."""
        edits = [{"path": path, "text": f"{text}1", "seen": [text]} for path, text in self.cells]
        sent = {"user": self.user, "revision": int(self.record["version"]), "edits": edits, "known": {}}
        answer = json.loads(self.ask(f"/records/{self.record['id']}/save/", sent))
        assert len(answer["stored"]) == len(edits)
        self.record["version"] = str(answer["revision"])

    def submit(self, number: int) -> None:
        self.ask(f"/api/v1/records/{self.record['id']}/submit/", {"version": self.record["version"]})


def _growth(clerks: dict[str, Clerk]) -> Figures:
    ways = {f"{step}_{size}_ms": getattr(clerk, step) for size, clerk in clerks.items() for step in STEPS}
    times = side_by_side(ways, 5, 1)
    return times | {"sheet_at_10x": max(times[f"{step}_20k_ms"] / times[f"{step}_2k_ms"] for step in STEPS)}


def _colleagues_wait(clerk: Clerk, colleague: Typist) -> float:
    with ThreadPoolExecutor(1) as pool:
        creating, waits = pool.submit(clerk.create, 0), [colleague.save()]
        while not creating.done():
            waits.append(colleague.save())
        creating.result()
    return max(waits)


def _key_to_paint(site: Any, typists: dict[str, Typist]) -> Figures:
    figures = {}
    with sync_playwright() as playwright:
        program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))))
        browser = playwright.chromium.launch(executable_path=program)
        for size, typist in typists.items():
            page = browser.new_context().new_page()
            cookies = (pair.split("=") for pair in typist.headers["Cookie"].split("; "))
            page.context.add_cookies([{"name": name, "value": value, "url": site.url} for name, value in cookies])
            page.goto(f"{site.url}/records/{typist.record}/")
            page.locator(f'[name="{typist.cell}"]').focus()
            page.evaluate(_WATCH_KEYS)
            for key in ["2", "0", "1", ".", "4", "Enter"] * 12:
                page.keyboard.press(key)
                time.sleep(0.11)
            figures[f"typing_{size}_ms"] = median(page.evaluate("() => waits")[12:])
        browser.close()
    return figures | {"typing_large_vs_small": figures["typing_large_ms"] / figures["typing_small_ms"]}


def measure(folder: Path) -> Figures:
    with founded(folder) as site:
        shapes = {"small": (1, 5), "large": (20, 15)}
        typists = {
            size: Typist(site, *site.call("benchmarks.scenes.plate_of", *shape)) for size, shape in shapes.items()
        }
        clerks = {size: Clerk(site, points) for size, points in POINTS.items()}
        # A process remembers the records that it has computed. With two, chance would decide which size gains by that.
        alone = site.web("--workers", "1")
        figures = _growth(clerks)
        kill_group(alone)
        site.web()
        figures |= side_by_side(
            {f"keystroke_{size}_ms": partial(_save, typist) for size, typist in typists.items()}, 60, 20
        )
        figures["keystroke_large_vs_small"] = figures["keystroke_large_ms"] / figures["keystroke_small_ms"]
        figures["save_beside_20k_ms"] = _colleagues_wait(clerks["20k"], typists["small"])
        return figures | _key_to_paint(site, typists)


def _save(typist: Typist, number: int) -> None:
    typist.save()
