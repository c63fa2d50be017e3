"""The unit that a procedure declares for a formula, where the formula only passes a figure on."""

from budgets.engine.formulas.parsing import Node
from budgets.engine.procedures.language import Procedure, Section, label_of

_KEEP_THE_UNIT = ("mean", "min", "max", "first", "last", "abs", "range", "stdev")


def declared_unit(formula: Node | None, procedure: Procedure, section: Section) -> str:
    """As written, so perhaps `{unit}`. Blank where the formula does arithmetic, which may change the unit."""
    if formula is None:
        return ""
    if formula.kind == "name":
        if formula.value in (*section.fields, *section.values, *section.results):
            return label_of(section, formula.value)[1]
        return procedure.standards[formula.value].unit if formula.value in procedure.standards else ""
    passes_on = formula.kind == "call" and formula.value in _KEEP_THE_UNIT and formula.value not in procedure.functions
    if (passes_on or formula.kind == "negate") and len(formula.parts) == 1:
        return declared_unit(formula.parts[0], procedure, section)
    if formula.kind == "attribute":
        owner = formula.parts[0]
        if owner.kind == "name" and owner.value == "instrument":
            return procedure.instrument[formula.value].unit if formula.value in procedure.instrument else ""
        if formula.value in ("value", "nominal", "U", "mpe", "resolution", "drift"):
            return declared_unit(owner, procedure, section)
    return ""


def point_unit(procedure: Procedure, section: str) -> str:
    """Of the figure that places a point on the range."""
    return declared_unit(procedure.sections[section].at, procedure, procedure.sections[section])


def is_fixed(unit: str) -> bool:
    """Whether it is the same on every record."""
    return "{" not in unit
