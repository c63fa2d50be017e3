"""Numbers as they are set on pages and in PDFs."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.notation import as_typed, in_prose, paddings, with_powers, written, written_result
from common.numbers import clean_number, plain, split_series
from common.problems import Refusal


@pytest.mark.parametrize(
    ("figure", "kind", "shown"),
    [
        ("-0.90", "error", "−0.90"),
        ("0.90", "error", "+0.90"),
        ("0.00", "error", "0.00"),
        ("0.90", "magnitude", "0.90"),
        ("1.0", "plus_minus", "±1.0"),
        ("0.00003", "error", "+0.00003"),
        ("0.0000065", "magnitude", "6.5×10⁻⁶"),
        ("-0.000000000040", "error", "−4.0×10⁻¹¹"),
        ("12000000000", "magnitude", "1.2×10¹⁰"),
        ("10000000.003", "magnitude", "10000000.003"),
    ],
)
def test_a_result(figure, kind, shown):
    assert written_result(figure, kind) == shown


def test_a_whole_number_keeps_the_zeros_that_its_u_makes_significant():
    assert written("12000000000", beside="35000000") == "1.2000×10¹⁰"
    assert written("12000000000", beside="0.5") == "1.2000000000×10¹⁰"


@given(st.integers(-(10**12), 10**12), st.integers(-40, 40), st.booleans(), st.sampled_from([True, False, None]))
def test_what_is_written_reads_back_as_the_same_number(digits, exponent, signed, powers):
    number = Decimal(digits).scaleb(exponent)
    shown = written(plain(number), signed=signed, powers=True if abs(exponent) > 20 else powers)
    assert Decimal(clean_number(shown)) == number
    assert not set(shown) & set("-eE ")


def test_a_table_has_one_style():
    assert with_powers([["0.0004", "0.002"], ["10"]]) == [False, False]
    assert with_powers([["0.00000000004", "0.002"], ["0.0004"], ["10", "0.000000"]]) == [True, True, False]


def test_decimal_points_line_up():
    assert paddings(["+1.25", "−10.5", "3", "0.125"]) == [("0", "0"), ("", "00"), ("00", ".000"), ("00", "")]
    assert [sorted(after) for _, after in paddings(["4×10⁻¹¹", "1.25×10⁻⁷"])] == [sorted(".00"), ["⁰"]]


def test_a_reading_keeps_the_style_that_it_was_typed_in():
    typed = ["-0.00000012", "1.2e-7", "+5", "5 0"]
    assert list(map(as_typed, typed)) == ["−0.00000012", "1.2×10⁻⁷", "+5", "5 0"]


def test_figures_in_a_sentence():
    assert in_prose("(-60～500) ℃; U = 5e-10 A; -0.5") == "(−60～500) ℃; U = 5×10⁻¹⁰ A; −0.5"
    names = "T-001, JJG 52-2013, 2026-03-09, 0024117, E2, 1.2.3"
    assert in_prose(names) == names


@pytest.mark.parametrize("power", ["×10^-7", " x 10^(-7)", "*10**-7", "×10⁻⁷", "×１０＾－７", "·10^−7"])
def test_a_power_of_ten_is_read_as_people_write_it(power):
    assert clean_number(f"1.2004{power} A", "A") == "1.2004e-7"
    assert split_series(f"1.2004{power} 1.3{power}") == ["1.2004e-7", "1.3e-7"]


@pytest.mark.parametrize("typed", ["2×103", "2×10-3", "2×10", "×10^3", "2e3×10^3", "2×10^1.5", "2×10^12345"])
def test_what_may_be_no_power_of_ten_is_refused(typed):
    with pytest.raises(Refusal):
        clean_number(typed)


@pytest.mark.parametrize("text", ["(0～2 000.0) kPa", "1,000.0", "1 000.000002 g", "0℃-50℃", "007.50"])
def test_grouped_digits_and_ranges_in_prose_are_left_alone(text):
    assert in_prose(text) == text


def test_a_typed_power_of_ten_keeps_its_zeros():
    assert as_typed("1200e-6") == "1.200×10⁻³"
