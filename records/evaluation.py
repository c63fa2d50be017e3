"""Fills a record's sheet from the register, as it stood on the day of calibration, and computes it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.utils import timezone

from budgets.catalogue import confirmation_of
from budgets.engine.compute import compute_draft
from budgets.engine.outcome import Outcome
from budgets.engine.procedure import FieldSpec, Role, fill_unit
from budgets.engine.sheet import Sheet as CheckedSheet
from budgets.models import ProcedureSettings
from common.problems import Problem, Refusal
from common.schema import validate
from common.text import Text, say
from instruments.figures import Figures, as_on_sheet, combined
from instruments.models import Calibration, Standard, Study
from records import wiring
from records.cells import NO_LOAD
from records.models import Record
from records.sheets import Sheet, cell_path, to_sheet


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


def evaluate(record: Record) -> Evaluation:
    procedure = record.procedure.definition
    sheet = to_sheet(procedure, record.cells)
    evaluation = Evaluation(record, sheet, ProcedureSettings.of(procedure.code))
    sheet["standards"] = {}
    picks = list(_picks(evaluation))
    wanted = {pk for _, _, spec, ids in picks if not _is_study(spec) for pk in ids}
    standards = Standard.objects.prefetch_related("calibrations").in_bulk(wanted)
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
    items = procedure.items
    sheet["capabilities"] = [row for row in evaluation.settings.capabilities if row["item"] in items]
    evaluation.outcome = compute_draft(validate(CheckedSheet, sheet), procedure)
    _check_studies_fit(evaluation)
    for path, text in wiring.faults(procedure, sheet):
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
    calibrations = evaluation.calibrations[path] = [_calibration(evaluation, path, standards[pk]) for pk in ids]
    for standard in (calibration.standard for calibration in calibrations):
        if standard.own_value and not spec.has_value:
            raise Refusal(say("{name} is a weight or a material, and a measuring device is needed.", name=standard))
        if not standard.own_value and not standard.range_low:
            text = say("{name} has no range in the register, so it cannot be checked or printed.", name=standard)
            evaluation.problems.append(Problem(code="no_range", path=path, text=text, level="warning"))
    unit = fill_unit(spec.unit, evaluation.sheet["instrument"])
    return combined([as_on_sheet(calibration, unit, spec.use) for calibration in calibrations])


def _calibration(evaluation: Evaluation, path: str, standard: Standard) -> Calibration:
    day = evaluation.day
    # A standard that was merely retired since must not stop the amendment of an old certificate.
    retired_since = (
        evaluation.record.amends_id
        and standard.status == Standard.Status.WITHDRAWN
        and (standard.status_since or day) > day
    )
    if standard.status == Standard.Status.OUT_OF_TOLERANCE:
        evaluation.block("standard_withdrawn", path, say("{name} was found out of tolerance.", name=standard))
    elif standard.status != Standard.Status.IN_USE and not retired_since:
        evaluation.block("standard_withdrawn", path, say("{name} has been withdrawn.", name=standard))
    if calibration := standard.calibration_on(day):
        return calibration
    text = say("{name} has no calibration that was valid on {day}.", name=standard, day=day)
    # Its newest figures still give provisional results.
    if not (history := list(standard.calibrations.all())):
        raise Refusal(text, "standard_expired")
    evaluation.block("standard_expired", path, text)
    return history[-1]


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
    return list(study.readings)


def _check_studies_fit(evaluation: Evaluation) -> None:
    for path, study in evaluation.studies.items():
        _, section, index, _ = path.split(".")
        if not study.covers(evaluation.outcome.figures[section][int(index)].at):
            text = say("The study {name} holds for {span}, not for this point.", name=study, span=study.span)
            evaluation.block("study_unfit", path, text)
