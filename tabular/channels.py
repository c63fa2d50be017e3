"""From a log's columns of text to channels of readings."""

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
    measured = [column for column in columns.measured if _holds_readings(columns, column)]
    marks = _decimal_marks(columns, measured, decimal_mark)
    channels = [_channel(columns, column, marks, bool(decimal_mark)) for column in measured]
    seen: Counter[str] = Counter()
    for channel in channels:
        seen[channel.name] += 1
        if seen[channel.name] > 1:
            channel.name = f"{channel.name} ({seen[channel.name]})"
    unitless = [channel for channel in channels if channel.unit is None]
    if unitless and headers.FAHRENHEIT.search(columns.structure.preamble):
        columns.warn(
            "fahrenheit", say("The file's heading mentions ℉, so channels without a unit are taken to be in ℉.")
        )
        for channel in unitless:
            channel.unit = "℉"
    return channels


def _holds_readings(columns: Columns, column: int) -> bool:
    """A column with a unit is a channel even while its sensor gives nothing."""
    name = columns.names[column]
    if headers.name_and_unit(name)[1] or read_unit(columns.structure.units.get(column, "")):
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
    beside = columns.cells[column + 1] if columns.kinds[column + 1 : column + 2] == TEXT else []  # 201.3,°C
    units = {unit, read_unit(columns.structure.units.get(column, "")), *(read_unit(cell) for cell in set(beside))}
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
    _report(columns, channel, cells)
    return channel


def _drop_sentinels(channel: Channel, distinct: set[str]) -> None:
    """999.9 is a reading in a furnace at 1000 ℃, and a marker beside readings of 200."""
    lowest = ABSOLUTE_ZERO.get(channel.unit or "")
    impossible = {number for number in distinct if lowest and float(number) < lowest}
    suspects = impossible | {number for number in distinct if looks_like_sentinel(number)}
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
