"""The parts of a sheet that are the same for every procedure. docs/formats.md describes them."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from budgets.engine.gum.decisions import Rule
from budgets.engine.procedures.language import MAX_CHANNELS, ChannelName, Environment
from common.schema import NonNegative, Number, Strict
from common.text import say

Phase = Literal["as_found", "as_left"]
AMBIENT = {"temperature": (say("Ambient temperature"), "℃"), "humidity": (say("Relative humidity"), "%RH")}
_BLANK_IS_NONE = BeforeValidator(lambda typed: None if typed == "" else typed)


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


class EnvironmentLog(Strict):
    start: Conditions = Conditions()
    end: Conditions = Conditions()


class Position(Strict):
    x: Any = None
    y: Any = None


class LayoutChoice(Strict):
    choice: Annotated[str | None, _BLANK_IS_NONE] = None
    extra: Annotated[dict[ChannelName, Position], Field(max_length=MAX_CHANNELS)] = {}


class Sheet(Strict):
    procedure: str
    version: Annotated[int, Field(ge=1)] | None = None
    instrument: dict[str, Any] = {}
    standards: dict[str, Any] = {}
    sections: dict[str, list[dict[str, Any]]]
    rounding: dict[str, Any] | None = None
    decision_rule: Annotated[Rule | None, _BLANK_IS_NONE] = None
    environment: EnvironmentLog | None = None
    environment_limits: Environment | None = None
    prechecks: dict[str, Annotated[Literal["pass", "fail"] | None, _BLANK_IS_NONE]] | None = None
    layout: LayoutChoice = LayoutChoice()
    wiring: dict[str, str] = {}
    capabilities: list[Capability] = []
    picks: dict[str, list[int]] = {}  # which entries of the register the standards came from; not computed with
