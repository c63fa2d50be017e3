"""The long-running processes, as command lines. `serve` and the production commands run the same ones."""

import os
import sys
from typing import NoReturn

from django.conf import settings

_CELERY = [sys.executable, "-W", "ignore:You're running the worker with superuser", "-m", "celery"]
_CELERY += ["--app", "calibration_site.celery", "--quiet"]


def web(address: str, workers: int) -> list[str]:
    # Threads, because a browser opens connections before it needs them and would hold up a plain worker.
    options = ["--bind", address, "--workers", str(workers), "--threads", "4", "--preload", "--timeout", "120"]
    quiet = ["--log-level", "warning", "--graceful-timeout", "5", "--no-control-socket"]
    return [sys.executable, "-m", "gunicorn", "calibration_site.wsgi", *options, *quiet]


def worker(concurrency: int = 1, with_scheduler: bool = False) -> list[str]:
    options = ["--queues", "urgent,bulk", "--concurrency", str(concurrency), "--hostname", f"{os.getpid()}@%h"]
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    return [*_CELERY, "worker", *options, *alone, *(["--beat"] if with_scheduler else [])]


def scheduler() -> list[str]:
    return [*_CELERY, "beat"]


def calibook(*arguments: str) -> list[str]:
    return [sys.executable, "-m", "calibration_site", *arguments]


def make_queue_folders() -> None:
    (settings.QUEUE_DIR / "messages").mkdir(parents=True, exist_ok=True)


def environment() -> dict[str, str]:
    """A child finds the same code, data and address from whichever folder it starts."""
    top = str(settings.ASSETS if settings.IS_CHECKOUT else "")
    path = os.pathsep.join(filter(None, [top, os.environ.get("PYTHONPATH")]))
    own = {"CALIBOOK_DATA_DIR": str(settings.DATA_DIR), "CALIBOOK_URL": settings.PUBLIC_URL, "PYTHONPATH": path}
    own["CALIBOOK_BACKUP_DIR"] = str(settings.BACKUP_DIR or "")
    # One core each: numpy's thread pool would only compete with the other processes.
    return {"OPENBLAS_NUM_THREADS": "1", **os.environ, **own}


def become(command: list[str]) -> NoReturn:
    make_queue_folders()
    os.execve(command[0], command, environment())
