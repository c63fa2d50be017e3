"""A block that is pasted in the wrong place and undone at once is no correction. The audit trail keeps both steps."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta
from itertools import takewhile

from django.utils import timezone

from accounts import audit
from accounts.models import User
from records.models import Record

AT_ONCE = timedelta(minutes=2)
_ENTRIES_READ = 10


def undone(record: Record, actor: User, texts: Mapping[str, str]) -> dict[str, audit.Change]:
    """The changes that these new texts take back, by cell.

    Only several cells that the same person has just changed in one step count. One reading typed again is a correction.
    """
    since = timezone.now() - AT_ONCE
    newest = audit.history(record).filter(at__gte=since).reverse()[:_ENTRIES_READ]
    recent = list(takewhile(lambda entry: entry.action == "entered" and entry.actor_id == actor.pk, newest))
    standing: dict[str, list[tuple[int, audit.Change]]] = defaultdict(list)
    for entry in reversed(recent):
        for change in entry.changes:
            steps = standing[change["field"]]
            if change.get("undoes"):
                del steps[-1:]
            else:
                steps.append((entry.id, change))
    blocks: dict[int, dict[str, audit.Change]] = defaultdict(dict)
    for path, text in texts.items():
        for step, change in standing[path][-1:]:
            if change["old"] == text and not change.get("continues"):
                blocks[step][path] = change
    return {path: change for block in blocks.values() if len(block) > 1 for path, change in block.items()}
