"""The procedure language: what a procedure file may hold. docs/language.md is its reference."""

import keyword
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, RootModel, model_validator

from budgets.engine.formulas.parsing import Node, parse
from budgets.engine.gum.budget import Coverage
from budgets.engine.gum.decisions import Rule
from budgets.engine.gum.rounding import Rounding
from common.notation import is_number
from common.numbers import parse_decimal, plain
from common.problems import InputError, Level, Refusal
from common.schema import Label, M, Number, Positive, Strict, validate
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


def _default(written: Any) -> Any:
    if isinstance(written, bool) or not isinstance(written, str | int):
        raise Refusal(say("This is one number, or one text in quotes."))
    return written


Single = Annotated[str | int, PlainValidator(_default)]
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
    default: Single | None = None
    min: Number | None = None
    max: Number | None = None
    choices: dict[str, Label] = {}
    count: Formula | None = None
    interval: Positive | None = None
    channels: list[ChannelName] = []
    channel_count: Formula | None = None
    group: Name | None = None
    set_up: bool = False
    print: bool = False
    use: Use = "certified"
    combine: bool = False
    ramp: Ramp | None = None
    from_curve: Annotated[int, Field(ge=2, le=MAX_READINGS - 2)] | None = None

    @property
    def has_value(self) -> bool:
        """A point's own standard is a weight, a block or a material, not a measuring device."""
        return self.kind == "standard"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.kind == "choice") != bool(self.choices):
            raise Refusal(say("A field of the kind choice needs choices, and no other kind has them."), path="kind")
        if self.from_curve and (self.kind != "series" or self.count):
            raise Refusal(say("Only a series with no fixed count can be taken from a curve."), path="from_curve")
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
    scope: Literal["point", "section"] = "point"
    label: Label | None = None
    unit: str = ""
    decimals: Decimals | None = None


class ComponentSpec(Strict):
    source: Label
    u: Formula
    type: Literal["A", "B"] | None = None
    larger_of: Name | None = None
    dof: Annotated[Number, Field(ge=0.5)] | None = None
    when: Formula | None = None


class InputSpec(Strict):
    label: Label
    value: Formula
    unit: str = ""
    components: list[ComponentSpec] = []


class Bounds(Strict):
    """A limit that is not the same on both sides."""

    min: Formula | None = None
    max: Formula | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is None and self.max is None:
            raise Refusal(say("A limit has a min, a max or both."))
        return self


def _limit(written: Any) -> Node | Bounds:
    if isinstance(written, list):
        raise Refusal(say("Write a lower and an upper limit as {example}.", example="{ min = -0.1, max = 0.3 }"))
    return _part(Bounds, written) if isinstance(written, dict) else _formula(written)


def _part(kind: type[M], written: Any) -> M:
    """For a key that has two forms."""
    try:
        return validate(kind, written)
    except InputError as error:
        raise Refusal(error.problems[0].text, error.problems[0].code, error.problems[0].path) from None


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
    limit: Annotated[Node | Bounds, PlainValidator(_limit)] | None = None
    limit_when: Formula | None = None
    each: Name | None = None
    at: Formula | None = None
    rounding: Rounding | None = None
    coverage: Coverage | None = None
    decimals: Decimals | None = None
    relative_to: Formula | None = None
    print_relative: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(part is not None for part in (self.value, self.model, self.largest)) != 1:
            raise Refusal(say("A result has exactly one of value, model and largest."))
        if (self.model is not None) != any(item.components for item in self.inputs.values()):
            raise Refusal(say("A model needs inputs with uncertainty components, and inputs need a model."))
        if self.print_relative and not (self.relative_to and self.model):
            raise Refusal(say("A relative U needs a model, and relative_to."), path="print_relative")
        if self.each and self.is_whole_section:
            raise Refusal(say("A result for each channel belongs to a point, not to the section."), path="each")
        return self

    @property
    def limits(self) -> dict[str, Node]:
        """Its limit's formulas, by their keys in the file."""
        if isinstance(self.limit, Bounds):
            return {f"limit.{side}": formula for side, formula in self.limit if formula}
        return {"limit": self.limit} if self.limit else {}

    @property
    def is_whole_section(self) -> bool:
        return self.scope == "section" or self.largest is not None


class CertificateLayout(Strict):
    """`items`: a block for each point, a row for each result. `points`: one table, a row for each point."""

    style: Literal["items", "points"] = "points"
    show: list[Name] | None = None
    compact: bool = False
    chart: Name | None = None


class Sentence(Strict):
    """`{name}` in its text stands for a figure of the whole section."""

    text: Label
    when: Formula | None = None


class ListingColumn(Strict):
    label: Label
    formula: Formula
    unit: str = ""
    decimals: Decimals


class Listing(Strict):
    """A generated table: its columns at each step of the variable `of`."""

    title: Label
    when: Formula | None = None
    of: Name
    start: Formula
    end: Formula
    step: Formula
    columns: Annotated[list[ListingColumn], Field(min_length=1, max_length=12)]


class Section(Strict):
    title: Label
    method: Label | None = None
    required: bool = False
    standards: list[Name] = []
    min_points: Annotated[int, Field(ge=1, le=MAX_POINTS)] = 1
    max_points: Annotated[int, Field(ge=1, le=MAX_POINTS)] = MAX_POINTS
    at: Formula | None = None
    heading: list[Name] = []
    usual: list[dict[Name, Single]] = []
    fields: Annotated[dict[Name, FieldSpec], Field(min_length=1)]
    values: dict[Name, Value] = {}
    checks: list[Check] = []
    results: Annotated[dict[Name, ResultSpec], Field(min_length=1)]
    certificate: CertificateLayout = CertificateLayout()
    sentences: list[Sentence] = []
    listings: list[Listing] = []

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

    def is_whole(self, name: str) -> bool:
        """Whether a value or a result is one for the whole section."""
        if name in self.values:
            return self.values[name].scope == "section"
        return name in self.results and self.results[name].is_whole_section

    def varies_by_point(self, unit: str) -> bool:
        """Whether each point chooses this unit for itself."""
        return "{" in unit and any(name in self.fields for name in re.findall(r"\{(\w+)\}", unit))

    @cached_property
    def unit_fields(self) -> list[str]:
        """Those in which a point chooses a unit."""
        specs: list[FieldSpec | Value | ResultSpec] = [*self.fields.values(), *self.values.values()]
        units = " ".join(spec.unit for spec in (*specs, *self.results.values()))
        return [name for name in self.fields if f"{{{name}}}" in units]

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
    pressure: Limits | None = None  # with it, a record asks for the air pressure


def _place(written: Any) -> tuple[Decimal, ...]:
    if not isinstance(written, list | tuple) or len(written) not in (2, 3):
        raise Refusal(say("A position is [x, y], or [x, y, level]."))
    return tuple(map(parse_decimal, written))


Place = Annotated[tuple[Decimal, ...], PlainValidator(_place)]


class LayoutClass(Strict):
    name: str
    label: Label
    when: Formula
    applies: Formula | None = None
    points: Annotated[dict[ChannelName, Place], Field(min_length=1)]
    groups: dict[Name, list[ChannelName]] = {}


class LayoutSpec(Strict):
    """Where sensors go. Points are fractions of the width and the height, from the top left."""

    round: Formula | None = None
    width: Formula
    height: Formula
    unit: str = ""
    levels: list[Label] = []
    print: bool = False
    classes: Annotated[list[LayoutClass], Field(min_length=1)]


class NamedTable(Strict):
    columns: Annotated[list[str], Field(min_length=2)]
    rows: Annotated[list[list[Single]], Field(min_length=1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for index, row in enumerate(self.rows):
            if len(row) != len(self.columns):
                text = say(
                    "This row has {found} cells, and there are {asked} columns.",
                    found=len(row),
                    asked=len(self.columns),
                )
                raise Refusal(text, path=f"rows.{index}")
        return self


class _Pairs(RootModel[Annotated[list[tuple[Number, Number]], Field(min_length=2)]]):
    pass


def _table(written: Any) -> list[tuple[Decimal, Decimal]] | NamedTable:
    if isinstance(written, dict):
        return _part(NamedTable, written)
    if isinstance(written, list) and any(isinstance(row, list) and len(row) > 2 for row in written):
        example = '{ columns = ["range", "ppm", "floor"], rows = [[0.33, 20, 1]] }'
        raise Refusal(say("A table of more than two columns names them: {example}", example=example))
    return _part(_Pairs, written).root


class Verification(Strict):
    """With it, a record may be a verification. `{name}` in the conclusion stands for an instrument field."""

    months: Annotated[int, Field(ge=1, le=120)]
    conclusion: Label = say("Pass")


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
    quantity: Label | None = None
    verification: Verification | None = None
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
    tables: dict[Name, Annotated[list[tuple[Decimal, Decimal]] | NamedTable, PlainValidator(_table)]] = {}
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


def point_choices(section: Section, typed: Mapping[str, Any]) -> dict[str, Any]:
    """The texts and choices of one point, any of which may name its unit."""
    return {name: typed.get(name) or spec.default for name, spec in section.of_kind("text", "choice")}


def point_marks(procedure: Procedure, section: str, typed: Mapping[str, Any]) -> tuple[str, ...]:
    """What tells two points apart that have the same `at`: the rest of their heading, and their unit."""
    spec = procedure.sections[section]
    marks = [
        str(typed.get(name) or field.default or "")
        for name, field in spec.of_kind("number", "text", "choice")
        if (name in spec.heading and name != spec.set_point) or name in spec.unit_fields
    ]
    plainly = (plain(parse_decimal(mark).normalize()) if is_number(mark) else mark for mark in marks)
    return tuple(plainly) if procedure.language > 1 else ()


def instrument_choices(procedure: Procedure, typed: Mapping[str, Any]) -> dict[str, Any]:
    """In language 1 a default names no unit."""
    defaults = {name: spec.default for name, spec in procedure.instrument.items()} if procedure.language > 1 else {}
    return defaults | {name: text for name, text in typed.items() if text}


def with_unit(name: str, unit: str) -> str:
    """For lists outside any record, where a unit that the record chooses is not known."""
    return f"{name} / {unit}" if unit and "{" not in unit else name


def label_of(section: Section, name: str) -> tuple[Text, str]:
    """The label and the unit of a field, value or result."""
    spec = section.fields.get(name) or section.values.get(name) or section.results[name]
    return spec.label or Text(name, name), spec.unit
