"""Models that convert their inputs' units, and warnings for those that do not."""

import math

import pytest

from budgets.engine.formulas.functions import FUNCTIONS, Function
from budgets.engine.gum.standalone import budget_answer, compute_budget
from budgets.engine.procedures.examples import run_examples
from budgets.engine.procedures.loading import earlier_sources, load, load_published, shipped_sources
from budgets.engine.procedures.unit_checks import unit_problems
from budgets.engine.sheets.compute import compute
from common.problems import InputError
from common.schema import read_json
from tests.support import BUDGETS


def document(model, unit, convert=True, **inputs):
    """Each input is `value unit`, and has u = 1 in that unit."""
    typed = {name: text.partition(" ")[::2] for name, text in inputs.items()}
    listed = {name: {"value": value, "unit": own, "u": 1} for name, (value, own) in typed.items()}
    return {"model": model, "unit": unit, "inputs": listed} | ({"convert_units": True} if convert else {})


@pytest.mark.parametrize(
    ("model", "unit", "inputs", "value", "u"),
    [
        ("l + d", "mm", {"l": "50 mm", "d": "215 nm"}, 50.000215, math.hypot(1, 1e-6)),
        ("L*sin(a)", "mm", {"L": "100 mm", "a": "30 °"}, 50, math.hypot(0.5, 100 * math.sqrt(0.75) * math.pi / 180)),
        ("L*a", "μm", {"L": "2 m", "a": "1 ″"}, 2e6 * math.pi / 648000, math.hypot(1, 2) * 1e6 * math.pi / 648000),
        ("V/I", "kΩ", {"V": "10 V", "I": "5 mA"}, 2, math.hypot(0.2, 0.4)),
        ("m*(1 + e)", "g", {"m": "100 g", "e": "20 ppm"}, 100.002, math.hypot(1.00002, 1e-4)),
        ("(a - b)/b", "%", {"a": "1.01 kg", "b": "1000 g"}, 1, math.hypot(100, 0.101)),
        ("t + d", "℃", {"t": "20 ℃", "d": "15 mK"}, 20.015, math.hypot(1, 0.001)),
        ("t + d", "℃", {"t": "68 ℉", "d": "2 ΔK"}, 22, math.hypot(5 / 9, 1)),
        ("a - b", "mK", {"a": "20.002 ℃", "b": "293.15 K"}, 2, 1000 * math.sqrt(2)),
        ("(a + b)/2", "K", {"a": "10 ℃", "b": "30 ℃"}, 293.15, math.sqrt(0.5)),
        ("L*k*(t - 20)", "μm", {"L": "1 m", "k": "0.00001 1/K", "t": "22 ℃"}, 20, None),
        ("L*sin(a + b)", "mm", {"L": "100 mm", "a": "29 度", "b": "60 分"}, 50, None),
        ("a - 1", "°", {"a": "30 °"}, 29, 1),
        ("sqrt(A)", "mm", {"A": "4 cm²"}, 20, 2.5),
        ("pi*r**2*h", "mL", {"r": "10 mm", "h": "1 dm"}, 10 * math.pi, None),
        ("E/S", "pH", {"E": "0.118 V", "S": "59 mV/pH"}, 2, None),
    ],
)
def test_inputs_are_converted(model, unit, inputs, value, u):
    budget, _ = compute_budget(document(model, unit, **inputs))
    assert budget.value == pytest.approx(value, rel=1e-12)
    assert u is None or budget.u == pytest.approx(u, rel=1e-9)
    assert budget.model == model


def test_monte_carlo_runs_the_converted_model():
    answer = budget_answer(document("l + d", "mm", l="50 mm", d="215 nm"), monte_carlo=True)
    assert answer["monte_carlo"]["mean"] == pytest.approx(50, abs=0.01)


@pytest.mark.parametrize(
    ("model", "unit", "inputs", "cause"),
    [
        ("l + m", "mm", {"l": "1 mm", "m": "1 g"}, "do not agree (l: mm, m: g)"),
        ("l + d", "mm", {"l": "1 mm", "d": "1"}, "do not agree"),
        ("a + b", "%", {"a": "1 %RH", "b": "1 %"}, "do not agree"),
        ("l * d", "mm", {"l": "1 mm", "d": "1 mm"}, "does not give mm"),
        ("l", "", {"l": "1 mm"}, "has a unit"),
        ("exp(l)", "", {"l": "1 mm"}, "without a unit"),
        ("1000 * (a - b)", "μm", {"a": "1 mm", "b": "1 mm"}, "1000 seems to convert"),
        ("l + d/1e6", "mm", {"l": "1 mm", "d": "1 nm"}, "seems to convert"),
        ("100 * (a - b)/b", "%", {"a": "1 g", "b": "1 g"}, "100 seems to convert"),
        ("sin(a*pi/180)", "", {"a": "30 °"}, "seems to convert"),
        ("100 - w", "%", {"w": "5 %"}, "unit of 100 is not clear"),
        ("l + d - 50", "mm", {"l": "50 mm", "d": "1 nm"}, "unit of 50 is not clear"),
        ("t + d", "℃", {"t": "20 ℃", "d": "0.1 K"}, "write Δ"),
        ("p*T/S", "kPa", {"p": "100 kPa", "T": "25 ℃", "S": "20 ℃"}, "Give a temperature in K"),
        ("k*(t - 20)", "", {"k": "1 1/K", "t": "73.4 ℉"}, "unit of 20 is not clear"),
        ("d/L*100", "%", {"d": "10 μm", "L": "100 mm"}, "seems to convert"),
        ("l + d/1000/1000", "mm", {"l": "50 mm", "d": "215 nm"}, "seems to convert"),
        ("V/I - 100", "Ω", {"V": "1.001 V", "I": "10 mA"}, "unit of 100 is not clear"),
        ("w", "Hz", {"w": "314 rad/s"}, "no frequency"),
        ("t + 273.15", "K", {"t": "20 ℃"}, "unit of 273.15 is not clear"),
    ],
)
def test_what_cannot_be_converted_is_refused_by_name(model, unit, inputs, cause):
    with pytest.raises(InputError) as caught:
        compute_budget(document(model, unit, **inputs))
    assert cause in str(caught.value)


def test_an_offset_is_never_applied_in_silence():
    _, warnings = compute_budget(document("a - b", "℃", a="20 ℃", b="0.1 K"))
    assert "converted with their offset: b" in warnings[0].message


@pytest.mark.parametrize(
    ("model", "unit", "inputs", "value", "is_doubted"),
    [
        ("l + d", "mm", {"l": "50 mm", "d": "215 nm"}, 265, True),
        ("L*sin(a)", "mm", {"L": "100 mm", "a": "30 °"}, 100 * math.sin(30), True),
        ("(a + b)/2", "μm", {"a": "1 mm", "b": "3 mm"}, 2, True),
        ("V/I", "Ω", {"V": "10 V", "I": "5 mA"}, 2, True),
        ("l + d/1e6", "mm", {"l": "50 mm", "d": "215 nm"}, 50.000215, False),
        ("L*sin(a*pi/180)", "mm", {"L": "100 mm", "a": "30 °"}, 50, False),
        ("t + d", "℃", {"t": "20 ℃", "d": "0.1 K"}, 20.1, False),
        ("l + d", "mm", {"l": "50 mm", "d": "1"}, 51, False),
    ],
)
def test_a_budget_that_does_not_ask_keeps_its_answer(model, unit, inputs, value, is_doubted):
    budget, warnings = compute_budget(document(model, unit, convert=False, **inputs))
    assert budget.value == pytest.approx(value)
    assert [warning.code for warning in warnings] == ["units"] * is_doubted


def test_nothing_that_ships_is_doubted():
    for procedure in map(load, (*shipped_sources().values(), *earlier_sources())):
        assert list(unit_problems(procedure)) == []
        assert [w for trial in run_examples(procedure) for w in trial.outcome.warnings if w.code == "units"] == []
    for file in BUDGETS.glob("*.json"):
        assert "units" not in [warning.code for warning in compute_budget(read_json(file.read_text()))[1]]


@pytest.mark.parametrize("key", ["u", "U", "half_width"])
def test_a_null_uncertainty_is_not_an_exact_input(key):
    with pytest.raises(InputError, match=f"inputs.x.{key}: This is blank"):
        compute_budget({"model": "x", "inputs": {"x": {"value": 1, key: None}}})
    assert compute_budget({"model": "x", "inputs": {"x": {"value": 1, "u": 2, "U": None}}})[0].u == 2


SOURCE = """
code = "p"
title = "p"
document = "p"
decision_rule = "simple"
instrument.limit = { label = "limit", unit = "μm" }
standards.block = { label = "block", unit = "mm" }
[sections.s]
title = "s"
fields.l = { label = "l", unit = "mm" }
[sections.s.results.error]
label = "error"
unit = "μm"
kind = "error"
model = "l - b"
limit = "instrument.limit"
inputs.l = { label = "l", unit = "mm", value = "l" }
inputs.b = { label = "b", unit = "mm", value = "block.value", components = [{ source = "b", u = "u(block)" }] }
"""
CONVERTING = "convert_units = true\n" + SOURCE
SHEET = {
    "procedure": "p",
    "instrument": {"limit": 5},
    "standards": {"block": {"unit": "in", "value": 1, "U": "0.00001", "k": 2}},
    "sections": {"s": [{"l": "25.404"}]},
}


def test_a_procedure_converts_only_if_it_asks():
    asked, unasked = (compute(SHEET, load(source)) for source in (CONVERTING, SOURCE))
    assert (asked.results[0].reported.value, asked.results[0].reported.U, asked.warnings) == ("4.00", "0.25", [])
    assert unasked.results[0].reported.value == "0.00400"
    assert "does not give μm" in unasked.warnings[0].message


def test_a_limit_in_another_unit_than_its_result():
    other = ('label = "limit", unit = "μm"', 'label = "limit", unit = "mm"')
    with pytest.raises(InputError, match=r"line 17, .*limit: instrument.limit is in mm, and μm is needed"):
        load(CONVERTING.replace(*other))
    assert "is in mm" in next(unit_problems(load(SOURCE.replace(*other)))).message
    converted = CONVERTING.replace(*other).replace('"instrument.limit"', """"convert(instrument.limit, 'mm', 'μm')\"""")
    assert compute(SHEET, load("language = 2\n" + converted)).results[0].limit == 5000
    with pytest.raises(InputError, match="needs `language = 2`"):
        load(converted)


def test_a_standard_of_another_quantity_is_refused_by_name():
    with pytest.raises(InputError, match=r"standards\.block: block is in g, and mm is needed"):
        compute(SHEET | {"standards": {"block": {"unit": "g", "value": 1, "mpe": 1}}}, load(SOURCE))


OWN = SOURCE.replace("[sections.s]", 'functions.twice = { of = ["x"], formula = "2 * x" }\n[sections.s]').replace(
    '"instrument.limit"', '"twice(instrument.limit)"'
)


def test_a_laboratorys_own_function_wins_over_a_later_built_in(monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "twice", Function(lambda x, y: 0, 2, 2))
    for source in (OWN, "language = 2\n" + OWN):
        assert compute(SHEET, load(source + "# not loaded before")).results[0].limit == 10


def test_a_published_procedure_is_not_checked_again(monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "twice", Function(lambda x: 0, 1, 1, since=1))
    with pytest.raises(InputError, match="already in use"):
        load(OWN + "# a later release objects")
    assert compute(SHEET, load_published(OWN)).results[0].limit == 10


def test_a_later_language_is_refused():
    with pytest.raises(InputError, match=r"line 1, language: .*needs an upgrade"):
        load("language = 99\n" + SOURCE)
