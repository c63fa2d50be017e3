"""The verdict of a whole sheet."""

from fractions import Fraction

from budgets.engine.gum.decisions import VERDICTS, Rule, Verdict, worst
from budgets.engine.procedures.language import point_marks
from budgets.engine.sheets.outcome import Result
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.scope import SheetScope
from budgets.engine.sheets.texts import filled
from common.codes import UNFINISHED
from common.problems import Problem, Refusal
from common.text import Text, say


def sheet_verdict(scope: SheetScope, results: list[Result]) -> Verdict | None:
    """What was measured again after an adjustment counts as it was left."""
    remeasured = {(r.section, (r.item, r.channel), _at(scope, r)) for r in results if r.phase == "as_left"}
    final = [
        r
        for r in results
        if not remeasured or r.phase == "as_left" or (r.section, (r.item, r.channel), _at(scope, r)) not in remeasured
    ]
    adjusted = {section for section, _, _ in remeasured}
    # A point that failed, and was not measured again after the adjustment, is in an unknown state.
    unknown = [r for r in final if r.phase == "as_found" and r.section in adjusted and r.verdict == "fail"]
    for result in unknown:
        text = say("{name} failed before the adjustment, and was not measured again after it.", name=result.label)
        scope.report(Problem(code="not_remeasured", path=result.place, text=text, level="warning"))
    doubtful = {result.key for result in unknown}
    verdict = worst("undecided" if doubtful and result.key in doubtful else result.verdict for result in final)
    if (verdict or scope.sheet.ends_early) and "fail" in (scope.sheet.prechecks or {}).values():
        return "fail"
    incomplete = any(problem.level == "error" or problem.code == "missing_section" for problem in scope.problems)
    incomplete |= any(result.lacks_study and result.has_limit for result in final)
    return "undecided" if verdict == "pass" and incomplete else verdict


def _at(scope: SheetScope, result: Result) -> tuple[Fraction | None, tuple[str, ...]]:
    """Its point, as far as it can be told from the others."""
    if result.point is None:
        return None, ()
    marks = point_marks(scope.procedure, result.section, scope.sheet.sections[result.section][result.point])
    if (formula := scope.procedure.sections[result.section].at) is not None:
        with scope.reporting(f"sections.{result.section}"):
            return scope.points[result.section][result.point].number(formula), marks
    return None, marks


def conclude_verification(scope: SheetScope, rule: Rule, verdict: Verdict | None) -> Text | None:
    """The conclusion, where the sheet is a verification. Reports what keeps it from being one."""
    sheet, allowed = scope.sheet, scope.procedure.verification
    if sheet.kind != "verification":
        return None
    if allowed is None:
        scope.report(Refusal(say("This procedure is for calibration only.")).at("kind"))
        return None
    if (sheet.months or 0) > allowed.months:
        scope.report(
            Refusal(
                say("A verification under this procedure holds for at most {count} months.", count=allowed.months)
            ).at("months")
        )
    if rule == "none" or (verdict not in ("pass", "fail") and not any(p.level == "error" for p in scope.problems)):
        text = say("A verification must end in a pass or a fail. Give it a decision rule and every required item.")
        scope.report(Problem(code="no_conclusion", path="kind", text=text, level="block"))
    elif verdict == "pass":
        for left_out in [p for p in scope.problems if p.level == "deviation" and p.code != "environment"][:1]:
            text = say("{cause} A verification cannot pass with that left undone.", cause=left_out.text)
            scope.report(Problem(code="no_conclusion", path=left_out.path, text=text, level="block"))
        with scope.reporting("kind"):
            return filled(allowed.conclusion, scope)
    return VERDICTS["fail"] if verdict == "fail" else None


def rule_of(scope: SheetScope) -> Rule:
    """A verification is judged as its regulation says, whatever a customer has asked for."""
    chosen, own = scope.sheet.decision_rule, scope.procedure.decision_rule
    if scope.sheet.kind != "verification" or own == "none" or chosen in (None, own):
        return chosen or own
    text = say("A verification keeps the procedure's decision rule, so the one chosen here is not used.")
    scope.report(Problem(code="dropped", path="decision_rule", text=text, level="warning"))
    return own


def without_what_is_undone(scope: SheetScope, results: list[Result]) -> list[Result]:
    """A verification that has failed a first check needs no more readings, and states nothing from a part of them."""
    short = [CellPath(p.path) for p in scope.problems if p.code in ("reading_count", "point_count")]
    undone = (*UNFINISHED, "missing_study", "no_layout")
    scope.problems = {p: None for p in scope.problems if p.code not in undone or CellPath(p.path).area == "environment"}
    points, sections = {path.point_path for path in short}, {path.section for path in short}
    return [r for r in results if (r.section not in sections if r.point is None else r.place not in points)]
