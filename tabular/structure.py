"""Finds where a log's readings begin, and the names and units above them."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

from common.problems import Refusal
from common.text import say
from tabular import headers
from tabular.heading import Heading, read_heading
from tabular.numerals import is_marker, split_number
from tabular.tables import Row
from tabular.times import parse_moment

NUMBER, TIME, MARKER, TEXT, BLANK = "n", "t", "m", "x", " "


@lru_cache(maxsize=8192)
def kind_of(cell: str) -> str:
    if not cell:
        return BLANK
    if parse_moment(cell):
        return TIME
    return NUMBER if split_number(cell) else MARKER if is_marker(cell) else TEXT


def likeness(rows: Sequence[list[str]]) -> float:
    """How much of the text is made of whole numbers and times when it is cut in this way."""
    return sum(
        len(cell.replace(" ", "")) + 1 for row in rows for cell in row if kind_of(cell) in (NUMBER, TIME, MARKER)
    )


@dataclass(frozen=True)
class Structure:
    """`first` is the index of the first row of readings, and `kinds` has the usual kind of each column.

    Of the columns of numbers, `fractional` ones have decimals and `sparse` ones are mostly blank.
    """

    first: int
    kinds: str
    fractional: set[int]
    sparse: set[int]
    heading: Heading


def _weight(kinds: str) -> float:
    """A preamble has numbers too, but among more words."""
    if NUMBER not in kinds and MARKER not in kinds:
        return 0
    return max(kinds.count(NUMBER) + 3 * kinds.count(TIME) - 0.9 * kinds.count(TEXT), 0)


def find_structure(head: Sequence[Row]) -> Structure | None:
    rows = [cells for _, cells in head]
    patterns = ["".join(map(kind_of, cells)) for cells in rows]
    weights = [
        0 if _is_summary(cells) or (any(cells) and _numbers_the_channels(cells)) else _weight(pattern)
        for cells, pattern in zip(rows, patterns, strict=True)
    ]
    families: dict[int, float] = defaultdict(float)  # by the column of the first time
    for pattern, weight in zip(patterns, weights, strict=True):
        families[pattern.find(TIME)] += weight
    if not any(weights):
        return None
    family = max(families, key=families.__getitem__)
    members = [index for index, pattern in enumerate(patterns) if weights[index] and pattern.find(TIME) == family]
    kinds = _usual_kinds([patterns[index] for index in members[len(members) // 3 :]])
    members = [index for index in members if _fits(patterns[index], kinds)]
    if not members or NUMBER not in kinds:
        return None
    first = _first_below_names(patterns, members, kinds)
    if family < 0 and any(_names_a_time(cells) for cells in rows[first:]):
        return None  # the numbers were a preamble, and no reading follows the names
    # A first row that is partly unreadable must be refused, not taken for the names.
    while first and (_is_event(patterns[first - 1], kinds) or _is_damaged_reading(rows[first - 1], rows[first], kinds)):
        first -= 1
    above = [cells for cells in rows[:first] if any(cells) and not _is_summary(cells)]
    _refuse_sideways(above)
    numeric = [column for column, kind in enumerate(kinds) if kind == NUMBER]
    body = [rows[index] + [""] * len(kinds) for index in members]
    sparse = {column for column in numeric if 2 * sum(bool(cells[column]) for cells in body) < len(body)}
    fractional = {column for column in numeric if any(re.search(r"\d[.,]\d*[1-9]", cells[column]) for cells in body)}
    heading = read_heading(above, [column for column in numeric if column not in sparse] or numeric)
    if not heading.names and len(members) == 1 and TEXT in kinds:  # one line with a number among words is a title
        return None
    return Structure(first, kinds, fractional, sparse, heading)


def _is_summary(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and headers.is_summary(filled[0]) and any(kind_of(cell) == NUMBER for cell in filled)


def _is_event(pattern: str, kinds: str) -> bool:
    """Whether it begins as a timed row does, whatever follows."""
    clock = kinds.find(TIME)
    return clock >= 0 and pattern.find(TIME) == clock and TEXT not in pattern[:clock]


def _names_a_time(cells: list[str]) -> bool:
    return len(cells) > 1 and any(map(headers.is_time, cells[:2])) and all(kind_of(c) in (TEXT, BLANK) for c in cells)


def _usual_kinds(patterns: list[str]) -> str:
    usual = ""
    for column in zip_longest(*patterns, fillvalue=BLANK):
        counts = Counter(NUMBER if kind == MARKER else kind for kind in column if kind != BLANK)
        usual += counts.most_common(1)[0][0] if counts else BLANK
    return usual


def _fits(pattern: str, kinds: str) -> bool:
    own = [kind for kind, usual in zip(pattern.ljust(len(kinds)), kinds, strict=False) if usual in (NUMBER, TIME)]
    return bool(own) and own[0] != TEXT and 2 * own.count(TEXT) <= len(own)


def _first_below_names(patterns: list[str], members: list[int], kinds: str) -> int:
    """A reading-like line or two above the only row of names, such as a date with a serial number, is preamble."""
    columns = [column for column, kind in enumerate(kinds) if kind in (NUMBER, TIME)]
    limit = members[min(2, len(members) - 1)]
    named = [row for row in range(limit) if all(patterns[row][column : column + 1] == TEXT for column in columns)]
    return next(member for member in members if not named or member > named[0])


def _is_damaged_reading(cells: list[str], below: list[str], kinds: str) -> bool:
    pairs = [(a, b) for a, b, usual in zip(cells, below, kinds, strict=False) if usual == NUMBER and not b.isdecimal()]
    has_decimals = bool(pairs) and all(kind_of(a) == NUMBER and not a.isdecimal() for a, _ in pairs)
    return has_decimals and len(cells) >= len(kinds.rstrip()) and not cells[0][:1].isalpha()


def _numbers_the_channels(cells: list[str]) -> bool:
    """A second row of names such as `,,1,2,3`."""
    filled = [cell for cell in cells if cell]
    return not cells[0] and len(filled) > 1 and filled == [str(number + 1) for number in range(len(filled))]


def _refuse_sideways(above: list[list[str]]) -> None:
    if above and sum(kind_of(cell) == TIME for cell in above[-1]) > max(2, len(above[-1]) / 2):
        raise one_row_per_channel()


def one_row_per_channel(place: str = "") -> Refusal:
    return Refusal(
        say("The file has a row for each channel. Export it with a column for each channel."), "file_type", place
    )
