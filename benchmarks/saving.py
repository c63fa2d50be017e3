"""Saving a reading on a plate sheet of three set points, through gunicorn: alone, and fifty people at once."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.installation import Browser, founded
from benchmarks.timing import Figures, side_by_side
from budgets.engine.sheets.paths import CellPath
from tests.system.services import postgres

PEOPLE, SAVES_EACH = 50, 5
WARM_UP = 3  # saves, after which each web process has most likely met the record


class Typist(Browser):
    def __init__(self, site: Any, username: str, user: int, record: int, revision: int, cell: str) -> None:
        super().__init__(site, username)
        self.user, self.record, self.revision, self.cell = user, record, revision, cell
        self.text = site.call("cells", record)[cell]
        self.known: dict[str, str] = {}

    def save(self) -> float:
        """Milliseconds taken to store a new reading and get back every result that depends on it, as the page does."""
        start, text = time.perf_counter(), f"{float(self.text) + 0.002:.4f}"
        edit = {"path": self.cell, "text": text, "seen": [self.text]}
        sent = {"user": self.user, "revision": self.revision, "edits": [edit], "known": self.known}
        answer = json.loads(self.ask(f"/records/{self.record}/save/", sent))
        assert answer["stored"] == {self.cell: text}
        assert not [
            problem
            for part in answer["parts"].values()
            for problem in part["problems"]
            if problem["path"].startswith("sections.") and problem["level"] == "error"
        ], answer["parts"]
        assert any(key.endswith(":U") for key in answer["parts"][CellPath(self.cell).point_path]["figures"])
        self.known |= {path: part["digest"] for path, part in answer["parts"].items()}
        self.text, self.revision = text, answer["revision"]
        return 1000 * (time.perf_counter() - start)


def _on(site: Any, name: str) -> Figures:
    typists = [Typist(site, *own) for own in site.call("benchmarks.scenes.technicians_with_drafts", PEOPLE)]
    site.web()
    first = side_by_side({f"first_save_{name}_ms": lambda number: typists[number].save()}, PEOPLE - 10, 10)
    for typist in typists * WARM_UP:
        typist.save()
    ways = {
        f"recalculation_{name}_ms": lambda number: typists[number].save(),
        f"empty_request_{name}_ms": lambda number: typists[number].ask("/nothing/"),
    }
    figures = side_by_side(ways, PEOPLE - 10, 10)
    with ThreadPoolExecutor(PEOPLE) as pool:
        runs = [pool.submit(lambda own: [own.save() for _ in range(SAVES_EACH)], typist) for typist in typists]
    lost = [typist for typist in typists if site.call("cells", typist.record)[typist.cell] != typist.text]
    return (
        first
        | figures
        | {
            f"fifty_at_once_{name}_errors": sum(run.exception() is not None for run in runs) + len(lost),
            f"fifty_at_once_{name}_ms": median(ms for run in runs if not run.exception() for ms in run.result()),
        }
    )


def measure(folder: Path) -> Figures:
    with founded(folder / "sqlite") as site:
        figures = _on(site, "sqlite")
    with postgres() as database, founded(folder / "postgresql", DATABASE_URL=database.new_database()) as site:
        figures |= _on(site, "postgresql")
    ratio = figures["recalculation_sqlite_ms"] / figures["empty_request_sqlite_ms"]
    return figures | {"recalculation_vs_empty_request": ratio}
