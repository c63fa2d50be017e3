"""What the worker and the scheduler do for the site itself."""

import threading

from celery import shared_task
from celery.signals import beat_init, worker_ready
from django.conf import settings
from django.db import connection

from calibration_site import nightly
from calibration_site.models import LastRun


@shared_task
def pulse() -> None:
    """It arrives only if the scheduler, the broker and a worker all run."""
    LastRun.note(LastRun.PULSE)


@worker_ready.connect
def _first_pulse(**_: object) -> None:
    pulse()
    connection.close()  # this process forks the pool


@beat_init.connect
def _start_backups(**_: object) -> None:
    """Not as a task: a backup would hold up certificates, outlast the time limit, and stop with the broker."""
    if settings.BACKUP_DIR:
        threading.Thread(target=nightly.keep_schedule, args=[settings.BACKUP_DIR], daemon=True).start()
