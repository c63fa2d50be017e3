"""The path of a place on a sheet. This is the only module that takes one apart.

    header.place                      environment.start.humidity     instrument.resolution
    standards.thermometer  (an id)    prechecks.marking              layout.choice, layout.extra
    sections.S.P           (the point's rank; blank removes it)      sections.S.P.phase, sections.S.P.rows
    sections.S.P.field                sections.S.P.series.3          sections.S.P.channels.O.3
    sections.S.P.study.kept (an id)   wiring.O                       decision_rule, rounding

P is the point's id on a record, and its index in what the engine reports.
"""

from typing import Self


class CellPath(str):
    """It is its own dotted text, so it serves as a key and goes into JSON as it is. A part that it lacks is blank."""

    parts: tuple[str, ...]

    def __new__(cls, text: str = "") -> Self:
        if type(text) is cls:
            return text
        path = super().__new__(cls, text)
        path.parts = tuple(text.split(".")) if text else ()
        return path

    @classmethod
    def of(cls, *parts: object) -> Self:
        """Parts that are None or blank are left out."""
        return cls(".".join(str(part) for part in parts if part not in (None, "")))

    def __truediv__(self, part: object) -> "CellPath":
        return CellPath.of(self, part)

    def _part(self, position: int) -> str:
        return self.parts[position] if position < len(self.parts) else ""

    @property
    def area(self) -> str:
        """Such as `header`, `standards` or `sections`."""
        return self._part(0)

    @property
    def name(self) -> str:
        """What it names within its area: a role, an instrument's field, a section."""
        return self._part(1)

    @property
    def section(self) -> str:
        return self.name if self.area == "sections" else ""

    @property
    def point(self) -> str:
        return self._part(2) if self.section else ""

    @property
    def point_index(self) -> int | None:
        """The point, in a path of the engine's."""
        return int(self.point) if self.point.isdecimal() else None

    @property
    def field(self) -> str:
        return self._part(3) if self.section else ""

    @property
    def last(self) -> str:
        return self.parts[-1] if self.parts else ""

    @property
    def row(self) -> int | None:
        """Of one reading in a series or a grid."""
        return int(self.last) if self.section and len(self.parts) > 4 and self.last.isdecimal() else None

    @property
    def channel(self) -> str:
        """Of one reading in a grid."""
        return self._part(4) if len(self.parts) == 6 else ""

    @property
    def is_point(self) -> bool:
        """Whether it names a point itself, and nothing in it."""
        return bool(self.point) and len(self.parts) == 3

    @property
    def point_path(self) -> "CellPath":
        """Blank outside any point."""
        return CellPath(".".join(self.parts[:3]) if self.point else "")

    @property
    def within_point(self) -> str:
        return ".".join(self.parts[3:]) if self.point else ""

    @property
    def parent(self) -> "CellPath":
        return CellPath(".".join(self.parts[:-1]))

    def with_point(self, point: str) -> "CellPath":
        return CellPath(".".join((*self.parts[:2], point, *self.parts[3:])))
