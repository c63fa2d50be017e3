"""The quantity that a procedure measures, by which the list of procedures is grouped."""

from budgets.engine.procedures.language import Procedure
from common.text import Text
from common.units import find_conversion

_BY_UNIT = {
    "℃": Text("温度", "Temperature"),
    "g": Text("质量", "Mass"),
    "mm": Text("长度", "Length"),
    "kPa": Text("压力", "Pressure"),
    "mL": Text("容量", "Volume"),
    "V": Text("电学", "Electricity"),
    "A": Text("电学", "Electricity"),
    "Ω": Text("电学", "Electricity"),
    "N": Text("力", "Force"),
}
OTHER = Text("其他", "Other")


def quantity_of(procedure: Procedure) -> Text:
    """As the procedure states it, or else from the unit of its first result."""
    unit = next(iter(next(iter(procedure.sections.values())).results.values())).unit
    return procedure.quantity or next((name for own, name in _BY_UNIT.items() if find_conversion(unit, own)), OTHER)
