"""What computing a sheet gives. It is plain data, which a snapshot stores and every page and PDF reads."""

import math
from fractions import Fraction
from typing import Any

from pydantic import BaseModel, Field

from budgets.engine.gum.budget import Budget
from budgets.engine.gum.decisions import Rule, Verdict
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.sheet import Kind, Phase
from common.notation import written_bounds
from common.numbers import significant
from common.problems import Level, Problem
from common.text import Text

# Raised whenever a release computes any figure differently. Snapshots record it.
ENGINE_VERSION = 2

Shown = str | list[str] | dict[str, str]


class Result(Budget):
    section: str
    point: int | None
    item: str
    phase: Phase | None = None
    label: Text
    kind: str
    channel: str | None = None
    at: float | None = None  # where it holds, if not at its points
    words: Text | None = None  # of the kinds `check` and `text`, which have no figure
    limit: float | None = None
    # In place of `limit`, where that is not the same on both sides.
    lower_limit: float | None = None
    upper_limit: float | None = None
    ratio: float | None = None
    verdict: Verdict | None = None
    relative_u: float | None = None
    relative_U: str | None = None  # in %, where it is printed
    capability: str | None = None
    lacks_study: bool = False
    # Release 0.1.0 gave a small value without U fewer digits. Its snapshots and worked examples hold this text.
    former_value: str | None = Field(default=None, exclude=True)

    @property
    def key(self) -> str:
        """Such as `temperature.0.fluctuation`; a result of a whole section has its phase in the middle."""
        middle = self.phase if self.point is None else self.point
        return ".".join(str(part) for part in (self.section, middle, self.item, self.channel) if part is not None)

    @property
    def place(self) -> CellPath:
        """Its point, or its section."""
        return CellPath.of("sections", self.section, self.point)

    @property
    def has_limit(self) -> bool:
        return (self.limit, self.lower_limit, self.upper_limit) != (None, None, None)

    @property
    def half_width(self) -> float | None:
        """Of the span between its limits, where it has two."""
        if self.lower_limit is None or self.upper_limit is None:
            return self.limit
        return float((Fraction(repr(self.upper_limit)) - Fraction(repr(self.lower_limit))) / 2)

    @property
    def is_within_limits(self) -> bool:
        """Whatever its uncertainty."""
        if self.limit is not None:
            return abs(self.value) <= self.limit
        low, high = self.lower_limit, self.upper_limit
        return (low is None or low <= self.value) and (high is None or self.value <= high)

    def reports(self, value: str, expanded: str | None) -> bool:
        """Whether these stored or expected texts are its own."""
        return value in (self.reported.value, self.former_value) and expanded == self.reported.U

    @property
    def last_place(self) -> int:
        """The power of ten of its last reported digit. U has at most two, so its further zeros are none."""
        decimals = self.reported.value.partition(".")[2]
        return -len(decimals) if decimals or not self.reported.U else max(len(self.reported.U) - 2, 0)

    def is_close_to(self, other: "Result") -> bool:
        """In its unrounded value and u, whose last bits may differ between machines."""
        pairs = ((self.value, other.value), (self.u, other.u))
        return all(math.isclose(a or 0, b or 0, rel_tol=1e-9) for a, b in pairs)

    @property
    def printed(self) -> str:
        return ("±" if self.kind == "plus_minus" else "") + self.reported.value

    @property
    def printed_limit(self) -> str:
        if self.limit is None:
            low, high = (
                None if side is None else significant(side, 6) for side in (self.lower_limit, self.upper_limit)
            )
            return written_bounds(low, high) if self.has_limit else "—"
        return ("≤ " if self.kind == "magnitude" else "±") + significant(self.limit, 6)


class PointFigures(BaseModel):
    """What the record prints for one point besides its results: means and labelled values."""

    at: float | None = None
    means: dict[str, Shown] = {}
    values: dict[str, Shown] = {}
    words: list[str] = []  # the values that are texts, though one such as the class "0.5" looks like a number


class Layout(BaseModel):
    name: str | None
    label: Text | None
    proposed: str | None
    round: bool
    width: float
    height: float
    unit: str
    points: dict[str, tuple[float, float]]
    positions: list[str]
    levels: list[Text] = []
    level_of: dict[str, int] = {}  # counted from 1
    groups: dict[str, list[str]] = {}


class ListedColumn(BaseModel):
    label: Text
    unit: str
    figures: list[str]


class Listed(BaseModel):
    """A generated table."""

    title: Text
    columns: list[ListedColumn]


class SectionTexts(BaseModel):
    sentences: list[Text] = []
    listings: list[Listed] = []


class Outcome(BaseModel):
    procedure: str
    version: int
    results: list[Result]
    verdict: Verdict | None
    decision_rule: Rule
    warnings: list[Problem]
    errors: list[Problem] = []
    figures: dict[str, list[PointFigures]] = {}
    counts: dict[str, int] = {}
    layout: Layout | None = None
    standards_used: list[str] = []
    positions: dict[str, list[str]] = {}  # of each grid, by `section.field`
    texts: dict[str, SectionTexts] = {}
    kind: Kind = "calibration"
    conclusion: Text | None = None  # of a verification
    engine: int = 1

    def answer(self) -> dict[str, Any]:
        """The output of the `compute` command."""
        keys = {
            "procedure",
            "version",
            "results",
            "verdict",
            "decision_rule",
            "warnings",
            "kind",
            "conclusion",
            "texts",
        }
        return self.model_dump(mode="json", include=keys)

    def at_level(self, *levels: Level) -> list[Problem]:
        return [problem for problem in (*self.errors, *self.warnings) if problem.level in levels]

    def find(self, key: str) -> Result | None:
        return next((result for result in self.results if result.key == key), None)
