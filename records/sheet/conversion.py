"""Between a record's cells and the sheet format. Standards and kept studies appear here only as `picks`."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from budgets.engine.procedures.language import Procedure, Section
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.sheet import Point, Sheet
from budgets.rounding_choices import rounding_choice, rounding_rule
from records.sheet.cells import CellIndex, Cells, under


def to_sheet(procedure: Procedure, cells: Cells) -> Sheet:
    """A point with nothing typed in it is left out."""
    return SheetBuilder(procedure).sheet_of(cells)


class SheetBuilder:
    """Give it a record's cells again and again. It builds anew only the points whose cells have changed."""

    def __init__(self, procedure: Procedure) -> None:
        self.procedure, self.index = procedure, CellIndex({})
        self._cells: Cells = {}
        self._head: Sheet | None = None
        self._points: dict[str, Point | None] = {}

    def sheet_of(self, cells: Cells) -> Sheet:
        before, self._cells = self._cells, dict(cells)
        changed = [path for path, text in cells.items() if before.get(path) != text]
        if len(before) + sum(path not in before for path in changed) > len(cells):
            changed += before.keys() - cells.keys()
        for path in map(CellPath, changed):
            self.index.set(path, cells.get(path, ""))
            self._points.pop(path.point_path, None)
            self._head = self._head if path.point else None
        self._head = self._head or _without_points(self.procedure, self.index.head)
        sections = {name: points for name in self.procedure.sections if (points := self._section(name))}
        return self._head.model_copy(update={"sections": sections})

    def _section(self, name: str) -> list[Point]:
        points = []
        for key in self.index.point_ids(name):
            if (path := f"sections.{name}.{key}") not in self._points:
                own = self.index.within(path)
                is_typed = own.keys() - {"rows", "phase"}
                self._points[path] = _point(self.procedure.sections[name], key, own) if is_typed else None
            points.append(self._points[path])
        return [point for point in points if point]


def _without_points(procedure: Procedure, cells: Cells) -> Sheet:
    extra = {name: under(cells, f"layout.extra.{name}") for name in cells.get("layout.extra", "").split()}
    return Sheet.of(
        {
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
            **{key: cells[key] for key in ("kind", "months") if key in cells and procedure.verification},
        }
    )


def _ids(text: str) -> list[int]:
    return [int(word) for word in text.split()]


def columns_of(cells: Cells, field: str) -> dict[str, dict[int, str]]:
    """The readings of a point's field by channel and row. A plain series has the channel ''."""
    columns: dict[str, dict[int, str]] = defaultdict(dict)
    for path, text in under(cells, field).items():
        cell = CellPath(path)
        columns[cell.parts[0] if len(cell.parts) > 1 else ""][int(cell.last)] = text
    return dict(sorted(columns.items()))


def _read_with(section: Section, name: str) -> str:
    count = section.fields[name].count
    return f"count {count.source}" if count else name


def _point(section: Section, key: str, cells: Cells) -> Point:
    point = Point({"id": key} | ({"phase": cells["phase"]} if "phase" in cells else {}))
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
    return Point(point | {"picks": picks}) if picks else point


def to_cells(procedure: Procedure, sheet: Sheet) -> dict[str, str]:
    """The inverse of `to_sheet`. What a pick filled in, such as a standard's figures, has no cell."""
    head = sheet.model_dump(mode="json", include={"instrument", "environment", "prechecks", "wiring", "layout"})
    cells: dict[str, Any] = {
        "kind": sheet.kind if procedure.verification or sheet.kind == "verification" else None,
        "months": sheet.months,
        "decision_rule": sheet.decision_rule,
        "rounding": rounding_choice(sheet.rounding),
        "layout.choice": sheet.layout.choice,
        "layout.extra": " ".join(sheet.layout.extra),
        **dict(_flat("layout.extra", head.pop("layout")["extra"])),
        **{f"standards.{role}": " ".join(map(str, ids)) for role, ids in sheet.picks.items()},
    }
    for key, part in head.items():
        cells.update(_flat(key, part))
    ranks: Counter[str] = Counter()
    for path, point in sheet.points():
        ranks[path.section] += 1
        cells[path] = ranks[path.section]
        studies = dict(procedure.sections[path.section].of_kind("study"))
        for key, value in point.items():
            if key in studies and key not in point.picks and isinstance(value, list):
                cells[f"{path}.{key}"] = " ".join(map(str, value))
            elif key not in ("id", "picks", *point.picks):
                cells.update(_flat(f"{path}.{key}", value))
        for key, ids in point.picks.items():
            cells[f"{path}.{key}.kept" if key in studies else f"{path}.{key}"] = " ".join(map(str, ids))
    return {str(path): str(text) for path, text in cells.items() if text not in (None, "")}


def _flat(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(f"{path}.{key}", item)
    else:
        yield path, value
