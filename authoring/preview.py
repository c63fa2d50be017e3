"""What a procedure's text would give: its form, its results and its certificate, for one of its examples."""

import re
from typing import Any

from authoring.examination import Examination, examine
from budgets.engine.procedures.examples import sheet_of
from budgets.engine.procedures.language import FieldSpec, Procedure, Role
from budgets.engine.sheets.compute import compute_draft
from budgets.engine.sheets.sheet import Point, Sheet
from certificates.paper import Paper
from records.entry.editing import usual_points
from records.entry.sheet_form import Form, Option
from records.review.snapshot_data import Content
from records.sheet.conversion import to_cells, to_sheet


class _NoRegister:
    def standards(self, spec: FieldSpec | Role, unit: str, picked: str) -> list[Option]:
        return []

    def studies(self, section: str, name: str, picked: str, point_path: str = "") -> list[Option]:
        return []


def _line_and_key(path: str) -> tuple[str, str]:
    found = re.fullmatch(r"line (\d+)(?:, column \d+)?(?:, (.*))?", path, re.DOTALL)
    return (found[1], found[2] or "") if found else ("", "")


def preview(source: str, example: int = 0) -> dict[str, Any]:
    """The context of `authoring/preview.html`."""
    examination = examine(source)
    context: dict[str, Any] = {
        "examination": examination,
        "mistakes": [(*_line_and_key(problem.path), problem) for problem in examination.problems],
        "example": example,
    }
    return context | (_drawn(examination, examination.procedure, example) if examination.procedure else {})


def _drawn(examination: Examination, procedure: Procedure, example: int) -> dict[str, Any]:
    trial = examination.trials[example] if example < len(examination.trials) else None
    if trial and trial.outcome:
        sheet, outcome = Sheet.of(sheet_of(trial.example, procedure)), trial.outcome
        numbered = {
            name: [Point(point | {"id": f"p{n}"}) for n, point in enumerate(points, 1)]
            for name, points in sheet.sections.items()
        }
        sheet = sheet.model_copy(update={"sections": numbered})
        cells = to_cells(procedure, sheet)
        certificate = Paper(Content(sheet=sheet.as_data(), outcome=outcome), procedure).html(on_screen=True)
    else:
        cells, certificate = usual_points(procedure), ""
        sheet = to_sheet(procedure, cells)
        outcome = compute_draft(sheet, procedure)
    form = Form(procedure, cells, sheet, outcome, register=_NoRegister())
    return {
        "procedure": procedure,
        "form": form,
        "certificate_html": certificate,
        "content": Content(sheet=sheet.as_data(), outcome=outcome),
    }
