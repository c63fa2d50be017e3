"""Standards for the demo's register, made from the figures of a procedure's worked example."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from budgets.engine.procedures.language import FieldSpec, Procedure, Role
from budgets.engine.sheets.sheet import Sheet
from common.numbers import significant

Facts = dict[str, Any]
_WIDE_RANGES = {"℃": ("-80", "1200"), "%RH": ("5", "98"), "μV": ("0", "100000"), "mg": ("0", "22000")}


def standards_of(procedure: Procedure, sheet: Sheet, serial: str) -> Iterator[tuple[str, Facts | None]]:
    """By the cell that picks each, as laboratory.toml writes a standard. None stands for no load."""
    for number, (name, figures) in enumerate(sheet.standards.items(), 1):
        role = procedure.standards[name]
        yield f"standards.{name}", _facts(role, figures, sheet.unit_at(procedure, role.unit), f"{serial}-{number}")
    for path, point in sheet.points():
        for name, field in procedure.sections[path.section].of_kind("standard"):
            is_loaded = Decimal(str(point[name]["value"]))
            unit = sheet.unit_at(procedure, field.unit)
            yield path / name, _facts(field, point[name], unit, serial) if is_loaded else None


def _facts(spec: Role | FieldSpec, figures: Facts, unit: str, serial: str) -> Facts:
    figures = _as_texts(figures)
    facts: Facts = {"name": spec.label.zh, "serial": serial, "unit": unit or "V"}
    facts |= {key: figures[key] for key in ("resolution", "drift") if key in figures}
    facts["properties"] = [{"name": name, **stated} for name, stated in figures.get("properties", {}).items()]
    if "value" in figures:
        facts["nominal"] = significant(float(figures["value"]), 2)
    elif "specification" not in figures:
        facts["range_low"], facts["range_high"] = _WIDE_RANGES.get(unit, ("0", "2.5" if unit == "MPa" else "2000"))
    stated = {key: figures[key] for key in ("value", "U", "k", "mpe", "points", "specification") if key in figures}
    return facts | {"calibrations": [{"days_ago": 120, "number": f"DEMO-{serial}", **stated}]}


def _as_texts(figures: Any) -> Any:
    if isinstance(figures, dict):
        return {key: _as_texts(part) for key, part in figures.items()}
    return list(map(_as_texts, figures)) if isinstance(figures, list) else str(figures)
