"""Celery's tasks. Each may be delivered any number of times, or lost."""

from celery import shared_task

from records.logger import log_reading


@shared_task
def read_log(key: str) -> None:
    log_reading.run(key)
