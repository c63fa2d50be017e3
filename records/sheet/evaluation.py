"""Fills a record's sheet from the register, as it stood on the day of calibration, and computes it."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django.utils import timezone

from budgets.catalogue import confirmation_of
from budgets.engine.procedures.language import Environment, FieldSpec, Role
from budgets.engine.sheets.computation import Computation
from budgets.engine.sheets.outcome import Outcome
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.sheet import Sheet
from budgets.models import ProcedureSettings, ProcedureVersion
from common.codes import Code
from common.memo import Memo
from common.problems import Problem, Refusal
from common.standards import Use
from common.text import Text, say
from instruments.figures import Figures, as_found, as_on_sheet, combined, nominal_figure, shared_figures
from instruments.models import Calibration, Standard, Study
from records.models import Record
from records.sheet import channel_map, kept_studies
from records.sheet.cells import NO_LOAD
from records.sheet.conversion import SheetBuilder
from records.sheet.fitness import Fitness, fitness
from records.sheet.register_entries import RegisterEntries


class Workings:
    """What one evaluation of a record can leave for the next. Only one thread may use it at a time."""

    def __init__(self, version: ProcedureVersion) -> None:
        self.builder, self.computation = SheetBuilder(version.definition), Computation(version.definition)
        self.register, self.memo = RegisterEntries(version), Memo()


class Evaluation:
    """`problems` holds those of the register, and `outcome` those of the sheet. Its paths are the engine's."""

    record: Record
    typed_sheet: Sheet
    settings: ProcedureSettings
    workings: Workings
    outcome: Outcome
    calibrations: dict[CellPath, list[Calibration]]
    studies: dict[CellPath, Study]
    problems: list[Problem]
    assumed: dict[int, Calibration]

    def __init__(
        self,
        record: Record,
        sheet: Sheet | dict[str, Any],
        settings: ProcedureSettings,
        workings: Workings | None = None,
    ) -> None:
        self.record, self.typed_sheet, self.settings = record, Sheet.of(sheet), settings
        self.workings = workings or Workings(record.procedure)
        self.calibrations, self.studies, self.problems, self.assumed = {}, {}, [], {}

    @property
    def sheet(self) -> dict[str, Any]:
        """As a snapshot stores it."""
        return self.typed_sheet.as_data()

    @property
    def day(self) -> date:
        return self.record.calibrated_on or timezone.localdate()

    def is_used(self, path: str) -> bool:
        """A standard picked for a section that was not calibrated is no part of the record."""
        place = CellPath(path)
        return place.area != "standards" or place.name in self.outcome.standards_used

    def calibrations_used(self) -> list[Calibration]:
        return list(dict.fromkeys(c for path, found in self.calibrations.items() if self.is_used(path) for c in found))

    def all_problems(self) -> list[Problem]:
        """With the paths of the form's cells."""
        own = [problem for problem in self.problems if self.is_used(problem.path)]
        # A pick that could not be filled in is reported once, with its cause, and not again as a blank.
        unfilled = {problem.path for problem in own if problem.level == "block"}
        computed = [
            problem
            for problem in (*self.outcome.errors, *self.outcome.warnings)
            if problem.path not in unfilled or problem.code not in ("blank", "missing_study")
        ]
        return [problem.moved_to(str(self.typed_sheet.cell_path(problem.path))) for problem in (*own, *computed)]

    def block(self, code: Code, path: str, text: Text) -> None:
        self.problems.append(Problem(code=code, path=path, text=text, level="block"))


def evaluate(record: Record, assumed: Iterable[Calibration] = (), workings: Workings | None = None) -> Evaluation:
    """`assumed` calibrations stand in for their standards' own, to see what they would change."""
    workings = workings or Workings(record.procedure)
    evaluation = Evaluation(record, workings.builder.sheet_of(record.cells), workings.register.settings, workings)
    evaluation.assumed = {calibration.standard_id: calibration for calibration in assumed}
    confirmation = confirmation_of(record.procedure)
    limits = confirmation and confirmation.environment_limits
    capabilities, without_unit = workings.register.capabilities
    settled = {
        "environment_limits": Environment.model_validate(limits) if limits else None,
        "capabilities": capabilities,
    }
    sheet = evaluation.typed_sheet = evaluation.typed_sheet.with_filled(_fills(evaluation)).model_copy(update=settled)
    evaluation.outcome = workings.computation.outcome_of(sheet)
    _check_studies_fit(evaluation)
    _require_units_of_capabilities(evaluation, without_unit)
    for path, text in channel_map.faults(record.procedure.definition, sheet):
        evaluation.block("wiring", path, text)
    return evaluation


def _fills(evaluation: Evaluation) -> dict[CellPath, Any]:
    """What each pick stands for."""
    picks, register = list(_picks(evaluation)), evaluation.workings.register
    standards = {pk for _, spec, ids in picks if not _is_study(spec) for pk in ids}
    register.fetch(standards, {ids[0] for _, spec, ids in picks if _is_study(spec)})
    fills: dict[CellPath, Any] = {}
    for path, spec, ids in picks:
        try:
            if _is_study(spec):
                fills[path] = _study(evaluation, path, register.studies[ids[0]])
            else:
                fills[path] = _standard(evaluation, path, spec, ids)
        except Refusal as refusal:
            evaluation.block(refusal.code, path, refusal.text)
    return fills


def _is_study(spec: FieldSpec | Role) -> bool:
    return isinstance(spec, FieldSpec) and spec.kind == "study"


def _picks(evaluation: Evaluation) -> Iterator[tuple[CellPath, FieldSpec | Role, list[int]]]:
    """Each pick's path, what the procedure asks of it, and its ids."""
    sheet, procedure = evaluation.typed_sheet, evaluation.record.procedure.definition
    for role, spec in procedure.standards.items():
        if role in sheet.picks:
            yield CellPath.of("standards", role), spec, sheet.picks[role]
    for name, points in sheet.sections.items():
        for index, point in enumerate(points):
            for key, ids in point.picks.items():
                yield CellPath.of("sections", name, index, key), procedure.sections[name].fields[key], ids


def _standard(evaluation: Evaluation, path: CellPath, spec: FieldSpec | Role, ids: list[int]) -> Figures:
    combine, register = isinstance(spec, FieldSpec) and spec.combine, evaluation.workings.register
    if combine and ids == [int(NO_LOAD)]:
        return {"name": "0", "use": "nominal", "value": "0", "mpe": "0"}
    standards = [standard for pk in dict.fromkeys(ids) if (standard := register.standards[pk])]
    if len(standards) < len(ids) or (len(ids) > 1 and not combine):
        raise Refusal(say("Choose a standard from the register, and each one once."))
    fits = [_fitness(evaluation, path, standard) for standard in standards]
    evaluation.calibrations[path] = [fit.calibration for fit in fits]
    for standard, fit in zip(standards, fits, strict=True):
        if standard.own_value and not spec.has_value:
            raise Refusal(say("{name} is a weight or a material, and a measuring device is needed.", name=standard))
        if not (standard.own_value or standard.range_low or fit.calibration.specification):
            text = say("{name} has no range in the register, so it cannot be checked or printed.", name=standard)
            evaluation.problems.append(Problem(code="no_range", path=path, text=text, level="warning"))
    procedure = evaluation.record.procedure.definition
    unit = evaluation.typed_sheet.unit_at(procedure, spec.unit, path.section, path.point_index)
    return register.memo.call(path, _figures, fits, unit, spec.use, procedure.language)


def _figures(fits: list[Fitness], unit: str, use: Use, language: int) -> Figures:
    parts = [(as_found if fit.is_as_found else as_on_sheet)(fit.calibration, unit, use) for fit in fits]
    if language == 1:
        return combined(parts)
    return shared_figures(parts) | nominal_figure([fit.calibration for fit in fits], unit) | combined(parts)


def _fitness(evaluation: Evaluation, path: CellPath, standard: Standard) -> Fitness:
    if assumed := evaluation.assumed.get(standard.pk):
        return Fitness(assumed, is_as_found=True)
    found = evaluation.workings.register.memo.call(standard, fitness, evaluation.record, standard, evaluation.day)
    evaluation.problems += [problem.moved_to(path) for problem in found.problems]
    return found


def _study(evaluation: Evaluation, path: CellPath, study: Study | None) -> list[str]:
    record = evaluation.record
    if evaluation.typed_sheet.filled_at(path) is not None:
        raise Refusal(say("Either type a study or choose a kept one, not both."))
    if study is None or (study.procedure_code, study.section, study.field) != (
        record.procedure.code,
        path.section,
        path.field,
    ):
        raise Refusal(say("This study is for something else."))
    if not study.holds_for(record.instrument.model, evaluation.day):
        text = say("The study {name} is not approved and valid for this model on this date.", name=study)
        evaluation.block("study_unfit", path, text)
    evaluation.studies[path] = study
    return kept_studies.readings_on(record, study, evaluation.workings.register.units, _point_of(evaluation, path))


def _point_of(evaluation: Evaluation, path: CellPath) -> str:
    return evaluation.typed_sheet.cell_path(path).point_path


def _check_studies_fit(evaluation: Evaluation) -> None:
    for path, study in evaluation.studies.items():
        at = evaluation.outcome.figures[path.section][path.point_index or 0].at
        span = kept_studies.span_on(
            evaluation.record, study, evaluation.workings.register.units, _point_of(evaluation, path)
        )
        if at is not None and span and not float(span[0]) <= at <= float(span[1]):
            text = say("The study {name} holds for {span}, not for this point.", name=study, span=study.span)
            evaluation.block("study_unfit", path, text)


def _require_units_of_capabilities(evaluation: Evaluation, without_unit: set[str]) -> None:
    labels = {r.label for r in evaluation.outcome.results if without_unit and f"{r.section}.{r.item}" in without_unit}
    for label in sorted(labels, key=str):
        text = say("The CMC of “{name}” has no unit. A manager gives it on the procedure's page.", name=label)
        evaluation.block("no_unit", "", text)
