"""One certificate, batches on one and two workers, and a worker's memory; on PostgreSQL and Redis."""

import re
import time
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
    wait_until(lambda: time.sleep(0.5) or not site.call("benchmarks.scenes.pending"), "the certificates", 400)


def _per_second(site: Any) -> float:
    ids = site.call("benchmarks.scenes.approved", BATCH, False)
    start = time.perf_counter()
    batch = site.call("start_batch", ids)
    wait_until(lambda: time.sleep(0.2) or site.call("batch_progress", batch)["finished"], "the batch", 400)
    seconds = time.perf_counter() - start
    assert site.call("batch_progress", batch)["done"] == BATCH
    return BATCH / seconds


def measure(folder: Path) -> Figures:
    with (
        postgres() as database,
        Redis() as redis,
        founded(folder, DATABASE_URL=database.new_database(), REDIS_URL=redis.url) as site,
    ):
        figures: Figures = site.call("benchmarks.rendering.measure")
        worker = site.start("worker")
        _issue(site, 100)
        figures["worker_mb_after_100"] = _megabytes(worker)
        _issue(site, 1000 - 100 - BATCH)
        figures["one_worker_per_second"] = _per_second(site)
        figures["worker_mb_after_1000"] = _megabytes(worker)
        site.start("worker")
        wait_until(lambda: site.call("workers_answering") == 2, "the second worker")
        _issue(site, 20)
        figures["two_workers_per_second"] = _per_second(site)
    return figures | {"two_workers_vs_one": figures["two_workers_per_second"] / figures["one_worker_per_second"]}
