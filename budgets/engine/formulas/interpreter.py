"""Runs a procedure's formulas on exact numbers, series and tables, within a bound on the work done."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from budgets.engine.formulas import exact
from budgets.engine.formulas.functions import Warn
from budgets.engine.formulas.library import FUNCTIONS
from budgets.engine.formulas.parsing import Node
from budgets.engine.formulas.values import (
    Absent,
    Group,
    OwnCall,
    ResultValue,
    StandardInUse,
    as_number,
    as_truth,
    each,
    present,
    work_of,
)
from common.problems import Refusal
from common.text import say

MAX_STEPS = 2_000_000
MAX_NESTING = 250
_COMPARISONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne,
}  # fmt: skip

Lookup = Callable[[str], Any]


class Interpreter:
    """One for each sheet. `own` holds the procedure's own functions as (parameters, formula)."""

    def __init__(self, own: Mapping[str, tuple[list[str], Node]], shared: Lookup) -> None:
        self._own, self._shared = own, shared
        self.steps = self._nesting = 0

    def run(self, node: Node, lookup: Lookup, warn: Warn) -> Any:
        if node.kind in ("number", "text"):
            return node.value
        self._nesting += 1
        try:
            value = lookup(node.value) if node.kind == "name" else self._operate(node, lookup, warn)
        finally:
            self._nesting -= 1
        self.steps += work_of(value)
        return value

    def _operate(self, node: Node, lookup: Lookup, warn: Warn) -> Any:
        if self.steps > MAX_STEPS or self._nesting > MAX_NESTING:
            raise Refusal(say("The formulas take too much work for one sheet."), "too_large")
        if node.kind == "if":
            condition = as_truth(self.run(node.parts[0], lookup, warn))
            return self.run(node.parts[1 if condition else 2], lookup, warn)
        if node.kind == "logic":
            truths = (as_truth(self.run(part, lookup, warn)) for part in node.parts)
            return all(truths) if node.value == "and" else any(truths)
        if node.kind == "call" and node.value == "solve" and node.value not in self._own:
            equation = OwnCall(lambda *arguments: self._call_own(node.parts[0].value, arguments, warn))
            operands = [equation, *(self.run(part, lookup, warn) for part in node.parts[1:])]
        else:
            operands = [self.run(part, lookup, warn) for part in node.parts]
        if node.kind == "call" and node.value in self._own:
            return each(lambda *arguments: self._call_own(node.value, arguments, warn), *operands)
        try:
            return _apply(node, operands, warn)
        except Refusal as refusal:
            if refusal.code == "outside_corrections":  # about the sheet, not about the formula
                raise
            raise exact.located(refusal, node.source) from None

    def _call_own(self, name: str, arguments: tuple[Any, ...], warn: Warn) -> Any:
        parameters, formula = self._own[name]
        local = dict(zip(parameters, arguments, strict=True))
        return self.run(formula, lambda key: local[key] if key in local else self._shared(key), warn)


def _apply(node: Node, operands: list[Any], warn: Warn) -> Any:
    match node.kind:
        case "call":
            function = FUNCTIONS[node.value]
            return function.call(warn, *operands) if function.warns else function.call(*operands)
        case "binary":
            operation = exact.OPERATORS[node.value]
            return each(lambda a, b: exact.bounded(operation(as_number(a), as_number(b))), *operands)
        case "negate":
            return each(lambda x: -as_number(x), *operands)
        case "not":
            return not as_truth(operands[0])
        case "compare":
            pairs = zip(node.value, pairwise(operands), strict=True)
            return all(_compare(sign, present(a), present(b)) for sign, (a, b) in pairs)
        case "attribute":
            return each(lambda owner: _attribute(owner, node.value), operands[0])
    return _index(present(operands[0]), present(operands[1]))


def _compare(sign: str, a: Any, b: Any) -> bool:
    if not (sign in ("==", "!=") and isinstance(a, str) and isinstance(b, str)):
        a, b = as_number(a), as_number(b)
    return bool(_COMPARISONS[sign](a, b))


def _attribute(owner: Any, name: str) -> Any:
    if isinstance(owner, Absent):
        return owner
    if not isinstance(owner, Group | StandardInUse | ResultValue):
        raise Refusal(say("This has no part named “{name}”.", name=name), "wrong_kind")
    return owner.get(name)


def _index(owner: Any, key: Any) -> Any:
    if isinstance(owner, dict) and isinstance(key, str):
        if key not in owner:
            table = getattr(next(iter(owner.values())), "table", "")
            raise Refusal(say("There is no channel {name}.", name=key), "blank", table and f"{table}.{key}")
        return owner[key]
    # Readings count from 1, as on the paper form.
    if isinstance(owner, list) and isinstance(key, Fraction) and key.denominator == 1 and 1 <= key <= len(owner):
        return owner[int(key) - 1]
    raise Refusal(say("Brackets take a channel's name in quotes, or a reading's number from 1."), "wrong_kind")
