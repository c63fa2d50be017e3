"""The time of each row of a log, from whichever columns hold it."""

import re

from common.problems import Refusal
from common.text import say, shorten
from tabular import headers
from tabular.columns import Columns
from tabular.numerals import marks_proven, read_number
from tabular.structure import NUMBER, TIME
from tabular.times import DAY, Moment, elapsed, parse_moment


def find_clock(columns: Columns, rows: list[int]) -> list[float] | None:
    """Seconds from any origin, or None where the file has no time."""
    day = clock = None
    for column in (column for column, kind in enumerate(columns.kinds) if kind == TIME):
        moments = [moment for cell in columns.cells[column][:50] if (moment := parse_moment(cell))]
        if any(moment.clock is not None for moment in moments):
            clock = column if clock is None else clock
        elif day is None:
            day = column
    if clock is None:
        return (
            _from_parts(columns, rows)
            or _counted(columns, rows)
            or (None if day is None else _from_moments(columns, rows, day, None))
        )
    return _from_moments(columns, rows, clock, day)


def _moment(columns: Columns, row: int, cell: str) -> Moment:
    if (moment := parse_moment(cell)) is None:
        raise Refusal(say("“{value}” is not a date or a time.", value=shorten(cell)), "not_a_time", columns.place(row))
    return moment


def _from_moments(columns: Columns, rows: list[int], clock: int, day: int | None) -> list[float]:
    cells, after = columns.cells[clock], columns.cells[clock + 1] if clock + 1 < columns.width else [""]
    if after[0].upper() in ("AM", "PM", "上午", "下午"):
        cells = [f"{time} {half}" for time, half in zip(cells, after, strict=True)]
    moments = [_moment(columns, row, cells[row]) for row in rows]
    if day is not None:
        days = {cell: _moment(columns, row, cell).day for row in reversed(rows) if (cell := columns.cells[day][row])}
        moments = [Moment(days.get(columns.cells[day][row]), m.clock) for row, m in zip(rows, moments, strict=True)]
    name = columns.title(clock)
    seconds, caution = elapsed(moments, bool(re.search(r"(?i)(?<![h:])\bm{1,2}(in)?:s|分:秒", name)))
    if caution:
        columns.warn("ambiguous_time", caution, columns.names[clock])
    if clock + 1 < columns.width and columns.names[clock + 1].lower() in ("ms", "msec", "毫秒"):
        extra = columns.cells[clock + 1]
        seconds = [
            second + (int(extra[row]) / 1000 if extra[row].isdecimal() else 0)
            for row, second in zip(rows, seconds, strict=True)
        ]
    return seconds


def _from_parts(columns: Columns, rows: list[int]) -> list[float] | None:
    """Where the hour, the minute and perhaps the date each have a column."""
    parts = {headers.clock_part(name): cells for name, cells in zip(columns.names, columns.cells, strict=True)}
    if 3 not in parts or 4 not in parts:
        return None
    moments = []
    for row in rows:
        year, month, day, hour, minute, second = (parts[part][row] if part in parts else "" for part in range(6))
        date = f"{year or 2000}年{month}月{day}日 " if month and day else ""
        moments.append(_moment(columns, row, f"{date}{hour}:{minute}:{second or 0}"))
    return elapsed(moments, False)[0]


def _counted(columns: Columns, rows: list[int]) -> list[float] | None:
    """A time written as a number: seconds or minutes since the start, or a spreadsheet's or Unix's count."""
    named = [column for column in range(columns.width) if columns.is_time(column) and any(columns.cells[column])]
    for column in (column for column in named if column not in columns.measured and columns.kinds[column] == NUMBER):
        cells = [columns.cells[column][row] for row in rows]
        if all(re.fullmatch(r"20\d{12}", cell) for cell in cells):
            spelled = [f"{c[:8]} {c[8:10]}:{c[10:12]}:{c[12:]}" for c in cells]
            return elapsed([_moment(columns, row, cell) for row, cell in zip(rows, spelled, strict=True)], False)[0]
        marks = marks_proven(cells) or {"," if columns.table.separator == ";" and any("," in c for c in cells) else "."}
        values = [_number(columns, row, cell, marks) for row, cell in zip(rows, cells, strict=True)]
        factor = headers.seconds_per_unit(columns.title(column))
        if factor := factor or _implied_unit(values):
            return [round((value - values[0]) * factor, 3 if factor == DAY else 6) for value in values]
    if named:
        text = say("The time was not read. Write it as 10:30:00, or as a number with its unit in the column's name.")
        columns.warn("ambiguous_time", text, columns.names[named[0]])
    return None


def _number(columns: Columns, row: int, cell: str, marks: set[str]) -> float:
    try:
        if number := read_number(cell, marks):
            return float(number[0])
    except Refusal:
        pass
    raise Refusal(say("“{value}” is not a date or a time.", value=shorten(cell)), "not_a_time", columns.place(row))


def _implied_unit(values: list[float]) -> float | None:
    if 36_000 < values[0] < 60_000 and 0 < abs(values[-1] - values[0]) < len(values) / 20:
        return DAY
    return 1 if 1e9 < values[0] < 4e9 else 0.001 if 1e12 < values[0] < 4e12 else None
