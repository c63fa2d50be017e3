"""procedure + sheet → results. Whatever can be computed is, and every fault is named where it stands."""

from collections import Counter, defaultdict
from fractions import Fraction

from budgets.engine.formulas.values import Absent, as_truth
from budgets.engine.gum.decisions import Verdict, worst
from budgets.engine.gum.rounding import Rounding
from budgets.engine.procedures.language import MAX_POINTS, Check, Procedure
from budgets.engine.procedures.loading import shipped
from budgets.engine.sheets import conditions, layout
from budgets.engine.sheets.outcome import ENGINE_VERSION, Outcome, Result
from budgets.engine.sheets.point_figures import point_figures
from budgets.engine.sheets.results import Settings, compute_result, exact_value
from budgets.engine.sheets.scope import PointScope, Scope, SectionScope, SheetScope
from budgets.engine.sheets.sheet import Sheet
from common.problems import InputError, Problem, Refusal
from common.schema import validate
from common.text import say

USUAL_COUNT = 6  # how many cells a form offers where the procedure asks for no particular number


def compute(document: object, procedure: Procedure | None = None) -> Outcome:
    """The results of a sheet, under the shipped procedure that it names unless one is given. Raises InputError."""
    sheet = validate(Sheet, document)
    try:
        procedure = procedure or shipped(sheet.procedure, sheet.version)
        if sheet.procedure != procedure.code:
            text = say("The sheet is for “{named}”, not for “{code}”.", named=sheet.procedure[:60], code=procedure.code)
            raise Refusal(text, "unknown_procedure", "procedure")
        if sheet.version not in (None, procedure.version):
            text = say("Version {asked} is not at hand; this is {have}.", asked=sheet.version, have=procedure.version)
            raise Refusal(text, "unknown_version", "version")
    except Refusal as refusal:
        raise InputError([refusal.at()]) from None
    outcome = compute_draft(sheet, procedure)
    if outcome.errors:
        raise InputError(outcome.errors)
    return outcome


def compute_draft(sheet: Sheet, procedure: Procedure) -> Outcome:
    """As `compute`, for a sheet that is still being typed: errors are returned beside the results."""
    scope = SheetScope(procedure, sheet)
    settings = Settings(sheet.decision_rule or procedure.decision_rule, _rounding_overrides(scope))
    for name in procedure.sections:
        _read_section(scope, name)
    if not any(sheet.sections.values()):
        scope.report(Problem(code="blank", path="sections", text=say("The sheet has no readings.")))
    if sheet.environment is not None:
        conditions.check_environment(scope, sheet.environment)
    if sheet.prechecks is not None:
        conditions.check_prechecks(scope)
    # Only a whole record carries its environment, and only a whole record must give the size.
    is_record = sheet.environment is not None
    chosen = layout.choose_layout(scope, procedure.layout, is_record) if procedure.layout else None
    layout.check_positions(scope, chosen, is_record)

    results = [result for name in procedure.sections for result in _section_results(scope, name, settings)]
    at_point = defaultdict(list)
    for result in results:
        at_point[result.section, result.point].append(result)
    figures = {
        name: [point_figures(point, at_point[name, point.index]) for point in points]
        for name, points in scope.points.items()
    }
    used = _check_standards(scope)
    counts = {
        f"{name}.{key}": scope.count(spec) or USUAL_COUNT
        for name, section in procedure.sections.items()
        for key, spec in section.of_kind("series", "channels")
    }
    return Outcome(
        procedure=procedure.code,
        version=procedure.version,
        results=results,
        verdict=_verdict(scope, results),
        decision_rule=settings.rule,
        warnings=[problem for problem in scope.problems if problem.level != "error"],
        errors=[problem for problem in scope.problems if problem.level == "error"],
        figures=figures,
        counts=counts,
        layout=chosen,
        standards_used=used,
        engine=ENGINE_VERSION,
    )


def _check_standards(scope: SheetScope) -> list[str]:
    """The roles that this sheet uses, each held to its requirements."""
    declared = {role for name, points in scope.points.items() if points for role in points[0].section.standards}
    used = [name for name, entry in scope.standards.items() if name in declared or entry.path in scope.entries_read]
    for name in used:
        entry = scope.standards[name]
        if not isinstance(entry.value, Absent):
            for check in scope.procedure.standards[name].checks:
                _run_check(scope, scope, check, entry.path)
        elif (missing := entry.value.refusal().at()) not in scope.problems:
            scope.report(missing.model_copy(update={"level": "block"}))
    return used


def _rounding_overrides(scope: SheetScope) -> dict[str, Rounding]:
    given = scope.sheet.rounding or {}
    items = scope.procedure.items
    scope.check_keys([capability.item for capability in scope.sheet.capabilities], items, "capabilities")
    try:
        if given and not any("." in key for key in given):
            return dict.fromkeys(items, validate(Rounding, given, "rounding"))
        scope.check_keys(given, items, "rounding")
        return {key: validate(Rounding, rule, f"rounding.{key}") for key, rule in given.items() if key in items}
    except InputError as error:
        scope.problems.update(dict.fromkeys(error.problems))
        return {}


def _read_section(scope: SheetScope, name: str) -> None:
    section, typed, path = scope.procedure.sections[name], scope.sheet.sections.get(name, []), f"sections.{name}"
    if not typed and section.required:
        text = say("{name}: the procedure requires this section.", name=section.title)
        scope.report(Problem(code="missing_section", path=path, text=text, level="deviation"))
    points = [PointScope(scope, name, index, point, exact_value) for index, point in enumerate(typed[: 2 * MAX_POINTS])]
    scope.points[name] = points
    for key, count in Counter(str(point["id"]) for point in typed if "id" in point).items():
        if count > 1:
            scope.report(Refusal(say("The id “{key}” is on two points.", key=key[:40]), "repeated").at(path))
    counts = Counter(point.phase for point in points).values()
    if len(points) < len(typed) or any(count > section.max_points for count in counts):
        scope.report(section.too_many_points().at(path))
    elif points and max(counts) < section.min_points:
        text = say(
            "{name}: {found} points, where the procedure asks for at least {asked}.",
            name=section.title,
            found=max(counts),
            asked=section.min_points,
        )
        scope.report(Problem(code="point_count", path=path, text=text, level="deviation"))


def _section_results(sheet: SheetScope, name: str, settings: Settings) -> list[Result]:
    section, points = sheet.procedure.sections[name], sheet.points[name]
    results: list[Result] = []

    def work_out(scope: Scope, whole_section: bool) -> None:
        for item, spec in section.results.items():
            if spec.is_whole_section == whole_section:
                with sheet.reporting(scope.place), scope.working_out(item):
                    results.extend(filter(None, [compute_result(scope, item, settings, results)]))

    sound = True
    for point in points:
        failed = [
            c
            for c in section.checks
            if c.scope == "point" and not _run_check(sheet, point, c, f"{point.path}.{c.field or ''}")
        ]
        if any(check.level == "error" for check in failed):
            sound = False
        else:
            work_out(point, whole_section=False)
    for phase in dict.fromkeys(point.phase for point in points if sound):
        whole = SectionScope(sheet, name, [point for point in points if point.phase == phase])
        for check in section.checks:
            if check.scope == "section":
                _run_check(sheet, whole, check, whole.path)
        work_out(whole, whole_section=True)
    return results


def _run_check(sheet: SheetScope, scope: SheetScope | Scope, check: Check, path: str) -> bool:
    with sheet.reporting(scope.place if isinstance(scope, PointScope) else path):
        if not as_truth(scope.run(check.rule)):
            sheet.report(Problem(code="check", path=path.rstrip("."), text=check.message, level=check.level))
            return False
    return True


def _verdict(scope: SheetScope, results: list[Result]) -> Verdict | None:
    """What was measured again after an adjustment counts as it was left."""
    remeasured = {(r.section, r.item, _at(scope, r)) for r in results if r.phase == "as_left"}
    final = [r for r in results if r.phase == "as_left" or (r.section, r.item, _at(scope, r)) not in remeasured]
    adjusted = {section for section, _, _ in remeasured}
    # A point that failed, and was not measured again after the adjustment, is in an unknown state.
    unknown = [r for r in final if r.phase == "as_found" and r.section in adjusted and r.verdict == "fail"]
    for result in unknown:
        text = say("{name} failed before the adjustment, and was not measured again after it.", name=result.label)
        path = f"sections.{result.section}.{result.point}".removesuffix(".None")
        scope.report(Problem(code="not_remeasured", path=path, text=text, level="warning"))
    verdict = worst("undecided" if result in unknown else result.verdict for result in final)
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
