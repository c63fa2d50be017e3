"""Shows that a backup restores, by restoring it: in a process of its own, into a scratch folder and SQLite."""

import fcntl
import shutil
import subprocess
import zipfile
from pathlib import Path

from django.conf import settings

from calibration_site import processes

SPARE_BYTES = 200_000_000  # the trial must not take the laboratory's last room
# With these blank, the trial can reach nothing of the live site.
_LIVE = ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "CALIBOOK_S3_BUCKET", "CALIBOOK_SECRET_KEY", "CALIBOOK_BACKUP_DIR")


def fault_of(backup: Path, verify: bool = True) -> str:
    """Blank if it restores."""
    scratch = settings.DATA_DIR / "trial-restore"
    with (settings.DATA_DIR / "trial-restore.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        shutil.rmtree(scratch, ignore_errors=True)  # of a trial that was killed
        try:
            return _lack_of_room(backup) or _restore(backup, scratch, verify)
        except zipfile.BadZipFile as error:
            return str(error)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def _lack_of_room(backup: Path) -> str:
    with zipfile.ZipFile(backup) as archive:
        # A table is on disk twice while SQLite's log holds it, and has its indexes.
        sizes = (one.file_size * (3 if one.filename.startswith("tables/") else 1) for one in archive.infolist())
        needed, free = sum(sizes) + SPARE_BYTES, shutil.disk_usage(settings.DATA_DIR).free
    if needed > free:
        return f"A trial restore needs {needed // 10**6} MB in {settings.DATA_DIR}, and {free // 10**6} MB are free."
    return ""


def _restore(backup: Path, scratch: Path, verify: bool) -> str:
    own = {"CALIBOOK_DATA_DIR": str(scratch), "DJANGO_SETTINGS_MODULE": "calibration_site.settings"}
    done = subprocess.run(
        processes.calibook("restore", str(backup), *([] if verify else ["--no-verify"])),
        env=processes.environment() | dict.fromkeys(_LIVE, "") | own,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode == 0:
        return ""
    last_words = " ".join(done.stderr.splitlines()[-3:]).replace("CommandError: ", "")
    return last_words or f"`restore` ended with status {done.returncode}."
