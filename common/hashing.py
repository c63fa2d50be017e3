"""The one hash that names files and seals snapshots and the audit chain."""

import hashlib


def digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()
