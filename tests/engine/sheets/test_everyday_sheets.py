"""The sheets of the everyday instruments, against the figures that their guides publish."""

import pytest

from authoring.examination import examine
from budgets.engine.procedures.examples import run_examples
from budgets.engine.procedures.loading import earlier_sources, load, load_published, shipped_sources
from budgets.engine.sheets.compute import compute
from common.problems import InputError
from tests.support import sheet


def test_the_balance_at_every_load():
    errors = [result for result in compute(sheet("balance")).results if result.item == "error"]
    assert [round(result.value, 9) for result in errors] == [0, 0.4, 0.7, 1.0, 1.3]
    assert round(errors[0].k, 2) == 2.87

    def part(result, name):
        return round(sum(one.contribution**2 for one in result.components if one.input == name) ** 0.5, 3)

    assert [part(result, "I") for result in errors[1:]] == [0.124, 0.134, 0.149, 0.175]
    assert [part(result, "m_ref") for result in errors[1:]] == [0.107, 0.205, 0.312, 0.459]


def test_the_balance_in_the_worst_case_and_in_other_units():
    data = sheet("balance")
    del data["instrument"]["room_range"]
    data["instrument"] |= {"error_unit": "g", "e": "0.001", "grade": "I"}
    results = compute(data)
    assert (round(results.find("errors.4.error").u, 6), results.find("errors.4.error").reported.U) == (
        0.001971,
        "0.0039",
    )
    assert [results.find(f"errors.{point}.error").limit for point in (1, 2, 4)] == [0.0005, 0.001, 0.0015]


def test_a_weight_that_the_table_lacks_needs_its_own_limit():
    data = sheet("weights")
    point = data["sections"]["weights"][0]
    point["nominal"], point["standard"]["value"] = 3, 3000005
    with pytest.raises(InputError, match="no row for 3000000"):
        compute(data)
    point["own_limit"] = 80  # 25 + 59 is beyond it, though 25 is not
    assert compute(data).verdict == "fail"


def test_the_flask():
    result = compute(sheet("glassware")).find("volume.0.volume")
    assert (int(result.dof), round(result.k, 2), result.lower_limit, result.upper_limit) == (19, 2.14, 999.6, 1000.4)


def test_a_calibrators_specification_in_the_points_own_unit():
    data = sheet("multimeter")
    data["standards"]["calibrator"]["specification"] += [
        {"function": "DCV", "high": "0.33", "unit": "V", "ppm": 20, "floor": "0.000001"}
    ]
    point = {"span": 60, "unit": "mV", "resolution": "0.001", "applied": "60.000", "reading": "60.002"}
    data["sections"]["dc_voltage"] = [point]
    (result,) = compute(data).results
    assert (result.unit, result.components[-1].figure) == ("mV", pytest.approx(0.0022))
    data["sections"]["ac_voltage"] = [point | {"frequency": 50}]
    with pytest.raises(InputError, match="does not cover ACV 60 mV, 50 Hz"):
        compute(data)


def test_a_point_is_remeasured_only_on_its_own_range():
    data = sheet("multimeter")
    point = {"span": 200, "resolution": "0.1", "applied": "1.0", "digits": 2}
    data["sections"]["dc_voltage"] = [
        point | {"reading": "1.9", "phase": "as_found"},
        point | {"reading": "1.0", "phase": "as_left", "unit": "mV"},
    ]
    assert compute(data).verdict == "undecided"
    del data["sections"]["dc_voltage"][1]["unit"]
    assert compute(data).verdict == "pass"


def test_a_gauge_passes_or_fails_its_verification():
    passed, failed = compute(sheet("pressure-gauge")), compute(sheet("pressure-gauge-failed"))
    assert (passed.verdict, passed.conclusion.zh, failed.verdict) == ("pass", "准予作 1.6 级使用", "fail")


def test_only_a_procedure_that_allows_it_verifies():
    with pytest.raises(InputError, match="calibration only"):
        compute(sheet("balance") | {"kind": "verification"})
    with pytest.raises(InputError, match="at most 6 months"):
        compute(sheet("pressure-gauge") | {"months": 12})


def test_one_reading_asks_for_a_study_and_not_for_more_readings():
    data = {
        "procedure": "indication-error",
        "instrument": {"unit": "kPa", "resolution": 1, "limit": 4, "repeats": 1},
        "standards": {"reference": {"mpe": "0.6"}},
        "sections": {"runs": [{"point": 800, "rising": [799], "falling": [802]}]},
    }
    (problem,) = compute(data).warnings
    assert (problem.code, problem.path, problem.level) == ("missing_study", "sections.runs.0.study", "block")


@pytest.mark.parametrize("source", earlier_sources(), ids=lambda source: load(source).code)
def test_a_replaced_version_keeps_its_results(source):
    assert [problem for trial in run_examples(load_published(source)) for problem in trial.problems] == []


def blocks(data):
    return [problem.text.en for problem in compute(data).at_level("block")]


def test_a_verification_passes_only_whole_and_by_its_own_rule():
    data = sheet("pressure-gauge")
    assert compute(data | {"decision_rule": "guard-band"}).verdict == "pass"
    del data["sections"]["pressure"][1:]
    assert "cannot pass" in blocks(data)[0]
    assert blocks(data | {"kind": "calibration"}) == []


def test_a_notice_that_ends_early_states_nothing_from_some_of_the_readings():
    data = sheet("moisture-analyser") | {"kind": "verification", "prechecks": {"appearance": "fail"}}
    data["sections"] = {"repeatability": [{"load": "50", "readings": ["50.000", "50.001"]}]}
    assert (compute(data).results, compute(data).verdict) == ([], "fail")


def test_no_curve_is_fitted_through_two_temperatures():
    data = sheet("pt100")
    pairs = [("0.001", "100.0004"), ("100.002", "138.5060"), ("99.998", "138.5050"), ("-0.002", "99.9990")]
    data["sections"]["points"] = [{"point": round(float(t)), "standard": [t], "readings": [r]} for t, r in pairs]
    outcome = compute(data)
    assert ({result.item for result in outcome.results}, outcome.texts["points"].listings) == ({"deviation"}, [])
    data["sections"]["points"][1]["point"] = 400
    assert "more than 5 ℃" in blocks(data)[0]


def test_one_adjusted_point_does_not_stop_short_of_the_scale():
    data = sheet("pressure-gauge")
    points = data["sections"]["pressure"]
    points[1:3] = [point | {"phase": phase} for point in points[1:3] for phase in ("as_found", "as_left")]
    assert compute(data).at_level("deviation", "block") == []


@pytest.mark.parametrize("code", shipped_sources())
def test_a_copy_of_a_shipped_procedure_can_be_published(code):
    assert examine(shipped_sources()[code]).problems == []
