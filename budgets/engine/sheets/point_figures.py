"""What a record prints for a point besides its results."""

from fractions import Fraction
from typing import Any

from budgets.engine.formulas.values import Absent, Series, Skipped, as_number
from budgets.engine.gum.rounding import LARGE, round_value, visible_decimals
from budgets.engine.gum.uncertainty import mean
from budgets.engine.sheets.outcome import PointFigures, Result, Shown
from budgets.engine.sheets.results import decimals_for
from budgets.engine.sheets.scope import PointScope
from common.problems import Refusal
from common.text import say


def point_figures(point: PointScope, results: list[Result]) -> PointFigures:
    """Means keep one decimal more than their readings."""
    sheet, figures = point.sheet, PointFigures()
    for name, _ in point.section.of_kind("series", "channels"):
        entry = point.entries[name]
        if isinstance(entry.value, Series):
            figures.means[name] = _shown(mean(entry.value), _decimals_of_mean(entry.value, entry.decimals))
        elif entry.sound:
            figures.means[name] = _shown({key: mean(column) for key, column in entry.sound.items()}, entry.decimals + 1)
    for name, spec in point.section.values.items():
        if spec.label is not None and spec.scope == "point":
            with sheet.reporting(point.place), sheet.tracing() as trace:
                value = point.lookup(name)
                if not _is_printable(value):
                    text = say("{name} is not a number, a text, a series or one number for each position, "
                               "so it cannot be printed. Remove its label.", name=name)  # fmt: skip
                    raise Refusal(text, "wrong_kind", point.path)
                if not isinstance(value, Absent):
                    decimals = spec.decimals
                    if decimals is None:
                        decimals = visible_decimals(value, decimals_for(value, trace, point.unit(spec.unit), results))
                        decimals = _no_false_digits(value, decimals, point.unit(spec.unit), results)
                    figures.values[name] = _shown(value, decimals)
                if isinstance(value, str):
                    figures.words.append(name)
    if point.section.at:
        try:
            figures.at = float(point.number(point.section.at))
        except (Refusal, Skipped):  # the results have reported it
            figures.at = None
    return figures


def _decimals_of_mean(readings: Series, decimals: int) -> int:
    """The last zeros of readings such as 1.235e14 are no digits."""
    if decimals or min(map(abs, readings)) < LARGE:
        return decimals + 1
    return 1 - min(len(text) - len(text.rstrip("0")) for text in readings.typed)


def _no_false_digits(value: Any, decimals: int, unit: str, results: list[Result]) -> int:
    """A large value that does not come out even ends where the point's results do, left of the decimal point too."""
    places = [result.last_place for result in results if result.unit == unit and result.U]
    is_uneven = isinstance(value, Fraction) and abs(value) >= LARGE and value.denominator != 1
    return -min(places) if is_uneven and places and not decimals else decimals


def _is_printable(value: Any) -> bool:
    if isinstance(value, dict | list):
        return all(isinstance(item, Fraction) for item in (value.values() if isinstance(value, dict) else value))
    return isinstance(value, Fraction | str | Absent)


def _shown(value: Any, decimals: int) -> Shown:
    if isinstance(value, dict):
        return {key: round_value(as_number(item), -decimals) for key, item in value.items()}
    if isinstance(value, list):
        return [round_value(as_number(item), -decimals) for item in value]
    return value if isinstance(value, str) else round_value(as_number(value), -decimals)
