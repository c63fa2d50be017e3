"""The sheets in examples/sheets, whose answers were worked out apart from this code."""

import pytest

from budgets.engine.procedures.examples import run_examples
from budgets.engine.procedures.loading import shipped, shipped_sources
from budgets.engine.sheets.compute import compute
from tests.support import SHEETS, expected, sheet

CASES = sorted(path.name.removesuffix(".expected.json") for path in SHEETS.glob("*.expected.json"))


@pytest.mark.parametrize("code", CASES)
def test_case(code):
    results = compute(sheet(code)).answer()["results"]
    assert len(results) == len(expected(code))
    for result, right in zip(results, expected(code), strict=True):
        floats = {key: right.pop(key) for key in ("value", "u")}
        assert {key: result[key] for key in right} == right
        for key, figure in floats.items():
            assert result[key] == (figure and pytest.approx(figure, rel=1e-9, abs=0))


@pytest.mark.parametrize("code", shipped_sources())
def test_each_shipped_procedure_passes_its_own_examples(code):
    trials = run_examples(shipped(code))
    assert shipped(code).code == code
    assert trials
    assert [str(problem) for trial in trials for problem in trial.problems] == []


def test_plate_budget_has_the_components_of_table_c3():
    result = compute(sheet("thermal-plate")).find("temperature.0.indication_error")
    rows = [(round(c.u, 2), c.sensitivity, c.type, c.used) for c in result.components]
    assert rows == [
        (0.05, 1, "A", True),
        (0.03, 1, "B", False),
        (0.15, -1, "A", True),
        (0.03, -1, "B", False),
        (0.15, -1, "B", True),
        (0.06, -1, "B", True),
    ]
    assert "only the larger counts" in result.components[1].left_out.en
    assert [origin.path for origin in result.components[2].origins] == ["sections.temperature.0.channels"]


def test_moisture_budget_shows_the_papers_relative_figure():
    assert round(compute(sheet("moisture-analyser")).find("drying.0.moisture_error").relative_u, 3) == 0.071
