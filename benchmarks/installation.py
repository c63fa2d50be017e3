"""A throwaway installation, and a logged-in browser's connection to it."""

import json
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from tests.system.services import Site


def founded(folder: Path, **settings: str) -> Any:
    site = Site(folder, **settings)
    site.environment["DJANGO_SETTINGS_MODULE"] = "benchmarks.settings"
    site.call("found")
    return site


class Browser:
    def __init__(self, site: Any, username: str) -> None:
        token = "b" * 32
        self.headers = {"Cookie": f"sessionid={site.call('session_of', username)}; csrftoken={token}"}
        self.headers |= {"X-CSRFToken": token, "Content-Type": "application/json"}
        self.port = site.port

    def ask(self, path: str, body: object = None) -> bytes:
        """Raises on any status but 200 and 201."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request("POST" if body else "GET", path, json.dumps(body).encode() if body else None, self.headers)
        response = connection.getresponse()
        content = response.read()
        connection.close()
        if response.status not in (200, 201):
            raise OSError(f"{path}: {response.status} {content[:200]!r}")
        return content
