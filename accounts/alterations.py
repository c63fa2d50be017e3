"""Where people's second factors differ from the audit trail."""

from collections.abc import Iterator

from accounts import audit
from accounts.models import AuditEntry, SecondFactor
from accounts.replay import Replay, readable_changes
from accounts.second_factor import fingerprint

_ACTIONS = ("factor_on", "factor_codes", "factor_recovered", "factor_off")


def alterations(replay: Replay) -> Iterator[str]:
    latest = {entry.subject: entry for entry in AuditEntry.objects.filter(action__in=_ACTIONS).order_by("id")}
    logged = {subject: entry for subject, entry in latest.items() if entry.action != "factor_off"}
    for factor in SecondFactor.objects.select_related("user"):
        if (entry := logged.pop(audit.subject_of(factor.user), None)) is None:
            yield f"second factor of {factor.user}: the audit trail does not know it"
        elif [change["new"] for change in readable_changes(entry)] != [fingerprint(factor)]:
            yield f"second factor of {factor.user}: its secret or recovery codes are not those of entry {entry.id}"
    for entry in logged.values():
        yield f"second factor of {entry.subject_name}: the audit trail has it, and it is gone"
