"""Many certificates and raw records at once. Each record is a job of its own, so all workers share a batch."""

from collections.abc import Iterable, Iterator
from io import BytesIO
from itertools import islice

from django.db.models import Count
from django.http import Http404, HttpResponseBase
from django.utils import timezone
from pypdf import PdfReader, PdfWriter

from accounts import audit
from accounts.models import STAFF, StoredFile, User
from certificates import issuing, jobs
from certificates.models import Batch, BatchItem, Certificate, Status
from common.problems import Refusal
from common.text import Text, say
from records.printouts.pdfs import raw_record_pdf
from web.downloads import stream_response, zip_response

MOST_RECORDS = {Batch.Format.ZIP: 5000, Batch.Format.PDF: 500}


def start(actor: User, record_ids: Iterable[int], format: str, raw_records: bool) -> Batch:
    actor.require(*STAFF)
    ids, most = sorted(set(record_ids)), MOST_RECORDS[Batch.Format(format)]
    if not ids:
        raise Refusal(say("No record matches."), "empty")
    if len(ids) > most:
        raise Refusal(say("A batch in this format holds at most {limit} records.", limit=most), "too_large")
    with audit.changing():
        batch = Batch.objects.create(owner=actor, format=format, raw_records=raw_records, active_at=timezone.now())
        items = BatchItem.objects.bulk_create(BatchItem(batch=batch, record_id=pk) for pk in ids)
        jobs.wake("make_batch_item", [item.pk for item in items])
    return batch


def retry(actor: User, batch: Batch) -> None:
    actor.require(*STAFF)
    with audit.changing():
        batch.items.filter(status=BatchItem.Status.FAILED).update(status=BatchItem.Status.WAITING, error=None)
        Batch.objects.filter(pk=batch.pk).update(finished=False, file=None, error=None)
        _queue(batch)


def _queue(batch: Batch) -> None:
    Batch.objects.filter(pk=batch.pk).update(active_at=timezone.now())
    waiting = list(batch.items.filter(status=BatchItem.Status.WAITING).values_list("id", flat=True))
    jobs.wake("make_batch_item" if waiting else "finish_batch", waiting or [batch.pk])


def requeue_stalled() -> None:
    for batch in Batch.objects.filter(finished=False, active_at__lt=jobs.after_sweeps(-1)):
        _queue(batch)


def make_item(pk: int) -> None:
    """Safe to run twice. A failure is stored with its cause and stops nothing else."""
    waiting = BatchItem.objects.filter(pk=pk, status=BatchItem.Status.WAITING)
    if (item := waiting.select_related("batch").first()) is None:
        return
    try:
        _make_files(item)
        status, error = BatchItem.Status.DONE, None
    except Exception as fault:
        status, error = BatchItem.Status.FAILED, jobs.cause_of(fault)
    with audit.changing():
        waiting.update(status=status, error=error)
        Batch.objects.filter(pk=item.batch_id).update(active_at=timezone.now())
        if not item.batch.items.filter(status=BatchItem.Status.WAITING).exists():
            jobs.wake("finish_batch", [item.batch_id])


def _make_files(item: BatchItem) -> None:
    certificate = Certificate.objects.filter(record=item.record_id).first()
    if certificate is None:
        raise Refusal(say("This record is not approved, so it has no certificate."))
    if certificate.status == Status.PENDING:
        issuing.issue(certificate.pk)
        certificate.refresh_from_db()
    if certificate.file is None:
        raise Refusal(Text(**certificate.error) if certificate.error else say("This certificate was never issued."))
    list(certificate.pdf_files())  # a damaged file fails here, with its name, and not halfway through a download
    if item.batch.raw_records and (certificate.raw_record is None or certificate.raw_record_is_stale):
        file = StoredFile.keep(raw_record_pdf(certificate.record), "application/pdf")
        unchanged = Certificate.objects.filter(pk=certificate.pk, raw_record=certificate.raw_record_id)
        with audit.changing():
            if unchanged.update(raw_record=file, raw_record_is_stale=False):
                audit.log(None, "printed", certificate, [audit.change("raw_record", None, file.pk)])


def files_of(batch: Batch) -> Iterator[tuple[str, bytes]]:
    done = batch.items.filter(status=BatchItem.Status.DONE).values("record")
    certificates = Certificate.objects.filter(record__in=done).select_related(
        "file", "readable_copy", "raw_record", "record"
    )
    for certificate in certificates.defer("record__cells").order_by("id"):
        files = certificate.pdf_files()
        yield from files if batch.format == Batch.Format.ZIP else islice(files, 1)  # on paper, one of them is enough
        if batch.raw_records:
            yield f"{certificate.number} {certificate.record.number}.pdf", certificate.raw_record.read()


def finish(pk: int) -> None:
    """A ZIP is put together as it is downloaded; one PDF is put together here."""
    batch = Batch.objects.filter(pk=pk, finished=False).exclude(items__status=BatchItem.Status.WAITING).first()
    if batch is None:
        return
    before, file, error = progress(batch), None, None
    if batch.format == Batch.Format.PDF and before["done"]:
        try:
            file = StoredFile.keep(_merged(files_of(batch)), "application/pdf")
        except Exception as fault:
            error = jobs.cause_of(fault)
    with audit.changing():
        if progress(batch) == before:  # or a retry has begun meanwhile, and will finish it again
            Batch.objects.filter(pk=pk).update(finished=True, file=file, error=error)


def _merged(files: Iterable[tuple[str, bytes]]) -> bytes:
    """For paper. A seal covers one file's bytes, so the seals are left out rather than broken."""
    writer, output = PdfWriter(), BytesIO()
    for name, content in files:
        writer.append(
            PdfReader(BytesIO(content)), name.removesuffix(".pdf"), import_outline=False, excluded_fields=["/Annots"]
        )
    writer.write(output)
    return output.getvalue()


def progress(batch: Batch) -> dict[str, int]:
    counts = dict(batch.items.values_list("status").annotate(Count("id")))
    return {status: counts.get(status, 0) for status in BatchItem.Status.values} | {"total": sum(counts.values())}


def batch_response(found: Batch) -> HttpResponseBase:
    if found.finished and found.format == Batch.Format.ZIP:
        return zip_response(str(found), files_of(found))
    if not found.finished or found.file is None:
        raise Http404
    return stream_response(found.file.open(), f"{found}.pdf", "application/pdf")
