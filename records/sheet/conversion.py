"""Between a record's cells and the sheet format. Standards and kept studies appear here only as `picks`."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from budgets.engine.procedures.language import Procedure, Section
from budgets.rounding_choices import rounding_choice, rounding_rule
from records.sheet.cells import Cells, point_ids, under

Sheet = dict[str, Any]


def to_sheet(procedure: Procedure, cells: Cells) -> Sheet:
    """A point with nothing typed in it is left out."""
    sections = {}
    for name, section in procedure.sections.items():
        inside = under(cells, f"sections.{name}")
        typed = {point: under(inside, point) for point in point_ids(cells, name)}
        if points := [_point(section, key, own) for key, own in typed.items() if own.keys() - {"rows", "phase"}]:
            sections[name] = points
    extra = {name: under(cells, f"layout.extra.{name}") for name in cells.get("layout.extra", "").split()}
    return {
        "procedure": procedure.code,
        "version": procedure.version,
        "instrument": under(cells, "instrument"),
        "picks": {role: _ids(text) for role, text in under(cells, "standards").items()},
        "environment": {moment: under(cells, f"environment.{moment}") for moment in ("start", "end")},
        "prechecks": under(cells, "prechecks"),
        "layout": {"choice": cells.get("layout.choice"), "extra": extra},
        "wiring": under(cells, "wiring"),
        "decision_rule": cells.get("decision_rule"),
        "rounding": rounding_rule(cells.get("rounding", "")),
        "sections": sections,
    }


def _ids(text: str) -> list[int]:
    return [int(word) for word in text.split()]


def columns_of(cells: Cells, field: str) -> dict[str, dict[int, str]]:
    """The readings of a point's field by channel and row. A plain series has the channel ''."""
    columns: dict[str, dict[int, str]] = defaultdict(dict)
    for path, text in under(cells, field).items():
        channel, _, row = path.rpartition(".")
        columns[channel][int(row)] = text
    return dict(sorted(columns.items()))


def _read_with(section: Section, name: str) -> str:
    count = section.fields[name].count
    return f"count {count.source}" if count else name


def _point(section: Section, key: str, cells: Cells) -> dict[str, Any]:
    point: dict[str, Any] = {"id": key} | ({"phase": cells["phase"]} if "phase" in cells else {})
    tables = {name: columns_of(cells, name) for name, _ in section.of_kind("series", "channels")}
    # Series of one count are read together, so a cell missing from one of them is a blank, not a shorter series.
    lengths: dict[str, int] = defaultdict(int)
    for name, columns in tables.items():
        together = _read_with(section, name)
        lengths[together] = max([lengths[together], *(max(column) + 1 for column in columns.values())])
    picks = {}
    for name, spec in section.fields.items():
        if tables.get(name):
            rows = range(lengths[_read_with(section, name)])
            filled = {channel: [column.get(row, "") for row in rows] for channel, column in tables[name].items()}
            point[name] = filled if spec.kind == "channels" else filled[""]
        elif name in cells and spec.kind == "standard":
            picks[name] = _ids(cells[name])
        elif name in cells:
            point[name] = cells[name].split() if spec.kind == "study" else cells[name]
        if spec.kind == "study" and f"{name}.kept" in cells:
            picks[name] = _ids(cells[f"{name}.kept"])
    return point | ({"picks": picks} if picks else {})


def to_cells(procedure: Procedure, sheet: Sheet) -> dict[str, str]:
    """The inverse of `to_sheet`. What a pick filled in, such as a standard's figures, has no cell."""
    layout = sheet.get("layout") or {}
    cells: dict[str, Any] = {
        "decision_rule": sheet.get("decision_rule"),
        "rounding": rounding_choice(sheet.get("rounding")),
        "layout.choice": layout.get("choice"),
        "layout.extra": " ".join(layout.get("extra") or {}),
        **dict(_flat("layout.extra", layout.get("extra") or {})),
        **{f"standards.{role}": " ".join(map(str, ids)) for role, ids in (sheet.get("picks") or {}).items()},
    }
    for key in ("instrument", "environment", "prechecks", "wiring"):
        cells.update(_flat(key, sheet.get(key) or {}))
    for name, points in sheet.get("sections", {}).items():
        fields = procedure.sections[name].fields
        for rank, point in enumerate(points, 1):
            path, picks = f"sections.{name}.{point.get('id') or f'p{rank}'}", point.get("picks") or {}
            cells[path] = rank
            for key, value in point.items():
                if key in fields and fields[key].kind == "study" and key not in picks and isinstance(value, list):
                    cells[f"{path}.{key}"] = " ".join(map(str, value))
                elif key not in ("id", "picks", *picks):
                    cells.update(_flat(f"{path}.{key}", value))
            for key, ids in picks.items():
                kept = ".kept" if key in fields and fields[key].kind == "study" else ""
                cells[f"{path}.{key}{kept}"] = " ".join(map(str, ids))
    return {path: str(text) for path, text in cells.items() if text not in (None, "")}


def _flat(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(f"{path}.{key}", item)
    else:
        yield path, value


def cell_path(sheet: Sheet, path: str) -> str:
    """A path of the engine's, with the point's id in place of its index."""
    parts = path.split(".")
    points = sheet["sections"].get(parts[1], []) if parts[0] == "sections" and len(parts) > 2 else []
    if points and parts[2].isdecimal() and int(parts[2]) < len(points):
        parts[2] = str(points[int(parts[2])].get("id") or f"p{int(parts[2]) + 1}")
    return ".".join(parts)
