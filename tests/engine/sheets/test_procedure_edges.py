"""What the worked cases do not reach. Each expected value is worked out here, by plain arithmetic."""

import math
import statistics

import pytest

from budgets.engine.sheets.compute import compute
from common.problems import InputError
from tests.support import sheet

ROOT3 = math.sqrt(3)


def only(code, *sections):
    data = sheet(code)
    data["sections"] = {name: data["sections"][name] for name in sections}
    return data, data["sections"][sections[-1]][0]


def errors(data):
    with pytest.raises(InputError) as caught:
        compute(data)
    return {problem.path: problem.message for problem in caught.value.problems}


def codes(outcome):
    return {warning.code for warning in outcome.warnings}


def test_cooling_ramp_and_clock_times_across_midnight():
    data, point = only("thermal-plate", "rate")
    del point["seconds"]
    point |= {"start": "20", "end": "-40", "time_10": "23:59:00", "time_90": "0:01:30"}
    assert compute(data).find("rate.0.rate").value == pytest.approx(60 * 0.8 / 2.5)
    point["seconds"] = "120"
    assert "disagree" in errors(data)["sections.rate.0.seconds"]


def test_one_sensor_has_no_uniformity():
    data, point = only("thermal-plate", "temperature")
    point["channels"] = {"O": point["channels"]["O"]}
    assert [result.item for result in compute(data).results] == ["indication_error", "fluctuation"]


def test_corrections_by_channel():
    data, point = only("thermal-plate", "temperature")
    point["channels"] = {"O": ["200.0"] * 16, "A": ["200.4"] * 16}
    own = [("150", "-0.6", "0.2"), ("250", "-0.2", "0.5")]
    data["standards"]["thermometer"]["points"] += [
        {"at": at, "correction": correction, "U": expanded, "k": "2", "channel": "CH2"}
        for at, correction, expanded in own
    ]
    data["wiring"] = {"A": "CH2"}
    outcome = compute(data)
    # O takes the common 0.1, and A its own -0.4.
    assert outcome.find("temperature.0.uniformity").value == pytest.approx(200.1 - 200.0)
    data["wiring"] = {"O": "CH2"}
    error = compute(data).find("temperature.0.indication_error")
    assert error.value == pytest.approx(200.2 - 199.6)
    assert error.components[4].u == 0.25


def test_an_exact_hit_takes_that_points_own_uncertainty():
    data, point = only("thermal-plate", "temperature")
    data["standards"]["thermometer"]["points"][1]["U"] = "0.8"
    point["setpoint"] = "100"
    assert compute(data).results[0].components[4].u == 0.15


@pytest.mark.parametrize(("setpoint", "limits"), [("300", [5, 1, 3]), ("300.1", [10, 1.5, 5])])
def test_plate_limits_change_above_300(setpoint, limits):
    data, point = only("thermal-plate", "temperature")
    data["standards"]["thermometer"]["points"][1]["at"] = "400"
    point["setpoint"] = setpoint
    assert [result.limit for result in compute(data).results] == limits


def test_identical_readings_fall_back_on_resolution():
    data, point = only("thermal-plate", "temperature")
    point |= {"display": ["200.0"] * 16, "channels": {"O": ["200.0"] * 16}}
    result = compute(data).results[0]
    assert result.u == pytest.approx(math.hypot(0.05 / ROOT3, 0.05 / ROOT3, 0.15, 0.1 / ROOT3))
    assert result.dof is None


def test_timer_by_its_daily_mpe_and_without_a_study():
    data, _ = only("thermal-plate", "timer")
    data["standards"]["timer"] = {"resolution": "0.01", "mpe": "0.01", "mpe_relative": "5.8e-6"}
    data["sections"]["timer"] = [{"display": ["3600.0", "3600.3", "3600.1"], "reference": ["3600.00"] * 3}]
    outcome = compute(data)
    parts = (0.3 / 1.69 / ROOT3, 0.005 / ROOT3, (0.01 + 5.8e-6 * 3600) / ROOT3)
    assert outcome.results[0].u == pytest.approx(math.hypot(*parts))
    assert outcome.results[0].components[0].dof == 1.8
    assert "no_study" in codes(outcome)


def test_scatter_far_above_the_study_is_a_warning():
    data, point = only("thermal-plate", "timer")
    assert "scatter_above_study" not in codes(compute(data))
    point["display"] = ["59.2", "60.2", "61.2"]
    assert "scatter_above_study" in codes(compute(data))


def test_a_missing_study_leaves_the_value_without_u_or_verdict():
    data, point = only("thermal-plate", "temperature")
    del point["fluctuation_study"]
    outcome = compute(data | {"decision_rule": "simple"})
    result = outcome.find("temperature.0.fluctuation")
    assert (result.value, result.U, result.reported.U, result.verdict) == (0.95, None, None, None)
    assert [(w.code, w.path) for w in outcome.warnings] == [
        ("missing_study", "sections.temperature.0.fluctuation_study")
    ]
    assert outcome.verdict == "undecided"


# Water densities in g/cm³ from Tanaka's own table.
@pytest.mark.parametrize(("temperature", "density"), [("10", 0.9997027), ("30", 0.9956488)])
def test_water_outside_the_table_uses_the_formula(temperature, density):
    data, point = only("foam-meter", "dropper_volume")
    point["water_temperature"] = [temperature] * 2
    factor = (8 - 0.0012) / (8 * (density - 0.0012)) * (1 + 1e-5 * (20 - float(temperature)))
    outcome = compute(data)
    assert outcome.results[0].value == pytest.approx(50 - 49.905 * factor, abs=1e-5)
    assert "outside the K(t) table" in outcome.at_level("note")[0].message


def test_water_between_rows_is_interpolated_and_beyond_30_refused():
    data, point = only("foam-meter", "dropper_volume")
    point["water_temperature"] = ["21.35", "21.35"]
    assert compute(data).results[0].value == pytest.approx(50 - 49.905 * 1.00312, abs=1e-12)
    point["water_temperature"][1] = "30.1"
    assert "above the highest allowed, 30" in errors(data)["sections.dropper_volume.0.water_temperature.1"]


def test_largest_scale_error_is_the_first_on_a_tie():
    data, _ = only("foam-meter", "scale")
    data["sections"]["scale"] = [
        {"nominal": "100", "readings": ["100.0", "100.2", "100.4"]},
        {"nominal": "200", "readings": ["199.8"] * 3},
    ]
    outcome = compute(data)
    largest = outcome.find("scale.largest_error")
    assert (largest.value, largest.point) == (0.2, None)
    assert largest.u == pytest.approx(math.hypot(0.4 / 1.69 / ROOT3, 0.1 / ROOT3))
    assert "point_count" in codes(outcome)


def test_bath_without_its_mean_study_uses_the_readings_and_warns():
    data, point = only("foam-meter", "bath")
    del point["mean_study"]
    outcome = compute(data)
    scatter = statistics.stdev(map(float, point["channels"]["O"])) / math.sqrt(11)
    assert outcome.results[0].u == pytest.approx(math.hypot(scatter, 0.1 / ROOT3, 0.1))
    assert outcome.warnings[0].path == "sections.bath.0.mean_study"


@pytest.mark.parametrize(
    ("accuracy_class", "load", "limit"),
    [
        ("II", "50", 0.005),
        ("II", "50.001", 0.01),
        ("II", "200", 0.01),
        ("II", "200.001", 0.015),
        ("I", "500", 0.005),
        ("I", "2000", 0.01),
        ("I", "2000.001", 0.015),
    ],
)
def test_loads_on_an_mpe_boundary(accuracy_class, load, limit):
    data, point = only("moisture-analyser", "repeatability", "weighing")
    data["instrument"] |= {"accuracy_class": accuracy_class, "max": "3000"}
    point |= {"standard": {"value": load, "mpe": "0"}, "indication": f"{float(load) + limit:.3f}"}
    result = compute(data).find("weighing.0.indication_error")
    assert (result.limit, result.verdict) == (limit, "pass")


@pytest.mark.parametrize(("second", "reported"), [("156.90", "0.22"), ("156.92", "0.22"), ("156.94", "0.24")])
def test_rounding_ties_go_to_even(second, reported):
    data, point = only("thermal-analyser", "temperature")
    point["readings"][1] = second  # 0.215, 0.225, 0.235
    assert compute(data).results[0].reported.value == reported


def test_the_analyser_needs_both_balance_and_dryer():
    data = sheet("moisture-analyser")
    data["sections"]["drying"][0]["final"] = "0.200"
    assert compute(data).verdict == "fail"
    del data["sections"]["drying"]
    assert compute(data).verdict == "undecided"


def test_after_an_adjustment_only_the_results_as_left_count():
    data = sheet("moisture-analyser")
    good = data["sections"]["drying"][0]
    data["sections"]["drying"] = [good | {"final": "0.200", "phase": "as_found"}, good | {"phase": "as_left"}]
    outcome = compute(data)
    assert [result.verdict for result in outcome.results[-2:]] == ["fail", "pass"]
    assert outcome.verdict == "pass"


def test_the_sheet_may_replace_the_rounding():
    data = sheet("thermal-plate")
    every = compute(data | {"rounding": {"mode": "up", "digits": 2}})
    assert [result.reported.U for result in every.results] == ["0.45", "0.49", "0.13", "1.1", "0.18"]
    some = compute(data | {"rounding": {"rate.rate": {"mode": "nearest", "step": "0.01"}}})
    assert [result.reported.U for result in some.results] == ["0.5", "0.5", "0.2", "1.0", "0.2"]


def test_u_is_never_below_the_capability():
    item = "temperature.indication_error"
    data = sheet("thermal-plate") | {"rounding": {"mode": "nearest", "digits": 1}}
    data["capabilities"] = [{"item": item, "low": "100", "high": "200", "U": "0.41", "relative": "0.001"}]
    assert compute(data).results[0].reported.U == "0.7"  # 0.61 would round to 0.6
    data["capabilities"][0]["high"] = "199"
    assert compute(data).results[0].capability is None


@pytest.mark.parametrize(
    ("size", "name", "count"),
    [
        ((300, 200), "A", 5),
        ((200, 150), "A", 5),
        ((100, 200), "B", 3),
        ((79, 60), "C", 1),
        ((500, 100), "D", 9),
        ((100, 100), None, 0),
        ((149,), "C", 1),
        ((150,), "A", 5),
        ((401,), "D", 9),
    ],
)
def test_layout_from_the_size(size, name, count):
    data = sheet("thermal-plate")
    data["instrument"] |= dict(zip(("length", "width"), size, strict=False)) | {
        "shape": "rectangle" if size[1:] else "round"
    }
    layout = compute(data).layout
    assert (layout.name, len(layout.points)) == (name, count)


def test_points_may_be_added_but_not_dropped():
    data = sheet("thermal-plate")
    data["instrument"] |= {"length": "300", "width": "200"}
    assert "dropped_points" in codes(compute(data | {"layout": {"choice": "C"}}))
    outcome = compute(data | {"layout": {"extra": {"J": {"x": "150", "y": "20"}}}})
    assert outcome.layout.points["J"] == (0.5, 0.1)
    assert outcome.at_level("block")[0].path == "sections.temperature.0.channels.J"


def test_every_bad_cell_is_named_at_once():
    data = sheet("thermal-plate")
    point = data["sections"]["temperature"][0]
    point["display"][3], point["channels"]["A"][0], point["setpoint"] = "20o.4", "", "350"
    data["sections"]["timer"][0] |= {"display_studdy": [], "reference": ["60.4"], "reference_study": None}
    found = errors(data)
    assert found["sections.temperature.0.display.3"] == "“20o.4” is not a number."
    assert "blank" in found["sections.temperature.0.channels.A.0"]
    assert "run from 100 to 300" in found["sections.temperature.0.setpoint"]
    assert "Did you mean “display_study”" in found["sections.timer.0.display_studdy"]
    assert "sections.timer.0.reference" not in found  # one reading asks for a study, and is no error


@pytest.mark.parametrize(
    ("change", "path"),
    [
        ({"procedure": "thermal-plat"}, "procedure"),
        ({"version": 9}, "version"),
        ({"sections": {}}, "sections"),
        ({"standards": {}}, "standards.thermometer"),
        ({"instrument": {"resolution": "-0.1"}}, "instrument.resolution"),
        ({"decision_rule": "strict"}, "decision_rule"),
        ({"rounding": {"step": "0.5"}}, "rounding.step"),
        ({"rounding": {"rate.rat": {}}}, "rounding.rate.rat"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_bad_sheet_names_its_place(change, path):
    assert path in errors(sheet("thermal-plate") | change)


def test_a_failed_point_must_be_measured_again_after_an_adjustment():
    data = sheet("moisture-analyser")
    points = data["sections"]["weighing"]
    points[5] |= {"indication": "54.050", "phase": "as_found"}
    points.append(points[2] | {"phase": "as_left"})
    outcome = compute(data)
    assert outcome.verdict == "undecided"
    assert "not_remeasured" in codes(outcome)


def test_loads_must_reach_the_capacity():
    data = sheet("moisture-analyser")
    del data["sections"]["weighing"][4:]
    assert {problem.code for problem in compute(data).at_level("deviation")} == {"point_count", "check"}


def test_a_misplaced_decimal_point_in_a_weighing_is_flagged():
    typed = sheet("moisture-analyser")
    typed["sections"]["weighing"][3]["indication"] = "200.01"
    flagged = [problem.path for problem in compute(typed).warnings if "slip" in problem.message]
    assert flagged == ["sections.weighing.3.indication"]
