"""One reader for the exports of all loggers. Where a file is ambiguous it says so and does not guess."""

from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any

from common.problems import Problem, Refusal
from common.text import say, shorten
from tabular import limits
from tabular.channels import Channel, read_channels
from tabular.clock import find_clock
from tabular.columns import Columns
from tabular.numerals import Mark
from tabular.structure import NUMBER, find_structure, likeness
from tabular.tables import read_tables

HEAD_ROWS = 1500


@dataclass
class Log:
    channels: list[Channel]
    seconds: list[float] | None
    warnings: list[Problem] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)  # those with readings; the first was read

    def answer(self) -> dict[str, Any]:
        """The output of the `read_log` command."""
        return {
            "channels": [vars(channel) for channel in self.channels],
            "seconds": self.seconds and [int(second) if second.is_integer() else second for second in self.seconds],
            "warnings": [warning.model_dump(mode="json") for warning in self.warnings],
        }


def read_log(content: bytes, decimal_mark: Mark | None = None, sheet: str | None = None) -> Log:
    """Raises Refusal. Of a workbook's sheets it reads the one named, or else the one with the most readings."""
    found = []
    for table in read_tables(content, likeness):
        head = list(islice(table.rows(), HEAD_ROWS))
        if structure := find_structure(head):
            size = (len(head) - structure.first) * structure.kinds.count(NUMBER)
            found.append((table.name == sheet, size, table, structure))
    found.sort(key=lambda candidate: candidate[:2], reverse=True)
    if not found:
        raise _no_readings()
    named, _, table, structure = found[0]
    if sheet and not named:
        raise Refusal(say("There is no sheet “{name}” with readings.", name=shorten(sheet)), "no_readings")
    log = _read(Columns(table, structure), decimal_mark)
    log.sheets = [candidate[2].name for candidate in found]
    if len(found) > 1 and not sheet:
        text = say(
            "The sheet “{name}” was read; {others} also hold numbers.",
            name=table.name,
            others=", ".join(log.sheets[1:]),
        )
        log.warnings.append(Problem(code="other_sheets", path="", text=text, level="warning"))
    return log


def _no_readings() -> Refusal:
    return Refusal(
        say("No readings were found. A log has a column for each channel and a row for each time."), "no_readings"
    )


def _read(columns: Columns, decimal_mark: Mark | None) -> Log:
    channels = read_channels(columns, decimal_mark)
    limits.check_channels(len(channels))
    kept = [row for row in range(len(columns.lines)) if any(channel.values[row] is not None for channel in channels)]
    if not kept:
        raise _no_readings()
    seconds = find_clock(columns, kept)
    if seconds and seconds[-1] < seconds[0] and all(b <= a for a, b in pairwise(seconds)):
        columns.warn("reversed", say("The newest row was first, so the rows were put in order of time."))
        kept.reverse()
        seconds.reverse()
    if seconds and (back := next((i for i in range(1, len(kept)) if seconds[i] < seconds[i - 1]), None)):
        columns.warn("time_order", say("The time goes backwards here."), columns.place(kept[back]))
    for channel in channels:
        channel.values = [channel.values[row] for row in kept]
    return Log(channels, seconds and [round(float(second - seconds[0]), 6) for second in seconds], columns.warnings)
