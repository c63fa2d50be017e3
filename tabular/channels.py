"""From a log's columns of text to channels of readings."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice, pairwise
from statistics import median

from common.problems import Refusal
from common.text import say, shorten
from tabular import headers
from tabular.columns import Columns
from tabular.numerals import Mark, looks_like_sentinel, marks_proven, read_number, read_unit
from tabular.structure import MARKER, NUMBER, TEXT, kind_of

ABSOLUTE_ZERO = {"℃": -273.15, "℉": -459.67}


@dataclass
class Channel:
    """`label` is the column's whole name. A value is a plain decimal, or None."""

    name: str
    unit: str | None
    values: list[str | None]
    label: str = ""


def read_channels(columns: Columns, decimal_mark: Mark | None) -> list[Channel]:
    if not columns.lines:
        return []
    measured = [column for column in columns.measured if _holds_readings(columns, column)]
    for column in set(columns.measured) - set(measured):
        if any(re.match(r"[+-]?\d", cell) for cell in columns.cells[column][:50]):
            columns.warn(
                "unread", say("This column was not read: it does not hold plain numbers."), columns.names[column]
            )
    marks = _decimal_marks(columns, measured, decimal_mark)
    channels = [_channel(columns, column, marks, bool(decimal_mark)) for column in measured]
    seen: Counter[str] = Counter()
    for channel in channels:
        seen[channel.name] += 1
        if seen[channel.name] > 1:
            channel.name = f"{channel.name} ({seen[channel.name]})"
    unitless = [channel for channel in channels if channel.unit is None]
    if unitless and columns.mentions_fahrenheit:
        columns.warn("fahrenheit", say("The file mentions ℉, so channels without a unit are taken to be in ℉."))
        for channel in unitless:
            channel.unit = "℉"
    return channels


def _holds_readings(columns: Columns, column: int) -> bool:
    """A column with a unit is a channel even while its sensor gives nothing."""
    name = columns.names[column]
    if headers.name_and_unit(name)[1] or read_unit(columns.heading.units.get(column, "")):
        return not all(read_unit(cell) for cell in columns.cells[column][:5])
    kinds = Counter(map(kind_of, islice(filter(None, columns.cells[column]), 2000)))
    return bool(name or kinds[NUMBER]) and (kinds[NUMBER] > kinds.total() / 10 or kinds[MARKER] > kinds.total() / 2)


def _decimal_marks(columns: Columns, measured: list[int], chosen: Mark | None) -> set[str]:
    """More than one, or none, means that a number such as 1,234 cannot be read."""
    if chosen:
        return {"." if chosen == "point" else ","}
    cells = {cell for column in measured for cell in columns.cells[column]}
    if proven := marks_proven(cells):
        return proven
    if not any("," in cell for cell in cells):
        return {"."}
    # Semicolons stand between columns because the comma is taken.
    return {","} if columns.table.separator == ";" else set()


def _channel(columns: Columns, column: int, marks: set[str], chosen: bool) -> Channel:
    label, cells = columns.names[column], columns.cells[column]
    name, unit = headers.name_and_unit(label)
    name = name or str(column + 1)
    units = {unit, read_unit(columns.heading.units.get(column, "")), *_units_from_column(columns, column, unit)}
    numbers: dict[str, str | None] = {"": None}
    for cell in dict.fromkeys(cells):
        try:
            number, own_unit = (read_number(cell, marks, chosen) if cell else None) or (None, None)
        except Refusal as refusal:
            raise Refusal(refusal.text, refusal.code, columns.place(cells.index(cell), name)) from None
        numbers[cell] = number
        units.add(own_unit)
    if len(stated := sorted(unit for unit in units if unit and not (unit == "%" and "%RH" in units))) > 1:
        raise Refusal(say("The column mixes the units {units}.", units=", ".join(stated)), "ambiguous", name)
    channel = Channel(name, stated[0] if stated else None, [numbers[cell] for cell in cells], label)
    _drop_sentinels(channel, {number for number in numbers.values() if number})
    _refuse_lost_marks(columns, channel)
    _report(columns, channel, cells)
    return channel


def _units_from_column(columns: Columns, column: int, named: str | None) -> set[str | None]:
    """From a column of units just to its right, or else from the file's only one."""

    def units_in(other: int) -> set[str | None]:
        return {read_unit(cell) or read_unit(cell.split()[-1]) for cell in set(columns.cells[other]) if cell}

    texts = (other for other, kind in enumerate(columns.kinds) if kind == TEXT)
    holders = [other for other in texts if (first := columns.cells[other][0].split()) and read_unit(first[-1])]
    if column + 1 in holders:
        return units_in(column + 1)
    return units_in(holders[0]) if len(holders) == 1 and not named else set()


def _refuse_lost_marks(columns: Columns, channel: Channel) -> None:
    """A spreadsheet in another locale turns 19.592 into 19592, and leaves 19.6 as it is."""
    whole = [abs(int(value)) for value in channel.values if value and "." not in value and len(value) > 3]
    if 2 * len(whole) > len(channel.values) and (usual := median(whole)):
        for row, value in enumerate(channel.values):
            if value and "." in value and 0.8 < 1000 * abs(float(value)) / usual < 1.25:
                text = say(
                    "{value} stands among numbers a thousand times as large; a spreadsheet "
                    "has probably dropped their decimal marks.",
                    value=value,
                )
                raise Refusal(text, "not_a_number", columns.place(row, channel.name))


def _drop_sentinels(channel: Channel, distinct: set[str]) -> None:
    """999.9 is a reading in a furnace at 1000 ℃, and a marker beside readings of 200."""
    lowest = ABSOLUTE_ZERO.get(channel.unit or "")
    impossible = {number for number in distinct if lowest and float(number) < lowest}
    suspects = impossible | {number for number in distinct if looks_like_sentinel(number, channel.unit)}
    if not suspects:
        return
    values, real = channel.values, set()
    for rows in (range(len(values)), reversed(range(len(values)))):
        neighbour = None
        for row in rows:
            if (value := values[row]) and value not in suspects:
                neighbour = float(value)
            elif value and value not in impossible and neighbour and abs(float(value) / neighbour - 1) < 0.1:
                real.add(row)
    channel.values = [None if value in suspects and row not in real else value for row, value in enumerate(values)]


def _report(columns: Columns, channel: Channel, cells: list[str]) -> None:
    gaps = [row for row, value in enumerate(channel.values) if value is None]
    if blank := [row for row in gaps if not cells[row]]:
        text = say("Blank in {count} row(s), first here.", count=len(blank))
        columns.warn("blank", text, columns.place(blank[0], channel.name))
    if marked := [row for row in gaps if cells[row]]:
        text = say(
            "No reading in {count} row(s), first here (“{value}”). If the sensor "
            "was faulty, doubt its other readings too.",
            count=len(marked),
            value=shorten(cells[marked[0]]),
        )
        columns.warn("over_range", text, columns.place(marked[0], channel.name))
    readings = [(row, float(value)) for row, value in enumerate(channel.values) if value is not None]
    steps = [b - a for (_, a), (_, b) in pairwise(readings)]
    if len(steps) < 2:
        return
    # A ramp keeps its direction; a loose contact leaps away and comes back.
    leap = max(
        20 * median(map(abs, steps)),
        abs(median(value for _, value in readings)) / 2,
        5 if channel.unit in ABSOLUTE_ZERO else 0,
    )
    wild = [index for index, step in enumerate(steps) if leap and abs(step) > leap]
    scattered = channel.unit in ABSOLUTE_ZERO and sum(a * b < -100 for a, b in pairwise(steps)) > len(steps) / 4
    if scattered or len({steps[index] > 0 for index in wild}) == 2:
        row = readings[wild[0] + 1 if wild else 0][0]
        columns.warn(
            "erratic", say("The readings leap about, as those of a broken sensor do."), columns.place(row, channel.name)
        )
