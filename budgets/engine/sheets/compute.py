"""procedure + sheet → results. Whatever can be computed is, and every fault is named where it stands."""

from budgets.engine.procedures.language import Procedure
from budgets.engine.procedures.loading import shipped
from budgets.engine.sheets.computation import Computation
from budgets.engine.sheets.outcome import Outcome
from budgets.engine.sheets.sheet import Sheet
from common.problems import InputError, Refusal
from common.schema import validate
from common.text import say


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
    return Computation(procedure).outcome_of(sheet)
