"""The time of each row of a log, from whichever columns hold it."""

import re
from itertools import pairwise

from common.problems import Refusal
from common.text import say, shorten
from tabular import headers, preamble
from tabular.choices import NO_TIME, SECONDS_IN
from tabular.columns import Columns
from tabular.numerals import all_plain, marks_proven, read_number
from tabular.structure import NUMBER, TIME
from tabular.times import DAY, Moment, elapsed, parse_moment, regular_seconds


def find_clock(columns: Columns, rows: list[int]) -> list[float] | None:
    """Seconds from any origin, or None where the file has no time."""
    chosen = columns.time_column
    if columns.choices.time == NO_TIME:
        return None
    if chosen is not None and columns.kinds[chosen] == NUMBER:
        return _counted(columns, rows)
    day = clock = None
    for column in (column for column, kind in enumerate(columns.kinds) if kind == TIME):
        moments = [moment for cell in columns.cells[column][:50] if (moment := parse_moment(cell))]
        if any(moment.clock is not None for moment in moments):
            # A spreadsheet writes a date as its midnight.
            if day is None and clock is None and all(moment.day and not moment.clock for moment in moments):
                day = column
            else:
                clock = column if clock is None else clock
        elif day is None:
            day = column
    if chosen is not None and chosen != day:
        clock = chosen
    if clock is not None:
        return _refined(columns, rows, clock, _from_moments(columns, rows, clock, day))
    if seconds := _from_parts(columns, rows) or _counted(columns, rows, day):
        return seconds
    if day is not None:
        return _from_days(columns, rows, day)
    interval = preamble.row_interval(columns.heading.preamble)
    return [row * interval for row in rows] if interval else None


def _time_columns(columns: Columns) -> list[int]:
    named = (column for column in range(columns.width) if columns.is_time(column) and column not in columns.measured)
    return [column for column in named if any(columns.cells[column])]


def _from_days(columns: Columns, rows: list[int], day: int) -> list[float] | None:
    """Dates are the time only where each row has its own, and no clock beside them was left unread."""
    if set(_time_columns(columns)) - {day}:
        return None
    seconds = _from_moments(columns, rows, day, None)
    if len(set(seconds)) == len(seconds):
        return seconds
    text = say("Several rows share each date, and no time of day was read.")
    columns.warn("ambiguous_time", text, columns.names[day])
    return None


def _report_other_times(columns: Columns, rows: list[int], clock: int, seconds: list[float]) -> None:
    """A channel that has a column of times just before it may have been read at other times than the `clock`'s."""
    for column, kind in enumerate(columns.kinds):
        is_time = column not in columns.measured and (kind == TIME or columns.is_time(column))
        if not is_time or column == clock or kind != columns.kinds[clock]:
            continue
        is_namesake = columns.title(column) == columns.title(clock) != ""
        if column + 1 not in columns.measured or (not is_namesake and abs(column - clock) == 1):
            continue
        is_same = columns.cells[column] == columns.cells[clock]
        if not (is_same if is_namesake else _keeps_step(columns, rows, clock, column, seconds)):
            text = say(
                "These times differ from those of column {number}, which were used for every channel. "
                "To read the channels beside them, choose this column as the time.",
                number=clock + 1,
            )
            columns.warn("ambiguous_time", text, f"{columns.names[column]} ({column + 1})")
            return


def _keeps_step(columns: Columns, rows: list[int], clock: int, other: int, seconds: list[float]) -> bool:
    """A scanner stamps each channel a moment after the last. That is less than one row's time."""

    def ends(column: int) -> list[float] | None:
        own = [rows[0], rows[-1]]
        cells = [columns.cells[column][row] for row in own]
        if columns.kinds[column] == NUMBER:
            factor = headers.seconds_per_unit(columns.title(column))
            return [value * factor for value in _numbers(columns, own, cells)] if factor else None
        moments = [_moment(columns, row, cell) for row, cell in zip(own, cells, strict=True)]
        return None if moments[0].clock is None else [(moment.clock or 0) % DAY for moment in moments]

    try:
        ours, theirs = ends(clock), ends(other)
    except Refusal:
        return False
    step = abs(seconds[-1] - seconds[0]) / max(len(rows) - 1, 1)
    gaps = (abs(a - b) for a, b in zip(ours or (), theirs or (), strict=False))
    return all(min(gap, abs(DAY - gap)) <= step for gap in gaps)


def _refined(columns: Columns, rows: list[int], clock: int, seconds: list[float]) -> list[float]:
    """With the fractions of a second, or the seconds, that have a column of their own."""
    others = [column for column in _time_columns(columns) if column != clock]
    if clock >= 0:
        _report_other_times(columns, rows, clock, seconds)
    for column in (column for column in others if columns.kinds[column] == NUMBER):
        name, cells = columns.names[column], [columns.cells[column][row] or "0" for row in rows]
        step = 1 if any(second % 60 for second in seconds) else 60
        size = headers.fraction_size(name) or (1 if headers.clock_part(name) == 5 and step == 60 else None)
        if (clock < 0 and not headers.fraction_size(name)) or (not size and len(set(seconds)) == len(seconds)):
            continue
        values = _numbers(columns, rows, cells)
        if size and min(values) >= 0 and max(values) * size < step and not any(second % 1 for second in seconds):
            seconds = [second + value * size for second, value in zip(seconds, values, strict=True)]
        elif (factor := headers.seconds_per_unit(columns.title(column))) and all(
            abs((value - values[0]) * factor - (second - seconds[0])) <= step
            for second, value in zip(seconds, values, strict=True)
        ):
            seconds = [value * factor for value in values]
        elif size:
            columns.warn("ambiguous_time", say("This column was not added to the time: its unit is not clear."), name)
    return seconds


def report_repeats(columns: Columns, rows: list[int], seconds: list[float]) -> None:
    if len(set(seconds)) == len(seconds):
        return
    repeats = [index for index, (a, b) in enumerate(pairwise(seconds), 1) if a == b]
    if 4 * len(repeats) > len(seconds):
        text = say(
            "Several rows share each time: its seconds or their fractions were cut off. "
            "Export the file again, or choose no time and give the seconds between rows."
        )
    else:
        text = say("{count} row(s) repeat the time of the row before, first here.", count=len(repeats))
    if repeats:
        columns.warn("repeated_time", text, columns.place(rows[repeats[0]]))


def _moment(columns: Columns, row: int, cell: str) -> Moment:
    if (moment := parse_moment(cell)) is None:
        raise Refusal(say("“{value}” is not a date or a time.", value=shorten(cell)), "not_a_time", columns.place(row))
    return moment


def _from_moments(columns: Columns, rows: list[int], clock: int, day: int | None) -> list[float]:
    cells, after = columns.cells[clock], columns.cells[clock + 1] if clock + 1 < columns.width else [""]
    if after[0].upper() in ("AM", "PM", "上午", "下午"):
        cells = [f"{time} {half}" for time, half in zip(cells, after, strict=True)]
    days_beside = columns.cells[day] if day is not None else None
    spelled = [f"{days_beside[row]} {cells[row]}" for row in rows] if days_beside else [cells[row] for row in rows]
    if regular := regular_seconds(spelled):
        return regular
    moments = [_moment(columns, row, cells[row]) for row in rows]
    if day is not None:
        firsts = {cell: row for row in reversed(rows) if (cell := columns.cells[day][row])}
        days = {cell: _moment(columns, row, cell).day for cell, row in firsts.items()}
        moments = [Moment(days.get(columns.cells[day][row]), m.clock) for row, m in zip(rows, moments, strict=True)]
    name = columns.title(clock)
    in_minutes = columns.choices.time_unit == "min" or bool(re.search(r"(?i)(?<![h:])\bm{1,2}(in)?:s|分:秒", name))
    seconds, caution = elapsed(moments, in_minutes)
    if caution and not (columns.choices.time_unit == "h" and moments[0].is_short):
        columns.warn("ambiguous_time", caution, columns.names[clock])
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
    return _refined(columns, rows, -1, elapsed(moments, False)[0])


def _counted(columns: Columns, rows: list[int], day: int | None = None) -> list[float] | None:
    """A time written as a number: seconds or minutes since the start, or a spreadsheet's or Unix's count."""
    named = (
        [own for own in _time_columns(columns) if own != day] if columns.time_column is None else [columns.time_column]
    )
    for column in (column for column in named if columns.kinds[column] == NUMBER):
        cells = [columns.cells[column][row] for row in rows]
        if all(re.fullmatch(r"20\d{12}", cell) for cell in cells):
            spelled = [f"{c[:8]} {c[8:10]}:{c[10:12]}:{c[12:]}" for c in cells]
            return elapsed([_moment(columns, row, cell) for row, cell in zip(rows, spelled, strict=True)], False)[0]
        values = _numbers(columns, rows, cells)
        factor = SECONDS_IN.get(columns.choices.time_unit) or headers.seconds_per_unit(columns.title(column))
        if factor := factor or _implied_unit(values):
            seconds = [round((value - values[0]) * factor, 3 if factor == DAY else 6) for value in values]
            _report_other_times(columns, rows, column, seconds)
            return seconds
    if named := [column for column in named if column != day]:
        text = say("The time was not read. Write it as 10:30:00, or as a number with its unit in the column's name.")
        columns.warn("ambiguous_time", text, columns.names[named[0]])
    return None


def _numbers(columns: Columns, rows: list[int], cells: list[str]) -> list[float]:
    if all(cells) and all_plain(cells):
        return list(map(float, cells))
    marks = marks_proven(cells) or {"," if columns.table.separator == ";" and any("," in c for c in cells) else "."}
    return [_number(columns, row, cell, marks) for row, cell in zip(rows, cells, strict=True)]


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
