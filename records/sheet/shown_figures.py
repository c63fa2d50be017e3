"""The computed figures of a form, as text by key. The page, its live updates and the printed record share them."""

from collections import defaultdict
from collections.abc import Iterator

from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.outcome import Outcome, Result, Shown
from common.notation import is_plain, with_powers, written, written_result
from common.text import Text
from records.review.snapshot_data import Content
from records.sheet.cells import PHASES, Addresses, joined
from records.sheet.conversion import Sheet, cell_path, to_cells


def result_path(sheet: Sheet, result: Result) -> str:
    """`sections.S.P.item`; for a whole section, `sections.S.item` with any phase in the middle."""
    return cell_path(sheet, f"sections.{result.key}")


def figures(sheet: Sheet, outcome: Outcome) -> dict[str, str]:
    """In plain decimals."""
    found: dict[str, str] = {}
    for key, _, shown, _ in _point_figures(sheet, outcome):
        found.update(_texts(key, shown))
    for result in outcome.results:
        found.update(_result_texts(sheet, result, result.printed, result.reported.U))
    return found


def written_figures(sheet: Sheet, outcome: Outcome) -> dict[str, str]:
    """The same figures as a reader sees them. Each item has one style at all the points of its section."""
    at_points = list(_point_figures(sheet, outcome))
    columns: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for _, (section, name), shown, is_text in at_points:
        columns[section][name] += [] if is_text else filter(is_plain, _each(shown))
    for result in outcome.results:
        columns[result.section][result.item] += filter(None, [result.reported.value, result.reported.U])
    powers = {section: dict(zip(own, with_powers([*own.values()]), strict=True)) for section, own in columns.items()}

    found: dict[str, str] = {}
    for key, (section, name), shown, is_text in at_points:
        found.update(_texts(key, shown if is_text else _written(shown, powers[section][name])))
    for result in outcome.results:
        reported, style = result.reported, powers[result.section][result.item]
        value = written_result(reported.value, result.kind, powers=style, beside=reported.U)
        found.update(_result_texts(sheet, result, value, reported.U and written(reported.U, powers=style)))
    return found


def _point_figures(sheet: Sheet, outcome: Outcome) -> Iterator[tuple[str, tuple[str, str], Shown, bool]]:
    """Each mean and value: its key, its section and name, what it shows, and whether that is a text."""
    for section, points in outcome.figures.items():
        for index, point in enumerate(points):
            path = cell_path(sheet, f"sections.{section}.{index}")
            for kind, group in (("mean", point.means), ("value", point.values)):
                for name, shown in group.items():
                    yield f"{path}.{name}:{kind}", (section, name), shown, name in point.words


def _result_texts(sheet: Sheet, result: Result, value: str, expanded: str | None) -> dict[str, str]:
    path = result_path(sheet, result)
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
    return Addresses(procedure, to_cells(procedure, content.sheet), figures(content.sheet, content.outcome))


def result_title(addresses: Addresses, content: Content, result: Result) -> Text:
    place = addresses.describe(result_path(content.sheet, result).rpartition(".")[0])
    section = addresses.procedure.sections[result.section]
    return joined(
        place if place and result.point is not None else section.title, PHASES.get(result.phase or "", ""), result.label
    )


def _texts(key: str, shown: Shown) -> Iterator[tuple[str, str]]:
    if isinstance(shown, dict):
        yield from ((f"{key}.{channel}", text) for channel, text in shown.items())
        yield key, "; ".join(f"{channel}: {text}" for channel, text in shown.items())
    else:
        yield key, " ".join(shown) if isinstance(shown, list) else shown
