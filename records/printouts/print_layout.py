"""Splits the tables of a printed raw record where they are wider than the page."""

from collections.abc import Iterable, Mapping
from typing import Any

from budgets.engine.gum.decisions import VERDICTS
from common.notation import as_typed
from common.text import Text
from printing.columns import split, unbroken, widest, wrapped
from records.entry.sheet_form import Cell

# As static/print/record.css sets them: millimetres, and points for the text.
_PAGE_WIDTH, _ROW_NAMES, _CELL_PADDING = 182, 16, 2
_SIZE, _ENGLISH_SIZE = 8.3, 6
_KINDS = ("fields", "values", "results")
Point = dict[str, Any]


def _width(numbers: Iterable[str], label: Text | None = None, unit: str = "") -> float:
    needs = [unbroken(number, _SIZE, bold=True) for text in numbers for number in text.split()]
    if label:
        needs += [wrapped(label.zh, _SIZE), wrapped(label.en, _ENGLISH_SIZE), unbroken(f"/ ({unit})", _SIZE)]
    return widest(needs, _CELL_PADDING).least


def _typed(cells: Iterable[Cell | None]) -> list[str]:
    return [as_typed(cell.text) for cell in cells if cell and cell.kind == "number"]


def grid_parts(point: Point, figures: Mapping[str, str]) -> list[Point]:
    """A point's grid of readings, a few positions at a time. Its columns are all equally wide."""
    columns = point["columns"]
    by_channel = [value["key"] for value in point["values"] if value["by_channel"]]
    computed = [column["mean"] for column in columns]
    computed += [f"{key}.{column['channel']}" for key in by_channel for column in columns]
    computed += [f"{r['path']}.{column['channel']}:value" for r in point["channel_results"] for column in columns]
    numbers = [*_typed(cell for row in point["rows"] for cell in row), *(figures.get(key, "") for key in computed)]
    width = max(_width(numbers), 9)
    return [
        {"columns": columns[run.start : run.stop], "rows": [row[run.start : run.stop] for row in point["rows"]]}
        for run in split([width] * len(columns), _PAGE_WIDTH - _ROW_NAMES)
    ]


def table_parts(points: list[Point], figures: Mapping[str, str]) -> list[list[Point]]:
    """A table with a row for each point, a few columns at a time. The studies stand under the last part."""
    places = [(kind, index) for kind in _KINDS for index in range(len(points[0][kind]))]
    widths = [_column_width(kind, [point[kind][index] for point in points], figures) for kind, index in places]
    if sum(widths) <= _PAGE_WIDTH:
        return [points]
    parts = []
    for run in split(widths, _PAGE_WIDTH - _ROW_NAMES):
        own = places[run.start : run.stop]
        parts.append([_part_of(point, own, with_studies=run.stop == len(places)) for point in points])
    return parts


def _part_of(point: Point, places: list[tuple[str, int]], with_studies: bool) -> Point:
    part = {kind: [point[kind][index] for own, index in places if own == kind] for kind in _KINDS}
    width = 1 + len(places) + sum(result["has_u"] + result["has_limit"] for result in part["results"])
    return point | part | {"width": width, "studies": point["studies"] if with_studies else []}


def _column_width(kind: str, column: list[dict[str, Any]], figures: Mapping[str, str]) -> float:
    first = column[0]
    if kind == "fields":
        return _width(_typed(cell for field in column for cell in field["cells"]), first["spec"].label, first["unit"])
    if kind == "values":
        return _width((figures.get(value["key"], "") for value in column), first["label"], first["unit"])
    values, expanded = ([figures.get(f"{r['path']}:{part}", "") for r in column] for part in ("value", "U"))
    judged = {figures.get(f"{result['path']}:verdict") for result in column}
    verdicts = [word.zh + word.en for verdict, word in VERDICTS.items() if verdict in judged]
    width = _width([*values, *verdicts], first["label"], first["unit"])
    width += _width(figures.get(f"{r['path']}:limit", "") for r in column) if first["has_limit"] else 0
    return width + (_width([*expanded, f"U/({first['unit']})", "(p=0.9545)"]) if first["has_u"] else 0)
