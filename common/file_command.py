"""The shape that `compute`, `budget` and `read_log` share: files in, one answer a file out."""

import json
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from common.problems import InputError, Refusal
from common.schema import MAX_DOCUMENT_BYTES, decode, read_json


class FileCommand(BaseCommand):
    """A bad file is reported and the others are still done. No database is needed."""

    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--json", action="store_true", help="print one JSON object a line")

    def answer(self, path: Path, options: dict[str, Any]) -> tuple[dict[str, Any], str]:
        """The JSON object and the table for people. Raises Refusal or InputError for a bad file."""
        raise NotImplementedError

    def handle(self, *args: Any, **options: Any) -> None:
        failed = False
        for path in options["files"]:
            try:
                data, table = self.answer(path, options)
            except (InputError, Refusal, OSError) as error:
                failed = True
                report = "\n".join(f"{path}: {cause}" for cause in _causes(error, path))
                self.stderr.write(report)
                if options["json"]:
                    self.stdout.write(json.dumps({"error": report}, ensure_ascii=False))
            else:
                self.stdout.write(
                    json.dumps(data, ensure_ascii=False, allow_nan=False) if options["json"] else f"{path}\n{table}\n"
                )
        if failed:
            raise SystemExit(1)


def _causes(error: InputError | Refusal | OSError, path: Path) -> list[str]:
    if not isinstance(error, OSError):
        return [str(problem) for problem in error.problems]
    other = error.filename and Path(error.filename) != path
    return [f"{error.filename}: {error.strerror}" if other else str(error.strerror or error)]


def read_text(path: Path) -> str:
    with path.open("rb") as file:
        return decode(file.read(MAX_DOCUMENT_BYTES + 1))


def read_document(path: Path) -> Any:
    return read_json(read_text(path))


def text_table(rows: list[list[str]]) -> str:
    """Rows in aligned columns; the first row is the header."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    ruled = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in ruled)
