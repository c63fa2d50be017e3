"""Fills a record's sheet from the register, as it stood on the day of calibration, and computes it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.utils import timezone

from budgets.catalogue import confirmation_of
from budgets.engine.procedures.language import FieldSpec, Role, fill_unit
from budgets.engine.sheets.compute import compute_draft
from budgets.engine.sheets.outcome import Outcome
from budgets.engine.sheets.sheet import Sheet as CheckedSheet
from budgets.models import ProcedureSettings
from budgets.stored_units import StoredUnits
from common.problems import Problem, Refusal
from common.schema import validate
from common.text import Text, say
from instruments.figures import Figures, as_found, as_on_sheet, combined
from instruments.models import Calibration, Standard, Study
from records.models import Record
from records.sheet import channel_map, kept_studies
from records.sheet.cells import NO_LOAD
from records.sheet.conversion import Sheet, cell_path, to_sheet
from records.sheet.fitness import Fitness, fitness


@dataclass
class Evaluation:
    """`problems` holds those of the register, and `outcome` those of the sheet."""

    record: Record
    sheet: Sheet
    settings: ProcedureSettings
    outcome: Outcome = field(init=False)
    calibrations: dict[str, list[Calibration]] = field(default_factory=dict)
    studies: dict[str, Study] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    assumed: dict[int, Calibration] = field(default_factory=dict)

    @property
    def day(self) -> date:
        return self.record.calibrated_on or timezone.localdate()

    def is_used(self, path: str) -> bool:
        """A standard picked for a section that was not calibrated is no part of the record."""
        return not path.startswith("standards.") or path.removeprefix("standards.") in self.outcome.standards_used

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
        return [p.moved_to(cell_path(self.sheet, p.path)) for p in (*own, *computed)]

    def block(self, code: str, path: str, text: Text) -> None:
        self.problems.append(Problem(code=code, path=path, text=text, level="block"))


def evaluate(record: Record, assumed: Iterable[Calibration] = ()) -> Evaluation:
    """`assumed` calibrations stand in for their standards' own, to see what they would change."""
    procedure = record.procedure.definition
    sheet = to_sheet(procedure, record.cells)
    evaluation = Evaluation(record, sheet, ProcedureSettings.of(procedure.code))
    evaluation.assumed = {calibration.standard_id: calibration for calibration in assumed}
    sheet["standards"] = {}
    picks = list(_picks(evaluation))
    wanted = {pk for _, _, spec, ids in picks if not _is_study(spec) for pk in ids}
    standards = Standard.objects.prefetch_related("calibrations", "findings").in_bulk(wanted)
    studies = Study.objects.select_related("approver").in_bulk({ids[0] for *_, spec, ids in picks if _is_study(spec)})
    for path, holder, spec, ids in picks:
        key = path.rpartition(".")[2]
        try:
            if _is_study(spec):
                holder[key] = _study(evaluation, path, studies.get(ids[0]), typed=key in holder)
            else:
                holder[key] = _standard(evaluation, path, spec, ids, standards)
        except Refusal as refusal:
            evaluation.block(refusal.code, path, refusal.text)

    confirmation = confirmation_of(record.procedure)
    sheet["environment_limits"] = confirmation.environment_limits if confirmation else None
    sheet["capabilities"], without_unit = _capabilities(evaluation)
    evaluation.outcome = compute_draft(validate(CheckedSheet, sheet), procedure)
    _check_studies_fit(evaluation)
    _require_units_of_capabilities(evaluation, without_unit)
    for path, text in channel_map.faults(procedure, sheet):
        evaluation.block("wiring", path, text)
    return evaluation


def _is_study(spec: FieldSpec | Role) -> bool:
    return isinstance(spec, FieldSpec) and spec.kind == "study"


def _picks(evaluation: Evaluation) -> Iterator[tuple[str, dict[str, Any], FieldSpec | Role, list[int]]]:
    """Each pick's path, the part of the sheet that it fills, what the procedure asks of it, and its ids."""
    sheet, procedure = evaluation.sheet, evaluation.record.procedure.definition
    for role, spec in procedure.standards.items():
        if role in sheet["picks"]:
            yield f"standards.{role}", sheet["standards"], spec, sheet["picks"][role]
    for name, points in sheet["sections"].items():
        for index, point in enumerate(points):
            for key, ids in point.get("picks", {}).items():
                yield f"sections.{name}.{index}.{key}", point, procedure.sections[name].fields[key], ids


def _standard(
    evaluation: Evaluation, path: str, spec: FieldSpec | Role, ids: list[int], standards: dict[int, Standard]
) -> Figures:
    combine = isinstance(spec, FieldSpec) and spec.combine
    if combine and ids == [int(NO_LOAD)]:
        return {"name": "0", "use": "nominal", "value": "0", "mpe": "0"}
    if len(set(ids)) < len(ids) or (len(ids) > 1 and not combine) or any(pk not in standards for pk in ids):
        raise Refusal(say("Choose a standard from the register, and each one once."))
    fits = [_fitness(evaluation, path, standards[pk]) for pk in ids]
    evaluation.calibrations[path] = [fit.calibration for fit in fits]
    for standard in (standards[pk] for pk in ids):
        if standard.own_value and not spec.has_value:
            raise Refusal(say("{name} is a weight or a material, and a measuring device is needed.", name=standard))
        if not standard.own_value and not standard.range_low:
            text = say("{name} has no range in the register, so it cannot be checked or printed.", name=standard)
            evaluation.problems.append(Problem(code="no_range", path=path, text=text, level="warning"))
    unit = fill_unit(spec.unit, evaluation.sheet["instrument"])
    return combined([(as_found if fit.is_as_found else as_on_sheet)(fit.calibration, unit, spec.use) for fit in fits])


def _fitness(evaluation: Evaluation, path: str, standard: Standard) -> Fitness:
    if assumed := evaluation.assumed.get(standard.pk):
        return Fitness(assumed, is_as_found=True)
    found = fitness(evaluation.record, standard, evaluation.day)
    evaluation.problems += [problem.moved_to(path) for problem in found.problems]
    return found


def _study(evaluation: Evaluation, path: str, study: Study | None, typed: bool) -> list[str]:
    _, section, _, key = path.split(".")
    record = evaluation.record
    if typed:
        raise Refusal(say("Either type a study or choose a kept one, not both."))
    if study is None or (study.procedure_code, study.section, study.field) != (record.procedure.code, section, key):
        raise Refusal(say("This study is for something else."))
    if not study.holds_for(record.instrument.model, evaluation.day):
        text = say("The study {name} is not approved and valid for this model on this date.", name=study)
        evaluation.block("study_unfit", path, text)
    evaluation.studies[path] = study
    return kept_studies.readings_on(record, study)


def _check_studies_fit(evaluation: Evaluation) -> None:
    for path, study in evaluation.studies.items():
        _, section, index, _ = path.split(".")
        at, span = evaluation.outcome.figures[section][int(index)].at, kept_studies.span_on(evaluation.record, study)
        if at is not None and span and not float(span[0]) <= at <= float(span[1]):
            text = say("The study {name} holds for {span}, not for this point.", name=study, span=study.span)
            evaluation.block("study_unfit", path, text)


def _capabilities(evaluation: Evaluation) -> tuple[list[dict[str, Any]], set[str]]:
    """The CMCs with their units, and the items that have one without."""
    procedure, units = evaluation.record.procedure.definition, StoredUnits(evaluation.record.procedure.code)
    rows = [
        (row["item"], units.capability(row))
        for row in evaluation.settings.capabilities
        if row["item"] in procedure.items
    ]
    return [row for _, row in rows if row], {item for item, row in rows if row is None}


def _require_units_of_capabilities(evaluation: Evaluation, without_unit: set[str]) -> None:
    labels = {r.label for r in evaluation.outcome.results if f"{r.section}.{r.item}" in without_unit}
    for label in sorted(labels, key=str):
        text = say("The CMC of “{name}” has no unit. A manager gives it on the procedure's page.", name=label)
        evaluation.block("no_unit", "", text)
