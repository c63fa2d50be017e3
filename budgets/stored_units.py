"""The units of CMCs and kept studies. Release 0.1.0 stored none, so its take those that the procedure fixes."""

from collections.abc import Callable
from typing import Any

from budgets.engine.procedures.declared_units import is_fixed, point_unit
from budgets.engine.procedures.language import Procedure, label_of
from budgets.models import ProcedureVersion
from common.problems import Refusal
from common.text import say
from common.units import find_conversion, registered_unit

Row = dict[str, Any]


def declared_units(procedure: Procedure, section: str, name: str) -> tuple[str, str] | None:
    """Of a field or a result, and of its section's points. None where this version has no such thing."""
    spec = procedure.sections.get(section)
    if spec is None or name not in (*spec.fields, *spec.results):
        return None
    return label_of(spec, name)[1], point_unit(procedure, section)


class StoredUnits:
    """For one procedure. A unit is settled where every version that has the item fixes the same one."""

    def __init__(self, code: str) -> None:
        self._versions = ProcedureVersion.objects.filter(code=code)

    def of(self, section: str, name: str, unit: str, points: str, has_range: bool = True) -> tuple[str, str] | None:
        """The stored `unit` and that of the `points`, filled in where they are blank. None if they cannot be."""
        if unit or points:
            return unit, points
        declared = [found for version in self._versions if (found := declared_units(version.definition, section, name))]
        own = _settled(declared, lambda pair: pair[0])
        of_points = _settled(declared, lambda pair: pair[1]) if has_range else ""
        return None if own is None or of_points is None else (own, of_points)

    def capability(self, row: Row) -> Row | None:
        section, _, item = row["item"].partition(".")
        units = self.of(section, item, row.get("unit", ""), row.get("point_unit", ""), has_range(row))
        return with_units(row, units) if units else None


def with_units(capability: Row, units: tuple[str, str]) -> Row:
    return capability | {key: unit for key, unit in zip(("unit", "point_unit"), units, strict=True) if unit}


def has_range(capability: Row) -> bool:
    return any(capability.get(key) not in (None, "") for key in ("low", "high", "relative"))


def _settled(declared: list[tuple[str, str]], part: Callable[[tuple[str, str]], str]) -> str | None:
    units = set(map(part, declared)) or {""}
    return units.pop() if len(units) == 1 and all(map(is_fixed, units)) else None


def entered_units(declared: tuple[str, str], unit: str, points: str, needs_points: bool = True) -> tuple[str, str]:
    """What to store for the units that someone has typed or left blank. Raises Refusal at `unit` or `point_unit`."""
    unit = _entered(unit, declared[0], "unit")
    if not declared[1]:
        if points:
            raise Refusal(say("The procedure gives its points no unit, so leave this blank."), "unit", "point_unit")
        return unit, ""
    return unit, _entered(points, declared[1], "point_unit") if points or needs_points else ""


def _entered(typed: str, declared: str, path: str) -> str:
    if not typed and not is_fixed(declared):
        raise Refusal(say("Each record chooses its own unit under this procedure, so give one here."), "unit", path)
    if typed and is_fixed(declared) and not find_conversion(typed, declared):
        raise Refusal(say("{own} cannot be converted to {unit}.", own=typed, unit=declared or "1"), "unit", path)
    return registered_unit(typed) if typed else declared
