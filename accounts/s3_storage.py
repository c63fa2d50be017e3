"""An S3-compatible store that is asked only what every make understands, and fails as a folder does: with OSError."""

import base64
import errno
import hashlib
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from storages.backends.s3 import S3Storage


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except ClientError as error:
        status, answer = error.response["ResponseMetadata"]["HTTPStatusCode"], error.response.get("Error", {})
        cause = " ".join(filter(None, [f"HTTP {status}", answer.get("Code"), answer.get("Message")]))
        is_missing = status == 404 and answer.get("Code") != "NoSuchBucket"
        raise OSError(errno.ENOENT if is_missing else errno.EIO, cause) from error
    except BotoCoreError as error:
        raise ConnectionError(errno.EIO, str(error)) from error


class PlainS3Storage(S3Storage):
    def __init__(self, **options: Any) -> None:
        # By default boto3 sends `aws-chunked` bodies with a checksum trailer, which few stores but Amazon's accept.
        config = Config(
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
            s3={"addressing_style": options.pop("addressing_style", None) or "auto"},
            connect_timeout=5,
            read_timeout=30,
            retries={"mode": "standard", "total_max_attempts": 2},
        )
        super().__init__(client_config=config, **options)

    def _save(self, name: str, content: Any) -> str:
        body = b"".join(content.chunks())
        checksum = base64.b64encode(hashlib.md5(body, usedforsecurity=False).digest()).decode()
        with _as_os_error():
            self.connection.meta.client.put_object(Bucket=self.bucket_name, Key=name, Body=body, ContentMD5=checksum)
        return name

    def _open(self, name: str, mode: str = "rb") -> "File[bytes]":
        """Fetched whole, so that a fault comes now and not in the middle of a response."""
        spool = tempfile.SpooledTemporaryFile(5_000_000)  # noqa: SIM115 - the caller closes it
        with _as_os_error():
            shutil.copyfileobj(self.connection.meta.client.get_object(Bucket=self.bucket_name, Key=name)["Body"], spool)
        spool.seek(0)
        return File(spool, name)

    def delete(self, name: str) -> None:
        with _as_os_error():
            super().delete(name)
