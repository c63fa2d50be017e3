"""The units of a procedure's result: of its model, and of the figures that are passed to it."""

from collections.abc import Callable, Iterator

from budgets.engine.formulas import dimensions
from budgets.engine.procedures.declared_units import declared_unit, is_fixed
from budgets.engine.procedures.language import Procedure, ResultSpec, Section
from common.problems import Problem, Refusal
from common.text import Text, say, shorten

Fill = Callable[[str], str]  # gives `{unit}` the record's unit


def _input_units(result: ResultSpec, fill: Fill) -> dimensions.Units:
    return tuple((name, fill(item.unit)) for name, item in result.inputs.items())


def converted_model(result: ResultSpec, fill: Fill) -> dimensions.Converted:
    assert result.model
    is_difference = result.kind != "magnitude"
    return dimensions.converted(result.model, _input_units(result, fill), fill(result.unit), is_difference)


def unit_doubts(procedure: Procedure, section: Section, result: ResultSpec, fill: Fill) -> Iterator[tuple[str, Text]]:
    """Each key of the result at which units plainly disagree, and how."""
    passed = {
        "value": (result.value, result.unit),
    }
    passed |= {key: (formula, result.unit) for key, formula in result.limits.items()}
    passed |= {f"inputs.{name}.value": (item.value, item.unit) for name, item in result.inputs.items()}
    for key, (formula, needed) in passed.items():
        own = fill(declared_unit(formula, procedure, section))
        if formula and dimensions.differ(own, fill(needed)):
            yield (
                key,
                say(
                    "{name} is in {own}, and {unit} is needed.",
                    name=shorten(formula.source),
                    own=own,
                    unit=fill(needed),
                ),
            )
    if result.model is None or procedure.convert_units:
        return
    if doubt := dimensions.disagreement(result.model, _input_units(result, fill), fill(result.unit)):
        yield "model", doubt


def unit_problems(procedure: Procedure) -> Iterator[Problem]:
    """What can be told without a record. They are mistakes where the procedure converts, and otherwise warnings."""

    def fixed(unit: str) -> str:
        return unit if is_fixed(unit) else ""

    for name, section in procedure.sections.items():
        for item, result in section.results.items():
            doubts = list(unit_doubts(procedure, section, result, fixed))
            units = [result.unit, *(own.unit for own in result.inputs.values())]
            if procedure.convert_units and result.model and all(map(is_fixed, units)):
                try:
                    converted_model(result, fixed)
                except Refusal as refusal:
                    doubts.append(("model", refusal.text))
            for key, text in doubts:
                path = f"sections.{name}.results.{item}.{key}"
                yield Problem(
                    code="units", path=path, text=text, level="error" if procedure.convert_units else "warning"
                )
