"""Where the API's tokens differ from the audit trail."""

from collections import Counter
from collections.abc import Iterator

from accounts.models import AuditEntry
from accounts.replay import Replay, readable_changes
from api.models import Token


def alterations(replay: Replay) -> Iterator[str]:
    """Release 0.1.0 logged a token by its user and name alone."""
    made, revoked, hashes = Counter[tuple[str, str]](), Counter[tuple[str, str]](), set()
    for entry in AuditEntry.objects.filter(subject__startswith="user:", action__in=("created", "revoked")):
        changes = {change["field"]: change for change in readable_changes(entry)}
        if token := changes.get("token"):
            (made if entry.action == "created" else revoked)[entry.subject, token["new"] or token["old"]] += 1
            hashes |= {changes["sha256"]["new"]} if "sha256" in changes else set()
    tokens = list(Token.objects.select_related("user"))
    active = Counter((f"user:{token.user_id}", token.name) for token in tokens if not token.revoked)
    for owner, name in active - (made - revoked):
        yield f"token {name} of {owner}: it works, and the audit trail does not know it or has it as revoked"
    for owner, name in (made - revoked) - active:
        yield f"token {name} of {owner}: the audit trail has it in use, and it is gone or revoked"
    yield from (f"the token with the hash {gone[:12]} is gone or altered" for gone in hashes - {t.hash for t in tokens})
