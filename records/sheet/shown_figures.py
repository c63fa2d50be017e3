"""The computed figures of a form, as text by key. The page, its live updates and the printed record share them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from budgets.engine.gum.decisions import Rule
from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.judged import judged_figures
from budgets.engine.sheets.outcome import Outcome, PointFigures, Result, Shown
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.sheet import Sheet
from common.memo import Memo
from common.notation import is_plain, telling_figures, with_powers, written, written_result
from common.text import Text
from records.review.snapshot_data import Content
from records.sheet.cells import PHASES, Addresses, joined
from records.sheet.conversion import to_cells


@dataclass(frozen=True)
class Figures:
    """Of one point, or of a section as a whole: in plain decimals, and as a reader sees them."""

    plain: dict[str, str]
    written: dict[str, str]


def result_path(sheet: Sheet, result: Result) -> CellPath:
    """`sections.S.P.item`; for a whole section, `sections.S.item` with any phase in the middle."""
    return sheet.cell_path(f"sections.{result.key}")


def figures(sheet: Sheet, outcome: Outcome) -> dict[str, str]:
    return {key: text for own in figures_by_place(sheet, outcome).values() for key, text in own.plain.items()}


def written_figures(sheet: Sheet, outcome: Outcome) -> dict[str, str]:
    return {key: text for own in figures_by_place(sheet, outcome).values() for key, text in own.written.items()}


def figures_by_place(sheet: Sheet, outcome: Outcome, memo: Memo | None = None) -> dict[str, Figures]:
    """By the path of each point and each section. An item is written in one style at all the points of its section."""
    memo = memo or Memo()
    by_place: dict[str, Figures] = {}
    results: dict[tuple[str, int | None], list[Result]] = defaultdict(list)
    for result in outcome.results:
        results[result.section, result.point].append(result)
    for section, points in outcome.figures.items():
        places = {
            f"sections.{section}.{sheet.point_id(section, index)}": (point, results[section, index])
            for index, point in enumerate(points)
        }
        places[f"sections.{section}"] = (_NO_FIGURES, results[section, None])
        columns: dict[str, list[str]] = defaultdict(list)
        for path, own in places.items():
            for name, telling in memo.call(("telling", path), _telling, *own).items():
                columns[name] += telling
        powers = {name for name, has in zip(columns, with_powers(list(columns.values())), strict=True) if has}
        rule = outcome.decision_rule
        by_place |= {
            path: memo.call(("figures", path), _figures, path, *own, powers, rule) for path, own in places.items()
        }
        if texts := outcome.texts.get(section):
            whole, key = by_place[f"sections.{section}"], f"sections.{section}:sentences"
            sentences = {key: " ".join(map(_in_both, texts.sentences))}
            by_place[f"sections.{section}"] = Figures(whole.plain | sentences, whole.written | sentences)
    return by_place


_NO_FIGURES = PointFigures()


def _shown(point: PointFigures) -> Iterator[tuple[str, str, Shown]]:
    for kind, group in (("mean", point.means), ("value", point.values)):
        yield from ((kind, name, shown) for name, shown in group.items())


def _telling(point: PointFigures, results: list[Result]) -> Mapping[str, list[str]]:
    """For each item that has any, the figures that decide whether it is written with powers of ten."""
    columns: dict[str, list[str]] = defaultdict(list)
    for _, name, shown in _shown(point):
        columns[name] += [] if name in point.words else filter(is_plain, _each(shown))
    for result in results:
        columns[result.item] += [] if result.words else filter(None, [result.reported.value, result.reported.U])
    return {name: telling for name, column in columns.items() if (telling := telling_figures(column))}


def _figures(path: str, point: PointFigures, results: list[Result], powers: set[str], rule: Rule) -> Figures:
    own = Figures({}, {})
    for kind, name, shown in _shown(point):
        own.plain.update(_texts(f"{path}.{name}:{kind}", shown))
        own.written.update(
            _texts(f"{path}.{name}:{kind}", shown if name in point.words else _written(shown, name in powers))
        )
    for result in results:
        key = CellPath.of(path, result.phase if result.point is None else None, result.item, result.channel)
        reported, style = result.reported, result.item in powers
        if result.words:
            value = "" if result.verdict else _in_both(result.words)
        else:
            value = written_result(reported.value, result.kind, powers=style, beside=reported.U)
        own.plain.update(_result_texts(key, result, result.printed, reported.U))
        own.written.update(_result_texts(key, result, value, reported.U and written(reported.U, powers=style)))
        limit = judged_figures(result, rule)
        further = {f"{key}:limit": limit and limit.written(style), f"{key}:k": result.p and f"k = {result.k:.3g}"}
        for texts in (own.plain, own.written):
            texts.update({name: text for name, text in further.items() if text})
    return own


def _in_both(text: Text) -> str:
    return " ".join(dict.fromkeys([text.zh, text.en]))


def _result_texts(path: str, result: Result, value: str, expanded: str | None) -> dict[str, str]:
    return {f"{path}:value": value, f"{path}:U": expanded or "", f"{path}:verdict": result.verdict or ""}


def _each(shown: Shown) -> list[str]:
    return [shown] if isinstance(shown, str) else list(shown.values()) if isinstance(shown, dict) else shown


def _written(shown: Shown, powers: bool) -> Shown:
    if isinstance(shown, dict):
        return {key: written(text, powers=powers) for key, text in shown.items()}
    if isinstance(shown, list):
        return [written(text, powers=powers) for text in shown]
    return written(shown, powers=powers) if is_plain(shown) else shown


def addresses_of(procedure: Procedure, content: Content) -> Addresses:
    return Addresses(procedure, to_cells(procedure, content.typed_sheet), figures(content.typed_sheet, content.outcome))


def result_title(addresses: Addresses, content: Content, result: Result) -> Text:
    place = addresses.describe(content.typed_sheet.cell_path(result.place))
    section = addresses.procedure.sections[result.section]
    return joined(
        place if place and result.point is not None else section.title,
        PHASES.get(result.phase or "", ""),
        result.label,
        result.channel or "",
    )


def _texts(key: str, shown: Shown) -> Iterator[tuple[str, str]]:
    if isinstance(shown, dict):
        yield from ((f"{key}.{channel}", text) for channel, text in shown.items())
        yield key, "; ".join(f"{channel}: {text}" for channel, text in shown.items())
    else:
        yield key, " ".join(shown) if isinstance(shown, list) else shown
