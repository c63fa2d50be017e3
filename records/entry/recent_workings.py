"""The workings of the records that are being typed on, kept in this process so that a save need not start afresh.

Nothing depends on finding them: workings are compared with the record's cells before any part of them is reused.
"""

import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from accounts.models import AuditEntry, AuditHead
from records.models import Record
from records.sheet.evaluation import Evaluation, Workings, evaluate
from records.sheet.register_entries import RegisterEntries

MOST_RECORDS, MOST_CELLS = 100, 150_000
_ENTRIES_READ = 100


@dataclass
class _Kept:
    """`last_entry` is the id and the hash at which the audit trail stood when the register was last known to hold."""

    workings: Workings
    cells: int
    last_entry: tuple[int, str]


_kept: OrderedDict[tuple[int, str], _Kept] = OrderedDict()
_lock = threading.Lock()


@contextmanager
def live_evaluation(record: Record) -> Iterator[Evaluation]:
    """Use it only inside the block, since its workings then pass to the next request."""
    key = record.pk, record.procedure.sha256
    with _lock:
        kept = _kept.pop(key, None)
    last_entry = kept and _only_records_changed_since(kept.last_entry)
    if not last_entry:
        last_entry = AuditHead.objects.values_list("sequence", "hash").get()
        if kept:
            kept.workings.register = RegisterEntries(record.procedure)
    workings = kept.workings if kept else Workings(record.procedure)
    yield evaluate(record, workings=workings)
    with _lock:
        _kept[key] = _Kept(workings, len(record.cells), last_entry)
        while len(_kept) > MOST_RECORDS or sum(one.cells for one in _kept.values()) > MOST_CELLS:
            _kept.popitem(last=False)


def _only_records_changed_since(last: tuple[int, str]) -> tuple[int, str] | None:
    """The trail's present end, if so."""
    later = AuditEntry.objects.filter(id__gte=last[0]).order_by("id").values_list("id", "hash", "subject")
    entries = list(later[:_ENTRIES_READ])
    if not entries or entries[0][:2] != last or len(entries) == _ENTRIES_READ:
        return None
    is_unchanged = all(subject.startswith(("record:", "certificate:")) for _, _, subject in entries[1:])
    return entries[-1][:2] if is_unchanged else None
