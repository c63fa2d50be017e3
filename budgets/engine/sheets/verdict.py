"""The verdict of a whole sheet."""

from fractions import Fraction

from budgets.engine.gum.decisions import Verdict, worst
from budgets.engine.sheets.outcome import Result
from budgets.engine.sheets.scope import SheetScope
from common.problems import Problem
from common.text import say


def sheet_verdict(scope: SheetScope, results: list[Result]) -> Verdict | None:
    """What was measured again after an adjustment counts as it was left."""
    remeasured = {(r.section, r.item, _at(scope, r)) for r in results if r.phase == "as_left"}
    final = [
        r
        for r in results
        if not remeasured or r.phase == "as_left" or (r.section, r.item, _at(scope, r)) not in remeasured
    ]
    adjusted = {section for section, _, _ in remeasured}
    # A point that failed, and was not measured again after the adjustment, is in an unknown state.
    unknown = [r for r in final if r.phase == "as_found" and r.section in adjusted and r.verdict == "fail"]
    for result in unknown:
        text = say("{name} failed before the adjustment, and was not measured again after it.", name=result.label)
        scope.report(Problem(code="not_remeasured", path=result.place, text=text, level="warning"))
    doubtful = {result.key for result in unknown}
    verdict = worst("undecided" if doubtful and result.key in doubtful else result.verdict for result in final)
    if verdict and "fail" in (scope.sheet.prechecks or {}).values():
        return "fail"
    incomplete = any(problem.level == "error" or problem.code == "missing_section" for problem in scope.problems)
    incomplete |= any(result.lacks_study and result.limit is not None for result in final)
    return "undecided" if verdict == "pass" and incomplete else verdict


def _at(scope: SheetScope, result: Result) -> Fraction | None:
    formula = scope.procedure.sections[result.section].at
    if formula is not None and result.point is not None:
        with scope.reporting(f"sections.{result.section}"):
            return scope.points[result.section][result.point].number(formula)
    return None
