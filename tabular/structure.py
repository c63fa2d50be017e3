"""Finds where a log's readings begin, and the names and units above them."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import zip_longest

from common.problems import Refusal
from common.text import say
from tabular import headers
from tabular.choices import Choices
from tabular.heading import Heading, complete, pointed_heading, read_heading, text_of
from tabular.numerals import is_marker, split_number
from tabular.tables import Row
from tabular.times import parse_moment

NUMBER, TIME, MARKER, TEXT, BLANK = "n", "t", "m", "x", " "


@lru_cache(maxsize=8192)
def kind_of(cell: str) -> str:
    if not cell:
        return BLANK
    if len(cell) > 300:
        return TEXT
    if parse_moment(cell):
        return TIME
    return NUMBER if split_number(cell) else MARKER if is_marker(cell) else TEXT


def likeness(rows: Sequence[list[str]]) -> float:
    """How much of the text is made of whole numbers and times when it is cut in this way."""
    return sum(len(cell.replace(" ", "")) + 1 for row in rows for cell in row if _is_one_value(cell))


def _is_one_value(cell: str) -> bool:
    """A space may group thousands, but a line of numbers with spaces between them is not one number."""
    if (kind := kind_of(cell)) in (NUMBER, MARKER) and re.search(r"\S\s+[+-]?\d", cell.lstrip("+-<> ")):
        return bool(re.fullmatch(r"[+-]?\d{1,3}(?: \d{3})+(?:[.,]\d+)?", cell))
    return kind in (NUMBER, TIME, MARKER)


def is_data(cells: list[str]) -> bool:
    """Whether a row, seen alone, looks like readings."""
    pattern = "".join(map(kind_of, cells))
    is_labelled = pattern.lstrip()[:1] == TEXT and (TIME not in pattern or cells[0].endswith((":", "：")))
    return NUMBER in pattern and not is_labelled and not _is_summary(cells) and not _numbers_the_channels(cells)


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


def find_structure(head: Sequence[Row], earlier: str = "") -> Structure | None:
    """`earlier` is the text of any preamble above these rows."""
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
    plain = [index for index in members if is_data(rows[index])] if family < 0 else []
    usual = plain if len(plain) > 1 else members
    kinds = _usual_kinds([patterns[index] for index in usual[len(usual) // 3 :]])
    members = [index for index in members if _fits(patterns[index], kinds)]
    if not members or NUMBER not in kinds:
        return None
    first = _first_below_names(patterns, members, kinds)
    # A first row that is partly unreadable must be refused, not taken for the names.
    while first and (_is_event(patterns[first - 1], kinds) or _is_damaged_reading(rows[first - 1], rows[first], kinds)):
        first -= 1
    above = [cells for cells in rows[:first] if any(cells) and not _is_summary(cells)]
    _refuse_sideways(above)
    numeric, fractional, sparse = _columns_of_numbers([rows[index] for index in members], kinds)
    heading = read_heading(above, numeric)
    heading = complete(
        replace(heading, preamble=f"{earlier}\n{heading.preamble}".strip()), len(kinds.rstrip()), numeric
    )
    is_timed = family >= 0 or any(map(headers.is_time, heading.names or [])) or len(members) > 50
    if not is_timed and not heading.units and any(_names_a_time(cells) for cells in rows[members[-1] :]):
        return None  # the numbers were a preamble, and no reading follows the names
    if not heading.names and len(members) == 1 and TEXT in kinds:  # one line with a number among words is a title
        return None
    return Structure(first, kinds, fractional, sparse, heading)


def _columns_of_numbers(rows: list[list[str]], kinds: str) -> tuple[list[int], set[int], set[int]]:
    """The well-filled ones, the fractional ones and the sparse ones."""
    numeric = [column for column, kind in enumerate(kinds) if kind == NUMBER]
    body = [cells + [""] * len(kinds) for cells in rows]
    sparse = {column for column in numeric if 2 * sum(bool(cells[column]) for cells in body) < len(body)}
    fractional = {column for column in numeric if any(re.search(r"\d[.,]\d*[1-9]", cells[column]) for cells in body)}
    return [column for column in numeric if column not in sparse] or numeric, fractional, sparse


def pointed_structure(head: Sequence[Row], choices: Choices, above: Sequence[Row]) -> Structure:
    """`head` begins at the row of names that the user chose, or at the first reading if no such row is chosen."""
    rows, skip = [cells for _, cells in head], bool(choices.header_row)
    if choices.first_row and choices.first_row <= (choices.header_row or 0):
        raise Refusal(say("The first reading must stand below the row of names."))
    if choices.first_row:
        first = next((index for index, (line, _) in enumerate(head) if line >= choices.first_row), len(rows))
    else:
        numbered = [i for i in range(skip, len(rows)) if NUMBER in map(kind_of, rows[i])]
        first = next((index for index in numbered if is_data(rows[index])), numbered[0] if numbered else len(rows))
    body = [cells for cells in rows[first : first + 200] if any(cells)]
    body = [cells for cells in body if is_data(cells)] or body
    kinds = _usual_kinds(["".join(map(kind_of, cells)) for cells in body])
    if NUMBER not in kinds:
        line = choices.first_row or choices.header_row or 1
        raise Refusal(say("No numbers stand from row {row} on.", row=line), "no_readings")
    while not choices.first_row and first > skip and _is_event("".join(map(kind_of, rows[first - 1])), kinds):
        first -= 1
    numeric, fractional, sparse = _columns_of_numbers(body, kinds)
    earlier = [cells for _, cells in above if any(cells)]
    if choices.header_row is None:
        heading = read_heading(earlier, numeric)
    else:
        between = [cells for cells in rows[skip:first] if any(cells)]
        heading = pointed_heading(rows[0] if skip else [], between, numeric, text_of(earlier))
    return Structure(first, kinds, fractional, sparse, complete(heading, len(kinds.rstrip()), numeric, skip))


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
    is_labelled = kinds[:1] == BLANK and pattern[:1] == TEXT and TIME not in kinds
    return bool(own) and not is_labelled and own[0] != TEXT and 2 * own.count(TEXT) <= len(own)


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
    return len(filled) > 1 and not cells[0] and filled == [str(number + 1) for number in range(len(filled))]


def _refuse_sideways(above: list[list[str]]) -> None:
    if above and sum(kind_of(cell) == TIME for cell in above[-1]) > max(2, len(above[-1]) / 2):
        raise one_row_per_channel()


def one_row_per_channel(place: str = "") -> Refusal:
    return Refusal(
        say("The file has a row for each channel. Export it with a column for each channel."), "file_type", place
    )
