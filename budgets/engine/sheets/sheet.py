"""The parts of a sheet that are the same for every procedure. docs/formats.md describes them."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, GetCoreSchemaHandler
from pydantic_core import core_schema

from budgets.engine.gum.decisions import Rule
from budgets.engine.procedures.language import (
    MAX_CHANNELS,
    ChannelName,
    Environment,
    Procedure,
    fill_unit,
    instrument_choices,
    point_choices,
)
from budgets.engine.sheets.paths import CellPath
from common.schema import NonNegative, Number, Strict, validate
from common.text import Text, say

Phase = Literal["as_found", "as_left"]
AMBIENT = {"temperature": (say("Ambient temperature"), "℃"), "humidity": (say("Relative humidity"), "%RH")}
_PRESSURE = {"pressure": (say("Air pressure"), "hPa")}
Kind = Literal["calibration", "verification"]
_BLANK_IS_NONE = BeforeValidator(lambda typed: None if typed == "" else typed)


def ambient_of(procedure: Procedure) -> dict[str, tuple[Text, str]]:
    """What its records say of the room, each with its name and unit."""
    return AMBIENT if procedure.environment.pressure is None else AMBIENT | _PRESSURE


class Capability(Strict):
    """The accredited CMC of one item over a range of its points: U, plus `relative` × the point.

    `unit` is that of U, and `point_unit` that of the points. Without them the record's own units are meant.
    """

    item: str
    low: Number | None = None
    high: Number | None = None
    U: NonNegative
    relative: NonNegative | None = None
    unit: str = ""
    point_unit: str = ""


class Conditions(Strict):
    """Kept as typed; `conditions.py` reads them."""

    time: Any = None
    temperature: Any = None
    humidity: Any = None
    pressure: Any = None


class EnvironmentLog(Strict):
    start: Conditions = Conditions()
    end: Conditions = Conditions()


class Position(Strict):
    x: Any = None
    y: Any = None


class LayoutChoice(Strict):
    choice: Annotated[str | None, _BLANK_IS_NONE] = None
    extra: Annotated[dict[ChannelName, Position], Field(max_length=MAX_CHANNELS)] = {}


class Point(dict[str, Any]):
    """The procedure's fields by name, as typed, beside the keys that every point may have."""

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_after_validator_function(cls, handler(dict[str, Any]))

    @property
    def phase(self) -> Phase | None:
        return self["phase"] if self.get("phase") in ("as_found", "as_left") else None

    @property
    def picks(self) -> dict[str, list[int]]:
        """The ids in the register of its own standards and kept studies, by field."""
        return self.get("picks") or {}

    def columns(self, field: str) -> dict[str, list[Any]]:
        """A grid's readings by channel. A series is one column with a blank name."""
        typed = self.get(field) or {}
        return typed if isinstance(typed, dict) else {"": typed if isinstance(typed, list) else [typed]}


class Sheet(Strict):
    """Readings and figures stay as typed, since a draft may hold anything. Computing it reads them."""

    procedure: str
    version: Annotated[int, Field(ge=1)] | None = None
    kind: Annotated[Kind | None, _BLANK_IS_NONE] = None
    months: Annotated[int, Field(ge=1, le=120)] | None = None  # for which a verification holds
    instrument: dict[str, Any] = {}
    standards: dict[str, Any] = {}
    sections: dict[str, list[Point]]
    rounding: dict[str, Any] | None = None
    decision_rule: Annotated[Rule | None, _BLANK_IS_NONE] = None
    environment: EnvironmentLog | None = None
    environment_limits: Environment | None = None
    prechecks: dict[str, Annotated[Literal["pass", "fail"] | None, _BLANK_IS_NONE]] | None = None
    layout: LayoutChoice = LayoutChoice()
    wiring: dict[str, str] = {}
    capabilities: list[Capability] = []
    picks: dict[str, list[int]] = {}  # which entries of the register the standards came from; not computed with

    @classmethod
    def of(cls, data: "Sheet | Mapping[str, Any]") -> "Sheet":
        """From plain data, which need not name its procedure. Raises InputError."""
        return data if isinstance(data, Sheet) else validate(cls, {"procedure": "", "sections": {}, **data})

    def as_data(self) -> dict[str, Any]:
        """As JSON has it, with only the keys that were given."""
        return self.model_dump(mode="json", exclude_unset=True)

    @property
    def ends_early(self) -> bool:
        """Whether it is a verification that a first check has already failed."""
        return self.kind == "verification" and "fail" in (self.prechecks or {}).values()

    def unit_at(self, procedure: Procedure, unit: str, section: str = "", index: int | None = None) -> str:
        """With `{name}` filled in, from the point's own choices or else from the instrument's."""
        if "{" not in unit:
            return unit
        own = {} if index is None else point_choices(procedure.sections[section], self.sections[section][index])
        return fill_unit(unit, instrument_choices(procedure, self.instrument) | own)

    def point_id(self, section: str, index: int) -> str:
        return str(self.sections[section][index].get("id") or f"p{index + 1}")

    def points(self) -> Iterator[tuple[CellPath, Point]]:
        """Each with the path of its cells."""
        for section, points in self.sections.items():
            for index, point in enumerate(points):
                yield CellPath(f"sections.{section}.{self.point_id(section, index)}"), point

    def cell_path(self, reported: str) -> CellPath:
        """A path of the engine's, with the point's id in place of its index."""
        path = CellPath(reported)
        if path.point_index is None or path.point_index >= len(self.sections.get(path.section, ())):
            return path
        return path.with_point(self.point_id(path.section, path.point_index))

    def filled_at(self, path: CellPath) -> Any:
        """What a pick has filled in at a path of the engine's: a standard's figures or a study's readings."""
        if path.point_index is None:
            return self.standards.get(path.name)
        return self.sections[path.section][path.point_index].get(path.field)

    def with_filled(self, fills: Mapping[CellPath, Any]) -> "Sheet":
        """A copy that shares every point which is not filled in."""
        standards, sections = dict(self.standards), {name: list(points) for name, points in self.sections.items()}
        for path, figures in fills.items():
            if path.point_index is None:
                standards[path.name] = figures
            else:
                points = sections[path.section]
                points[path.point_index] = Point(points[path.point_index] | {path.field: figures})
        return self.model_copy(update={"standards": standards, "sections": sections})
