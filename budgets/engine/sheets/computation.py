"""Computes a sheet, and after a change computes again only what depends on it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeVar, cast

from budgets.engine.formulas.values import Absent, as_truth
from budgets.engine.gum.rounding import Rounding
from budgets.engine.procedures.dependence import Dependence, dependence_of
from budgets.engine.procedures.language import MAX_POINTS, Check, Procedure
from budgets.engine.sheets import conditions, layout
from budgets.engine.sheets.outcome import ENGINE_VERSION, Outcome, Result, SectionTexts
from budgets.engine.sheets.point_figures import point_figures
from budgets.engine.sheets.results import Settings, compute_result, exact_value
from budgets.engine.sheets.scope import Notes, PointScope, Scope, SectionScope, SheetScope
from budgets.engine.sheets.sheet import Sheet
from budgets.engine.sheets.texts import section_texts
from budgets.engine.sheets.verdict import conclude_verification, rule_of, sheet_verdict, without_what_is_undone
from common.problems import InputError, Problem, Refusal
from common.schema import validate
from common.text import say

USUAL_COUNT = 6  # how many cells a form offers where the procedure asks for no particular number


T = TypeVar("T")


@dataclass
class _Work:
    """What has been worked out for a point or a section, stage by stage, each with its notes and its steps."""

    stages: dict[str, tuple[Any, Notes, int]] = field(default_factory=dict)

    def once(self, stage: str, scope: SheetScope, work: Callable[[], T]) -> T:
        if stage in self.stages:
            answer, notes, steps = self.stages[stage]
            scope.repeat(notes)
            scope.interpreter.steps += steps
        else:
            before = scope.interpreter.steps
            with scope.noting() as notes:
                answer = work()
            self.stages[stage] = answer, notes, scope.interpreter.steps - before
        return cast(T, answer)


class Computation:
    """Give it one sheet after another. A whole computation is only its first, so the two cannot differ.

    Its outcomes share the results of points that have not changed, so treat them as read-only.
    """

    def __init__(self, procedure: Procedure) -> None:
        self.procedure = procedure
        self._last: SheetScope | None = None
        self._opening, self._whole = Notes(), _Work()
        self._points: dict[str, list[_Work]] = {}
        self._sections: dict[str, _Work] = {}

    @cached_property
    def _dependence(self) -> Dependence:
        return dependence_of(self.procedure)

    def outcome_of(self, sheet: Sheet) -> Outcome:
        """Errors are returned beside the results."""
        scope, self._last = self._scope_for(sheet), None  # nothing is kept of a run that fails
        outcome = self._outcome(scope)
        if not any(problem.code == "too_large" for problem in outcome.errors):
            self._last = scope
        return outcome

    def _scope_for(self, sheet: Sheet) -> SheetScope:
        """Forgets whatever the change from the last sheet has made stale."""
        scope = self._last
        if scope is None or self._dependence.sections is None or self._shared(sheet) != self._shared(scope.sheet):
            scope = SheetScope(self.procedure, sheet)
            self._opening = Notes(dict(scope.problems), set(scope.entries_read))
            self._whole, self._points, self._sections = _Work(), {}, {}
            return scope
        before = scope.sheet.sections
        changed = {name for name in self.procedure.sections if before.get(name) != sheet.sections.get(name)}
        for name, reads in self._dependence.sections.items():
            if reads & changed or name in changed:
                points = zip(self._points[name], before.get(name, []), sheet.sections.get(name, []), strict=False)
                self._points[name] = [
                    work if old == new and not reads & changed else _Work() for work, old, new in points
                ]
                del self._sections[name]
        scope.sheet, scope.interpreter.steps = sheet, 0
        scope.problems, scope.entries_read = dict(self._opening.problems), set(self._opening.entries_read)
        return scope

    def _shared(self, sheet: Sheet) -> list[object]:
        """All that any point may depend on."""
        room = sheet.environment if self._dependence.reads_the_room else sheet.environment is None
        apart = ("sections", "months", "prechecks", "environment", "environment_limits")
        return [
            room,
            sheet.sections.keys() - self.procedure.sections.keys(),
            *(x for key, x in sheet if key not in apart),
        ]

    def _outcome(self, scope: SheetScope) -> Outcome:
        procedure, sheet = self.procedure, scope.sheet
        settings = Settings(rule_of(scope), _rounding_overrides(scope))
        scope.settings = settings
        scope.forget_sections()
        for name in procedure.sections:
            self._read_section(scope, name)
        if not any(sheet.sections.values()):
            scope.report(Problem(code="blank", path="sections", text=say("The sheet has no readings.")))
        if sheet.environment is not None:
            conditions.check_environment(scope, sheet.environment)
        if sheet.prechecks is not None:
            conditions.check_prechecks(scope)
        # Only a whole record carries its environment, and only a whole record must give the size.
        is_record = sheet.environment is not None
        spec = procedure.layout
        chosen = (
            self._whole.once("layout", scope, partial(layout.choose_layout, scope, spec, is_record)) if spec else None
        )
        for name in procedure.sections:
            self._at_each_point(
                scope, name, "positions", lambda point: layout.check_positions_of(point, chosen, is_record)
            )

        at_points, results = {}, []
        texts: dict[str, SectionTexts] = {}
        for name in procedure.sections:
            at_points[name] = self._at_each_point(scope, name, "results", lambda point: _point_results(point, settings))
            whole = partial(_section_results, scope, name, at_points[name], settings)
            results += [result for own in at_points[name] for result in own or ()]
            overall, own_texts = self._sections.setdefault(name, _Work()).once("results", scope, whole)
            results += overall
            texts |= {name: own_texts} if own_texts.sentences or own_texts.listings else {}
        figures = {
            name: self._at_each_point(
                scope, name, "figures", lambda p: point_figures(p, at_points[p.name][p.index or 0] or [])
            )
            for name in procedure.sections
        }
        used = _check_standards(scope)
        counts = {
            f"{name}.{key}": scope.count(spec) or USUAL_COUNT
            for name, section in procedure.sections.items()
            for key, spec in section.of_kind("series", "channels")
        }
        positions = {
            f"{name}.{key}": layout.positions_of(scope, spec, chosen)
            for name, section in procedure.sections.items()
            for key, spec in section.of_kind("channels")
        }
        if sheet.ends_early:
            results = without_what_is_undone(scope, results)
        verdict = sheet_verdict(scope, results)
        conclusion = conclude_verification(scope, settings.rule, verdict)
        return Outcome(
            procedure=procedure.code,
            version=procedure.version,
            results=results,
            verdict=verdict,
            decision_rule=settings.rule,
            warnings=[problem for problem in scope.problems if problem.level != "error"],
            errors=[problem for problem in scope.problems if problem.level == "error"],
            figures=figures,
            counts=counts,
            layout=chosen,
            standards_used=used,
            positions=positions,
            texts=texts,
            kind=sheet.kind or "calibration",
            conclusion=conclusion,
            engine=ENGINE_VERSION,
        )

    def _at_each_point(self, scope: SheetScope, name: str, stage: str, work: Callable[[PointScope], T]) -> list[T]:
        pairs = zip(self._points[name], scope.points[name], strict=True)
        return [done.once(stage, scope, partial(work, point)) for done, point in pairs]

    def _read_section(self, scope: SheetScope, name: str) -> None:
        section, typed, path = self.procedure.sections[name], scope.sheet.sections.get(name, []), f"sections.{name}"
        if not typed and section.required:
            text = say("{name}: the procedure requires this section.", name=section.title)
            scope.report(Problem(code="missing_section", path=path, text=text, level="deviation"))
        works = self._points.setdefault(name, [])
        works += [_Work() for _ in typed[len(works) : 2 * MAX_POINTS]]
        scope.points[name] = [
            work.once("reading", scope, partial(PointScope, scope, name, index, typed[index], exact_value))
            for index, work in enumerate(works)
        ]
        _check_points(scope, name)


def _check_points(scope: SheetScope, name: str) -> None:
    section, points = scope.procedure.sections[name], scope.points[name]
    typed, path = scope.sheet.sections.get(name, []), f"sections.{name}"
    for key, count in Counter(str(point["id"]) for point in typed if "id" in point).items():
        if count > 1:
            scope.report(Refusal(say("The id “{key}” is on two points.", key=key[:40]), "repeated").at(path))
    in_phase = Counter(point.phase for point in points)
    counts = list(in_phase.values())
    adjusted = max(in_phase["as_found"], in_phase["as_left"])
    found = in_phase[None] + adjusted if scope.procedure.language > 1 else max(counts, default=0)
    if len(points) < len(typed) or any(count > section.max_points for count in counts):
        scope.report(section.too_many_points().at(path))
    elif points and found < section.min_points:
        text = say(
            "{name}: {found} points, where the procedure asks for at least {asked}.",
            name=section.title,
            found=found,
            asked=section.min_points,
        )
        scope.report(Problem(code="point_count", path=path, text=text, level="deviation"))


def _point_results(point: PointScope, settings: Settings) -> list[Result] | None:
    """None where a check at the level `error` fails."""
    checks = [check for check in point.section.checks if check.scope == "point"]
    failed = [
        check for check in checks if not _run_check(point.sheet, point, check, f"{point.path}.{check.field or ''}")
    ]
    return None if any(check.level == "error" for check in failed) else _results(point, settings, [])


def _section_results(
    scope: SheetScope, name: str, at_points: list[list[Result] | None], settings: Settings
) -> tuple[list[Result], SectionTexts]:
    """Those of the whole section, for each phase. Its texts are of the state in which the instrument was left."""
    if not at_points or any(own is None for own in at_points):
        return [], SectionTexts()
    points, earlier = scope.points[name], [result for own in at_points for result in own or ()]
    results: list[Result] = []
    for phase in dict.fromkeys(point.phase for point in points):
        whole = scope.whole(name, phase)
        if scope.procedure.language == 1 or len(whole.points) == len(points):
            _check_whole(whole)
        elif phase == points[0].phase:  # one point that was adjusted does not stop short of the range
            _check_whole(SectionScope(scope, name, points))
        results += _results(whole, settings, earlier + results)
    last = max(points, key=lambda point: point.phase == "as_left").phase
    return results, section_texts(scope.whole(name, last), results)


def _check_whole(whole: SectionScope) -> None:
    for check in whole.section.checks:
        if check.scope == "section":
            _run_check(whole.sheet, whole, check, whole.path)


def _results(scope: Scope, settings: Settings, earlier: list[Result]) -> list[Result]:
    results: list[Result] = []
    for item, spec in scope.section.results.items():
        if spec.is_whole_section == isinstance(scope, SectionScope):
            with scope.sheet.reporting(scope.place), scope.working_out(item):
                for own in scope.channels(spec.each) if spec.each and isinstance(scope, PointScope) else [scope]:
                    results.extend(filter(None, [compute_result(own, item, settings, earlier + results)]))
    return results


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


def _run_check(sheet: SheetScope, scope: SheetScope | Scope, check: Check, path: str) -> bool:
    with sheet.reporting(scope.place if isinstance(scope, PointScope) else path):
        if not as_truth(scope.run(check.rule)):
            sheet.report(Problem(code="check", path=path.rstrip("."), text=check.message, level=check.level))
            return False
    return True
