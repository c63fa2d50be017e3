"""An instrument's errors on one record, in the units of another, so that the two can be compared."""

from dataclasses import dataclass
from fractions import Fraction

from budgets.engine.procedures.declared_units import point_unit
from budgets.engine.procedures.language import Procedure, point_marks
from budgets.engine.sheets.outcome import Outcome, Result
from budgets.engine.sheets.sheet import Sheet
from common.numbers import significant
from common.units import find_conversion

Place = tuple[str, str, float | None]  # section, item and point


def errors_by_point(outcome: Outcome, phase: str) -> dict[Place, Result]:
    """Indication errors by section, item and point. Where there was an adjustment, those of `phase`."""
    errors = [r for r in outcome.results if r.kind == "error" and r.point is not None and r.U is not None]
    found = {}
    for result in sorted(errors, key=lambda r: r.phase == phase):
        found[result.section, result.item, outcome.figures[result.section][result.point or 0].at] = result
    return found


@dataclass(frozen=True)
class PlacedError:
    result: Result
    at: float | None
    point_unit: str
    beside: tuple[str, ...] = ()  # what else tells it from others at the same point: a range, a frequency, a channel

    @property
    def line(self) -> tuple[str, ...]:
        return self.result.section, self.result.item, *self.beside

    def seen_in(self, unit: str, point_unit: str) -> tuple[float, str] | None:
        """The factor from its unit to `unit`, and its point in `point_unit`. None for another quantity."""
        of_error, of_point = find_conversion(self.result.unit, unit), find_conversion(self.point_unit, point_unit)
        if of_error is None or of_point is None:
            return None
        return float(of_error.factor), "" if self.at is None else significant(of_point.value(Fraction(str(self.at))))


def placed_errors(procedure: Procedure, sheet: Sheet, outcome: Outcome, phase: str) -> list[PlacedError]:
    errors = [r for r in outcome.results if r.kind == "error" and r.point is not None and r.U is not None]
    found = {}
    for result in sorted(errors, key=lambda r: r.phase == phase):
        name, index = result.section, result.point or 0
        unit = sheet.unit_at(procedure, point_unit(procedure, name), name, index)
        beside = (*point_marks(procedure, name, sheet.sections[name][index]), *filter(None, [result.channel]))
        error = PlacedError(result, outcome.figures[name][index].at, unit, beside)
        found[error.line, error.at, unit] = error
    return list(found.values())
