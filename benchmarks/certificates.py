"""One certificate, batches on one and two workers, and a worker's memory; on PostgreSQL and Redis."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

from benchmarks.installation import founded
from benchmarks.timing import Figures
from tests.system.services import Redis, postgres, wait_until

BATCH = 200


def _megabytes(worker: Any) -> float:
    """Of the process that renders: Celery's one child."""
    (child,) = Path(f"/proc/{worker.pid}/task/{worker.pid}/children").read_text().split()
    return int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{child}/status").read_text())[0]) / 1024


def _issue(site: Any, count: int) -> None:
    site.call("benchmarks.scenes.approved", count, True)
    wait_until(lambda: not site.call("benchmarks.scenes.pending"), "the certificates", 900, pause=0.5)


def _per_second(site: Any) -> float:
    ids = site.call("benchmarks.scenes.approved", BATCH, False)
    start = time.perf_counter()
    batch = site.call("start_batch", ids)
    wait_until(lambda: site.call("batch_progress", batch)["finished"], "the batch", 400, pause=0.25)
    seconds = time.perf_counter() - start
    assert site.call("batch_progress", batch)["done"] == BATCH
    return BATCH / seconds


@contextmanager
def _production(folder: Path) -> Iterator[Any]:
    with (
        postgres() as database,
        Redis() as redis,
        founded(folder, DATABASE_URL=database.new_database(), REDIS_URL=redis.url) as site,
    ):
        yield site


def measure(folder: Path) -> Figures:
    with _production(folder) as site:
        figures: Figures = site.call("benchmarks.rendering.measure")
        for count, name in enumerate(("one_worker_per_second", "two_workers_per_second"), 1):
            site.start("worker")
            wait_until(lambda count=count: site.call("workers_answering") == count, "the worker")
            _issue(site, 10)
            figures[name] = _per_second(site)
    return figures | {"two_workers_vs_one": figures["two_workers_per_second"] / figures["one_worker_per_second"]}


def measure_memory(folder: Path) -> Figures:
    figures = {}
    with _production(folder) as site:
        worker = site.start("worker")
        for done, total in pairwise((0, 100, 1000)):
            _issue(site, total - done)
            figures[f"worker_mb_after_{total}"] = _megabytes(worker)
    return figures
