"""A whole sheet from another system, as edits to a record's cells."""

from typing import Any

from budgets.engine.procedures.language import MAX_POINTS, POINT_KEYS, Procedure
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.sheet import Sheet
from budgets.rounding_choices import rounding_choice, rounding_rule
from common.problems import Refusal, unknown_key
from common.schema import Strict, validate
from common.text import say
from records.entry.editing import Edit
from records.models import Record
from records.sheet.conversion import to_cells


class _Point(Strict):
    id: str | None = None
    picks: dict[str, list[int]] = {}


def _from_register(path: str) -> Refusal:
    return Refusal(say("On a record this comes from the register. Name standards by their ids, in `picks`."), path=path)


def edits_for_sheet(record: Record, document: dict[str, Any]) -> list[Edit]:
    """Raises InputError or Refusal. Cells that the sheet lacks are cleared."""
    procedure = record.procedure.definition
    sheet = validate(Sheet, {"procedure": procedure.code, **document})
    if (sheet.procedure, sheet.version or procedure.version) != (procedure.code, procedure.version):
        raise Refusal(say("This record follows {name}.", name=record.procedure), path="procedure")
    for key in ("standards", "capabilities", "environment_limits"):
        if getattr(sheet, key):
            raise _from_register(key)
    if {key: str(value) for key, value in (sheet.rounding or {}).items()} != (
        rounding_rule(rounding_choice(sheet.rounding)) or {}
    ):
        raise Refusal(say("On a record, rounding is a mode with 1 or 2 digits."), path="rounding")
    _check_points(procedure, sheet)

    cells = to_cells(procedure, sheet)
    gone = [CellPath(path) for path in record.cells if path not in cells]
    points_gone = {path for path in gone if path.is_point}  # removing a point clears all that is in it
    cleared = [path for path in gone if path.is_point or path.point_path not in points_gone]
    return [Edit(path, "") for path in cleared] + [Edit(path, text) for path, text in cells.items()]


def _check_points(procedure: Procedure, sheet: Sheet) -> None:
    for name, points in sheet.sections.items():
        if name not in procedure.sections:
            raise Refusal(unknown_key(name, procedure.sections).text, "unknown_key", f"sections.{name}")
        section, ids = procedure.sections[name], set()
        if len(points) > MAX_POINTS:
            raise section.too_many_points()
        for index, point in enumerate(points):
            path = f"sections.{name}.{index}"
            own = validate(_Point, {key: point[key] for key in ("id", "picks") if key in point}, path)
            if (key := own.id or f"p{index + 1}") in ids:
                raise Refusal(say("The id “{key}” is on two points.", key=key[:40]), "repeated", path)
            ids.add(key)
            pickable = dict(section.of_kind("standard", "study"))
            for key, known in (
                *((key, [*section.fields, *POINT_KEYS]) for key in point),
                *((key, pickable) for key in own.picks),
            ):
                if key not in known:
                    raise Refusal(unknown_key(key, known).text, "unknown_key", f"{path}.{key}")
            if filled := next((key for key, _ in section.of_kind("standard") if point.get(key)), None):
                raise _from_register(f"{path}.{filled}")
