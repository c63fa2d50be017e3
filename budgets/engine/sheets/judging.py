"""Holds one result to its limit."""

from fractions import Fraction
from typing import Any

from budgets.engine.gum.decisions import Rule, decide, decide_between, low_ratio
from budgets.engine.procedures.language import Bounds, ResultSpec
from budgets.engine.sheets.outcome import Result
from budgets.engine.sheets.scope import Scope
from common.problems import Problem, Refusal
from common.text import say


def judge(result: Result, value: Any, spec: ResultSpec, rule: Rule, scope: Scope) -> None:
    """Sets its limit and its verdict. `value` is exact, and `scope` is where the limit's formulas run."""
    if isinstance(value, bool) and rule != "none":
        result.verdict = "pass" if value else "fail"
    if spec.limit is None:
        return
    expanded = None if result.reported.U is None else Fraction(result.reported.U)
    if isinstance(spec.limit, Bounds):
        low, high = (None if side is None else scope.number(side) for side in (spec.limit.min, spec.limit.max))
        half_width = None if low is None or high is None else (high - low) / 2
        if half_width and half_width < 0:
            raise Refusal(say("The lower limit is above the upper one."), "negative")
        result.lower_limit, result.upper_limit = (None if side is None else float(side) for side in (low, high))
        verdict = decide_between(rule, value, low, high, expanded)
    else:
        if (half_width := scope.number(spec.limit)) < 0:
            raise Refusal(say("{name}: the limit is negative.", name=result.label), "negative")
        result.limit, verdict = float(half_width), decide(rule, value, half_width, expanded)
    if result.lacks_study:
        return
    result.verdict = verdict
    if expanded and half_width is not None and result.kind == "error":
        result.ratio = float(half_width / expanded)
        if is_low := low_ratio(half_width, expanded):
            text = say("{name}: {cause}", name=result.label, cause=is_low)
            scope.sheet.report(Problem(code="low_ratio", path=result.place, text=text, level="warning"))
