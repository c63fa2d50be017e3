"""Where a draft procedure differs from the audit trail."""

from collections.abc import Iterator
from typing import Any

from accounts import audit
from accounts.replay import Replay, differing, missing_rows, readable_changes
from authoring.models import Draft
from common.hashing import digest

_STATES = {"submitted": "proposed", "approved": "published", "cancelled": "discarded"}


def alterations(replay: Replay) -> Iterator[str]:
    yield from missing_rows(Draft)
    for draft in Draft.objects.order_by("id"):
        stored = {"state": draft.state, "editors": draft.editors, "author": draft.author_id}
        stored |= {"version": draft.published and str(draft.published), "sha256": digest(draft.source)}
        logged: dict[str, Any] = {"editors": []}
        for entry in audit.history(draft):
            changed = {change["field"]: change["new"] for change in readable_changes(entry)}
            if entry.action == "created":
                logged |= {"author": entry.actor_id, "sha256": digest(changed.get("source", ""))}
            elif entry.action == "changed":  # release 0.1.0 logged only the lines that differ
                logged["sha256"] = changed.get("sha256", stored["sha256"])
            if entry.action in ("created", "changed"):
                logged["editors"] = sorted({*logged["editors"], entry.actor_id})
            logged |= {"state": _STATES.get(entry.action, "open"), "version": changed.get("version")}
        yield from (f"draft {draft}: {fault}" for fault in differing(stored, logged))
