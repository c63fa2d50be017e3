"""What the entry page shows while a record is typed: figures, messages, charts and the release check."""

import json
from collections import ChainMap, defaultdict
from collections.abc import Mapping
from typing import Any

from django.template.loader import render_to_string
from django.utils.translation import get_language

from accounts.models import User
from budgets.engine.procedures.language import Section
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.sheet import Point
from common.codes import UNFINISHED
from common.hashing import digest
from common.problems import Problem
from records.entry.charts import point_chart
from records.review.plausibility import beyond_limits, distinct, odd_readings
from records.review.release import BLOCKING, blockers, release_check
from records.sheet.cells import Addresses, Cells
from records.sheet.evaluation import Evaluation
from records.sheet.shown_figures import Figures, figures_by_place
from web.forms import local

Part = dict[str, Any]
Message = tuple[Problem, bool]  # and whether it waits until it is asked for
_SET_UP = ("instrument", "standards")


def _is_unfinished(problem: Problem, cells: Cells) -> bool:
    """Whether it only says that the typing is not done yet. Such messages wait until they are asked for."""
    if problem.code not in UNFINISHED:
        return False
    path = CellPath(problem.path)
    if problem.level == "error" and path.area in _SET_UP:
        return False  # the readings are there, and this is why they give no result
    is_hole = path.row is not None and path.parent / (path.row + 1) in cells
    return not is_hole


def listed(problems: list[Problem], addresses: Addresses) -> list[dict[str, Any]]:
    """For `records/problems.html`: each with the name of its place."""
    return [{"problem": problem, "place": addresses.describe(problem.path)} for problem in problems]


def live_state(evaluation: Evaluation, person: User) -> dict[str, Any]:
    """All of it, with the parts run together."""
    state = live_changes(evaluation, person, {})
    parts = state.pop("parts").values()
    merged = {
        key: dict(ChainMap(*(part[key] for part in parts))) for key in ("figures", "written", "points", "regions")
    }
    return state | merged | {"problems": [problem for part in parts for problem in part["problems"]]}


def live_changes(evaluation: Evaluation, person: User, known: Mapping[str, str]) -> dict[str, Any]:
    """`known` has the digest of each part that the page shows. Only the others are sent, and None for one that is gone.

    There is a part for each point and each section, by its path, and one with a blank path for all the rest.
    """
    parts = _parts(evaluation, person)
    changed = {path: part for path, part in parts.items() if known.get(path) != part["digest"]}
    gone = dict.fromkeys(known.keys() - parts.keys())
    return {"revision": evaluation.record.revision, "shape": _shape(evaluation), "parts": changed | gone}


def _parts(evaluation: Evaluation, person: User) -> dict[str, Part]:
    record, sheet, outcome, memo = (
        evaluation.record,
        evaluation.typed_sheet,
        evaluation.outcome,
        evaluation.workings.memo,
    )
    procedure, language = record.procedure.definition, get_language()
    problems = release_check(evaluation, person) + odd_readings(procedure, sheet, memo) + beyond_limits(sheet, outcome)
    figures, points = figures_by_place(sheet, outcome, memo), dict(sheet.points())
    short = {problem.path for problem in problems if problem.code == "reading_count"}
    messages: dict[str, list[Message]] = defaultdict(list)
    for problem in problems:
        path = CellPath(problem.path)
        is_quiet = _is_unfinished(problem, record.cells) or (
            problem.code == "no_study" and bool({path, path.parent} & short)
        )
        messages[path.point_path if path.point_path in points else ""].append((problem, is_quiet))

    places = [point.at for section in sheet.sections for point in outcome.figures[section]]
    parts = {}
    for (path, point), at in zip(points.items(), places, strict=False):
        inputs = procedure.sections[path.section], path, point, at, figures.pop(path), messages[path], language
        parts[str(path)] = memo.call(("part", path), _point_part, *inputs)
    for section, whole in figures.items():
        parts[section] = memo.call(("part", section), _part, whole, [])
    release = {"release": _release_panel(evaluation, problems, parts)}
    return parts | {"": _part(Figures({}, {}), messages[""], regions=release)}


def _point_part(
    section: Section,
    path: str,
    point: Point,
    at: float | None,
    figures: Figures,
    messages: list[Message],
    language: str,
) -> Part:
    """`language` is the active one. It is an input so that no part in another is reused."""
    chart = point_chart(section, point)
    return _part(figures, messages, {path: at}, {} if chart is None else {f"chart:{path}": chart})


def _part(
    figures: Figures,
    messages: list[Message],
    points: dict[str, float | None] | None = None,
    regions: Mapping[str, str] | None = None,
) -> Part:
    part = {
        "figures": figures.plain,
        "written": {key: text for key, text in figures.written.items() if text != figures.plain[key]},
        "points": points or {},
        "problems": [
            {"path": p.path, "level": p.level, "code": p.code, "message": local(p.text), "quiet": is_quiet}
            for p, is_quiet in messages
        ],
        "regions": regions or {},
    }
    return part | {"digest": digest(json.dumps(part))[:12]}


def _release_panel(evaluation: Evaluation, problems: list[Problem], parts: dict[str, Part]) -> str:
    record, workings = evaluation.record, evaluation.workings
    shown = ChainMap(*(part["figures"] for part in parts.values()))
    addresses = Addresses(record.procedure.definition, record.cells, shown, workings.builder.index)
    blank = [problem for problem in problems if problem.code == "blank"]
    # Many blanks are counted; a blank outside the readings is named all the same, since it is easily overlooked.
    named = blank if len(blank) <= 3 else [problem for problem in blank if CellPath(problem.path).area in _SET_UP][:4]
    context = {
        "blockers": listed([p for p in blockers(problems) if p.code != "blank"][:12] + named, addresses),
        "blank": [problem for problem in blank if problem not in named],
        "others": listed(distinct(p for p in problems if p.level not in BLOCKING)[:20], addresses),
        "verdict": evaluation.outcome.verdict,
    }
    return workings.memo.call(("release", get_language()), render_to_string, "records/release.html", context)


def _shape(evaluation: Evaluation) -> str:
    """Changes whenever the form needs other cells or options, so that the page fetches it again."""
    procedure, outcome, index = (
        evaluation.record.procedure.definition,
        evaluation.outcome,
        evaluation.workings.builder.index,
    )
    set_up = {path: text for path, text in index.head.items() if CellPath(path).area in ("standards", "layout", "kind")}
    texts = [
        index.head.get(f"instrument.{name}") for name, spec in procedure.instrument.items() if spec.kind != "number"
    ]
    points = [
        (name, point, *map(index.within(f"sections.{name}.{point}").get, ("rows", "phase", *section.unit_fields)))
        for name, section in procedure.sections.items()
        for point in index.point_ids(name)
    ]
    picked = sorted({calibration.pk for found in evaluation.calibrations.values() for calibration in found})
    layout = outcome.layout and outcome.layout.model_dump(mode="json")
    shape = [set_up, texts, points, layout, outcome.counts, outcome.positions, picked, str(evaluation.day)]
    return digest(json.dumps(shape, sort_keys=True))[:16]
