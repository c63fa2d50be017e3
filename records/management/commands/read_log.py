from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from common.file_command import FileCommand, text_table
from tabular.choices import NAMED_SEPARATORS, NO_TIME, SECONDS_IN, Choices
from tabular.limits import MAX_BYTES
from tabular.logs import Log, read_log
from tabular.sampling import clock_text


class Command(FileCommand):
    help = "Show what the importer reads from a logger's export or a spreadsheet."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--decimal-mark", choices=["point", "comma"], help="for a file in which 1,234 is ambiguous")
        parser.add_argument("--sheet", help="the name of a workbook's sheet (default: the one with most readings)")
        parser.add_argument(
            "--curve", type=row_number, metavar="N", help="a curve or segment, as the output lists them"
        )
        parser.add_argument(
            "--header-row", type=header_number, metavar="N", help="the line of the names, or 0 for none"
        )
        parser.add_argument("--first-row", type=row_number, metavar="N", help="the line of the first reading")
        parser.add_argument("--separator", choices=list(NAMED_SEPARATORS), help="what stands between the columns")
        parser.add_argument("--time", metavar="COLUMN", help=f"the column of times by number or name, or {NO_TIME}")
        parser.add_argument("--time-unit", choices=list(SECONDS_IN), help="the unit of a time that is a bare number")
        parser.add_argument(
            "--channel",
            action="append",
            metavar="COLUMN[=UNIT]",
            help="a column to read, by number or name, and its unit; repeat it for each channel",
        )

    def answer(self, path: Path, options: dict[str, Any]) -> tuple[dict[str, Any], str]:
        with path.open("rb") as file:
            log = read_log(file.read(MAX_BYTES + 1), options["decimal_mark"], options["sheet"], _choices(options))
        return log.answer(), _for_people(log)


def header_number(written: str) -> int:
    if (number := int(written)) < 0:
        raise ValueError(written)
    return number


def row_number(written: str) -> int:
    if (number := int(written)) < 1:
        raise ValueError(written)
    return number


def _choices(options: dict[str, Any]) -> Choices:
    channels = (own.rpartition("=")[::2] if "=" in own else (own, "") for own in options.get("channel") or [])
    return Choices(
        header_row=options.get("header_row"),
        first_row=options.get("first_row"),
        separator=options.get("separator") or "",
        time=options.get("time") or "",
        time_unit=options.get("time_unit") or "",
        channels=tuple((column.strip(), unit.strip()) for column, unit in channels),
        curve=options.get("curve"),
    )


def _for_people(log: Log) -> str:
    rows = [["channel", "first", "last", "missing", "unit"]]
    for channel in log.channels:
        first, last = channel.values[0] or "-", channel.values[-1] or "-"
        rows.append([channel.name, first, last, str(channel.values.count(None)), channel.unit or "-"])
    span = f"over {clock_text(log.seconds[-1])}" if log.seconds else "with no time"
    lines = [text_table(rows), f"{len(log.channels[0].values)} rows {span}"]
    for number, curve in enumerate(log.curves if len(log.curves) > 1 else [], 1):
        kind, mark = "  segment" if curve.is_segment else "curve", " (read)" if number == log.curve else ""
        lines.append(f"{kind} {number}{mark}: rows {curve.first_line} to {curve.last_line} {curve.title}".rstrip())
    return "\n".join(lines + [f"warning: {warning}" for warning in log.warnings])
