"""The procedure language: its mistakes, its bounds, and the parts that no shipped procedure uses."""

import json
import math

import pytest

from authoring.views import BLANK
from budgets.engine.procedures.examples import sheet_of
from budgets.engine.procedures.loading import load, shipped
from budgets.engine.sheets.compute import compute
from common.problems import InputError
from tests.support import BUDGETS

SOURCE = BLANK.read_text()


def changed(*pairs):
    source = SOURCE
    for old, new in pairs:
        assert old in source
        source = source.replace(old, new, 1)
    return source


def mistakes(source):
    with pytest.raises(InputError) as caught:
        load(source)
    return [(source.split("\n")[int(p.path.split()[1].rstrip(",")) - 1], p.message) for p in caught.value.problems]


def run(source, **point):
    procedure = load(source)
    sheet = sheet_of(procedure.examples[0], procedure)
    return compute(sheet | {"sections": {"points": [sheet["sections"]["points"][0] | point]}}, procedure)


def test_all_mistakes_are_told_at_once_each_with_its_line():
    found = mistakes(
        changed(
            ('at = "nominal"', 'at = "nominl"\ncolour = "red"'),
            ('kind = "error"', 'kind = "eror"'),
            ('"x - x_s"', '"x - y_s"'),
            ("mean(readings)", "mean(readings"),
            ("res(instrument.resolution)", "resolve(instrument.resolution)"),
            ("u(reference, nominal)", "u(reference.valu, nominal, 3)"),
        )
    )
    for written, cause in [
        ("nominl", "Did you mean “nominal”"),
        ("colour", "not known here"),
        ("eror", "is not one of"),
        ("y_s", "“y_s” is not known"),
        ("mean(readings", "cannot be read"),
        ("resolve", "function “resolve” is not known"),
        ("valu,", "wrong number of arguments"),
        ("valu,", "Did you mean “value”"),
    ]:
        assert any(written in line and cause in message for line, message in found), (written, found)


def test_a_toml_mistake_has_its_line():
    assert mistakes(changed(('symbol = "E"', "symbol = E")))[0][0] == "symbol = E"


@pytest.mark.parametrize(
    "formula",
    [
        "__import__('os').system('true')",
        "open('/etc/passwd')",
        "readings.__class__",
        "[x for x in readings]",
        "(lambda: 1)()",
        "eval('1')",
        "f'{nominal}'",
    ],
)
def test_nothing_in_a_procedure_can_run_code(formula):
    assert mistakes(changed(("mean(readings)", formula)))


def test_labels_and_units_are_only_text():
    outcome = run(changed(('"分辨力 | Resolution", u =', '"{0.__class__} {{ x }} %s", u =')))
    assert "{0.__class__} {{ x }} %s" in outcome.results[0].components[0].left_out.en


def test_a_function_cannot_call_itself_and_work_is_bounded():
    assert (
        "not known"
        in mistakes(changed(("[instrument]", '[functions]\nf = { of = ["x"], formula = "f(x)" }\n[instrument]')))[0][1]
    )
    doubling = "".join(f'f{n} = {{ of = ["x"], formula = "f{n - 1}(x) + f{n - 1}(x)" }}\n' for n in range(1, 40))
    source = changed(
        ("[instrument]", f'[functions]\nf0 = {{ of = ["x"], formula = "x" }}\n{doubling}[instrument]'),
        ("mean(readings)", "f39(1)"),
    )
    with pytest.raises(InputError, match="too much work"):
        run(source)


def test_a_formula_of_the_wrong_kind_is_named():
    with pytest.raises(InputError, match=r"line \d+.*An input is one number"):
        run(changed(("mean(readings)", "readings")))


@pytest.mark.parametrize(
    ("formula", "path", "cause"),
    [
        ("1 / nominal", "sections.points.0.error", "Indication error: In “1 / nominal”: Division by zero."),
        ("share", "sections.points.0.share", "Share: In “2 / nominal”: Division by zero."),
    ],
)
def test_a_formula_that_fails_is_named_with_its_value_or_result(formula, path, cause):
    values = 'values.share = { formula = "2 / nominal", label = "Share" }\n' if formula == "share" else ""
    with pytest.raises(InputError) as caught:
        run(changed(("mean(readings)", formula), ('at = "nominal"', f'{values}at = "nominal"')), nominal=0)
    assert [(problem.path, problem.message) for problem in caught.value.problems] == [(path, cause)]


def test_readings_taken_together_and_students_k():
    source = changed(
        ("readings = { label", 'other = { label = "o", kind = "series", count = 6 }\nreadings = { label'),
        ('model = "x - x_s"', 'model = "x - x_s"\nsimultaneous = ["x", "x_s"]\ncoverage = { p = 0.95 }'),
        ('  { source = "分辨力 | Resolution", u = "res(instrument.resolution)", larger_of = "reading" },\n', ""),
        ("u(reference, nominal)", "rep(other)"),
    )
    result = run(source, readings=[1, 2, 3, 4, 5, 6], other=[1, 2, 3, 4, 5, 12]).results[0]
    # The differences are 0, 0, 0, 0, 0 and 6: s = √6, and s/√6 = 1.
    assert (result.u, result.dof, result.k) == pytest.approx((1, 5, 2.571), abs=1e-3)


def test_a_result_of_a_whole_section():
    extra = '[sections.points.results.spread]\nlabel = "s"\nscope = "section"\nvalue = "range(error)"\n[[examples]]'
    procedure = load(changed(("[[examples]]", extra)))
    sheet = sheet_of(procedure.examples[0], procedure)
    points = [{"nominal": nominal, "readings": ["10.1"] * 6} for nominal in ("10", "10.25", "9.9")]
    assert compute(sheet | {"sections": {"points": points}}, procedure).find("points.spread").reported.value == "0.35"


def test_printed_values_add_up_to_the_printed_error():
    procedure = shipped("indication-error")
    sheet = sheet_of(procedure.examples[0], procedure)
    corrections = [{"at": at, "correction": "0.25", "U": "0.6", "k": 2} for at in (0, 2000)]
    outcome = compute(sheet | {"standards": {"reference": {"points": corrections}}}, procedure)
    # 401, 402 and 401 against 400.0 + 0.25; then three times 1597.
    assert outcome.figures["points"][0].values == {"actual": "400.25", "indicated": "401.33"}
    assert outcome.results[0].reported.value == "1.08"
    assert outcome.figures["points"][1].values["indicated"] == "1597"


def test_the_caliper_matches_ea_4_02_s10():
    right = next(
        case
        for case in map(json.loads, (BUDGETS / "expected.jsonl").read_text().splitlines())
        if case["case"] == "ea402-s10"
    )
    result = compute(sheet_of(shipped("caliper").examples[0], shipped("caliper"))).results[0]
    assert (result.value, result.u) == pytest.approx((right["value"], right["u"]), rel=1e-9)
    assert round(result.k, 2) == 1.83
    assert [c.contribution * math.sqrt(3) for c in result.components] == pytest.approx([0.8, 3.45, 25, 50])


@pytest.mark.parametrize(("kind", "limit"), [("absolute", 0.25), ("reading", 1), ("range", 4)])
def test_the_general_procedures_limit_is_chosen_on_the_record(kind, limit):
    sheet = sheet_of(shipped("indication-error").examples[0], shipped("indication-error"))
    result = compute(sheet | {"instrument": sheet["instrument"] | {"limit_kind": kind, "unit": "N"}}).results[0]
    assert (result.limit, result.unit) == (limit, "N")


def chamber(values):
    """Channel A needs +0.5 at 20 and +1.5 at 30; B needs none."""
    grid = 'grid = { label = "G", kind = "channels", channels = ["A", "B"] }\n'
    procedure = load(
        changed(
            (
                "[sections.points.results.error]",
                f"{grid}[sections.points.values]\n{values}\n[sections.points.results.error]",
            ),
            ("u(reference, nominal)", "u_correction(reference, nominal, grid)"),
        )
    )
    rows = [("A", 20, "0.5", "0.1"), ("A", 30, "1.5", "0.1"), ("B", 20, 0, "0.4"), ("B", 30, 0, "0.4")]
    points = [{"channel": name, "at": at, "correction": c, "U": U, "k": 2} for name, at, c, U in rows]
    point = {"nominal": 25, "readings": [25] * 6, "grid": {"A": ["23.9", "24.1"], "B": ["24.5", "24.7"]}}
    sheet = sheet_of(procedure.examples[0], procedure) | {"standards": {"reference": {"points": points}}}
    return compute(sheet | {"sections": {"points": [point]}}, procedure)


def test_each_position_is_corrected_at_its_own_mean_and_the_hottest_is_named():
    outcome = chamber("""
        corrected = { formula = "grid + correction(reference, mean(grid), grid)" }
        hottest = { formula = "position_of_max(max(corrected))", label = "H" }
        coldest = { formula = "position_of_min(min(corrected))", label = "C" }
        top = { formula = "max(corrected[hottest])", label = "T", decimals = 1 }""")
    assert outcome.figures["points"][0].values == {"hottest": "A", "coldest": "B", "top": "25.0"}
    assert outcome.results[0].components[-1].u == 0.2


@pytest.mark.parametrize(
    ("formula", "message"),
    [("grid + 1", "v is not a number"), ("correction(reference, nominal)", "names no position")],
)
def test_a_value_that_cannot_be_printed_says_why(formula, message):
    with pytest.raises(InputError, match=message):
        chamber(f'v = {{ formula = "{formula}", label = "V" }}')
