"""The procedure language: what a procedure file may hold. docs/language.md is its reference."""

import keyword
import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from budgets.engine.formulas.parsing import Node, parse
from budgets.engine.gum.budget import Coverage
from budgets.engine.gum.decisions import Rule
from budgets.engine.gum.rounding import Rounding
from common.problems import Level, Refusal
from common.schema import Label, Number, Positive, Strict
from common.standards import Use
from common.text import Text, say, shorten

# A procedure names the language that it is written in, and a later one never changes what it means.
LANGUAGE = 2
MAX_POINTS = 200
MAX_READINGS = 1000
MAX_CHANNELS = 200
POINT_KEYS = ("id", "phase", "picks", "rows")


def _formula(written: Any) -> Node:
    if isinstance(written, bool) or not isinstance(written, str | int):
        raise Refusal(say("A formula is a number or a text in quotes."), "syntax")
    return parse(str(written))


def _name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name) or (keyword.iskeyword(name) and name != "lambda"):
        text = say("“{name}” cannot be a name: use letters, digits and _, and begin with a letter.", name=shorten(name))
        raise Refusal(text)
    return name


def _code(code: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9-]{0,59}", code):
        raise Refusal(say("A code has small letters, digits and hyphens, such as climate-chamber."))
    return code


def _language(version: int) -> int:
    if not 1 <= version <= LANGUAGE:
        raise Refusal(
            say("This Calibook reads the languages 1 to {newest}. A later one needs an upgrade.", newest=LANGUAGE)
        )
    return version


def channel_name(name: str) -> str:
    if not re.fullmatch(r"[^\s.|]([^.|\r\n]{0,18}[^\s.|])?", name):
        raise Refusal(say("A channel's name has 1 to 20 characters and no dot or bar."))
    return name


Formula = Annotated[Node, PlainValidator(_formula)]
Name = Annotated[str, AfterValidator(_name)]
ChannelName = Annotated[str, AfterValidator(channel_name)]
Decimals = Annotated[int, Field(ge=0, le=15)]


class Ramp(Strict):
    """Between which two fields a logger's ramp is timed, and which `channel` to propose for it."""

    start: Name
    end: Name
    low: Number
    high: Number
    channel: str = ""


class FieldSpec(Strict):
    label: Label
    kind: Literal["number", "text", "choice", "time", "series", "channels", "study", "standard"] = "number"
    symbol: str = ""
    unit: str = ""
    help: Label | None = None
    optional: bool = False
    default: str | int | None = None
    min: Number | None = None
    max: Number | None = None
    choices: dict[str, Label] = {}
    count: Formula | None = None
    interval: Positive | None = None
    channels: list[ChannelName] = []
    use: Use = "certified"
    combine: bool = False
    ramp: Ramp | None = None

    @property
    def has_value(self) -> bool:
        """A point's own standard is a weight, a block or a material, not a measuring device."""
        return self.kind == "standard"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.kind == "choice") != bool(self.choices):
            raise Refusal(say("A field of the kind choice needs choices, and no other kind has them."), path="kind")
        return self


class Check(Strict):
    rule: Formula
    message: Label
    level: Level = "block"
    scope: Literal["point", "section"] = "point"
    field: Name | None = None


class Role(Strict):
    label: Label
    unit: str = ""
    use: Use = "certified"
    has_value: bool = False
    requirement: Label | None = None
    checks: list[Check] = []


class Value(Strict):
    """An intermediate value. With a label it is printed on the record."""

    formula: Formula
    label: Label | None = None
    unit: str = ""
    decimals: Decimals | None = None


class ComponentSpec(Strict):
    source: Label
    u: Formula
    larger_of: Name | None = None
    dof: Annotated[Number, Field(ge=0.5)] | None = None
    when: Formula | None = None


class InputSpec(Strict):
    label: Label
    value: Formula
    unit: str = ""
    components: list[ComponentSpec] = []


class ResultSpec(Strict):
    label: Label
    symbol: str = "y"
    unit: str = ""
    kind: Literal["error", "plus_minus", "magnitude"] = "magnitude"
    scope: Literal["point", "section"] = "point"
    when: Formula | None = None
    value: Formula | None = None
    model: Formula | None = None
    largest: Name | None = None
    inputs: dict[Name, InputSpec] = {}
    correlations: list[tuple[Name, Name, Number]] = []
    simultaneous: list[Name] = []
    limit: Formula | None = None
    rounding: Rounding | None = None
    coverage: Coverage | None = None
    decimals: Decimals | None = None
    relative_to: Formula | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(part is not None for part in (self.value, self.model, self.largest)) != 1:
            raise Refusal(say("A result has exactly one of value, model and largest."))
        if (self.model is not None) != any(item.components for item in self.inputs.values()):
            raise Refusal(say("A model needs inputs with uncertainty components, and inputs need a model."))
        return self

    @property
    def is_whole_section(self) -> bool:
        return self.scope == "section" or self.largest is not None


class CertificateLayout(Strict):
    """`items`: a block for each point, a row for each result. `points`: one table, a row for each point."""

    style: Literal["items", "points"] = "points"
    show: list[Name] | None = None


class Section(Strict):
    title: Label
    method: Label | None = None
    required: bool = False
    standards: list[Name] = []
    min_points: Annotated[int, Field(ge=1, le=MAX_POINTS)] = 1
    max_points: Annotated[int, Field(ge=1, le=MAX_POINTS)] = MAX_POINTS
    at: Formula | None = None
    heading: list[Name] = []
    usual: list[dict[Name, str | int]] = []
    fields: Annotated[dict[Name, FieldSpec], Field(min_length=1)]
    values: dict[Name, Value] = {}
    checks: list[Check] = []
    results: Annotated[dict[Name, ResultSpec], Field(min_length=1)]
    certificate: CertificateLayout = CertificateLayout()

    @property
    def has_grid(self) -> bool:
        return any(self.of_kind("channels"))

    @property
    def set_point(self) -> str | None:
        """The field that places a point on the range, where that is typed and not computed."""
        return self.at.value if self.at and self.at.kind == "name" and self.at.value in self.fields else None

    @property
    def printed(self) -> list[str]:
        """The fields, values and results that a certificate shows."""
        return self.certificate.show or [*self.heading, *self.results]

    def derivation(self, formula: str) -> list[str]:
        """A formula, then the definition of each value that it rests on. A field or a number needs no explaining."""
        pending = parse(formula).names()
        lines = [formula] if pending and formula not in (*self.fields, *self.values) else []
        for name in pending:
            if name in self.values:
                definition = self.values[name].formula
                lines.append(f"{name} = {definition.source}")
                pending += [other for other in definition.names() if other not in pending]
        return lines

    def too_many_points(self) -> Refusal:
        text = say("{name}: at most {limit} point(s) are allowed.", name=self.title, limit=self.max_points)
        return Refusal(text, "too_many_points")

    def of_kind(self, *kinds: str) -> Iterator[tuple[str, FieldSpec]]:
        return ((name, spec) for name, spec in self.fields.items() if spec.kind in kinds)


class Limits(Strict):
    min: Number | None = None
    max: Number | None = None
    change_per_hour: Positive | None = None


class Environment(Strict):
    temperature: Limits = Limits()
    humidity: Limits = Limits()


class LayoutClass(Strict):
    name: str
    label: Label
    when: Formula
    applies: Formula | None = None
    points: Annotated[dict[ChannelName, tuple[Number, Number]], Field(min_length=1)]


class LayoutSpec(Strict):
    """Where sensors go. Points are fractions of the width and the height, from the top left."""

    round: Formula | None = None
    width: Formula
    height: Formula
    unit: str = ""
    classes: Annotated[list[LayoutClass], Field(min_length=1)]


class OwnFunction(Strict):
    of: list[Name]
    formula: Formula


class Expectation(Strict):
    result: str
    value: str
    U: str | None = None
    u: Number | None = None
    verdict: Literal["pass", "fail", "undecided"] | None = None


class Example(Strict):
    title: Label
    sheet: dict[str, Any]
    expect: Annotated[list[Expectation], Field(min_length=1)]


class Procedure(Strict):
    code: Annotated[str, AfterValidator(_code)]
    version: Annotated[int, Field(ge=1, le=10**6)] = 1
    language: Annotated[int, AfterValidator(_language)] = 1
    title: Label
    document: Label
    document_on_record: bool = False
    convert_units: bool = False
    assumptions: list[Label] = []
    conditions: list[Label] = []
    rounding: Rounding = Rounding()
    coverage: Coverage = Coverage()
    decision_rule: Rule = "none"
    environment: Environment = Environment()
    environment_from_laboratory: bool = False
    prechecks: dict[Name, Label] = {}
    print_prechecks: bool = False
    instrument: dict[Name, FieldSpec] = {}
    standards: dict[Name, Role] = {}
    tables: dict[Name, Annotated[list[tuple[Number, Number]], Field(min_length=2)]] = {}
    functions: dict[Name, OwnFunction] = {}
    layout: LayoutSpec | None = None
    sections: Annotated[dict[Name, Section], Field(min_length=1)]
    examples: Annotated[list[Example], Field(max_length=20)] = []

    @property
    def items(self) -> list[str]:
        """Every result, as `section.result`."""
        return [f"{name}.{item}" for name, own in self.sections.items() for item in own.results]


def fill_unit(unit: str, instrument: dict[str, Any]) -> str:
    """A unit may be chosen on the record: `{unit}` stands for the instrument field of that name."""
    return re.sub(r"\{(\w+)\}", lambda match: str(instrument.get(match[1]) or ""), unit) if "{" in unit else unit


def with_unit(name: str, unit: str) -> str:
    """For lists outside any record, where a unit that the record chooses is not known."""
    return f"{name} / {unit}" if unit and "{" not in unit else name


def label_of(section: Section, name: str) -> tuple[Text, str]:
    """The label and the unit of a field, value or result."""
    spec = section.fields.get(name) or section.values.get(name) or section.results[name]
    return spec.label or Text(name, name), spec.unit
