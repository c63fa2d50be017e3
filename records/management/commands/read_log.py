from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from common.file_command import FileCommand, text_table
from tabular.limits import MAX_BYTES
from tabular.logs import Log, read_log
from tabular.sampling import clock_text


class Command(FileCommand):
    help = "Show what the importer reads from a logger's export or a spreadsheet."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--decimal-mark", choices=["point", "comma"], help="for a file in which 1,234 is ambiguous")
        parser.add_argument("--sheet", help="the name of a workbook's sheet (default: the one with most readings)")

    def answer(self, path: Path, options: dict[str, Any]) -> tuple[dict[str, Any], str]:
        with path.open("rb") as file:
            log = read_log(file.read(MAX_BYTES + 1), options["decimal_mark"], options["sheet"])
        return log.answer(), _for_people(log)


def _for_people(log: Log) -> str:
    rows = [["channel", "first", "last", "missing", "unit"]]
    for channel in log.channels:
        first, last = channel.values[0] or "-", channel.values[-1] or "-"
        rows.append([channel.name, first, last, str(channel.values.count(None)), channel.unit or "-"])
    span = f"over {clock_text(log.seconds[-1])}" if log.seconds else "with no time"
    lines = [text_table(rows), f"{len(log.channels[0].values)} rows {span}"]
    return "\n".join(lines + [f"warning: {warning}" for warning in log.warnings])
