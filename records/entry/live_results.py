"""What the entry page shows while a record is typed: figures, messages, charts and the release check."""

import json
import re
from typing import Any

from django.template.loader import render_to_string

from accounts.models import User
from common.hashing import digest
from common.problems import Problem
from records.entry.charts import channel_charts
from records.review.plausibility import beyond_limits, distinct, odd_readings
from records.review.release import BLOCKING, blockers, release_check
from records.sheet.cells import Addresses, Cells
from records.sheet.conversion import cell_path
from records.sheet.evaluation import Evaluation
from records.sheet.shown_figures import figures, written_figures
from web.forms import local

_STRUCTURAL = re.compile(r"(standards|layout)\..*|sections\.[^.]+\.[^.]+(\.rows|\.phase)?")
_UNFINISHED = ("blank", "too_few", "reading_count", "point_count", "missing_section", "deviation_needed")


def _is_unfinished(problem: Problem, cells: Cells) -> bool:
    """Whether it only says that the typing is not done yet. Such messages wait until they are asked for."""
    if problem.code not in _UNFINISHED:
        return False
    if problem.level == "error" and problem.path.startswith(("instrument.", "standards.")):
        return False  # the readings are there, and this is why they give no result
    series, _dot, row = problem.path.rpartition(".")
    is_hole = row.isdecimal() and problem.path.count(".") > 3 and f"{series}.{int(row) + 1}" in cells
    return not is_hole


def listed(problems: list[Problem], addresses: Addresses) -> list[dict[str, Any]]:
    """For `records/problems.html`: each with the name of its place."""
    return [{"problem": problem, "place": addresses.describe(problem.path)} for problem in problems]


def live_state(evaluation: Evaluation, person: User) -> dict[str, Any]:
    record, sheet, outcome = evaluation.record, evaluation.sheet, evaluation.outcome
    procedure = record.procedure.definition
    problems = release_check(evaluation, person) + odd_readings(procedure, sheet) + beyond_limits(sheet, outcome)
    short = tuple(problem.path for problem in problems if problem.code == "reading_count")
    quiet = {
        problem
        for problem in problems
        if _is_unfinished(problem, record.cells) or (problem.code == "no_study" and problem.path.startswith(short))
    }
    blank = [problem for problem in problems if problem.code == "blank"]
    addresses = Addresses(procedure, record.cells, shown := figures(sheet, outcome))
    # Many blanks are counted; a blank outside the readings is named all the same, since it is easily overlooked.
    named = blank if len(blank) <= 3 else [p for p in blank if p.path.startswith(("standards.", "instrument."))][:4]
    others = distinct(p for p in problems if p.level not in BLOCKING)
    context = {
        "blockers": listed([p for p in blockers(problems) if p.code != "blank"][:12] + named, addresses),
        "blank": [problem for problem in blank if problem not in named],
        "others": listed(others[:20], addresses),
        "verdict": outcome.verdict,
    }
    return {
        "revision": record.revision,
        "shape": _shape(evaluation),
        "figures": shown,
        "written": {key: text for key, text in written_figures(sheet, outcome).items() if text != shown[key]},
        "points": {
            cell_path(sheet, f"sections.{name}.{index}"): point.at
            for name, points in outcome.figures.items()
            for index, point in enumerate(points)
        },
        "problems": [
            {"path": p.path, "level": p.level, "code": p.code, "message": local(p.text), "quiet": p in quiet}
            for p in problems
        ],
        "regions": {"release": render_to_string("records/release.html", context), **channel_charts(procedure, sheet)},
    }


def _shape(evaluation: Evaluation) -> str:
    """Changes whenever the form needs other cells or options, so that the page fetches it again."""
    record, outcome = evaluation.record, evaluation.outcome
    structural = {path: text for path, text in record.cells.items() if _STRUCTURAL.fullmatch(path)}
    procedure = record.procedure.definition
    texts = {
        name: record.cells.get(f"instrument.{name}")
        for name, spec in procedure.instrument.items()
        if spec.kind != "number"
    }
    picked = sorted({calibration.pk for found in evaluation.calibrations.values() for calibration in found})
    layout = outcome.layout and outcome.layout.model_dump(mode="json")
    shape = [structural, texts, layout, outcome.counts, picked, str(evaluation.day)]
    return digest(json.dumps(shape, sort_keys=True))[:16]
