"""The accredited capability (CMC) below which U is never reported."""

from decimal import Decimal
from fractions import Fraction

from budgets.engine.procedures.declared_units import point_unit
from budgets.engine.sheets.scope import Scope, SectionScope
from budgets.engine.sheets.sheet import Capability
from common.numbers import significant
from common.problems import Problem, Refusal
from common.text import say
from common.units import Conversion, find_conversion, unit_of


def least_uncertainty(scope: Scope, item: str) -> Decimal:
    """For one of the section's results, in its unit. Where ranges meet or overlap, the larger holds."""
    sheet, floors = scope.sheet, [Decimal(0)]
    result_unit = scope.unit(scope.section.results[item].unit)
    for capability in sheet.sheet.capabilities:
        if capability.item != f"{scope.name}.{item}":
            continue
        to_result = find_conversion(capability.unit, result_unit) if capability.unit else Conversion()
        if to_result is None or (to_range := _to_range(scope, capability)) is None:
            _doubt_spelling(scope, capability.unit, result_unit)
            continue  # it is for another quantity under the same general procedure
        points = scope.points if isinstance(scope, SectionScope) else [scope]
        for at in [to_range.value(p.number(scope.section.at)) for p in points] if scope.section.at else [None]:
            low, high = capability.low, capability.high
            if at is None or ((low is None or low <= at) and (high is None or at <= high)):
                floor = capability.U + (capability.relative or 0) * abs(Decimal(significant(at or 0)))
                floors.append(floor if to_result.factor == 1 else _decimal(to_result.difference(Fraction(floor))))
    return max(floors)


def _doubt_spelling(scope: Scope, own: str, needed: str) -> None:
    """A CMC is passed over in silence only where it is plainly for another quantity."""
    if find_conversion(own, needed) or (unit_of(own).is_known and unit_of(own).dimension and unit_of(needed).is_known):
        return
    text = say("The CMC in {own} is not applied, since Calibook cannot convert it to {unit}.", own=own, unit=needed)
    scope.sheet.report(Problem(code="units", path=f"sections.{scope.name}", text=text, level="warning"))


def _decimal(number: Fraction) -> Decimal:
    return Decimal(significant(number, 12))


def _to_range(scope: Scope, capability: Capability) -> Conversion | None:
    """From the unit of the record's points to that of the capability's range."""
    is_everywhere = capability.low is None and capability.high is None and not capability.relative
    if is_everywhere or not capability.point_unit or not scope.section.at:
        return Conversion()
    if not (own := scope.unit(point_unit(scope.sheet.procedure, scope.name))):
        text = say(
            "The CMC's range is in {unit}, and the procedure gives its points no unit.", unit=capability.point_unit
        )
        raise Refusal(text, "unit", "capabilities")
    if (found := find_conversion(own, capability.point_unit)) is None and not unit_of(capability.point_unit).is_known:
        text = say("{own} cannot be converted to {unit}.", own=own, unit=capability.point_unit)
        raise Refusal(say("{name}: {cause}", name="CMC", cause=text), "unit", "capabilities")
    return found
