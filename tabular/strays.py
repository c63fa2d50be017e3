"""The part of a sheet that its table takes up. A few cells far beyond it are left out, with a warning."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from openpyxl.utils import get_column_letter

from common.problems import Problem, Refusal
from common.text import say
from tabular import limits

FAR_ROWS, FAR_COLUMNS = 1000, 50
MOST_STRAYS = 100
MOST_EMPTY_CELLS = 3_000_000


@dataclass(frozen=True)
class Extent:
    """`strays` tells of each filled cell whether it lies outside. `first_stray` is an address such as ZZ30000."""

    height: int
    width: int
    strays: np.ndarray
    first_stray: str

    def warnings(self, sheet: str) -> list[Problem]:
        if not self.first_stray:
            return []
        text = say(
            "{count} cell(s) far from the table were left out, such as {cell}.",
            count=int(self.strays.sum()),
            cell=self.first_stray,
        )
        return [Problem(code="stray_cells", path=sheet, text=text, level="warning")]


def _end(places: np.ndarray, far: int) -> int:
    """Where the first wide gap begins that has only a few cells beyond it."""
    last = np.sort(np.append(places, -1))[-MOST_STRAYS - 1 :]
    gaps = np.flatnonzero(np.diff(last) > far)
    return int(last[gaps[0] if len(gaps) else -1]) + 1


def find_extent(rows: np.ndarray, columns: np.ndarray) -> Extent:
    """Given the row and the column of each filled cell, from 0."""
    strays = (rows >= _end(rows, FAR_ROWS)) | (columns >= _end(columns, FAR_COLUMNS))
    first = f"{get_column_letter(int(columns[strays][0]) + 1)}{rows[strays][0] + 1}" if strays.any() else ""
    height, width = (int(places[~strays].max(initial=-1)) + 1 for places in (rows, columns))
    return Extent(height, width, strays, first)


def check_extents(extents: Iterable[Extent]) -> None:
    """The limits hold for all the sheets together."""
    area = filled = 0
    for extent in extents:
        limits.check_size(extent.height, extent.width)
        area, filled = area + extent.height * extent.width, filled + len(extent.strays)
    if area > limits.MAX_CELLS or area - 3 * filled > MOST_EMPTY_CELLS:
        text = say("The workbook's cells are spread over too large an area. Copy the table to a new workbook.")
        raise Refusal(text, "too_large")
