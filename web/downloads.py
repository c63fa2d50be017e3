"""Responses that are files."""

import re
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from io import BytesIO
from typing import IO

from django.http import FileResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header

from tabular.writing import Sheets, write_workbook


def safe_name(name: str) -> str:
    """Users' text as one file name on any system."""
    stem, dot, ending = re.sub(r'[\x00-\x1f\x7f<>:"/\\|?*\u202a-\u202e]', "_", name).strip(". ").rpartition(".")
    return stem[:100] + dot + ending[:100] or "file"


def stream_response(file: IO[bytes], name: str, content_type: str, attachment: bool = True) -> FileResponse:
    return FileResponse(file, as_attachment=attachment, filename=safe_name(name), content_type=content_type)


def file_response(content: bytes, name: str, content_type: str, attachment: bool = True) -> FileResponse:
    return stream_response(BytesIO(content), name, content_type, attachment)


def pdf_response(content: bytes, name: str, attachment: bool = False) -> FileResponse:
    return file_response(content, f"{name}.pdf", "application/pdf", attachment)


def workbook_response(name: str, sheets: Sheets) -> FileResponse:
    spool = tempfile.SpooledTemporaryFile(5_000_000)  # noqa: SIM115 - the response closes it
    write_workbook(spool, sheets)
    spool.seek(0)
    return stream_response(spool, f"{name}.xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")


class _Pipe:
    """A file that cannot seek, which makes zipfile write each member in one pass."""

    def __init__(self) -> None:
        self.written: list[bytes] = []

    def write(self, data: bytes) -> int:
        self.written.append(bytes(data))
        return len(data)

    def flush(self) -> None:
        pass

    def close(self) -> None:
        pass

    def drain(self) -> bytes:
        data, self.written = b"".join(self.written), []
        return data


def zip_response(name: str, members: Iterable[tuple[str, bytes]]) -> StreamingHttpResponse:
    """Streams, holding one member at a time."""

    def chunks() -> Iterator[bytes]:
        pipe, taken = _Pipe(), set()
        with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for member, content in members:
                unique = safe_name(member)
                while unique in taken:
                    unique = "_" + unique
                taken.add(unique)
                archive.writestr(unique, content)
                yield pipe.drain()
        yield pipe.drain()

    disposition = content_disposition_header(True, safe_name(f"{name}.zip")) or ""
    return StreamingHttpResponse(chunks(), content_type="application/zip", headers={"Content-Disposition": disposition})
