"""Which of a sheet's results lie inside the laboratory's accredited scope."""

from collections.abc import Sequence
from fractions import Fraction

from pydantic import BaseModel

from budgets.engine.procedures.declared_units import is_fixed, point_unit
from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.outcome import Outcome, Result
from budgets.engine.sheets.sheet import Sheet
from common.numbers import significant
from common.units import find_conversion

EVERY_ITEM = "*"


class ScopeRow(BaseModel):
    """`item` is `section.result`, or `*`. A blank end of the range is open. `unit` confines it to one quantity."""

    item: str
    low: str = ""
    high: str = ""
    point_unit: str = ""
    unit: str = ""


def accredited_keys(procedure: Procedure, sheet: Sheet, outcome: Outcome, rows: Sequence[ScopeRow]) -> set[str]:
    """A result of a whole section is inside only if all its points are."""

    def is_inside(result: Result) -> bool:
        own = [row for row in rows if row.item in (EVERY_ITEM, f"{result.section}.{result.item}")]
        own = [row for row in own if not row.unit or find_conversion(row.unit, result.unit)]
        figures = outcome.figures[result.section]
        places = [(index, point.at) for index, point in enumerate(figures) if result.point in (None, index)]
        places += [] if result.at is None else [(result.point or 0, result.at)]
        return all(any(covers(row, result.section, *place) for row in own) for place in places)

    def covers(row: ScopeRow, section: str, index: int, at: float | None) -> bool:
        declared = point_unit(procedure, section)
        if not (row.low or row.high or row.point_unit):
            return True
        if at is None or not (row.point_unit or is_fixed(declared)):
            return not (row.low or row.high) and not declared
        unit = sheet.unit_at(procedure, declared, section, index)
        if (conversion := find_conversion(unit, row.point_unit or unit)) is None:
            return False
        point = Fraction(significant(conversion.value(Fraction(significant(at, 15))), 12))
        return (not row.low or Fraction(row.low) <= point) and (not row.high or point <= Fraction(row.high))

    return {result.key for result in outcome.results if is_inside(result)}
