"""The rows above a log's readings: names, which may take several rows, units, and types of sensor."""

from dataclasses import dataclass

from tabular import headers
from tabular.numerals import read_unit

MOST_ROWS = 5


@dataclass(frozen=True)
class Heading:
    """`names` is None where the columns have none. `units` are by column, as written."""

    names: list[str] | None
    units: dict[int, str]
    rows: list[list[str]]
    preamble: str


def _cells_at(cells: list[str], columns: list[int]) -> list[str]:
    return [cells[column] for column in columns if column < len(cells) and cells[column]]


def _is_units(own: list[str]) -> bool:
    """Positions are called A, C and F too, so a bare letter counts only where it repeats or stands alone."""
    units = [cell for cell in own if read_unit(cell)]
    return any(len(cell) > 1 or not cell.isalpha() or own.count(cell) > 1 or len(own) == 1 for cell in units)


def read_heading(above: list[list[str]], numeric: list[int]) -> Heading:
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
        if own and is_beneath_names and _is_units(own):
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
    return Heading(row or None, units, above[start:], "\n".join(" ".join(cells) for cells in above[:start]))


def _spread_units(cells: list[str], columns: list[int]) -> dict[int, str]:
    """A title merged across several channels, such as 实测温度/℃, gives each of them its unit."""
    units, unit = {}, None
    for column in columns:
        if column < len(cells) and cells[column]:
            unit = headers.name_and_unit(cells[column])[1]
        if unit:
            units[column] = unit
    return units
