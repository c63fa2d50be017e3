"""The rows above a log's readings: names, which may take several rows, units, and types of sensor."""

import re
from dataclasses import dataclass, replace

from common.unit_names import PINT_NAMES
from tabular import headers, preamble
from tabular.numerals import read_unit

MOST_ROWS = 5
MOST_STACKED_ROWS = 20
_UNIT_LABEL = re.compile(r"(?i)\W*(?:units?|y_unit_label|einheit|单位|単位)\W*")
_CHANNEL_LABEL = re.compile(r"(?i)\W*(?:ch|chan(?:nel)?s?|kanal|通道)(?: ?(?:no|id|name|号|名称))?\W*")
_TIME_UNIT = re.compile(r"(?i)[(\[]?(?:m?s|sec|min|h|[ymdhs]+(?:[:/. -][ymdhs]+)+)[)\]]?")


@dataclass(frozen=True)
class Heading:
    """`names` is None where the columns have none. `units` are by column, as written."""

    names: list[str] | None
    units: dict[int, str]
    rows: list[list[str]]
    preamble: str
    is_listed: bool = False  # the names came from a list of signals
    is_customary: bool = False  # the units are the make's, and not stated


def _cells_at(cells: list[str], columns: list[int]) -> list[str]:
    return [cells[column] for column in columns if column < len(cells) and cells[column]]


def _is_units(own: list[str]) -> bool:
    """Positions are called A, C and F too, so a bare letter counts only where it repeats or stands alone."""
    units = [cell for cell in own if read_unit(cell)]
    return any(len(cell) > 1 or not cell.isalpha() or own.count(cell) > 1 or len(own) == 1 for cell in units)


def _is_other_units(cells: list[str], names: list[str], numeric: list[int]) -> bool:
    """Units that are not known stand under distinct names, and show by their brackets, company or repetition."""
    own, above = _cells_at(cells, numeric), _cells_at(names, numeric)
    if len(set(above)) < len(numeric) or any(len(cell) > 12 or cell.isdecimal() for cell in own):
        return False
    is_beside_time = any(headers.is_time(a) and _TIME_UNIT.fullmatch(b) for a, b in zip(names, cells, strict=False))
    are_symbols = not any(re.fullmatch(r"[A-Z][a-z]{3,}.*|[A-Z]{4,}|[\u4e00-\u9fff]{2,}", cell) for cell in own)
    is_unlabelled = any(map(headers.is_time, names)) and not cells[0]
    return not all(map(headers.is_processing, own)) and (
        is_beside_time
        or bool(_UNIT_LABEL.fullmatch(cells[0]))
        or all(cell[0] in "[(" for cell in own)
        or (is_unlabelled and any(len(cell) > 1 and cell in PINT_NAMES for cell in own))
        or (is_unlabelled and are_symbols and (len(set(own)) < len(own) or not "".join(own).isalnum()))
    )


def pointed_heading(names: list[str], between: list[list[str]], numeric: list[int], above: str) -> Heading:
    """With the row of names that the user pointed at. `between` are the rows from there to the readings."""
    units: dict[int, str] = {}
    for cells in between:
        if (own := _cells_at(cells, numeric)) and (_is_units(own) or _is_other_units(cells, names, numeric)):
            units = {column: cell for column, cell in enumerate(cells) if cell}
    row = [names[0].lstrip("# ") or names[0], *names[1:]] if names else None
    return Heading(row, units, [names, *between], above)


def complete(heading: Heading, width: int, numeric: list[int], keep_names: bool = False) -> Heading:
    """Add the names and units that stand in the preamble."""
    names = heading.names or []
    whole = "\n".join([heading.preamble, *(" ".join(filter(None, cells)) for cells in heading.rows)])
    listed, are_signals = preamble.listed_names(whole, width)
    if not listed and (of_numbers := preamble.listed_names(whole, len(numeric))[0]):
        by_column = dict(zip(numeric, of_numbers, strict=True))
        listed = [by_column.get(column, "") for column in range(width)]
    is_headed = len(_cells_at(names, numeric[1:])) == len(numeric[1:]) and names and names[-1] not in listed
    if listed and not (keep_names and names) and (are_signals or not is_headed):
        heading, names = Heading(listed, {}, [], whole, is_listed=are_signals), listed
    if not heading.units and (customary := preamble.customary_units(names)):
        return replace(heading, units=customary, is_customary=True)
    bare = [c for c in numeric if c < len(names) and c not in heading.units and not headers.name_and_unit(names[c])[1]]
    bare = [c for c in bare if not (headers.is_index(names[c], c == 0) or headers.is_flag(names[c]))]
    bare = [c for c in bare if not (headers.is_time(names[c]) and headers.seconds_per_unit(names[c]))]
    stated = {column: preamble.stated_unit(heading.preamble, names[column]) for column in bare if heading.preamble}
    return replace(heading, units=heading.units | {column: unit for column, unit in stated.items() if unit})


def _stacked(heading: Heading, above: list[list[str]], numeric: list[int]) -> Heading:
    """A recorder gives each channel a stack of rows: its number, unit, type and so on. Those that differ name it."""
    stack: list[list[str]] = []
    for cells in reversed(above[-MOST_STACKED_ROWS:]):
        if 2 * len(_cells_at(cells, numeric)) > len(numeric):
            stack.insert(0, cells + [""] * (numeric[-1] + 1 - len(cells)))
        elif stack and (not cells[0] or cells[0].endswith(":")):
            break
    labelled = next((cells for cells in stack if _UNIT_LABEL.fullmatch(cells[0]) and 0 not in numeric), [])
    units = {column: labelled[column] for column in numeric if labelled and labelled[column]}
    names = list(heading.names or [])
    own = _cells_at(names, numeric)
    is_settled = len(set(own)) == len(own) and (
        any(map(headers.is_time, names)) or not any(_CHANNEL_LABEL.fullmatch(cells[0]) for cells in stack)
    )
    heading = replace(heading, units=units | heading.units)
    if is_settled and own:
        return heading
    stack = [cells for cells in stack if cells is not labelled and not _is_units(_cells_at(cells, numeric))]
    stack = [cells for cells in stack if not any(re.fullmatch(r"[+-]?\d+[.,]\d+", cells[c]) for c in numeric)]
    # From the row of channel numbers down, or else the two rows nearest the readings.
    top = next((index for index, cells in enumerate(stack) if _CHANNEL_LABEL.fullmatch(cells[0])), None)
    if top is None and not own:
        return heading
    parts: dict[int, list[str]] = {column: [] for column in numeric}
    for cells in stack[-2:] if top is None else stack[top:]:
        told_apart = len({tuple(words) for words in parts.values()})
        grown = {column: [*words, cells[column]] for column, words in parts.items()}
        if top is None or cells is stack[top] or len({tuple(words) for words in grown.values()}) > told_apart:
            parts = grown
    composed = {column: " ".join(dict.fromkeys(filter(None, words))) for column, words in parts.items()}
    if len(set(composed.values())) < len(set(own)) + (top is None):
        return heading
    names += [""] * (numeric[-1] + 1 - len(names))
    return replace(heading, names=[composed.get(column) or name for column, name in enumerate(names)])


def read_heading(above: list[list[str]], numeric: list[int]) -> Heading:
    return _stacked(_nearest(above, numeric), above, numeric)


def _nearest(above: list[list[str]], numeric: list[int]) -> Heading:
    """Read upwards from the readings, until every column of numbers has its name."""
    names: dict[int, str] = {}
    units: dict[int, str] = {}
    taken = 0
    for index in reversed(range(max(len(above) - MOST_ROWS, 0), len(above))):
        cells = above[index]
        own = _cells_at(cells, numeric)
        # An index column is often left unnamed.
        unnamed = [column for column in numeric if column not in names and (column or not names)]
        if not unnamed:
            break
        is_beneath_names = (
            index > 0
            and len(_cells_at(above[index - 1], numeric)) >= max(len(own) // 2, 1)
            and len(above[index - 1]) > 1
        )
        if own and is_beneath_names and (_is_units(own) or _is_other_units(cells, above[index - 1], numeric)):
            units = {column: cell for column, cell in enumerate(cells) if cell} | units
        elif (
            own
            and is_beneath_names
            and all(map(headers.is_processing, own))
            and (len(own) == 1 or len(set(own)) < len(own) or len(own[0]) > 1)
        ):
            pass
        elif (
            2 * len(_cells_at(cells, unnamed)) > len(unnamed)
            or (len(cells) > 1 and any(map(headers.is_time, cells[:3])) and not cells[0].endswith(":"))
            or (is_beneath_names and not names and own and _cells_at(cells, numeric[-len(own) :]) == own)
        ):
            units = _spread_units(cells, [column for column in numeric if column in names]) | units
            names = {column: cell for column, cell in enumerate(cells) if cell} | names
        elif names:
            break
        else:
            continue
        taken = len(above) - index
    row = [names.get(column, "") for column in range(max(names, default=-1) + 1)]
    if row:
        row[0] = row[0].lstrip("# ") or row[0]
    start = len(above) - taken if row else len(above)
    return Heading(row or None, units, above[start:], text_of(above[:start]))


def text_of(rows: list[list[str]]) -> str:
    return "\n".join(" ".join(filter(None, cells)) for cells in rows)


def _spread_units(cells: list[str], columns: list[int]) -> dict[int, str]:
    """A title merged across several channels, such as 实测温度/℃, gives each of them its unit."""
    units, unit = {}, None
    for column in columns:
        if column < len(cells) and cells[column]:
            unit = headers.name_and_unit(cells[column])[1]
        if unit:
            units[column] = unit
    return units
