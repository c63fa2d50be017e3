"""The nightly backup: made, restored on trial, and only then allowed to push an older one out."""

import fcntl
import logging
import subprocess
import time
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError
from django.db import connection
from django.utils import timezone

from accounts.models import User
from calibration_site import backups, processes, trial_restore
from calibration_site.models import LastRun

logger = logging.getLogger(__name__)
RETRY_SECONDS = 3600
# Only files of exactly these names are ever deleted.
_GOOD = "calibook-%Y%m%d-%H%M%S.zip"
_FAULTY = "calibook-%Y%m%d-%H%M%S-faulty.zip"
_UNCHECKED = "calibook-%Y%m%d-%H%M%S.unchecked"


def _named(folder: Path, pattern: str) -> dict[datetime, Path]:
    found = {}
    for path in folder.glob("calibook-*"):
        with suppress(ValueError):
            found[datetime.strptime(path.name, pattern)] = path
    return dict(sorted(found.items()))


def _now() -> datetime:
    return timezone.localtime().replace(tzinfo=None)


def is_due(folder: Path, now: datetime) -> bool:
    """The folder is the record, so a machine that was off at night catches up when it starts."""
    appointed = datetime.combine(now.date(), settings.BACKUP_TIME)
    if appointed > now:
        appointed -= timedelta(days=1)
    return not any(appointed <= made <= now for pattern in (_GOOD, _FAULTY) for made in _named(folder, pattern))


def back_up(folder: Path) -> Path:
    """Raises CommandError with the cause, which the manager's home page then shows."""
    try:
        folder.mkdir(mode=0o700, exist_ok=True)  # without its parents, which may be a disk that is not mounted
        with (settings.DATA_DIR / "nightly.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            made, fault = _write_and_check(folder)
    except OSError as error:
        fault = f"{error.filename or folder}: {error.strerror or error}"
    except CommandError as error:
        fault = str(error)
    LastRun.note(LastRun.NIGHTLY, fault)
    if fault:
        raise CommandError(fault)
    LastRun.note(LastRun.BACKUP)
    return made


def _write_and_check(folder: Path) -> tuple[Path, str]:
    for pattern in (_UNCHECKED, f"{_UNCHECKED}.part"):  # of a run that was killed
        for path in _named(folder, pattern).values():
            path.unlink()
    now = _now()
    unchecked = folder / now.strftime(_UNCHECKED)
    if left_out := backups.back_up(unchecked):
        fault = f"It lacks files. {' '.join(left_out[:2])}{' …' if left_out[2:] else ''}"
    else:
        fault = trial_restore.fault_of(unchecked)
    # A faulty one is better than none, but it never takes a good one's place.
    pattern = _FAULTY if fault else _GOOD
    made = unchecked.replace(folder / now.strftime(pattern))
    older = [path for path in _named(folder, pattern).values() if path != made]
    for path in older[::-1][settings.BACKUPS_KEPT - 1 :]:
        path.unlink()
    if not fault and (good := _named(folder, _GOOD)) and len(good) == settings.BACKUPS_KEPT:
        for when, path in _named(folder, _FAULTY).items():
            if when < min(good):
                path.unlink()
    return made, fault and f"{made.name}: {fault}"


def keep_schedule(folder: Path) -> None:
    """Runs for as long as the scheduler does."""
    while True:
        pause = min(settings.SWEEP_SECONDS, 60)
        try:
            if is_due(folder, _now()) and User.objects.exists() and not _in_own_process():
                pause = RETRY_SECONDS
        except Exception:
            logger.exception("The nightly backup could not be started")
        finally:
            connection.close()
        time.sleep(pause)


def _in_own_process() -> bool:
    started = timezone.now()
    command = ["nice", *processes.calibook("nightly_backup")]
    status = subprocess.run(command, env=processes.environment(), stdout=subprocess.DEVNULL).returncode
    if status and not LastRun.objects.filter(job=LastRun.NIGHTLY, at__gte=started).exists():
        LastRun.note(LastRun.NIGHTLY, f"It ended with status {status}. The scheduler's log has the details.")
    return status == 0
