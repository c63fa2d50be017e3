"""From a log's columns of text to channels of readings."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from statistics import median

import numpy as np

from common.problems import Refusal
from common.text import say, shorten
from common.units import canonical_unit
from tabular import headers
from tabular.choices import Progress
from tabular.columns import Columns
from tabular.numerals import Mark, all_plain, looks_like_sentinel, marks_proven, read_number, read_unit
from tabular.structure import MARKER, NUMBER, TEXT, TIME, kind_of

ABSOLUTE_ZERO = {"℃": -273.15, "℉": -459.67}
# Where the tables of thermocouples and resistance thermometers end, in ℃ and ℉. A logger stops there.
_ENDS_OF_RANGE = (-328, -250, -210, -200, -199.9, -127, 850, 1370, 1372, 1760, 1767, 1768, 1820, 2498, 2501.6)
_ALL_IS_WELL = re.compile(r"(?i)0*|-+|_+|L{4,}|ok|good|normal|none|no?|off|false|pass|valid|logged|正常|无|否")
_NAMES_UNITS = re.compile(r"(?i)unit|uom|scale|einheit|单位|^\W*(?:C\W+F|F\W+C|deg\w*)?\W*$")


@dataclass
class Channel:
    """`label` is the column's whole name. A value is a plain decimal, or None."""

    name: str
    unit: str | None
    values: list[str | None]
    label: str = ""


def read_channels(columns: Columns, decimal_mark: Mark | None, progress: Progress | None = None) -> list[Channel]:
    if not columns.lines:
        return []
    measured = [column for column in columns.measured if columns.chosen or _holds_readings(columns, column)]
    holders = _unit_columns(columns)
    _report_unread(columns, {*measured, *holders})
    columns.measured = measured
    distinct = {column: set(columns.cells[column]) for column in measured}
    plain = {column for column in measured if all_plain(distinct[column])}
    marks = _decimal_marks(columns, distinct, plain, decimal_mark)
    channels = []
    for column in measured:
        is_plain = column in plain and marks == {"."}
        channels.append(_channel(columns, column, marks, bool(decimal_mark), is_plain, holders))
        if progress:
            progress(len(channels) / len(measured))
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


def _report_unread(columns: Columns, read: set[int]) -> None:
    """A column that is no channel may still bear on the readings, as a status does."""
    for column, (name, cells) in enumerate(zip(columns.names, columns.cells, strict=True)):
        if column not in read and _is_no_time(columns, column):
            columns.warn("unread", say("This column was not read: its name suggests a time."), name)
        if column in read or columns.kinds[column] == TIME or columns.is_time(column) or headers.is_segment(name):
            continue
        if column in columns.measured and any(re.match(r"[+-]?\d", cell) for cell in cells[:50]):
            columns.warn("unread", say("This column was not read: it does not hold plain numbers."), name)
            continue
        is_count = column not in columns.measured and column not in columns.aside and not headers.is_flag(name)
        if (is_count and not (columns.chosen and columns.kinds[column] == TEXT)) or not any(cells):
            continue
        odd = {cell for cell in set(cells) if not _ALL_IS_WELL.fullmatch(cell) and cell.upper() not in ("AM", "PM")}
        if rows := [row for row, cell in enumerate(cells) if cell in odd] if odd else []:
            text = say(
                "This column was not read. It holds “{value}” here, and something in {count} row(s) in all.",
                value=shorten(cells[rows[0]]),
                count=len(rows),
            )
            columns.warn("unread", text, columns.place(rows[0], name or str(column + 1)))


def _is_no_time(columns: Columns, column: int) -> bool:
    """“Second probe” is named like a time, but its numbers have decimals and go up and down."""
    name, cells = columns.names[column], columns.cells[column][:200]
    if not columns.is_time(column) or column not in columns.structure.fractional or headers.fraction_size(name):
        return False
    numbers = [float(cell.replace(",", ".")) for cell in cells if re.fullmatch(r"[+-]?\d+(?:[.,]\d+)?", cell)]
    has_other = TIME in columns.kinds and headers.clock_part(name) is None
    return has_other and (numbers != sorted(numbers) or len(set(numbers)) == 1)


def _holds_readings(columns: Columns, column: int) -> bool:
    """A column with a unit is a channel even while its sensor gives nothing."""
    name = columns.names[column]
    if headers.name_and_unit(name)[1] or read_unit(columns.heading.units.get(column, "")):
        return not all(read_unit(cell) for cell in columns.cells[column][:5])
    kinds = Counter(map(kind_of, islice(filter(None, columns.cells[column]), 2000)))
    return bool(name or kinds[NUMBER]) and (kinds[NUMBER] > kinds.total() / 10 or kinds[MARKER] > kinds.total() / 2)


def _decimal_marks(columns: Columns, distinct: dict[int, set[str]], plain: set[int], chosen: Mark | None) -> set[str]:
    """More than one, or none, means that a number such as 1,234 cannot be read."""
    if chosen:
        return {"." if chosen == "point" else ","}
    cells = {cell for column in distinct.keys() - plain for cell in distinct[column]}
    is_point_proven = any(marks_proven([cell]) for column in plain for cell in distinct[column] if "." in cell)
    if proven := marks_proven(cells) | ({"."} if is_point_proven else set()):
        return proven
    if not any("," in cell for cell in cells):
        return {"."}
    # Semicolons stand between columns because the comma is taken.
    return {","} if columns.table.separator == ";" else set()


def _channel(
    columns: Columns, column: int, marks: set[str], chosen: bool, is_plain: bool, holders: list[int]
) -> Channel:
    label, cells = columns.names[column], columns.cells[column]
    name, unit = headers.name_and_unit(label)
    name = name or str(column + 1)
    units = {unit, _unit_beneath(columns, column, name, unit), *_units_from_column(columns, column, unit, holders)}
    numbers: dict[str, str | None] = {"": None}
    for cell in () if is_plain else dict.fromkeys(cells):
        try:
            number, own_unit = (read_number(cell, marks, chosen) if cell else None) or (None, None)
        except Refusal as refusal:
            raise Refusal(refusal.text, refusal.code, columns.place(cells.index(cell), name)) from None
        numbers[cell] = number
        units.add(own_unit)
    if len(stated := sorted(unit for unit in units if unit and not (unit == "%" and "%RH" in units))) > 1:
        raise Refusal(say("The column mixes the units {units}.", units=", ".join(stated)), "ambiguous", name)
    name, unit = (name, stated[0]) if stated else headers.name_and_other_unit(name)
    channel = Channel(name, unit, list(map(numbers.get, cells, cells)), label)
    if typed := columns.chosen.get(column):
        _give_unit(columns, channel, read_unit(typed) or canonical_unit(typed))
    readings = as_array(channel)
    if _drop_sentinels(channel, readings):
        readings = as_array(channel)
    if (np.abs(readings) >= 100).any():
        _refuse_lost_marks(columns, channel, readings)
    _report_gaps(columns, channel, cells, np.flatnonzero(np.isnan(readings)).tolist())
    _report_leaps(columns, channel, readings)
    return channel


def as_array(channel: Channel) -> np.ndarray:
    numbers = {value: np.nan if value is None else float(value) for value in set(channel.values)}
    return np.fromiter(map(numbers.__getitem__, channel.values), float, len(channel.values))


def _give_unit(columns: Columns, channel: Channel, unit: str) -> None:
    stated = channel.unit or ("℉" if columns.mentions_fahrenheit and unit == "℃" else unit)
    if stated != unit:
        text = say("The file says {stated}, but the readings are taken to be in {unit}.", stated=stated, unit=unit)
        columns.warn("unit", text, channel.name)
    channel.unit = unit


def _unit_beneath(columns: Columns, column: int, name: str, named: str | None) -> str | None:
    """One that is not known is kept as it is written, so that it is never taken for another."""
    written = columns.heading.units.get(column, "")
    if (unit := read_unit(written)) or named:
        return unit
    written = written[1:-1].strip() if written[:1] in ("[", "(") else written
    return (
        canonical_unit(written) if re.search(r"[^\s\d_./-]", written) and not headers.is_processing(written) else None
    )


def _unit_columns(columns: Columns) -> list[int]:
    """A lone letter is a unit only where the column's name allows it: F also stands for false, and C for closed."""
    found = []
    for column in (column for column, kind in enumerate(columns.kinds) if kind == TEXT):
        word = "".join(next(filter(None, columns.cells[column]), "").split()[-1:])
        is_letter = len(word) == 1 and word.isascii() and word.isalpha()
        name = columns.names[column]
        is_flag = not name and {"T", "P"} & set(columns.cells[column])
        is_worded = " " in columns.cells[column][0] and not headers.is_flag(name)
        if read_unit(word) and (not is_letter or is_worded or (_NAMES_UNITS.search(name) and not is_flag)):
            found.append(column)
            if word == "F" and not name and not is_worded and not any(columns.chosen.values()):
                text = say("This column has no name. Its “F” was taken to mean ℉.")
                columns.warn("fahrenheit", text, columns.place(0, str(column + 1)))
    return found


def _units_from_column(columns: Columns, column: int, named: str | None, holders: list[int]) -> set[str | None]:
    """From a column of units just to its right, or else from the file's only one."""

    def units_in(other: int) -> set[str | None]:
        return {read_unit(cell) or read_unit(cell.split()[-1]) for cell in set(columns.cells[other]) if cell}

    if column + 1 in holders:
        return units_in(column + 1)
    return units_in(holders[0]) if len(holders) == 1 and not named else set()


def _refuse_lost_marks(columns: Columns, channel: Channel, readings: np.ndarray) -> None:
    """A spreadsheet in another locale turns 19.592 into 19592, and leaves 19.6 as it is."""
    if 2 * np.count_nonzero(readings == np.floor(readings)) <= len(readings):
        return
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


def _drop_sentinels(channel: Channel, readings: np.ndarray) -> bool:
    """999.9 is a reading in a furnace at 1000 ℃, and a marker beside readings of 200. Tells whether any was suspect."""
    distinct = {channel.values[row] or "" for row in np.flatnonzero((readings >= 888) | (readings <= -270)).tolist()}
    lowest = ABSOLUTE_ZERO.get(channel.unit or "")
    impossible = {number for number in distinct if lowest and float(number) < lowest}
    suspects = impossible | {number for number in distinct if looks_like_sentinel(number, channel.unit)}
    if not suspects:
        return False
    values, real = channel.values, set()
    for rows in (range(len(values)), reversed(range(len(values)))):
        neighbour = None
        for row in rows:
            if (value := values[row]) and value not in suspects:
                neighbour = float(value)
            elif value and value not in impossible and neighbour and abs(float(value) / neighbour - 1) < 0.1:
                real.add(row)
    channel.values = [None if value in suspects and row not in real else value for row, value in enumerate(values)]
    return True


def _report_gaps(columns: Columns, channel: Channel, cells: list[str], gaps: list[int]) -> None:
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


def _report_leaps(columns: Columns, channel: Channel, readings: np.ndarray) -> None:
    rows = np.flatnonzero(~np.isnan(readings))
    values, is_temperature = readings[rows], channel.unit in ABSOLUTE_ZERO
    if len(steps := np.diff(values)) < 2:
        return
    # A ramp keeps its direction; a loose contact leaps away and comes back.
    leap = max(20 * np.median(np.abs(steps)), abs(np.median(values)) / 2, 5 if is_temperature else 0)
    wild = np.flatnonzero(np.abs(steps) > leap) if leap else rows[:0]
    scattered = is_temperature and np.count_nonzero(steps[1:] * steps[:-1] < -100) > len(steps) / 4
    if scattered or len(set(steps[wild] > 0)) == 2:
        row = rows[wild[0] + 1 if len(wild) else 0]
        columns.warn(
            "erratic", say("The readings leap about, as those of a broken sensor do."), columns.place(row, channel.name)
        )
    elif is_temperature or channel.unit is None:
        # An input that is open at the start or the end leaps only once, and one that is always open never does.
        sides = [slice(0, wild[0] + 1), slice(wild[-1] + 1, None)] if len(wild) else []
        stuck = [side for side in sides if np.ptp(values[side]) == 0]
        stuck += [slice(None)] if values[0] in _ENDS_OF_RANGE and not steps.any() else []
        if stuck:
            # Of two steady stretches, the open one is at the end of a sensor's range, or else is the shorter.
            row = rows[min(stuck, key=lambda side: (values[side][0] not in _ENDS_OF_RANGE, len(values[side])))][0]
            text = say(
                "The channel stands at {value} here, as one with an open sensor does.", value=channel.values[row]
            )
            columns.warn("erratic", text, columns.place(row, channel.name))
