"""What language 2 adds. Each expected figure is worked by hand, taken from a source, or computed with numpy."""

import numpy
import pytest

from budgets.engine.procedures.loading import load
from budgets.engine.sheets.compute import compute
from common.problems import InputError

HEAD = 'code = "p"\nlanguage = 2\ntitle = "t"\ndocument = "d"\n'
MEASURED = 'model = "x"\ninputs.x = { label = "x", value = "x", components = [{ source = "u", u = "normal(%s, 2)" }] }'


def outcome(result, points, top="", section="", **sheet):
    source = f"""{HEAD}{top}
[sections.s]
title = "s"
fields = {{ x = {{ label = "x" }}, y = {{ label = "y", optional = true }} }}
{section}
[sections.s.results.r]
label = "r"
{result}"""
    return compute({"procedure": "p", "sections": {"s": points}, **sheet}, load(source))


def value(formula, top="", x=0):
    return outcome(f'value = "{formula}"', [{"x": x}], top).results[0].value


def refusal(*arguments, **options):
    with pytest.raises(InputError) as caught:
        outcome(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("limit", "expanded", "x", "verdicts"),
    [
        ("{ min = 20 }", 2, "22", "pass pass pass"),
        ("{ min = 20 }", 2, "21.9", "pass fail undecided"),
        ("{ min = 20 }", 2, "18.1", "fail fail undecided"),
        ("{ min = 20 }", 2, "18", "fail fail fail"),
        ("{ max = 4 }", 1, "-9", "pass pass pass"),
        ("{ min = -0.1, max = 0.3 }", 0.02, "0.29", "pass fail pass"),
        ("{ min = -0.1, max = 0.3 }", 0.02, "-0.11", "fail fail fail"),
        ("{ min = -0.1, max = 0.3 }", 0.1, "-0.05", "pass fail undecided"),
    ],
)
def test_a_lower_or_an_upper_limit_under_each_rule(limit, expanded, x, verdicts):
    result = f"limit = {limit}\n{MEASURED % expanded}"
    found = [outcome(result, [{"x": x}], decision_rule=rule).verdict for rule in ("simple", "guard-band", "jjf1094")]
    assert found == verdicts.split()


def test_a_check_and_a_class_are_results():
    checks = outcome('value = "x > 1"', [{"x": 2}, {"x": 0}], decision_rule="simple")
    assert [(one.reported.value, one.verdict) for one in checks.results] == [("pass", "pass"), ("fail", "fail")]
    assert checks.verdict == "fail"
    (graded,) = outcome("""value = "'一级 | First' if x < 1 else 'B'" """, [{"x": 0}]).results
    assert (graded.words.zh, graded.words.en, graded.verdict) == ("一级", "First", None)


TABLE = '[tables.T]\ncolumns = ["class", "to", "limit"]\nrows = [["A", 100, 1], ["A", 500, 2], ["B", 500, ""]]'


def test_tables_by_key_and_by_range():
    assert value("find(T, 'A', x, 'limit')", TABLE, 500) == 2
    assert [value("up_to(T, 'A', x, 'limit')", TABLE, x) for x in (3, 100, "100.001")] == [1, 1, 2]
    assert "no row for A, 300" in refusal("""value = "find(T, 'A', x, 'limit')" """, [{"x": 300}], TABLE)
    assert "no row for A, 501" in refusal("""value = "up_to(T, 'A', x, 'limit')" """, [{"x": 501}], TABLE)
    assert "no limit for B" in refusal("""value = "up_to(T, 'B', x, 'limit')" """, [{"x": 1}], TABLE)


def test_a_table_of_three_columns_is_told_how_to_name_them():
    message = refusal('value = "x"', [{"x": 1}], "[tables]\nT = [[1, 2, 3], [4, 5, 6]]")
    assert "names them" in message
    assert "Tuple" not in message


@pytest.mark.parametrize("weights", [False, True])
def test_a_prediction_carries_the_covariance(weights):
    xs, ys = [1, 2, 4, 7, 9], [1.1, 1.8, 4.4, 8.1, 12.9]
    us = numpy.array([0.1 * x for x in xs])
    coefficients, covariance = numpy.polyfit(
        xs, ys, 2, w=1 / us if weights else None, cov="unscaled" if weights else True
    )
    terms = numpy.array([36, 6, 1])
    section = f'values.line = {{ formula = "fit(x, y, 2{", 0.1 * x" if weights else ""})", scope = "section" }}'
    result = """scope = "section"
model = "a"
inputs.a = { label = "a", value = "predict(line, 6)", components = [{ source = "f", u = "u_predict(line, 6)" }] }"""
    (found,) = outcome(result, [{"x": x, "y": str(y)} for x, y in zip(xs, ys, strict=True)], section=section).results
    assert found.value == pytest.approx(coefficients @ terms)
    assert found.u == pytest.approx((terms @ covariance @ terms) ** 0.5)
    assert found.dof == (None if weights else 2)


@pytest.mark.parametrize(
    ("formula", "right", "within"),
    [
        *(
            (f"emf('{letter}', 1000)", millivolts, 5e-4)
            for letter, millivolts in zip(
                "BEJKNRS", (4.834, 76.373, 57.953, 41.276, 36.256, 10.506, 9.587), strict=True
            )
        ),
        ("emf_temperature('K', 41.276)", 1000, 0.05),
        ("100 * platinum_ratio(-200)", 18.52008, 5e-6),
        ("100 * platinum_ratio(400)", 247.092, 5e-4),
        ("platinum_temperature(0.6025584)", -100, 1e-9),
        ("air_density(1013, 50, 20)", 1.1990, 5e-5),
        ("water_density(20)", 998.2067, 5e-5),
        ("solve(cube, 27, 0, 10)", 3, 0),
    ],
)
def test_reference_functions(formula, right, within):
    assert value(formula, '[functions]\ncube = { of = ["z"], formula = "z^3" }') == pytest.approx(right, abs=within)


def test_a_reference_function_is_never_extrapolated():
    assert "not at 1000" in refusal("""value = "emf('T', x)" """, [{"x": 1000}])


def test_a_result_of_a_whole_section_is_read_from_another_with_its_u():
    source = f"""{HEAD}
[sections.a]
title = "a"
fields.x = {{ label = "x" }}
[sections.a.results.m]
label = "m"
scope = "section"
model = "x"
inputs.x = {{ label = "x", value = "mean(x)", components = [{{ source = "s", u = "stdev(x) / sqrt(3)", type = "A" }}] }}
[sections.b]
title = "b"
fields.y = {{ label = "y" }}
[sections.b.results.r]
label = "r"
model = "2 * m"
inputs.m = {{ label = "m", value = "sections.a.m + y", components = [{{ source = "m", u = "carried(sections.a.m)" }}] }}
"""
    sheet = {"procedure": "p", "sections": {"a": [{"x": 1}, {"x": 2}, {"x": 3}], "b": [{"y": 10}]}}
    mean, later = compute(sheet, load(source)).results
    assert mean.components[0].type == "A"
    assert (later.value, later.u) == (24, pytest.approx(2 / 3**0.5))


def test_figures_that_are_blank_at_different_points_are_not_paired():
    section = 'values.z = { formula = "x if x > 1 else instrument.none" }'
    top = '[instrument]\nnone = { label = "n" }'
    points = [{"x": 1, "y": 1}, {"x": 2, "y": 2}, {"x": 3, "y": 3}, {"x": 4, "y": 4}, {"x": 5}]
    for formula in ("coefficient(fit(z, 2 * y, 1), 1)", "max(z - y)"):
        assert "cannot be paired" in refusal(f'scope = "section"\nvalue = "{formula}"', points, top, section)


def test_points_in_different_units_make_no_series():
    source = f"""{HEAD}
[sections.s]
title = "s"
fields = {{ x = {{ label = "x", unit = "{{unit}}" }}, unit = {{ label = "u", kind = "text" }} }}
results.r = {{ label = "r", scope = "section", value = "max(x) / min(x)" }}"""
    sheet = {"procedure": "p", "sections": {"s": [{"x": "0.9", "unit": "mV"}, {"x": "0.3", "unit": "V"}]}}
    with pytest.raises(InputError, match="different units"):
        compute(sheet, load(source))


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ('value = "res(x) * 2"', "takes no arithmetic"),
        ("""value = "find(T, 'A', 1, 'limits')" """, "not one of class, to, limit"),
        ('value = "1 if instrument.grade == 4 else 2"', "Write '4' in quotes"),
        ('value = "grade"', "instrument.grade"),
        ("value = “x”", "is a Chinese mark"),
        ('value = "x', "closing quotation mark"),
        ("value = x * 2", "A formula is a text"),
        ('value = "x"\nN·m = 1', "goes in quotation marks"),
        ('value = "x"\nvalue = "y"', "given twice"),
    ],
)
def test_a_slip_is_told_in_the_authors_terms_with_its_line(result, message):
    top = TABLE + '\n[instrument]\ngrade = { label = "g", kind = "choice", choices = { 4 = "4" } }'
    told = refusal(result, [{"x": 1}], top)
    assert message in told
    assert told.startswith(f"line {16 + result.count(chr(10))}")
