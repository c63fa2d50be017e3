"""Celery's tasks. Each takes only an id and may be delivered any number of times, or lost."""

from celery import shared_task
from celery.signals import worker_process_shutdown
from django.conf import settings

from certificates import batches, copies, due, issuing
from printing.pdf import remove_font_files
from records.logger import log_reading


@worker_process_shutdown.connect
def _clean_up(**_: object) -> None:
    remove_font_files()  # a pool's process ends without running atexit


@shared_task
def issue(pk: int) -> None:
    issuing.issue(pk)


@shared_task
def make_batch_item(pk: int) -> None:
    batches.make_item(pk)


@shared_task
def finish_batch(pk: int) -> None:
    batches.finish(pk)


@shared_task
def make_readable_copy(pk: int) -> None:
    copies.make(pk)


@shared_task
def sweep() -> None:
    issuing.requeue_pending()
    batches.requeue_stalled()
    copies.requeue_waiting()
    log_reading.sweep()


@shared_task
def remind() -> None:
    if settings.MAIL_IS_CONFIGURED:
        due.send_reminders()
