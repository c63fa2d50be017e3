"""An uncertainty budget: a model, its inputs and their components, combined into uc and U."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, Self

from pydantic import BaseModel, Field, computed_field, model_validator

from budgets.engine.formulas import model
from budgets.engine.formulas.parsing import Node
from budgets.engine.gum import propagation
from budgets.engine.gum.rounding import Reported, Rounding, report
from budgets.engine.gum.uncertainty import Uncertainty
from common.problems import Problem, Refusal
from common.schema import Positive, Strict
from common.text import Text, say


class Coverage(Strict):
    k: Positive | None = None
    p: Positive | None = None
    from_distribution: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.k is not None and self.p is not None:
            raise Refusal(say("Give k or p, not both."))
        if self.p is not None and not Decimal("0.5") <= self.p <= Decimal("0.9999"):
            raise Refusal(say("p is a probability from 0.5 to 0.9999, such as 0.95."), path="p")
        if self.from_distribution and self.p is None:
            raise Refusal(say("from_distribution needs p."), path="from_distribution")
        return self


class Origin(BaseModel):
    """A place on the sheet that a figure came from."""

    path: str
    label: Text


class Input(BaseModel):
    name: str
    label: Text
    unit: str = ""
    value: float
    formula: str = ""
    origins: list[Origin] = []
    sensitivity: float | None = None


class Component(Uncertainty):
    input: str
    source: Text
    origins: list[Origin] = []
    sensitivity: float | None = None
    contribution: float = 0
    used: bool = True
    left_out: Text | None = None
    larger_of: str | None = Field(default=None, exclude=True)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def name(self) -> str:
        return self.source.en


class Budget(BaseModel):
    """With no `model` this is a bare value: an item that has no uncertainty."""

    symbol: str = "y"
    unit: str = ""
    value: float
    u: float | None = None
    dof: float | None = None
    k: float | None = None
    p: float | None = None
    shape: Literal["rectangle", "trapezoid"] | None = None  # of the distribution that k was taken from
    U: float | None = None
    reported: Reported
    rounding: Text | None = None
    model: str = ""
    converted_model: str = ""  # with its units' factors written in, where it has any
    inputs: list[Input] = []
    components: list[Component] = []
    correlations: list[tuple[str, str, float]] = []

    def correlations_by_index(self) -> dict[tuple[int, int], float]:
        """Keyed by position in `components`. A correlated input has exactly one component."""
        index = {component.input: position for position, component in enumerate(self.components)}
        return {(index[a], index[b]): r for a, b, r in self.correlations}


def evaluate(
    formula: Node,
    value: Fraction,
    inputs: Sequence[Input],
    components: Sequence[Component],
    correlations: Sequence[tuple[str, str, float]],
    coverage: Coverage,
    rounding: Rounding,
    floor: Decimal = Decimal(0),
    converted: Node | None = None,
) -> tuple[Budget, list[Problem]]:
    """Combine the components. `value` is the model's exact value and `floor` the least U to report.

    `converted` is the model with its units converted, which is then the one that counts.
    """
    _leave_out_smaller(components)
    slopes = _slopes(converted or formula, inputs, components)
    for item in inputs:
        item.sensitivity = slopes.get(item.name)
    for component in components:
        component.sensitivity = slopes.get(component.input)
        component.contribution = abs(slopes.get(component.input, 0) * component.u)
    budget = Budget(
        value=float(value),
        reported=Reported(value="", U=None),
        rounding=rounding.describe(),
        model=formula.source,
        converted_model=converted.source if converted and _has_factors(converted, formula) else "",
        inputs=list(inputs),
        components=list(components),
        correlations=list(correlations),
    )
    terms = [((c.sensitivity or 0) * c.u if c.used else 0.0, c.dof) for c in components]
    budget.u, budget.dof = propagation.combine(terms, budget.correlations_by_index())
    budget.p = None if coverage.p is None else float(coverage.p)
    budget.k = float(coverage.k or 2) if budget.p is None else propagation.coverage_factor(budget.p, budget.dof)
    if coverage.from_distribution and budget.p:
        _take_k_from_rectangles(budget, budget.p)
    budget.U = float(model.EXACT.checked(budget.k * budget.u))
    budget.reported = report(value, budget.U, rounding, floor)
    return budget, _flatness(budget, formula) + _mixed_freedom(budget)


def _take_k_from_rectangles(budget: Budget, p: float) -> None:
    """After EA-4/02, S9.14 and S10.13: where all else is at most 0.3 of the largest one or two rectangles."""
    used = sorted((c for c in budget.components if c.used and c.contribution), key=lambda c: -c.contribution)
    for count in () if budget.correlations else (2, 1):
        largest, rest = ([c.contribution for c in part] for part in (used[:count], used[count:]))
        are_rectangles = len(largest) == count and all(c.distribution == "rectangular" for c in used[:count])
        if are_rectangles and math.hypot(*rest) <= 0.3 * math.hypot(*largest):
            edge = (largest[0] - sum(largest[1:])) / sum(largest)  # the trapezoid's top over its base
            reach = p * (1 + edge) / 2 if edge > p / (2 - p) else 1 - math.sqrt((1 - p) * (1 - edge**2))
            budget.k, budget.shape = reach / math.sqrt((1 + edge**2) / 6), "trapezoid" if count == 2 else "rectangle"
            return


def _has_factors(converted: Node, formula: Node) -> bool:
    return len(list(converted.walk())) != len(list(formula.walk()))


def _leave_out_smaller(components: Sequence[Component]) -> None:
    largest: dict[tuple[str, str], Component] = {}
    for component in components:
        if component.larger_of is not None:
            key = (component.input, component.larger_of)
            largest[key] = max(largest.get(key, component), component, key=lambda rival: rival.u)
    for component in components:
        winner = largest.get((component.input, component.larger_of or ""), component)
        if winner is not component:
            component.used = False
            component.left_out = say("Overlaps with “{other}”; only the larger counts.", other=winner.source)


def _slopes(formula: Node, inputs: Sequence[Input], components: Sequence[Component]) -> dict[str, float]:
    values = {item.name: item.value for item in inputs}
    try:
        return propagation.sensitivities(formula, values, values)
    except Refusal:
        # An exact input may sit where the model has no slope; only uncertain ones need one.
        return propagation.sensitivities(formula, values, {c.input for c in components if c.u})


def _flatness(budget: Budget, formula: Node) -> list[Problem]:
    values, in_model = {item.name: item.value for item in budget.inputs}, formula.names()
    flat = dict.fromkeys(
        c.input
        for c in budget.components
        if c.u
        and c.input in in_model
        # The slope of cos at pi arrives as 1e-16, not as 0.
        and abs(c.sensitivity or 0) * max(abs(values[c.input]), c.u) <= 1e-15 * abs(budget.value)
    )
    if not flat:
        return []
    text = say(
        "The model is flat in {names} at these values, so the first-order result leaves that uncertainty out. "
        "Check it with Monte Carlo.",
        names=", ".join(flat),
    )
    return [Problem(code="flat_model", path="model", text=text, level="warning")]


def _mixed_freedom(budget: Budget) -> list[Problem]:
    if all(budget.components[a].dof == budget.components[b].dof for a, b in budget.correlations_by_index()):
        return []
    text = say("Correlated inputs differ in their degrees of freedom; the fewest are used for all of them.")
    return [Problem(code="mixed_dof", path="correlations", text=text, level="warning")]
