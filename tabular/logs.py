"""One reader for the exports of all loggers. Where a file is ambiguous it says so and does not guess."""

import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from itertools import islice, pairwise
from typing import Any

import numpy as np

from common.problems import Problem, Refusal
from common.text import say, shorten
from tabular import blocks, headers, limits
from tabular.blocks import Block, find_blocks
from tabular.channels import Channel, read_channels
from tabular.choices import NAMED_SEPARATORS, Choices, Progress
from tabular.clock import find_clock, report_repeats
from tabular.columns import Columns
from tabular.curves import Curve, find_curves
from tabular.numerals import Mark
from tabular.structure import NUMBER, TEXT, Structure, kind_of, likeness
from tabular.tables import Row, Table, read_tables

HEAD_ROWS = blocks.HEAD_ROWS


@dataclass
class Log:
    channels: list[Channel]
    seconds: list[float] | None
    warnings: list[Problem] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)  # those with readings; the first was read
    curves: list[Curve] = field(default_factory=list)
    curve: int = 1  # the number of the one that was read
    columns: list[int] = field(default_factory=list)  # of the channels, from 1

    def answer(self) -> dict[str, Any]:
        """The output of the `read_log` command."""
        return {
            "channels": [vars(channel) for channel in self.channels],
            "seconds": self.seconds and [int(second) if second.is_integer() else second for second in self.seconds],
            "warnings": [warning.model_dump(mode="json") for warning in self.warnings],
            "curves": [{"number": number} | asdict(curve) for number, curve in enumerate(self.curves, 1)],
            "curve": self.curve,
        }


def read_log(
    content: bytes,
    decimal_mark: Mark | None = None,
    sheet: str | None = None,
    choices: Choices | None = None,
    progress: Progress | None = None,
) -> Log:
    """Raises Refusal. Of a workbook's sheets it reads the one named, or else the one with the most readings."""
    choices = choices or Choices()
    return read_sheet(open_sheets(content, sheet, choices), decimal_mark, bool(sheet), choices, progress)


def open_sheets(content: bytes, sheet: str | None, choices: Choices) -> list[Table]:
    """The table to read, and after it the workbook's other sheets that hold numbers."""
    tables = read_tables(content, likeness, separator=NAMED_SEPARATORS.get(choices.separator, ""))
    if sheet and sheet not in (table.name for table in tables):
        raise Refusal(say("There is no sheet “{name}” with readings.", name=shorten(sheet)), "no_readings")
    if len(tables) == 1:
        return tables
    ranked = sorted(((table.name == sheet, _size(table), -index) for index, table in enumerate(tables)), reverse=True)
    return [tables[-index] for place, (_, size, index) in enumerate(ranked) if size or not place]


def _size(table: Table) -> int:
    try:
        found = find_blocks(list(islice(table.rows(), HEAD_ROWS)), Choices())
    except Refusal:
        return 1
    return sum((len(block.rows) - structure.first) * structure.kinds.count(NUMBER) for block, structure in found)


def read_sheet(
    found: list[Table], decimal_mark: Mark | None, is_named: bool, choices: Choices, progress: Progress | None = None
) -> Log:
    """Read the first of the tables that `open_sheets` gave."""
    table = found[0]
    columns, curves, number = _choose(table, choices, progress)
    _report_remarks(columns)
    log = _read(columns, decimal_mark, _part(progress, 0.6, 0.9))
    log.sheets, log.curves, log.curve = [own.name for own in found], curves, number
    if (count := sum(not curve.is_segment for curve in curves)) > 1 and not choices.curve:
        text = say(
            "The file holds {count} curves or tables. Only the one from here to row {last} was read; "
            "another can be chosen.",
            count=count,
            last=curves[number - 1].last_line,
        )
        log.warnings.insert(0, Problem(code="other_curves", path=columns.place(0), text=text, level="warning"))
    if len(found) > 1 and not is_named:
        text = say(
            "The sheet “{name}” was read; {others} also hold numbers.",
            name=table.name,
            others=", ".join(log.sheets[1:]),
        )
        log.warnings.append(Problem(code="other_sheets", path="", text=text, level="warning"))
    return log


def _report_remarks(columns: Columns) -> None:
    """A line of words among the readings may say that a probe was moved or a range changed."""
    steps = blocks.step_titles(columns.skipped)
    remarks = [
        (line, text)
        for line, cells in columns.skipped
        if columns.lines[0] < line < columns.lines[-1] and line not in steps and cells not in columns.heading.rows
        if not headers.is_summary(text := " ".join(filter(None, cells)))
        if any(kind_of(cell) == TEXT and re.search(r"[^\W_]", cell) for cell in cells)
    ]
    if remarks:
        note = say(
            "{count} line(s) among the readings were left out. The first says “{value}”.",
            count=len(remarks),
            value=shorten(remarks[0][1], 60),
        )
        columns.warn("odd_row", note, columns.table.place(remarks[0][0]))


def _no_readings() -> Refusal:
    return Refusal(
        say("No readings were found. A log has a column for each channel and a row for each time."), "no_readings"
    )


def _part(progress: Progress | None, start: float, end: float) -> Progress | None:
    return (lambda share: progress(start + share * (end - start))) if progress else None


def _all_rows(table: Table, progress: Progress | None) -> list[Row]:
    source: Iterator[Row] = table.rows()
    rows = list(islice(source, HEAD_ROWS))
    if len(rows) == HEAD_ROWS:  # a long log that is far too wide is refused before the rest of it is split
        limits.check_channels(min(sum("." in c and kind_of(c) == NUMBER for c in cells) for _, cells in rows[-3:]) // 2)
    while chunk := list(islice(source, 5000)):
        rows += chunk
        if progress:
            progress(len(rows) / max(table.length, len(rows)))
    return rows


def _columns(table: Table, block: Block, structure: Structure, choices: Choices, progress: Progress | None) -> Columns:
    is_cut = table.ends_in_mid_line and block.rows[-1][0] >= table.length
    own = replace(table, rows=block.rows.__iter__, ends_in_mid_line=is_cut)
    columns = Columns(own, structure, choices, progress)
    for line, cells in block.left_out:
        columns.mentions_fahrenheit |= bool(headers.FAHRENHEIT.search(" ".join(cells)))
        values = sum(kind_of(cell) == NUMBER for cell in cells)
        if values >= max(len(columns.measured), 2) and not headers.is_summary(cells[0]):
            columns.warn("footer", say("This row stands between two tables and was left out."), table.place(line))
    return columns


def _choose(table: Table, choices: Choices, progress: Progress | None) -> tuple[Columns, list[Curve], int]:
    """The columns of the curve to read, all the curves, and that one's number."""
    found: list[tuple[Curve, range, Columns | Refusal]] = []
    for block, structure in find_blocks(_all_rows(table, _part(progress, 0.05, 0.4)), choices):
        if block.follows_closely and found and not choices.curve:
            text = say(
                "The columns change their names here. Split the file at this line, or choose one table as the curve."
            )
            raise Refusal(text, "odd_row", table.place(block.rows[0][0]))
        try:
            columns = _columns(table, block, structure, choices, _part(progress, 0.4, 0.6))
            found += [(curve, rows, columns) for curve, rows in find_curves(columns, block.titles)]
        except Refusal as refusal:
            body = block.rows[structure.first :]
            found.append((Curve("", body[0][0], body[-1][0], len(body)), range(0), refusal))
    if not found:
        raise _no_readings()
    longest = max(curve.rows for curve, *_ in found)
    number = choices.curve or next(n for n, own in enumerate(found, 1) if own[0].rows >= min(longest / 10, 10))
    if not 1 <= number <= len(found):
        raise Refusal(say("There is no curve {number}; the file has {count}.", number=number, count=len(found)))
    _, rows, outcome = found[number - 1]
    if isinstance(outcome, Refusal):
        raise outcome
    outcome.keep(rows)
    return outcome, [curve for curve, *_ in found], number


def _read(columns: Columns, decimal_mark: Mark | None, progress: Progress | None) -> Log:
    channels = read_channels(columns, decimal_mark, progress)
    limits.check_channels(len(channels))
    kept = everything = list(range(len(columns.lines)))
    if all(None in channel.values for channel in channels):
        kept = [row for row in kept if any(channel.values[row] is not None for channel in channels)]
    if not kept:
        raise _no_readings()
    seconds = find_clock(columns, kept)
    if seconds and seconds[-1] < seconds[0] and all(b <= a for a, b in pairwise(seconds)):
        columns.warn("reversed", say("The newest row was first, so the rows were put in order of time."))
        kept, seconds = kept[::-1], seconds[::-1]
    if seconds:
        times = np.asarray(seconds, dtype=float)
        if len(back := np.flatnonzero(np.diff(times) < 0)):
            columns.warn("time_order", say("The time goes backwards here."), columns.place(kept[back[0] + 1]))
        report_repeats(columns, kept, seconds)
        seconds = np.round(times - times[0], 6).tolist()
    for channel in channels if kept is not everything else ():
        channel.values = [channel.values[row] for row in kept]
    return Log(channels, seconds, columns.warnings, columns=[column + 1 for column in columns.measured])
