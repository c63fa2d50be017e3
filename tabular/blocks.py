"""The tables of readings in one file or sheet. Where a heading is only repeated, its table goes on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from common.text import shorten
from tabular import headers, limits
from tabular.choices import Choices
from tabular.structure import (
    NUMBER,
    TEXT,
    TIME,
    Structure,
    find_structure,
    is_data,
    kind_of,
    pointed_structure,
)
from tabular.tables import Row

HEAD_ROWS = 1500
_MOST_HEADING_ROWS = 8
_NUMBER_STARTS = frozenset("0123456789+-.")
_STEP = re.compile(r"(?i)\d{1,3}\) +\S.*|\W*(?:step|segment|stage|cycle|阶段|程序段) ?#?\d.*")


@dataclass
class Block:
    """`titles` are by the line after which a segment begins. `left_out` are the rows between its segments."""

    rows: list[Row]
    titles: dict[int, str] = field(default_factory=dict)
    left_out: list[Row] = field(default_factory=list)
    follows_closely: bool = False  # its heading stands right under another table's readings


Found = tuple[Block, Structure]


def _covers(names: list[str], readings: list[str]) -> bool:
    """Whether nearly every value has a word above it. An index is often left unnamed."""
    values = [column for column, cell in enumerate(readings) if kind_of(cell) in (NUMBER, TIME)]
    return all(column < len(names) and names[column] for column in values[1:])


def _is_names(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if len(filled) < 2:
        return filled == ["StartOfData"]
    if headers.is_time(filled[0]) and all(cell.isdecimal() for cell in filled[1:]) and len(filled) > 2:
        return True
    return not any(kind_of(cell) in (NUMBER, TIME) for cell in reversed(filled)) and kind_of(filled[-1]) == TEXT


def _headings(rows: list[Row]) -> Iterator[tuple[int, int, int]]:
    """For each heading: where the readings before it end, where its names are, and where its readings begin."""
    worded = [
        index
        for index, (_, cells) in enumerate(rows)
        if cells and (cells[0] or cells[len(cells) > 1])[:1] not in _NUMBER_STARTS
    ]
    done = 0
    for index in worded:
        if index < done or not _is_names(cells := rows[index][1]):
            continue
        below = range(index + 1, min(index + _MOST_HEADING_ROWS, len(rows)))
        first = next((row for row in below if is_data(rows[row][1])), None)
        if first is not None and (cells[0] == "StartOfData" or _covers(cells, rows[first][1])):
            end = next((row + 1 for row in range(index - 1, done - 1, -1) if is_data(rows[row][1])), 0)
            yield end, index, first
            done = first


def _title(rows: list[Row]) -> str:
    """The curve's name where one is stated, or else a line that stands alone just above the heading."""
    lines = [(text, sum(map(bool, cells))) for _, cells in rows[-200:] if (text := " ".join(filter(None, cells)))]
    for index, (text, _) in reversed(list(enumerate(lines))):
        if named := re.fullmatch(r"(?i)curve name:?(.*)|\[step\]", text):
            return shorten((named[1] or "").strip() or "".join(line for line, _ in lines[index + 1 : index + 2]), 60)
    alone = (text for text, count in reversed(lines[-2:]) if count == 1 and re.match(r"\w", text))
    return shorten(next((text for text in alone if not text.endswith(":") and text != "StartOfData"), ""), 60)


def _begins_as_reading(cells: list[str]) -> bool:
    return bool(cells) and (kind_of(cells[0]) == NUMBER or TIME in map(kind_of, cells))


def _without_results(rows: list[Row]) -> list[Row]:
    """Under a Mettler curve, what was evaluated from it is a summary. Its lines fall into the columns by chance."""

    def text(row: Row) -> str:
        return " ".join(filter(None, row[1]))

    if not any(text(row).startswith("Curve Values") for row in rows[:200]):
        return rows
    kept, is_results = [], False
    for row in rows:
        line = text(row)
        if line.endswith(":") or line.startswith("Curve Name"):
            is_results = line == "Results:"
        elif is_results and sum(kind_of(cell) == NUMBER for cell in row[1]) < 3:
            row = row[0], []
        kept.append(row)
    return kept


def _split(rows: list[Row]) -> list[Block]:
    blocks, start = [Block([])], 0
    before: list[list[str]] = []
    for count, (end, names, first) in enumerate(_headings(rows)):
        # An event or a row of markers may come before the first reading.
        first = next((row for row in range(names + 1, first) if _begins_as_reading(rows[row][1])), first)
        heading = [cells for _, cells in rows[names:first] if any(cells[1:]) or cells[:1] == ["StartOfData"]]
        # Lines above the names may be as wide as they are, and differ from one curve to the next.
        if (top := next((i for i, cells in enumerate(heading) if any(map(headers.is_time, cells))), 0)) > 0:
            heading = heading[top:]
            names = next(row for row in range(names, first) if rows[row][1] is heading[0])
        if end:
            blocks[-1].rows += rows[start:end]
            if heading == before and heading[0][0] != "StartOfData":
                blocks[-1].left_out += rows[end:names]
                start = first
            else:
                blocks.append(Block([], follows_closely=names == end))
                start = end
        blocks[-1].titles[rows[names][0]] = _title(rows[end:names])
        before = heading
        limits.check_tables(len(blocks), count)
    blocks[-1].rows += rows[start:]
    return blocks


def step_titles(skipped: list[Row]) -> dict[int, str]:
    """Lines among the readings that open a step of the programme, such as `2) Temperature Scan`."""
    texts = ((line, " ".join(filter(None, cells))) for line, cells in skipped)
    return {line: shorten(text, 60) for line, text in texts if _STEP.fullmatch(text)}


def _is_timed(structure: Structure) -> bool:
    names, units = structure.heading.names or [], structure.heading.units
    titles = (f"{name} ({units.get(column, '').strip('[]()')})" for column, name in enumerate(names))
    return TIME in structure.kinds or any(map(headers.is_time, titles))


def _length(found: Found) -> int:
    return len(found[0].rows) - found[1].first


def find_blocks(rows: list[Row], choices: Choices) -> list[Found]:
    """In the file's order. A small table of settings above the readings is preamble, not a table of its own."""
    found: list[Found] = []
    rows, top = _without_results(rows), 0
    if choices.points_at_rows:
        line = choices.header_row or choices.first_row or 1
        top = next((index for index, row in enumerate(rows) if row[0] >= line), len(rows))
    for index, block in enumerate(_split(rows[top:] if top else rows)):
        head = block.rows[:HEAD_ROWS]
        structure: Structure | None
        if index == 0 and choices.points_at_rows:
            structure = pointed_structure(head, choices, rows[max(top - HEAD_ROWS, 0) : top])
        else:
            structure = find_structure(head)
        if structure:
            found.append((block, structure))
    if len(found) > 1 and not choices.points_at_rows:
        timed = [own for own in found if _is_timed(own[1]) and _length(own) > 1]
        main = max(timed or found, key=_length)
        while found[0] is not main and (_length(found[0]) < 3 or (timed and not _is_timed(found[0][1]))):
            found.pop(0)
        found[0][0].follows_closely = False
    if found and not choices.points_at_rows and (line := found[0][0].rows[0][0]) > 1:
        above = "\n".join(" ".join(filter(None, cells)) for number, cells in rows[:HEAD_ROWS] if number < line)
        block, structure = found[0]
        found[0] = block, find_structure(block.rows[:HEAD_ROWS], above) or structure
    return [own for table in found for own in _side_by_side(*table)]


def _side_by_side(block: Block, structure: Structure) -> list[Found]:
    """Curves that stand next to each other have the same names, and each has its own times."""
    names = structure.heading.names or []
    width = next((n for n in range(2, len(names) // 2 + 1) if names[n:] == names[:-n]), 0)
    clock = next((column for column in range(width) if headers.is_time(names[column])), None)
    if clock is None or all(len(set(cells[clock::width])) < 2 for _, cells in block.rows[structure.first :]):
        return [(block, structure)]
    found = []
    for left in range(0, len(names), width):
        own = replace(block, rows=[(line, cells[left : left + width]) for line, cells in block.rows])
        if structure_of_own := find_structure(own.rows[:HEAD_ROWS], structure.heading.preamble):
            found.append((own, structure_of_own))
    return found
