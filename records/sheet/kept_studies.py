"""A kept repeatability study in the units of the record that uses it."""

from decimal import Decimal
from fractions import Fraction

from budgets.stored_units import StoredUnits, declared_units
from common.numbers import plain
from common.problems import Refusal
from common.text import say
from common.units import Conversion, require_conversion
from instruments.models import Study
from records.models import Record
from records.sheet.cells import Addresses


def units_of(study: Study, stored: StoredUnits | None = None) -> tuple[str, str] | None:
    """Of its readings and its points. None until a manager has given them."""
    return (stored or StoredUnits(study.procedure_code)).of(study.section, study.field, study.unit, study.point_unit)


def _conversions(record: Record, study: Study, stored: StoredUnits, point_path: str) -> list[Conversion]:
    if (units := units_of(study, stored)) is None:
        text = say("The study {name} was kept without its unit. A manager gives that on its page.", name=study)
        raise Refusal(text, "no_unit")
    declared = declared_units(record.procedure.definition, study.section, study.field) or ("", "")
    needed = [Addresses(record.procedure.definition, record.cells).unit(unit, point_path) for unit in declared]
    return [require_conversion(own or unit, unit, study) for own, unit in zip(units, needed, strict=True)]


def readings_on(record: Record, study: Study, stored: StoredUnits, point_path: str = "") -> list[str]:
    """Raises Refusal where they cannot be converted."""
    conversion = _conversions(record, study, stored, point_path)[0]
    if conversion == Conversion():
        return list(study.readings)
    return [plain(conversion.decimal(Decimal(reading))) for reading in study.readings]


def span_on(
    record: Record, study: Study, stored: StoredUnits, point_path: str = ""
) -> tuple[Fraction, Fraction] | None:
    """The points that it holds for. None for a study of another quantity."""
    try:
        conversion = _conversions(record, study, stored, point_path)[1]
    except Refusal as refusal:
        if refusal.code != "no_unit":
            return None
        conversion = Conversion()
    return conversion.value(Fraction(Decimal(study.low))), conversion.value(Fraction(Decimal(study.high)))
