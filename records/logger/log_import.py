"""Taking a point's readings from a logger's export. The original file stays with the record."""

import json
import math
import re
from dataclasses import dataclass, field, replace
from decimal import Decimal

from accounts import audit
from accounts.models import Role, StoredFile, User
from budgets.engine.procedures.language import FieldSpec
from budgets.engine.sheets.paths import CellPath
from common.hashing import digest
from common.numbers import parse_decimal, plain, significant
from common.problems import InputError, Refusal
from common.text import Text, say
from common.units import Conversion, find_conversion, require_conversion
from records.entry import editing
from records.logger import log_reading
from records.models import Attachment, LoggerMapping, Record
from records.sheet import channel_map
from records.sheet.cells import Addresses, under
from records.sheet.evaluation import evaluate
from tabular import sampling
from tabular.channels import Channel
from tabular.choices import Choices
from tabular.logs import Log, open_sheets, read_log
from tabular.numerals import Mark

_PROGRAMMED = re.compile(r"(?i)^Tr$|program|set ?point|furnace|reference|程序|设定")


def stored_log(sha256: str, decimal_mark: Mark | None, sheet: str | None) -> Log:
    return read_log(StoredFile(sha256).read(), decimal_mark, sheet)


def attach(actor: User, record: Record, name: str, content: bytes) -> Attachment:
    """It becomes part of the record only when readings are taken from it."""
    actor.require(Role.TECHNICIAN)
    record.require_draft()
    if not log_reading.is_large(content):
        open_sheets(content, None, Choices())  # whatever is a table at all is shown on the next page
    file = StoredFile.keep(content, "application/octet-stream")
    with audit.changing():
        return Attachment.objects.get_or_create(record=record, file=file, defaults={"name": name[-255:]})[0]


@dataclass
class Taken:
    """`cells` are by their path below the point. `window` is the stretch of the log that they came from."""

    cells: dict[str, str]
    window: tuple[float, float]
    summary: Text
    rows: list[list[str]] = field(default_factory=list)


class Target:
    """The point that a log is dropped on, and the columns that it can fill."""

    def __init__(self, record: Record, path: str) -> None:
        procedure = record.procedure.definition
        address = Addresses(procedure, record.cells).find(path)
        if address is None or address.kind != "point" or path not in record.cells:
            raise Refusal(say("This point has been removed."), "removed")
        self.record, self.path, self.label = record, path, address.label
        name, self.own = CellPath(path).section, under(record.cells, path)
        evaluation = evaluate(record)
        self.section, outcome = procedure.sections[name], evaluation.outcome
        self.standard_channels = channel_map.section_channels(procedure, evaluation.typed_sheet, name)
        ramps = [(key, spec) for key, spec in self.section.fields.items() if spec.ramp]
        curves = [(key, spec) for key, spec in self.section.fields.items() if spec.from_curve]
        if not (fillable := [*self.section.of_kind("channels"), *ramps, *curves]):
            raise Refusal(say("Nothing in this section comes from a logger."))
        self.key, self.spec = fillable[0]
        self.columns: dict[str, Text | str] = {}
        self.optional: set[str] = set()
        self.converted: dict[str, None] = {}  # the logger's units that differ from the record's
        if self.spec.ramp:
            self.unit = Addresses(procedure, record.cells).unit(self.section.fields[self.spec.ramp.start].unit)
            self.columns[self.key] = say("Channel")
            return
        self.unit = Addresses(procedure, record.cells).unit(self.spec.unit)
        if self.spec.from_curve:
            self.columns[self.key] = say("Channel")
            return
        self.count = outcome.counts[f"{name}.{self.key}"]
        if not (positions := outcome.positions[f"{name}.{self.key}"]):
            raise Refusal(say("Enter the instrument's size first, so that the positions are known."))
        self.columns = {f"{self.key}.{position}": position for position in positions}
        for key, spec in self.section.of_kind("series"):
            if outcome.counts[f"{name}.{key}"] == self.count and spec.unit == self.spec.unit:
                self.columns[key] = spec.label
                self.optional.add(key)

    def _number(self, key: str) -> Decimal:
        try:
            return parse_decimal(self.own.get(key))
        except Refusal:
            raise Refusal(say("Enter “{name}” on the record first.", name=self.section.fields[key].label)) from None

    def _mapping_key(self, log: Log) -> str:
        # Series of one name may hold a heat flow in one section and a mass in the next.
        wanted = [*self.columns, *([self.unit] if self.spec.from_curve else [])]
        return digest(json.dumps([[channel.label for channel in log.channels], wanted]))

    def usual_mapping(self, log: Log) -> dict[str, str]:
        """As last time for this logger, or else by equal names. Order alone is never assumed."""
        if remembered := LoggerMapping.objects.filter(key=self._mapping_key(log)).first():
            return dict(remembered.channels)
        names = {channel.name.casefold(): channel.name for channel in log.channels}
        if self.spec.ramp or self.spec.from_curve:
            fitting = [own.name for own in log.channels if own.unit and find_conversion(own.unit, self.unit)]
            # The temperature that was programmed would only prove the programme.
            fitting = [name for name in fitting if not _PROGRAMMED.search(name)]
            only = log.channels[0].name if len(names) == 1 else fitting[0] if len(fitting) == 1 else ""
            return {self.key: names.get(self.spec.ramp.channel.casefold(), only) if self.spec.ramp else only}
        return {column: names.get(str(label).casefold(), "") for column, label in self.columns.items()}

    def channels(self, log: Log, mapping: dict[str, str]) -> dict[str, Channel]:
        by_name = {channel.name: channel for channel in log.channels}
        chosen = {column: by_name[name] for column, name in mapping.items() if name in by_name}
        if self.columns.keys() - self.optional - chosen.keys():
            raise Refusal(say("Choose the logger's channel for each position."), "unmapped")
        if len({channel.name for channel in chosen.values()}) < len(chosen):
            raise Refusal(say("One channel is chosen for two positions."))
        self._wiring(mapping)
        return {column: self._in_unit(channel) for column, channel in chosen.items()}

    def _in_unit(self, channel: Channel) -> Channel:
        if (conversion := find_conversion(channel.unit or self.unit, self.unit)) is None:
            text = say(
                "Channel {name} is in {own}, and the record needs {unit}. Export it again in {unit}.",
                name=channel.name,
                own=channel.unit,
                unit=self.unit,
            )
            raise Refusal(text, "unit")
        if conversion == Conversion():
            return channel
        self.converted[channel.unit or ""] = None
        converted = {text: plain(conversion.decimal(Decimal(text))) for text in set(channel.values) if text}
        return replace(channel, unit=self.unit, values=[text and converted[text] for text in channel.values])

    def _wiring(self, mapping: dict[str, str]) -> dict[str, str]:
        """The record's cells that say which channel's corrections each position takes, as this mapping has it."""
        cells = {}
        for column, logged in mapping.items():
            position, channel = CellPath(column).name, channel_map.same_channel(logged, self.standard_channels)
            if position and channel:
                if (wired := self.record.cells.get(f"wiring.{position}", channel)) != channel:
                    text = say(
                        "The record has the standard's channel {wired} at {position}, not {logged}.",
                        wired=wired,
                        position=position,
                        logged=logged,
                    )
                    raise Refusal(text)
                cells[f"wiring.{position}"] = channel
            elif position and position in self.standard_channels and f"wiring.{position}" not in self.record.cells:
                # It would take the corrections of the channel that has its name, whichever stood there.
                text = say(
                    "The standard has corrections by channel, and none is called {logged}. "
                    "On the record, choose the standard's channel at {position} first.",
                    logged=logged,
                    position=position,
                )
                raise Refusal(text)
        return cells

    def take(
        self, seconds: list[float], chosen: dict[str, Channel], start: float | None, end: float | None = None
    ) -> Taken:
        """With no `start`, the window is proposed. Only a stretch of a curve has an `end`."""
        if self.spec.from_curve:
            taken = self._stretch(seconds, chosen[self.key], start or 0, end)
        else:
            taken = self._take(seconds, chosen, start)
        if self.converted:
            units = {"own": ", ".join(self.converted), "unit": self.unit}
            taken.summary = say("{summary}, converted from {own} to {unit}", summary=taken.summary, **units)
        return taken

    def _take(self, seconds: list[float], chosen: dict[str, Channel], start: float | None) -> Taken:
        if self.spec.ramp:
            return self._ramp(self.spec, seconds, chosen[self.key], start or 0)
        plan, channels = sampling.Plan(self.count, float(self.spec.interval or 0)), list(chosen.values())
        if not plan.interval:  # the procedure names no interval, so rows are taken as they come
            plan = sampling.Plan(self.count, seconds[-1] / max(len(seconds) - 1, 1))
        if start is None:
            at = self.section.set_point
            target = float(self._number(at)) if at and self.own.get(at) else None
            start = sampling.propose_start(seconds, channels, plan, target)
        if self.spec.interval:
            rows = sampling.sample_rows(seconds, channels, plan, start)
        else:
            rows = sampling.consecutive_rows(seconds, channels, self.count, start)
        return self._rows(seconds, chosen, rows, start)

    def _stretch(self, seconds: list[float], channel: Channel, start: float, end: float | None) -> Taken:
        rows = sampling.curve_rows(seconds, channel, self.spec.from_curve or 2, start, end)
        taken = self._rows(seconds, {self.key: channel}, rows, start)
        taken.summary = say("{summary}, with the highest and the lowest of that stretch", summary=taken.summary)
        return taken

    def _rows(self, seconds: list[float], chosen: dict[str, Channel], rows: list[int], start: float) -> Taken:
        channels = list(chosen.values())
        cells = {key: "" for column in chosen for key in self.own if key.startswith(f"{column}.")}
        for column, channel in chosen.items():
            cells |= {f"{column}.{index}": channel.values[row] or "" for index, row in enumerate(rows)}
        first, last = (sampling.clock_text(seconds[row]) for row in (rows[0], rows[-1]))
        summary = say("{count} readings from {first} to {last}", count=len(rows), first=first, last=last)
        table = [
            [sampling.clock_text(seconds[row]), *(channel.values[row] or "" for channel in channels)] for row in rows
        ]
        return Taken(cells, (start, seconds[rows[-1]]), summary, table)

    def _ramp(self, spec: FieldSpec, seconds: list[float], channel: Channel, after: float) -> Taken:
        assert spec.ramp
        ends, cells = (spec.ramp.start, spec.ramp.end), {}
        # Where the fields are the very levels that are timed, any two on the ramp will do.
        if (spec.ramp.low, spec.ramp.high) == (0, 1) and not any(map(self.own.get, ends)):
            cells = dict(zip(ends, map(str, sampling.propose_levels(seconds, channel, after)), strict=True))
        start, end = (Decimal(cells[key]) if cells else self._number(key) for key in ends)
        levels = [start + share * (end - start) for share in (spec.ramp.low, spec.ramp.high)]
        window = sampling.crossings(seconds, channel, float(levels[0]), float(levels[1]), after)
        duration = plain(Decimal(f"{window[1] - window[0]:.2f}"))
        summary = say(
            "It passes {first} at {start} and {second} at {end}: {seconds} s",
            first=significant(float(levels[0])),
            second=significant(float(levels[1])),
            start=sampling.clock_text(window[0]),
            end=sampling.clock_text(window[1]),
            seconds=duration,
        )
        unit = Addresses(self.record.procedure.definition, self.record.cells).unit(spec.unit)
        factor = require_conversion("s", unit or "s", spec.label).factor
        # As fine as a hundredth of a second, whatever the field's unit.
        decimals = max(2 - math.floor(math.log10(factor)), 0)
        return Taken(cells | {self.key: f"{(window[1] - window[0]) * factor:.{decimals}f}"}, window, summary)

    def overwrites(self, taken: Taken) -> int:
        return sum(key in self.own and self.own[key] != text for key, text in taken.cells.items())

    def apply(
        self,
        actor: User,
        attachment: Attachment,
        log: Log,
        mapping: dict[str, str],
        taken: Taken,
        revision: int,
        reason: str,
        how: str = "",
    ) -> None:
        """`how` tells the audit trail of any choices that the file was read with."""
        edits = [editing.Edit(f"{self.path}.{key}", text) for key, text in taken.cells.items()]
        changes = editing.Changes(self.record, edits + [editing.Edit(*cell) for cell in self._wiring(mapping).items()])
        if changes.saved.refused:
            raise InputError(changes.saved.refused)
        with audit.changing():
            if revision != self.record.revision or not changes.try_saving(actor, reason, "imported"):
                raise Refusal(say("The record has changed since this preview. Look again, then take the readings."))
            Attachment.objects.filter(pk=attachment.pk).update(used=True)
            LoggerMapping(self._mapping_key(log), mapping).save()
            facts = {
                attachment.name: attachment.file_id,
                self.label.en: f"{taken.summary}; {mapping}; {how}".rstrip("; "),
            }
            audit.log(actor, "attached", self.record, [audit.change(name, None, fact) for name, fact in facts.items()])
