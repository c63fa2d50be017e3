"""Reading a stored export: at once where it is small, and otherwise by a worker while the page waits."""

import json
import logging
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import lru_cache

from celery import current_app
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import DatabaseError, transaction
from django.db.models import F
from django.utils import timezone
from pydantic import TypeAdapter

from accounts.models import StoredFile
from common.hashing import digest
from common.problems import Problem, Refusal
from common.text import say
from records.models import LoggerLayout, LogReading
from tabular.choices import Choices, Progress
from tabular.logs import Log, open_sheets, read_sheet
from tabular.numerals import Mark
from tabular.preview import Preview, moved, preview_of
from tabular.workbooks import effort

logger = logging.getLogger(__name__)
MOST_BYTES_AT_ONCE = 5_000_000
MOST_ATTEMPTS = 3
KEPT_FOR = timedelta(days=1)
_SILENT_FOR = timedelta(minutes=3)  # a worker that has told nothing for so long has died


@dataclass(frozen=True)
class Options:
    decimal_mark: Mark | None = None
    sheet: str | None = None
    choices: Choices = field(default_factory=Choices)


@dataclass
class Outcome:
    """Either the log or the refusal. There is no preview of a file that is no table at all."""

    log: Log | None = None
    refusal: Problem | None = None
    preview: Preview | None = None


_OPTIONS, _OUTCOME = TypeAdapter(Options), TypeAdapter(Outcome)


def read(content: bytes, options: Options, progress: Progress | None = None) -> Outcome:
    outcome = Outcome()
    try:
        tables = open_sheets(content, options.sheet, options.choices)
        outcome.preview = preview_of(tables, options.choices)
        outcome.log = read_sheet(tables, options.decimal_mark, bool(options.sheet), options.choices, progress)
    except Refusal as refusal:
        outcome.refusal = refusal.at()
    return outcome


def is_large(content: bytes) -> bool:
    return effort(content) > MOST_BYTES_AT_ONCE


@lru_cache(maxsize=2)  # each step of the preview reads the same file again
def _read_at_once(sha256: str, options: Options) -> Outcome | None:
    content = StoredFile(sha256).read()
    return None if is_large(content) else read(content, options)


def outcome_of(file: StoredFile, options: Options) -> Outcome | LogReading:
    """What was read, or else the job to wait for."""
    if file.size <= MOST_BYTES_AT_ONCE and (outcome := _read_at_once(file.pk, options)):
        return outcome
    written = _OPTIONS.dump_python(options, mode="json")
    key = digest(json.dumps([file.pk, written]))
    job, is_new = LogReading.objects.get_or_create(
        key=key, defaults={"file": file, "options": written, "retry_at": timezone.now()}
    )
    if job.result:
        with suppress(FileNotFoundError):  # a backup leaves these files out
            return _stored_outcome(key, job.result)
        LogReading.objects.filter(pk=key, result=job.result).update(result="", percent=0, attempts=0)
        job.refresh_from_db()
        is_new = True
    if is_new:
        _wake(key)
    return job


def _name(key: str) -> str:
    return f"read-logs/{key}"


@lru_cache(maxsize=1)
def _stored_outcome(key: str, sha256: str) -> Outcome:
    with default_storage.open(_name(key)) as file:
        content = file.read()
    if digest(content) != sha256:
        raise FileNotFoundError(_name(key))
    return _OUTCOME.validate_json(content)


def _wake(key: str) -> None:
    def send() -> None:
        try:
            current_app.send_task("records.tasks.read_log", [key], queue="urgent", ignore_result=True)
        except Exception as error:
            logger.warning("The broker cannot be reached, so the sweep will queue this log: %s", error)

    LogReading.objects.filter(pk=key).update(retry_at=timezone.now() + timedelta(seconds=settings.SWEEP_SECONDS))
    transaction.on_commit(send)


def run(key: str) -> None:
    """The worker's part. Safe to run twice: only one at a time gets the job."""
    waiting = LogReading.objects.filter(pk=key, result="")
    if not waiting.filter(percent=0).update(
        percent=1, attempts=F("attempts") + 1, retry_at=timezone.now() + _SILENT_FOR
    ):
        return
    job, told = waiting.select_related("file").get(), time.monotonic()

    def progress(share: float) -> None:
        nonlocal told
        if time.monotonic() - told > 0.5:
            with suppress(DatabaseError):  # the bar may lag while another writer holds the lock
                waiting.update(percent=max(round(100 * share), 1), retry_at=timezone.now() + _SILENT_FOR)
            told = time.monotonic()

    try:
        if job.attempts > MOST_ATTEMPTS:
            raise MemoryError
        outcome = read(job.file.read(), _OPTIONS.validate_python(job.options), progress)
    except Refusal as refusal:
        if refusal.code == "store" and job.attempts < MOST_ATTEMPTS:  # the sweep tries again
            waiting.update(retry_at=timezone.now())
            return
        outcome = Outcome(refusal=refusal.at())
    except Exception:
        logger.exception("A log could not be read")
        text = say("The worker could not read this file. Export a shorter stretch; the worker's log has the details.")
        outcome = Outcome(refusal=Refusal(text, "system").at())
    content = _OUTCOME.dump_json(outcome)
    default_storage.delete(_name(key))
    default_storage.save(_name(key), ContentFile(content))
    # A failure of the store says nothing about the file, so it is kept only until the page has shown it.
    kept_for = _SILENT_FOR if outcome.refusal and outcome.refusal.code == "store" else KEPT_FOR
    waiting.update(result=digest(content), percent=100, retry_at=timezone.now() + kept_for)


def sweep() -> None:
    """Queue again what was lost, and clear away what was read a day ago."""
    for job in LogReading.objects.filter(retry_at__lte=timezone.now()):
        if job.result:
            default_storage.delete(_name(job.key))
            job.delete()
        elif LogReading.objects.filter(pk=job.key, retry_at=job.retry_at).update(percent=0):
            _wake(job.key)


def remembered(preview: Preview) -> Options | None:
    """As the last file of this shape was read."""
    lines = {shape: line for line, shape in preview.shapes}
    if not (layouts := list(LoggerLayout.objects.filter(shape__in=lines))):
        return None
    layout = min(layouts, key=lambda own: lines[own.shape])
    options = _OPTIONS.validate_python(layout.options)
    return replace(options, choices=moved(options.choices, lines[layout.shape] - layout.line))


def remember(preview: Preview, options: Options) -> None:
    """The sheet, the curve and the decimal mark belong to one file. Choosing nothing forgets the shape."""
    if anchor := preview.anchor():
        line, shape = anchor
        if options.choices.layout == Choices():
            LoggerLayout.objects.filter(shape=shape).delete()
        else:
            written = _OPTIONS.dump_python(Options(choices=options.choices.layout), mode="json")
            LoggerLayout(shape=shape, line=line, options=written).save()
