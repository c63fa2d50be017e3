"""The curves of a file and the segments of each, of which one is read."""

from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from common.problems import Refusal
from common.text import shorten
from tabular import headers, limits
from tabular.blocks import step_titles
from tabular.clock import find_clock
from tabular.columns import Columns

MOST_SEGMENTS = 200


@dataclass(frozen=True)
class Curve:
    """A segment is a part of the curve that is listed before it."""

    title: str
    first_line: int
    last_line: int
    rows: int
    is_segment: bool = False


def _segment_starts(columns: Columns, titles: dict[int, str]) -> dict[int, str]:
    """By the row, with the title where there is one."""
    marks = dict.fromkeys(columns.marker_lines, "") | titles | step_titles(columns.skipped)
    starts = {bisect_left(columns.lines, line): title for line, title in sorted(marks.items())}
    for column, (name, cells) in enumerate(zip(columns.names, columns.cells, strict=True)):
        if column not in columns.measured and headers.is_segment(name):
            changes = [row for row in range(len(cells)) if cells[row] and (not row or cells[row] != cells[row - 1])]
            if 1 < len(changes) <= len(cells) / 2:
                starts |= {row: shorten(f"{name} {cells[row]}", 60) for row in changes}
    return {row: title for row, title in sorted(({0: ""} | starts).items()) if row < len(columns.lines)}


def _restarts(columns: Columns, starts: dict[int, str]) -> list[int]:
    """The rows at which the time begins again. With no time, a title opens another curve."""
    lines, seconds, told = columns.lines, None, len(columns.warnings)
    with suppress(Refusal):  # it is raised again if it concerns the curve that is read
        seconds = find_clock(columns, list(range(len(lines))))
    del columns.warnings[told:]
    if seconds is None:
        return [row for row, title in starts.items() if row and title]
    back = [row for row in range(1, len(lines)) if seconds[row] < seconds[row - 1]]
    if 2 * len(back) > len(lines):  # the newest row is first
        return [row for row in starts if row and seconds[row] > seconds[row - 1]]
    return [row for row in back if row in starts or lines[row] - lines[row - 1] > 1]


def find_curves(columns: Columns, titles: dict[int, str]) -> list[tuple[Curve, range]]:
    """Each with its rows. Segments through which the time runs on are one curve, and are listed after it."""
    lines = columns.lines
    if not lines:
        return []
    starts = _segment_starts(columns, titles)
    is_unbroken = len(starts) == 1 and lines[-1] - lines[0] < len(lines)

    def curve(start: int, end: int, title: str, is_segment: bool) -> tuple[Curve, range]:
        return Curve(title, lines[start], lines[end - 1], end - start, is_segment), range(start, end)

    found, restarts = [], [] if is_unbroken else _restarts(columns, starts)
    limits.check_tables(len(restarts) + 1)
    for start, end in pairwise([0, *restarts, len(lines)]):
        inner = [row for row in starts if start < row < end] if len(starts) <= MOST_SEGMENTS else []
        found.append(curve(start, end, "" if inner else starts.get(start, ""), False))
        if inner:
            found += [curve(a, b, starts.get(a, ""), True) for a, b in pairwise([start, *inner, end])]
    return found
