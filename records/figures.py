"""The computed figures of a form, as text by key. The page, its live updates and the printed record share them."""

from collections.abc import Iterator

from budgets.engine.outcome import Outcome, Result, Shown
from budgets.engine.procedure import Procedure
from common.text import Text
from records.cells import PHASES, Addresses, joined
from records.content import Content
from records.sheets import Sheet, cell_path, to_cells


def result_path(sheet: Sheet, result: Result) -> str:
    """`sections.S.P.item`; for a whole section, `sections.S.item` with any phase in the middle."""
    return cell_path(sheet, f"sections.{result.key}")


def figures(sheet: Sheet, outcome: Outcome) -> dict[str, str]:
    found: dict[str, str] = {}
    for section, points in outcome.figures.items():
        for index, point in enumerate(points):
            path = cell_path(sheet, f"sections.{section}.{index}")
            for kind, group in (("mean", point.means), ("value", point.values)):
                for name, shown in group.items():
                    found.update(_texts(f"{path}.{name}:{kind}", shown))
    for result in outcome.results:
        path = result_path(sheet, result)
        found[f"{path}:value"] = result.printed
        found[f"{path}:U"] = result.reported.U or ""
        found[f"{path}:verdict"] = result.verdict or ""
    return found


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
