"""Measurement models: formulas of single numbers, which run on fractions, uncertain numbers and arrays alike."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from budgets.engine.formulas import exact
from budgets.engine.formulas.parsing import Node
from budgets.engine.formulas.reference import DEFINITIONS, require_within
from common.problems import Refusal, with_suggestion
from common.text import say, shorten


@dataclass(frozen=True)
class Arithmetic:
    number: Callable[[Fraction], Any]
    operators: Mapping[str, Callable[..., Any]]
    functions: Mapping[str, Callable[..., Any]]
    checked: Callable[[Any], Any] = lambda value: value


EXACT = Arithmetic(Fraction, exact.OPERATORS, exact.FUNCTIONS, exact.bounded)

_ARITIES = {name: exact.arity(name) for name in exact.FUNCTIONS}
_ARITIES |= {name: len(definition.parameters) for name, definition in DEFINITIONS.items()}


def unknown_name(name: str, known: Collection[str]) -> Refusal:
    return Refusal(with_suggestion(say("The name “{name}” is not known.", name=name), name, known), "unknown_name")


def faults(model: Node, inputs: Collection[str]) -> list[Refusal]:
    """Everything that stops a formula from being a model over these inputs."""
    found = [unknown_name(name, inputs) for name in model.names() if name not in inputs and name not in exact.CONSTANTS]
    for node in model.walk():
        if node.kind == "call" and node.value not in _ARITIES:
            text = say(
                "A model cannot use the function “{name}”. It can use {known}.",
                name=node.value,
                known=", ".join(sorted(_ARITIES)),
            )
            found.append(Refusal(text, "unknown_name"))
        elif node.kind == "call" and len(node.parts) != _ARITIES[node.value]:
            found.append(Refusal(say("“{part}” has the wrong number of arguments.", part=shorten(node.source))))
        elif node.kind not in ("number", "name", "negate", "binary", "call"):
            found.append(Refusal(say("“{part}” is not arithmetic.", part=shorten(node.source)), "not_arithmetic"))
    return found


def run(node: Node, values: Mapping[str, Any], arithmetic: Arithmetic) -> Any:
    """The value of a model that has no `faults`."""
    if node.kind == "number":
        return arithmetic.number(node.value)
    if node.kind == "name":
        return values[node.value] if node.value in values else arithmetic.number(exact.CONSTANTS[node.value])
    operands = [run(part, values, arithmetic) for part in node.parts]
    if node.kind == "negate":
        return -operands[0]
    if node.kind == "call" and node.value in DEFINITIONS:
        return defined(node.value, operands, arithmetic)
    operation = (arithmetic.operators if node.kind == "binary" else arithmetic.functions)[node.value]
    try:
        return arithmetic.checked(operation(*operands))
    except Refusal as refusal:
        raise exact.located(refusal, node.source) from None


def defined(name: str, arguments: Sequence[Any], arithmetic: Arithmetic = EXACT) -> Any:
    """The value of a reference function."""
    definition = DEFINITIONS[name]
    for argument, (unit, low, high) in zip(arguments, definition.parameters.values(), strict=True):
        if isinstance(argument, Fraction):
            require_within(name, argument, low, high, unit)
    return run(definition.formula, dict(zip(definition.parameters, arguments, strict=True)), arithmetic)
