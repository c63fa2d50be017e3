"""Expected sizes are the definitions in NIST SP 811, appendix B."""

from decimal import Decimal
from fractions import Fraction as F

import pytest

from common.unit_names import PINT_NAMES
from common.units import conversion, find_conversion, registered_unit, unit_of

GRAVITY, POUND, INCH = F("9.80665"), F("0.45359237"), F("0.0254")


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("MPa", "kPa", 1000),
        ("bar", "kPa", 100),
        ("mbar", "hPa", 1),
        ("psi", "Pa", POUND * GRAVITY / INCH**2),
        ("mmHg", "Pa", F("13.5951") * GRAVITY),
        ("mm Hg", "毫米汞柱", 1),
        ("kgf/cm²", "kPa", F("98.0665")),
        ("kgf", "N", GRAVITY),
        ("lbf", "牛顿", POUND * GRAVITY),
        ("lbf·ft", "Nm", POUND * GRAVITY * 12 * INCH),
        ("N m", "cN·m", 100),
        ("inch", "毫米", F("25.4")),
        ("°", "′", 60),
        ("度", "角分", 60),
        ("′", "″", 60),
        ("分", "″", 60),
        ("分", "s", 60),
        ("%", "ppm", 10_000),
        ("兆帕", "千帕", 1000),
        ("MΩ", "千欧", 1000),
        ("µA", "nA", 1000),
        ("mL", "cm³", 1),
        ("g/cm3", "kg/m³", 1000),
        ("kg·m⁻³", "g/L", 1),
        ("℃/min", "K/s", F(1, 60)),
        ("1/℉", "1/K", F(9, 5)),
        ("mV/pH", "V/pH", F(1, 1000)),
        ("rpm", "r/s", F(1, 60)),
        ("Δ℉", "mK", F(5000, 9)),
    ],
)
def test_factors_are_exact(source, target, factor):
    found = find_conversion(source, target)
    assert (found.factor, found.offset) == (factor, 0)


def test_a_temperature_converts_with_its_offset_and_a_difference_without():
    assert find_conversion("℉", "℃").value(F(212)) == 100
    assert find_conversion("℉", "℃").difference(F(9)) == 5
    assert find_conversion("摄氏度", "K").value(F(20)) == F("293.15")
    assert find_conversion("mK", "度").difference(F(20)) == F("0.02")
    assert find_conversion("F", "℃").back.value(F(-40)) == -40
    assert conversion("℃", "K") is None


@pytest.mark.parametrize(
    ("source", "target"),
    [
        *[("pH", "H"), ("pH", "nH"), ("HRC", "HRB"), ("%RH", "%"), ("°", "%"), ("kg", "kgf"), ("kPa", "mA")],
        *[("Nm", "nm"), ("pa", "s"), ("rpm", "Hz"), ("Gs", "s"), ("mS", "ms"), ("dB", "1")],
    ],
)
def test_other_quantities_and_unknown_units_do_not_match(source, target):
    assert find_conversion(source, target) is None
    assert find_conversion(source, source).factor == 1


def test_pint_knows_every_name_and_keeps_it_exact():
    assert all(unit_of(symbol).is_known and isinstance(unit_of(symbol).size, F) for symbol in PINT_NAMES)
    # A size that had passed through a float would have a power of two of some fifty bits below it.
    assert [symbol for symbol in PINT_NAMES if unit_of(symbol).size.denominator % 2**45 == 0] == [
        symbol for symbol, name in PINT_NAMES.items() if name in ("degree", "arcminute", "arcsecond")
    ]


@pytest.mark.parametrize(
    ("source", "target", "typed", "converted"),
    [
        ("g", "mg", "0.50", "5.0E+2"),
        ("K", "℃", "293.25", "20.10"),
        ("℉", "℃", "68.0", "20.00"),
        ("℉", "℃", "68.1", "20.05555556"),
        ("psi", "kPa", "10.0", "68.9475729"),
    ],
)
def test_a_converted_reading_keeps_its_digits(source, target, typed, converted):
    assert str(find_conversion(source, target).decimal(Decimal(typed))) == converted


def test_a_unit_that_may_be_an_angle_is_not_stored_as_a_temperature():
    assert [registered_unit(unit) for unit in ("度", "°C", "″")] == ["度", "℃", "″"]
