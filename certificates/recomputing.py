"""An issued certificate computed again: by today's engine, or with other figures for one of its standards."""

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


def recomputed(certificate: Certificate, sheet: dict[str, Any] | None = None, language: str = "both") -> Recomputed:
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
    moves = differences(compose(content, procedure), compose(again, procedure), language)
    return Recomputed(outcome, moves, list(dict.fromkeys(doubts)), before != after)


def with_new_figures(certificate: Certificate, calibration: Calibration, language: str = "both") -> Recomputed:
    """Only that standard changes. All else stays as the snapshot has it."""
    evaluation = evaluate(certificate.record, assumed=[calibration])
    paths = [path for path, calibrations in evaluation.calibrations.items() if calibration in calibrations]
    fills = {path: evaluation.typed_sheet.filled_at(path) for path in paths}
    if None in fills.values():
        return Recomputed(doubts=[problem.text for problem in evaluation.problems if problem.path in paths])
    return recomputed(certificate, certificate.snapshot.content.typed_sheet.with_filled(fills).as_data(), language)
