"""Lays a procedure out as a form. The screen and the printed raw record are drawn from the same layout."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from django.utils.translation import gettext as _

from budgets.engine.gum.decisions import RULES
from budgets.engine.procedures.language import MAX_READINGS, FieldSpec, Procedure, Role, Section
from budgets.engine.sheets.computation import USUAL_COUNT
from budgets.engine.sheets.outcome import Outcome
from budgets.engine.sheets.paths import CellPath
from budgets.engine.sheets.sheet import Sheet, ambient_of
from common.text import Text, say
from records.review.snapshot_data import Correction
from records.sheet import channel_map
from records.sheet.cells import HEADER, MOMENTS, PHASES, Addresses, Cells
from records.sheet.conversion import columns_of
from records.sheet.kinds import KINDS, worded
from records.sheet.shown_figures import written_figures
from web.forms import local


@dataclass(frozen=True)
class Option:
    value: str
    label: Text | str
    data: Mapping[str, str] = field(default_factory=dict)


class Register(Protocol):
    """What can be picked."""

    def standards(self, spec: FieldSpec | Role, unit: str, picked: str) -> list[Option]: ...
    def studies(self, section: str, name: str, picked: str, point_path: str = "") -> list[Option]: ...


@dataclass(frozen=True)
class Cell:
    path: str
    text: str
    kind: str
    label: Text
    unit: str = ""
    options: Sequence[Option] = ()
    placeholder: Text | str = ""
    corrections: Sequence[Correction] = ()


def _options(choices: Mapping[str, Any]) -> list[Option]:
    return [Option(value, label) for value, label in choices.items()]


class Form:
    """With no `register` the form is only read: blank points and rows are left out."""

    def __init__(
        self,
        procedure: Procedure,
        cells: Cells,
        sheet: Sheet | dict[str, Any],
        outcome: Outcome,
        corrections: Iterable[Correction] = (),
        register: Register | None = None,
    ) -> None:
        self.procedure, self.cells, self.sheet, self.outcome, self.register = (
            procedure,
            cells,
            Sheet.of(sheet),
            outcome,
            register,
        )
        self.editable = register is not None
        self.figures = written_figures(self.sheet, outcome)
        self.addresses = Addresses(procedure, cells, self.figures)
        self._corrections: dict[str, list[Correction]] = defaultdict(list)
        for correction in corrections:
            if correction.old:
                self._corrections[correction.path].append(correction)

    def cell(self, path: str, **changes: Any) -> Cell:
        address = self.addresses[path]
        usual: dict[str, Any] = {
            "text": self.cells.get(path, ""),
            "kind": address.kind,
            "label": worded(address.label, self.sheet.kind),
            "unit": address.unit,
            "options": _options(address.choices),
        }
        return Cell(path, **(usual | changes), corrections=self._corrections.get(path, ()))

    def _field(self, path: str, spec: FieldSpec, filled: Any = None) -> Cell:
        if spec.kind == "standard":
            return self._pick(path, spec, filled)
        default = "" if spec.default is None else str(spec.default)
        return self.cell(path, placeholder=spec.choices.get(default, default))

    def _pick(self, path: str, spec: FieldSpec | Role, filled: Any) -> Cell:
        if self.register is None:
            return self.cell(path, kind="text", text=(filled or {}).get("name", ""))
        unit = self.addresses.unit(spec.unit, CellPath(path).point_path)
        options = self.register.standards(spec, unit, self.cells.get(path, ""))
        return self.cell(path, kind="weights" if getattr(spec, "combine", False) else "choice", options=options)

    @property
    def header(self) -> dict[str, Cell]:
        return {name: self.cell(f"header.{name}") for name in HEADER if self.addresses.find(f"header.{name}")}

    @property
    def kind(self) -> list[Cell]:
        """Where the procedure allows a verification: which of the two this is, and how long it holds."""
        if (allowed := self.procedure.verification) is None:
            return []
        months = [self.cell("months", placeholder=str(allowed.months))] if self.sheet.kind == "verification" else []
        options = [Option(*pair) for pair in KINDS.items() if pair[0] in ("verification", self.sheet.kind)]
        return [self.cell("kind", placeholder=KINDS["calibration"], options=options), *months]

    @property
    def ambient(self) -> list[tuple[Text, str]]:
        return list(ambient_of(self.procedure).values())

    @property
    def environment(self) -> list[tuple[Text, list[Cell]]]:
        return [
            (label, [self.cell(f"environment.{moment}.{key}") for key in ("time", *ambient_of(self.procedure))])
            for moment, label in MOMENTS.items()
        ]

    @property
    def instrument(self) -> list[tuple[FieldSpec, Cell]]:
        cells = [(spec, self._field(f"instrument.{name}", spec)) for name, spec in self.procedure.instrument.items()]
        return [(spec, cell) for spec, cell in cells if self.editable or cell.text or cell.placeholder]

    @property
    def standards(self) -> list[tuple[Role, Cell]]:
        return [(role, self._pick(f"standards.{name}", role, None)) for name, role in self.procedure.standards.items()]

    @property
    def prechecks(self) -> list[Cell]:
        return [self.cell(f"prechecks.{name}") for name in self.procedure.prechecks]

    @property
    def reporting(self) -> list[Cell]:
        usual = _("As the procedure: %(rule)s")
        rule = usual % {"rule": local(RULES[self.procedure.decision_rule])}
        return [
            self.cell("decision_rule", placeholder=rule),
            self.cell("rounding", placeholder=_("As the procedure")),
        ]

    @property
    def layout(self) -> dict[str, Any]:
        spec, chosen = self.procedure.layout, self.outcome.layout
        if spec is None:
            return {}
        classes = {option.name: option.label for option in spec.classes}
        proposed = chosen and chosen.proposed and _("Proposed: %(name)s") % {"name": local(classes[chosen.proposed])}
        added = self.cells.get("layout.extra", "").split()
        return {
            "chosen": chosen,
            "choice": self.cell("layout.choice", placeholder=proposed or ""),
            "extra": self.cell("layout.extra"),
            "added": [(name, [self.cell(f"layout.extra.{name}.{axis}") for axis in "xy"]) for name in added],
        }

    @property
    def wiring(self) -> list[tuple[str, Cell]]:
        """Asked for only where a standard has corrections by channel."""
        cells = {}
        for name, section in self.procedure.sections.items():
            channels = {own: own for own in channel_map.section_channels(self.procedure, self.sheet, name)}
            options = _options(channels | {channel_map.COMMON: say("Common corrections")})
            for key, _spec in section.of_kind("channels") if channels else ():
                for position in self._positions(name, key):
                    proposed = channels.get(position, "")
                    cells[position] = self.cell(
                        f"wiring.{position}", kind="choice", options=options, placeholder=proposed
                    )
        return list(cells.items())

    def _positions(self, section: str, grid: str) -> list[str]:
        """An outcome of format 1 does not list them."""
        if (listed := self.outcome.positions.get(f"{section}.{grid}")) is not None:
            return listed
        own = self.procedure.sections[section].fields[grid].channels
        return own or (self.outcome.layout.positions if self.outcome.layout else [])

    @property
    def sections(self) -> list[dict[str, Any]]:
        sections = []
        for name, spec in self.procedure.sections.items():
            filled = {path.point: point for path, point in self.sheet.points() if path.section == name}
            ids = self.addresses.index.point_ids(name) if self.editable else list(filled)
            points = [self._point(name, spec, key, filled.get(key, {})) for key in ids]
            phases = dict.fromkeys(filled[key].phase for key in filled) or {None: None}
            whole = [
                self._result(".".join(filter(None, ("sections", name, phase, item))), spec, item, phase)
                for phase in phases
                for item, result in spec.results.items()
                if result.is_whole_section
            ]
            whole = [result for result in whole if self.editable or f"{result['path']}:value" in self.figures]
            if points or self.editable:
                has_phases = self.editable or any(phases)
                sections.append(
                    {"name": name, "spec": spec, "points": points, "whole": whole, "has_phases": has_phases}
                )
        return sections

    def _result(self, path: str, section: Section, item: str, phase: str | None = None) -> dict[str, Any]:
        spec = section.results[item]
        has_u = bool((section.results[spec.largest] if spec.largest else spec).model)
        coverage = spec.coverage or self.procedure.coverage
        return {
            "path": path,
            "label": spec.label,
            "unit": self.addresses.unit(spec.unit, CellPath(path).point_path),
            "own_unit": section.varies_by_point(spec.unit),
            "has_u": has_u,
            "has_limit": bool(spec.limit),
            "is_each": bool(spec.each),
            "coverage": f"p = {coverage.p}" if coverage.p else f"k = {coverage.k or 2}",
            "phase": PHASES.get(phase or ""),
        }

    def _point(self, name: str, section: Section, key: str, filled: dict[str, Any]) -> dict[str, Any]:
        path = f"sections.{name}.{key}"
        own = self.addresses.index.within(path)
        fields: list[dict[str, Any]] = []
        columns: list[dict[str, Any]] = []
        added = []
        for item, spec in section.fields.items():
            place, unit = f"{path}.{item}", self.addresses.unit(spec.unit, path)
            described = {"spec": spec, "unit": unit, "own_unit": section.varies_by_point(spec.unit)}
            if spec.kind in ("series", "channels"):
                typed = columns_of(own, item)
                rows = self._rows(f"{name}.{item}", typed, int(own.get("rows", 0)))
                added.append(rows - self.outcome.counts.get(f"{name}.{item}", USUAL_COUNT))
                names = list(dict.fromkeys([*self._positions(name, item), *typed])) if spec.kind == "channels" else [""]
                for channel in names:
                    column = f"{place}.{channel}" if channel else place
                    cells = [self.cell(f"{column}.{row}") for row in range(rows)]
                    entry = described | {
                        "field": place,
                        "place": column,
                        "cells": cells,
                        "channel": channel,
                    }
                    (columns if section.has_grid else fields).append(
                        entry | {"mean": f"{place}:mean.{channel}".rstrip(".")}
                    )
            elif spec.kind != "study":
                fields.append(described | {"place": place, "cells": [self._field(place, spec, filled.get(item))]})

        values = [
            {
                "label": spec.label,
                "unit": self.addresses.unit(spec.unit, path),
                "own_unit": section.varies_by_point(spec.unit),
                "key": f"{path}.{item}:value",
                "by_channel": section.has_grid and _by_channel(section, item),
            }
            for item, spec in section.values.items()
            if spec.label and spec.scope == "point"
        ]
        studies = [
            self._study(name, f"{path}.{item}", spec, filled.get(item)) for item, spec in section.of_kind("study")
        ]
        results = [
            self._result(f"{path}.{item}", section, item)
            for item, r in section.results.items()
            if not r.is_whole_section
        ]
        height = max((len(column["cells"]) for column in columns), default=0)
        return {
            "id": key,
            "path": path,
            "label": self.addresses.point_label(name, key),
            "presence": self.cell(path),
            "phase": self.cell(f"{path}.phase", placeholder=_("No adjustment") if self.editable else ""),
            "more_rows": self.cell(f"{path}.rows"),
            "next_rows": max(added) + 1 if added else None,
            "can_import": section.has_grid or any(spec.ramp or spec.from_curve for spec in section.fields.values()),
            "fields": fields,
            "width": len(fields) + len(values) + sum(1 + r["has_u"] + r["has_limit"] for r in results),
            "columns": columns,
            "rows": [[c["cells"][row] if row < len(c["cells"]) else None for c in columns] for row in range(height)],
            "values": values,
            "studies": [study for study in studies if self.editable or study["cell"].text],
            "channel_results": [result for result in results if result["is_each"]],
            "results": [
                r
                for r in results
                if not r["is_each"] and (self.editable or not section.has_grid or f"{r['path']}:value" in self.figures)
            ],
        }

    def _rows(self, field_key: str, typed: dict[str, dict[int, str]], added: int) -> int:
        longest = max((max(column) + 1 for column in typed.values()), default=0)
        if not self.editable:
            return longest
        return min(max(self.outcome.counts.get(field_key, USUAL_COUNT) + added, longest), MAX_READINGS)

    def _study(self, section: str, path: str, spec: FieldSpec, filled: list[str] | None) -> dict[str, Any]:
        picked = self.cells.get(f"{path}.kept", "")
        if self.register is None:
            source = f" (RS-{picked})" if picked else ""
            return {"spec": spec, "cell": self.cell(path, text=" ".join(filled or []) + source)}
        point = [CellPath(path).point_path] if self.procedure.sections[section].unit_fields else []
        options = self.register.studies(section, CellPath(path).field, picked, *point)
        kept = (
            self.cell(f"{path}.kept", kind="choice", options=options, placeholder=_("Typed here")) if options else None
        )
        return {"spec": spec, "cell": self.cell(path), "kept": kept}


def _by_channel(section: Section, name: str) -> bool:
    """Whether a value has one figure for each channel, and so belongs under the grid."""
    formula = section.values[name].formula
    return formula.kind == "call" and any(
        part.kind == "name" and part.value in dict(section.of_kind("channels")) for part in formula.parts
    )
