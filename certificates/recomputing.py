"""An issued certificate computed again: by today's engine, or with other figures for one of its standards."""

import copy
from dataclasses import dataclass, field
from typing import Any

from budgets.engine.sheets.compute import compute
from budgets.engine.sheets.outcome import Outcome
from certificates.models import Certificate
from common.problems import InputError
from common.text import Text
from instruments.models import Calibration
from records.certificate.changes import differences
from records.certificate.composing import compose
from records.certificate.document import Difference
from records.sheet.evaluation import evaluate


@dataclass
class Recomputed:
    """`moves` has what would be printed differently. There is no `outcome` where `doubts` prevent one."""

    outcome: Outcome | None = None
    moves: list[Difference] = field(default_factory=list)
    doubts: list[Text] = field(default_factory=list)
    verdict_moves: bool = False


def recomputed(certificate: Certificate, sheet: dict[str, Any] | None = None) -> Recomputed:
    """From its snapshot's sheet, unless another is given. Both sides are composed today, so only figures differ."""
    content, procedure = certificate.snapshot.content, certificate.record.procedure.definition
    try:
        outcome = compute(sheet or content.sheet, procedure)
    except InputError as error:
        return Recomputed(doubts=[problem.text for problem in error.problems])
    again = content.model_copy(update={"sheet": sheet or content.sheet, "outcome": outcome})
    known = {warning.text for warning in content.outcome.warnings}
    doubts = [
        warning.text
        for warning in outcome.warnings
        if warning.code == "unapplied_corrections" or (warning.level == "block" and warning.text not in known)
    ]
    before, after = ({result.key: result.verdict for result in one.results} for one in (content.outcome, outcome))
    moves = differences(compose(content, procedure), compose(again, procedure))
    return Recomputed(outcome, moves, list(dict.fromkeys(doubts)), before != after)


def with_new_figures(certificate: Certificate, calibration: Calibration) -> Recomputed:
    """Only that standard changes. All else stays as the snapshot has it."""
    evaluation = evaluate(certificate.record, assumed=[calibration])
    sheet = copy.deepcopy(certificate.snapshot.content.sheet)
    for path, calibrations in evaluation.calibrations.items():
        if calibration in calibrations:
            key = path.rpartition(".")[2]
            if (figures := _holder(evaluation.sheet, path).get(key)) is None:
                return Recomputed(doubts=[problem.text for problem in evaluation.problems if problem.path == path])
            _holder(sheet, path)[key] = figures
    return recomputed(certificate, sheet)


def _holder(sheet: dict[str, Any], path: str) -> Any:
    """The part of a sheet in which a picked standard's figures stand."""
    match path.split("."):
        case ["sections", section, index, _]:
            return sheet["sections"][section][int(index)]
    return sheet["standards"]
