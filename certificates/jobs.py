"""Waking the workers, and putting what went wrong in one into words."""

import logging
import time
from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime, timedelta

from celery import current_app
from django.conf import settings
from django.db import transaction
from django.utils import timezone

from common.problems import Refusal
from common.text import say

logger = logging.getLogger(__name__)
MOST_AT_ONCE = 500  # of one kind of task, in one sweep
_quiet_until = 0.0


def wake(task: str, ids: Iterable[int], urgent: bool = False) -> None:
    """Queue a task for each id once the transaction commits. If the broker is down, the sweep does it later."""

    def send(ids: tuple[int, ...] = tuple(ids)) -> None:
        global _quiet_until
        if time.monotonic() < _quiet_until:  # signing fifty records must not wait for fifty time-outs
            return
        try:
            for pk in ids:
                current_app.send_task(
                    f"certificates.tasks.{task}", [pk], queue="urgent" if urgent else "bulk", ignore_result=True
                )
        except Exception as error:
            _quiet_until = time.monotonic() + min(settings.SWEEP_SECONDS, 10)
            logger.warning("The broker cannot be reached, so the sweep will queue this work: %s", error)

    transaction.on_commit(send)


def after_sweeps(count: float) -> datetime:
    return timezone.now() + timedelta(seconds=settings.SWEEP_SECONDS * count)


def cause_of(error: Exception) -> dict[str, str]:
    """In both languages, to be stored beside the work that failed."""
    if isinstance(error, Refusal):
        return asdict(error.text)
    if isinstance(error, OSError):
        return asdict(say("The file store refused: {why}", why=error.strerror or error))
    logger.error("A job failed", exc_info=error)
    return asdict(say("Unexpected fault: {why}. The worker's log has the details.", why=type(error).__name__))
