"""Free-standing budgets: any model with its inputs, outside a procedure."""

import unicodedata
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from budgets.engine.formulas import dimensions, model
from budgets.engine.formulas.parsing import parse
from budgets.engine.gum import correlations, uncertainty
from budgets.engine.gum.budget import Budget, Component, Coverage, Input, evaluate
from budgets.engine.gum.decisions import low_ratio
from budgets.engine.gum.monte_carlo import simulate
from budgets.engine.gum.rounding import Rounding
from common.numbers import plain
from common.problems import InputError, Problem, Refusal
from common.schema import Label, NonNegative, Number, Positive, Strict, validate
from common.text import Text, say

MAX_INPUTS = 100
# The formula parser folds names in this way, so that µ and μ are one letter.
Name = Annotated[str, AfterValidator(lambda name: unicodedata.normalize("NFKC", name).strip())]
_FORMS = ({"value"}, {"value", "u"}, {"value", "U", "k"}, {"value", "half_width", "distribution"}, {"readings"})


def null_uncertainty(given: dict[str, Any]) -> str | None:
    """The key that names an uncertainty and gives none, where nothing else gives one. The input is not exact."""
    keys = [key for key in ("u", "U", "half_width", "readings") if key in given]
    return keys[0] if keys and all(given[key] is None for key in keys) else None


class FreeInput(Strict):
    label: Label | None = None
    unit: str = ""
    value: Number | None = None
    u: NonNegative | None = None
    U: NonNegative | None = None
    k: Positive | None = None
    half_width: NonNegative | None = None
    distribution: Literal["rectangular", "triangular", "arcsine"] | None = None
    readings: Annotated[list[Number], Field(max_length=10_000)] | None = None
    method: Literal["bessel", "range"] = "bessel"
    pooled: list[list[Number]] = []
    dof: Positive | None = None

    @model_validator(mode="before")
    @classmethod
    def _not_null(cls, given: Any) -> Any:
        if isinstance(given, dict) and (key := null_uncertainty(given)):
            raise Refusal(say("This is blank; it needs a number."), "blank", key)
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if {key for form in _FORMS for key in form if getattr(self, key) is not None} not in _FORMS:
            text = say(
                "An input is a value alone, a value with u, a value with U and k, "
                "a value with half_width and distribution, or readings."
            )
            raise Refusal(text, "input_form")
        if self.readings is None and (self.pooled or self.method == "range"):
            raise Refusal(say("A method or pooled series needs readings."), "input_form")
        if self.pooled and self.method == "range":
            raise Refusal(say("Pooled series are evaluated by Bessel's formula, not by their range."), "input_form")
        if self.readings == []:
            raise Refusal(say("There are no readings."), "too_few", "readings")
        if self.dof is not None and self.dof < 0.5:
            raise Refusal(say("Degrees of freedom must be at least 0.5."), path="dof")
        return self

    def series(self) -> list[Fraction]:
        return [Fraction(reading) for reading in self.readings or []]

    def estimate(self) -> Fraction:
        return uncertainty.mean(self.series()) if self.value is None else Fraction(self.value)

    def evaluation(self) -> uncertainty.Uncertainty:
        if self.readings is not None:
            found = self._scatter().of_mean(len(self.readings))
            found.data = [plain(reading) for reading in self.readings]
        elif self.U is not None and self.k is not None:
            found = uncertainty.normal(Fraction(self.U), Fraction(self.k))
        elif self.half_width is not None and self.distribution is not None:
            found = uncertainty.within(Fraction(self.half_width), self.distribution)
        else:
            found = uncertainty.stated(Fraction(self.u or 0))
            found.method = say("Exact") if self.u is None else found.method
        found.dof = found.dof if self.dof is None else float(self.dof)
        return found

    def _scatter(self) -> uncertainty.Uncertainty:
        series = self.series()
        if self.pooled:
            return uncertainty.pooled([[Fraction(reading) for reading in group] for group in self.pooled])
        if self.method == "range":
            return uncertainty.from_range(uncertainty.spread(series), len(series))
        return uncertainty.bessel(series)


class FreeBudget(Strict):
    model: str
    inputs: Annotated[dict[Name, FreeInput], Field(max_length=MAX_INPUTS)]
    symbol: str = "y"
    unit: str = ""
    convert_units: bool = False
    limit: Positive | None = None
    correlations: list[tuple[Name, Name, Number]] = []
    simultaneous: list[Name] = []
    coverage: Coverage = Coverage()
    rounding: Rounding = Rounding()

    @field_validator("inputs", mode="wrap")
    @classmethod
    def _distinct(cls, given: Any, read: Any) -> Any:
        if len(inputs := read(given)) < len(given):
            raise Refusal(say("Two inputs have the same name, apart from spaces or the form of a letter."), "repeated")
        return inputs


def compute_budget(document: object) -> tuple[Budget, list[Problem]]:
    """The budget and its warnings. Raises InputError."""
    given = validate(FreeBudget, document)
    try:
        return _compute(given)
    except Refusal as refusal:
        raise InputError([refusal.at("model")]) from None


def _compute(given: FreeBudget) -> tuple[Budget, list[Problem]]:
    formula = parse(given.model)
    problems = [fault.at("model") for fault in model.faults(formula, given.inputs)]
    inputs, components = [], []
    for name, item in given.inputs.items():
        label = item.label or Text(name, name)
        try:
            components.append(Component(**dict(item.evaluation()), input=name, source=label))
            inputs.append(Input(name=name, label=label, unit=item.unit, value=float(item.estimate())))
        except Refusal as refusal:
            problems.append(refusal.at(f"inputs.{name}"))
    for name in given.simultaneous:
        if name not in given.inputs or given.inputs[name].readings is None:
            problems.append(Refusal(say("“{name}” is not an input with readings.", name=name)).at("simultaneous"))
    if problems:
        raise InputError(problems)

    pairs = correlations.stated(given.correlations, given.inputs)
    pairs += correlations.simultaneous({name: given.inputs[name].series() for name in given.simultaneous}, pairs)
    units = tuple((name, item.unit) for name, item in given.inputs.items())
    if given.convert_units:
        converted = dimensions.converted(formula, units, given.unit)
    else:
        converted = dimensions.Converted(formula, dimensions.disagreement(formula, units, given.unit))
    value = model.run(converted.formula, {name: item.estimate() for name, item in given.inputs.items()}, model.EXACT)
    budget, warnings = evaluate(
        formula, value, inputs, components, pairs, given.coverage, given.rounding, converted=converted.formula
    )
    if converted.warning:
        warnings.append(Problem(code="units", path="model", text=converted.warning, level="warning"))
    budget.symbol, budget.unit = given.symbol, given.unit
    if given.limit and (low := low_ratio(Fraction(given.limit), Fraction(budget.reported.U or 0))):
        warnings.append(Problem(code="low_ratio", path="limit", text=low, level="warning"))
    used = formula.names()
    warnings += [
        Problem(
            code="unused_input",
            path=f"inputs.{name}",
            text=say("The model does not use “{name}”.", name=name),
            level="warning",
        )
        for name in given.inputs
        if name not in used
    ]
    return budget, warnings


def budget_answer(document: object, monte_carlo: bool = False, seed: int = 1) -> dict[str, Any]:
    """The output of the `budget` command. Raises InputError or Refusal."""
    budget, warnings = compute_budget(document)
    answer = budget.model_dump(mode="json")
    if monte_carlo:
        run = simulate(budget, seed)
        answer["monte_carlo"] = run.model_dump(mode="json")
        warnings += run.warnings
    return answer | {"warnings": [warning.model_dump(mode="json") for warning in warnings]}
