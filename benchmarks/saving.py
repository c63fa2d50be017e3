"""Saving a reading on a plate sheet of three set points, through gunicorn: alone, and fifty people at once."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.installation import Browser, founded
from benchmarks.timing import Figures, side_by_side
from tests.system.services import postgres

PEOPLE, SAVES_EACH = 50, 5


class Typist(Browser):
    def __init__(self, site: Any, username: str, user: int, record: int, revision: int, cell: str) -> None:
        super().__init__(site, username)
        self.user, self.record, self.revision, self.cell = user, record, revision, cell
        self.text = site.call("cells", record)[cell]

    def save(self) -> float:
        """Milliseconds taken to store a new reading and get every result back."""
        start, text = time.perf_counter(), f"{float(self.text) + 0.001:.4f}"
        edit = {"path": self.cell, "text": text, "seen": [self.text]}
        sent = {"user": self.user, "revision": self.revision, "edits": [edit]}
        answer = json.loads(self.ask(f"/records/{self.record}/save/", sent))
        assert answer["stored"] == {self.cell: text}
        assert not [
            problem
            for problem in answer["problems"]
            if problem["path"].startswith("sections.") and problem["level"] == "error"
        ], answer["problems"]
        self.text, self.revision = text, answer["revision"]
        return 1000 * (time.perf_counter() - start)


def _on(site: Any, name: str) -> Figures:
    typists = [Typist(site, *own) for own in site.call("benchmarks.scenes.technicians_with_drafts", PEOPLE)]
    site.web()
    ways = {
        f"recalculation_{name}_ms": lambda number: typists[number].save(),
        f"empty_request_{name}_ms": lambda number: typists[number].ask("/nothing/"),
    }
    figures = side_by_side(ways, PEOPLE - 10, 10)
    with ThreadPoolExecutor(PEOPLE) as pool:
        runs = [pool.submit(lambda own: [own.save() for _ in range(SAVES_EACH)], typist) for typist in typists]
    lost = [typist for typist in typists if site.call("cells", typist.record)[typist.cell] != typist.text]
    return figures | {
        f"fifty_at_once_{name}_errors": sum(run.exception() is not None for run in runs) + len(lost),
        f"fifty_at_once_{name}_ms": median(ms for run in runs if not run.exception() for ms in run.result()),
    }


def measure(folder: Path) -> Figures:
    with founded(folder / "sqlite") as site:
        figures = _on(site, "sqlite")
    with postgres() as database, founded(folder / "postgresql", DATABASE_URL=database.new_database()) as site:
        figures |= _on(site, "postgresql")
    ratio = figures["recalculation_sqlite_ms"] / figures["empty_request_sqlite_ms"]
    return figures | {"recalculation_vs_empty_request": ratio}
