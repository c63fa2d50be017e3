"""Where a published procedure differs from the audit trail."""

from collections.abc import Iterator

from accounts import audit
from accounts.replay import Replay, differing, missing_rows, readable_changes
from budgets.models import ProcedureVersion
from common.hashing import digest


def alterations(replay: Replay) -> Iterator[str]:
    yield from missing_rows(ProcedureVersion, "published")
    for version in ProcedureVersion.objects.all():
        if digest(version.source) != version.sha256:
            yield f"procedure {version} does not match its hash"
        if (entry := audit.history(version).filter(action="published").first()) is None:
            yield f"procedure {version}: the audit trail does not know it"
            continue
        logged = {change["field"]: change["new"] for change in readable_changes(entry)}
        logged |= {"name": entry.subject_name, "approver": entry.actor_id}
        stored = {"name": str(version), "sha256": version.sha256, "approver": version.approver_id}
        yield from (f"procedure {version}: {fault}" for fault in differing(stored, logged))
