"""The broker of a site without Redis: a folder with a file for each message.

Kombu's own `filesystem` transport writes messages and bindings in place, so a reader may find either empty.
Here a message gets its name only when it is whole, and bindings are kept in memory.
"""

import logging
import os
import time
import uuid
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import virtual
from kombu.utils.json import dumps, loads

logger = logging.getLogger(__name__)


class Channel(virtual.Channel):
    @property
    def _folder(self) -> Path:
        return Path(self.connection.client.transport_options["folder"])

    def _waiting(self, queue: str) -> list[str]:
        return sorted(name for name in os.listdir(self._folder) if name.endswith(f".{queue}.msg"))  # noqa: PTH208

    def _put(self, queue: str, message: dict[str, Any], **options: Any) -> None:
        draft = self._folder / f"{time.time_ns()}_{uuid.uuid4()}.part"
        try:
            draft.write_text(dumps(message))
            draft.rename(draft.with_suffix(f".{queue}.msg"))
        finally:
            draft.unlink(missing_ok=True)

    def _get(self, queue: str, timeout: float | None = None) -> dict[str, Any]:
        for name in self._waiting(queue):
            try:
                content = (self._folder / name).read_bytes()
                (self._folder / name).unlink()  # of several readers, the one that removes it has it
            except FileNotFoundError:
                continue
            try:
                message: dict[str, Any] = loads(content)
                self.Message(message, channel=self)
            except (ValueError, TypeError, KeyError, AttributeError):  # a power cut can still leave an empty file
                logger.warning("The message %s is damaged. The sweep will queue its work again.", name)
            else:
                return message
        raise Empty

    def _size(self, queue: str) -> int:
        return len(self._waiting(queue))

    def _purge(self, queue: str) -> int:
        names = self._waiting(queue)
        for name in names:
            (self._folder / name).unlink(missing_ok=True)
        return len(names)


class Transport(virtual.Transport):
    Channel = Channel
    driver_type = driver_name = "folder"
