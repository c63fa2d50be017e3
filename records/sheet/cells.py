"""The cells of a record's form, each named by a path and holding text.

A draft is a flat map of these, so that two people can save different cells without harm and the audit
trail can name exactly what changed. `CellPath` describes the paths.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from budgets.engine.gum.decisions import RULES
from budgets.engine.procedures.language import (
    MAX_READINGS,
    FieldSpec,
    Procedure,
    Section,
    channel_name,
    fill_unit,
    instrument_choices,
    label_of,
    point_choices,
)
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.sheet import ambient_of
from budgets.rounding_choices import ROUNDINGS
from common.notation import as_typed
from common.numbers import clean_number, fold, split_series
from common.problems import Refusal, not_one_of
from common.text import Text, say, shorten
from records.sheet.kinds import KINDS

Cells = Mapping[str, str]

SPECIFICATION = ("document_number", "document_title")  # typed on a record only under a general procedure
HEADER = {
    "place": ("text", say("Place of calibration")),
    "received_on": ("date", say("Date of receipt")),
    "calibrated_on": ("date", say("Date of calibration")),
    "deviation": ("area", say("Deviations from the specification")),
    "remarks": ("area", say("Remarks")),
    "document_number": ("text", say("Document number")),
    "document_title": ("text", say("Document title")),
}
MOMENTS = {"start": say("Start"), "end": say("End")}
PHASES = {"as_found": say("Before adjustment"), "as_left": say("After adjustment")}
ANSWERS = {"pass": say("Conforms"), "fail": say("Does not conform")}
NO_LOAD = "0"
_LONGEST = {"area": 3000, "study": 20_000, "standard": 400, "names": 1000}
_PATTERNS = {"standard": r"\d{1,9}( \d{1,9})*", "kept": r"\d{1,9}", "point": r"\d{1,15}", "rows": r"\d{1,3}"}


@dataclass(frozen=True)
class Address:
    """What a path stands for."""

    kind: str
    label: Text
    unit: str = ""
    choices: Mapping[str, Text] = field(default_factory=dict)

    def clean(self, typed: str) -> str:
        """The text to store. A reading that is no number is stored too, so that nothing typed is lost."""
        text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", " ", typed.replace("\r\n", "\n")).strip()
        if len(text) > (longest := _LONGEST.get(self.kind, 200)):
            raise Refusal(say("This is longer than {limit} characters.", limit=longest))
        if not text:
            return ""
        if self.kind == "number":
            return _tidy(text, self.unit)
        if self.kind == "study":
            return " ".join(_tidy(reading, self.unit) for reading in split_series(text))
        if self.kind == "names":
            return " ".join(dict.fromkeys(channel_name(name) for name in fold(text).replace(",", " ").split()))
        if self.kind == "date":
            with suppress(ValueError):
                if (day := date.fromisoformat(text)).year >= 1900:
                    return day.isoformat()
            raise Refusal(say("“{value}” is not a date such as 2026-03-09.", value=shorten(text)))
        if self.kind == "choice" and text not in self.choices:
            raise not_one_of(text, self.choices)
        if self.kind in _PATTERNS and not re.fullmatch(_PATTERNS[self.kind], text, re.ASCII):
            raise Refusal(say("“{value}” is not a number.", value=shorten(text)))
        return fold(text) if self.kind == "time" else text


def _tidy(text: str, unit: str) -> str:
    try:
        return clean_number(text, unit)
    except Refusal:
        return text


def joined(*parts: Text | str) -> Text:
    texts = [part if isinstance(part, Text) else Text(part, part) for part in parts if part]
    return Text(" · ".join(text.zh for text in texts), " · ".join(text.en for text in texts))


def under(cells: Cells, path: str) -> dict[str, str]:
    """The cells below a path, by the rest of their own. It reads them all; `CellIndex` serves a whole record."""
    prefix = f"{path}."
    return {key[len(prefix) :]: text for key, text in cells.items() if key.startswith(prefix)}


def point_ids(cells: Cells, section: str) -> list[str]:
    return CellIndex(cells).point_ids(section)


class CellIndex:
    """Cells by the point that they are in. `head` has those outside any point."""

    def __init__(self, cells: Cells) -> None:
        self.head: dict[str, str] = {}
        self._ranks: dict[str, dict[str, int]] = defaultdict(dict)
        self._within: dict[str, dict[str, str]] = defaultdict(dict)
        for path, text in cells.items():
            self.set(CellPath(path), text)

    def set(self, path: CellPath, text: str) -> None:
        """A blank text removes the cell."""
        value: Any = int(text) if text and path.is_point else text
        holder: dict[str, Any]
        if not path.point:
            holder, key = self.head, str(path)
        elif path.is_point:
            holder, key = self._ranks[path.section], path.point
        else:
            holder, key = self._within[path.point_path], path.within_point
        if text:
            holder[key] = value
        else:
            holder.pop(key, None)

    def point_ids(self, section: str) -> list[str]:
        ranks = self._ranks[section]
        return sorted(ranks, key=lambda point: (ranks[point], point))

    def within(self, point_path: str) -> Mapping[str, str]:
        """A point's cells, by their path below it."""
        return self._within.get(point_path, {})


class Addresses:
    """Resolves the paths of one record. With its `figures`, a point can be named by a computed value."""

    def __init__(
        self, procedure: Procedure, cells: Cells, figures: Cells | None = None, index: CellIndex | None = None
    ) -> None:
        self.procedure, self.cells, self.figures = procedure, cells, {} if figures is None else figures
        self._index = index
        self._point_labels: dict[tuple[str, str], Text] = {}

    @property
    def index(self) -> CellIndex:
        """Made when it is first needed, which for a single keystroke is seldom."""
        if self._index is None:
            self._index = CellIndex(self.cells)
        return self._index

    def changed(self, path: CellPath, text: str) -> None:
        """Call after setting one of its `cells`."""
        if self._index is not None:
            self._index.set(path, text)
        if path.is_point or not path.point:
            self._point_labels.clear()
        elif path.row is None:
            self._point_labels.pop((path.section, path.point), None)

    def unit(self, unit: str, point_path: str = "") -> str:
        """Outside a point, a unit that each point chooses is blank."""
        if "{" not in unit:
            return unit
        typed = {name: self.cells.get(f"instrument.{name}") for name in self.procedure.instrument}
        chosen = instrument_choices(self.procedure, typed)
        if section := self.procedure.sections.get(CellPath(point_path).section):
            chosen |= point_choices(section, {name: self.cells.get(f"{point_path}.{name}") for name in section.fields})
        return fill_unit(unit, chosen)

    def __getitem__(self, path: str) -> Address:
        if found := self.find(path):
            return found
        raise Refusal(say("The form has no cell “{path}”.", path=shorten(path, 80)), "unknown_key")

    def find(self, path: str) -> Address | None:
        procedure = self.procedure
        match CellPath(path).parts:
            case ["header", name] if name in HEADER and (procedure.document_on_record or name not in SPECIFICATION):
                return Address(*HEADER[name])
            case ["environment", moment, "time"] if moment in MOMENTS:
                return Address("time", joined(MOMENTS[moment], say("Time")))
            case ["environment", moment, quantity] if moment in MOMENTS and quantity in ambient_of(procedure):
                label, unit = ambient_of(procedure)[quantity]
                return Address("number", joined(MOMENTS[moment], label), unit)
            case ["kind"] if procedure.verification:
                return Address("choice", say("Kind of work"), choices=KINDS)
            case ["months"] if procedure.verification:
                months = map(str, range(1, procedure.verification.months + 1))
                return Address("choice", say("Months of validity"), choices={one: Text(one, one) for one in months})
            case ["instrument", name] if name in procedure.instrument:
                return self._field(procedure.instrument[name], procedure.instrument[name].label)
            case ["standards", role] if role in procedure.standards:
                return Address("standard", procedure.standards[role].label)
            case ["prechecks", name] if name in procedure.prechecks:
                return Address("choice", procedure.prechecks[name], choices=ANSWERS)
            case ["layout", "choice"] if procedure.layout:
                return Address(
                    "choice", say("Layout class"), choices={c.name: c.label for c in procedure.layout.classes}
                )
            case ["layout", "extra"] if procedure.layout:
                return Address("names", say("Added positions"))
            case ["layout", "extra", name, "x" | "y" as axis] if procedure.layout and _is_channel(name):
                return Address("number", joined(say("Added positions"), name, axis), procedure.layout.unit)
            case ["wiring", name] if _is_channel(name):
                return Address("text", say("The standard's channel at {name}", name=name))
            case ["decision_rule"]:
                return Address("choice", say("Decision rule"), choices=RULES)
            case ["rounding"]:
                return Address("choice", say("Rounding of U"), choices=ROUNDINGS)
            case ["sections", name, point, *rest] if name in procedure.sections and re.fullmatch(r"[\w-]{1,24}", point):
                place = f"sections.{name}.{point}"
                return self._in_point(procedure.sections[name], place, self.point_label(name, point), list(rest))
        return None

    def point_label(self, section: str, point: str) -> Text:
        if (section, point) not in self._point_labels:
            self._point_labels[section, point] = self._point_label(section, point)
        return self._point_labels[section, point]

    def _point_label(self, section: str, point: str) -> Text:
        spec, path = self.procedure.sections[section], f"sections.{section}.{point}"
        known = {
            name: self.cells.get(f"{path}.{name}") or self.figures.get(f"{path}.{name}:value") for name in spec.heading
        }
        heading = " → ".join(
            f"{as_typed(text)} {self.unit(label_of(spec, name)[1], path)}".strip()
            for name, text in known.items()
            if text
        )
        if not heading and len(ids := self.index.point_ids(section)) > 1 and point in ids:
            heading = f"#{ids.index(point) + 1}"
        return joined(spec.title, shorten(heading))

    def _field(self, spec: FieldSpec, label: Text, point_path: str = "") -> Address:
        kind = "number" if spec.kind in ("series", "channels") else spec.kind
        return Address(kind, label, self.unit(spec.unit, point_path), spec.choices)

    def _in_point(self, section: Section, path: str, point: Text, rest: list[str]) -> Address | None:
        if not rest:
            return Address("point", point)
        if rest == ["phase"]:
            return Address("choice", joined(point, say("Adjustment")), choices=PHASES)
        if rest == ["rows"]:
            return Address("rows", joined(point, say("Added readings")))
        if (spec := section.fields.get(rest[0])) is None:
            return None
        match spec.kind, rest[1:]:
            case "study", ["kept"]:
                return Address("kept", joined(point, spec.label))
            case "series", [index] if _is_index(index):
                return self._field(spec, joined(point, spec.label, f"#{int(index) + 1}"), path)
            case "channels", [channel, index] if _is_channel(channel) and _is_index(index):
                return self._field(spec, joined(point, channel, f"#{int(index) + 1}"), path)
            case kind, [] if kind not in ("series", "channels"):
                return self._field(spec, joined(point, spec.label), path)
        return None

    def describe(self, path: str) -> Text | None:
        """The name of a cell, or of the nearest thing above it that has one."""
        place = CellPath(path)
        if not place.point and place.section in self.procedure.sections:
            return self.procedure.sections[place.section].title
        if place.field and (first := self.find(place / 0)):  # a whole column
            return Text(first.label.zh.removesuffix(" · #1"), first.label.en.removesuffix(" · #1"))
        while place and not (found := self.find(place)):
            place = place.parent
        return found.label if place and found else None


def _is_index(text: str) -> bool:
    return bool(re.fullmatch(r"0|[1-9][0-9]{0,3}", text)) and int(text) < MAX_READINGS


def _is_channel(name: str) -> bool:
    try:
        return bool(channel_name(name))
    except Refusal:
        return False
