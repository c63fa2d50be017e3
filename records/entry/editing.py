"""Opening a record and saving what is typed on it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from django.utils import timezone

from accounts import audit
from accounts.models import Counter, Laboratory, Role, User
from accounts.numbering import next_number
from budgets.engine.procedures.language import MAX_POINTS, Procedure
from budgets.engine.sheets.paths import CellPath
from budgets.models import ProcedureVersion
from common.problems import Problem, Refusal, stale
from common.text import say
from instruments.models import Instrument, Standard, Study
from records.entry import lots, undoing
from records.entry.set_ups import set_up_in
from records.models import Record, State
from records.sheet.cells import HEADER, NO_LOAD, Address, Addresses, under

RECORD_NUMBERS = "R{year}-{number:5}"
MAX_CELLS = 50_000
_CHOSEN = ("standard", "kept", "choice")


@dataclass(frozen=True)
class Edit:
    """`seen` lists what the sender believes the cell may hold; None overwrites whatever is there.

    `typing` marks an edit made without leaving the cell since it was last saved.
    """

    path: str
    text: str
    seen: Sequence[str] | None = None
    typing: bool = False


@dataclass
class Saved:
    """What became of each edit: the text now stored, the other person's text, or why it was refused.

    `struck` has the text that each correction struck out, and `unstruck` the cells whose last one was undone.
    """

    stored: dict[str, str] = field(default_factory=dict)
    conflicts: dict[str, str] = field(default_factory=dict)
    refused: list[Problem] = field(default_factory=list)
    struck: dict[str, str] = field(default_factory=dict)
    was_current: bool = True
    unstruck: list[str] = field(default_factory=list)


def all_cells(record: Record) -> dict[str, str]:
    return record.all_cells()


def _columns(cells: dict[str, str]) -> dict[str, Any]:
    """The header's cells have columns of their own."""
    columns: dict[str, Any] = {"cells": dict(cells)}
    for name, (kind, _) in HEADER.items():
        text = columns["cells"].pop(f"header.{name}", "")
        columns[name] = text if kind != "date" else date.fromisoformat(text) if text else None
    return columns


def _store(record: Record, cells: dict[str, str]) -> None:
    for name, value in _columns(cells).items():
        setattr(record, name, value)


def preset(record: Record, cells: Mapping[str, str]) -> None:
    """Give an unsaved record further cells to open with."""
    _store(record, record.all_cells() | dict(cells))


def create(actor: User, record: Record, cells: dict[str, str], reason: str = "", starts_lot: bool = False) -> Record:
    """Call inside `audit.changing()`."""
    record.number = next_number(RECORD_NUMBERS, timezone.localdate(), lambda series: Counter.take(f"record {series}"))
    record.lot = record.number if starts_lot else record.lot
    _store(record, cells)
    record.save()
    facts = {"instrument": record.instrument, "procedure": record.procedure, "amends": record.amends}
    changes = [audit.change(name, None, str(value)) for name, value in facts.items() if value]
    changes += [change for change in addressing_changes(None, record) if change["new"]]
    changes += [audit.change("lot", None, record.lot) | {"label": vars(say("Opened with"))}] if record.lot else []
    audit.log(actor, "created", record, [*changes, audit.change("cells", None, cells)], reason)
    return record


def addressing_changes(before: Record | None, record: Record) -> list[audit.Change]:
    """For the audit trail."""
    changes = []
    for name in ("customer", "certificate_name", "certificate_address"):
        old, new = (row and row.serializable_value(name) for row in (before, record))
        if old != new:
            shown = {"old_shown": str(getattr(before, name, "")), "new_shown": str(getattr(record, name))}
            changes.append(audit.change(f"records.record.{name}", old, new) | (shown if name == "customer" else {}))
    return changes


def open_record(
    actor: User, instrument: Instrument, version: ProcedureVersion, like: Record | None = None, usual: bool = True
) -> Record:
    """`like` lends its set-up, without its readings. Otherwise it has the procedure's `usual` points, or none."""
    return open_with(actor, Changes(unsaved_record(actor, instrument, version, like, usual), []))


def unsaved_record(
    actor: User, instrument: Instrument, version: ProcedureVersion, like: Record | None = None, usual: bool = True
) -> Record:
    actor.require(Role.TECHNICIAN)
    today, procedure = timezone.localdate().isoformat(), version.definition
    cells = {"header.place": Laboratory.current().name, "header.received_on": today, "header.calibrated_on": today}
    cells |= set_up_in(procedure, like.all_cells()) if like else usual_points(procedure) if usual else {}
    instrument = instrument.kept
    record = Record(instrument=instrument, customer=instrument.customer, procedure=version, technician=actor)
    record.contributors = [actor.pk]
    _store(record, cells)
    return record


def open_with(actor: User, changes: "Changes") -> Record:
    """Open an `unsaved_record` and save the first changes to it, both or neither."""
    with audit.changing():
        create(actor, changes.record, all_cells(changes.record))
        changes.save(actor)
    return changes.record


def last_record(instrument: Instrument, code: str) -> Record | None:
    own = Record.objects.filter(instrument__in=Instrument.objects.with_duplicates([instrument.pk]))
    return own.filter(procedure__code=code).exclude(state=State.CANCELLED).order_by("id").last()


def usual_points(procedure: Procedure) -> dict[str, str]:
    cells = {}
    for name, section in procedure.sections.items():
        for index in range(max(len(section.usual), section.min_points)):
            path = f"sections.{name}.p{index + 1}"
            cells[path] = str(index + 1)
            cells |= {
                f"{path}.{key}": str(text) for usual in section.usual[index : index + 1] for key, text in usual.items()
            }
    return cells


def save_cells(
    actor: User,
    record: Record,
    edits: Sequence[Edit],
    reason: str = "",
    revision: int | None = None,
    action: str = "entered",
) -> Saved:
    """Apply each edit whose cell is as its sender last saw it. Sending one twice does no harm.

    `revision` is the last one that the sender has seen whole. Raises Refusal where nothing can be saved.
    """
    actor.require(Role.TECHNICIAN)

    def attempt() -> Saved | None:
        changes = Changes(record, edits, was_current=revision in (None, record.revision), typist=actor)
        if changes.try_saving(actor, reason, action):
            return changes.saved
        record.refresh_from_db()
        return None

    return audit.until_undisturbed(attempt)


class Changes:
    """Edits worked out against a record as it was read. That takes time on a large one, so it needs no lock."""

    def __init__(
        self, record: Record, edits: Sequence[Edit], was_current: bool = True, typist: User | None = None
    ) -> None:
        """With a `typist`, the edits may undo a block that the same person has just pasted."""
        self.record, self.saved, self._has_edits = record, Saved(was_current=was_current), bool(edits)
        self._cells = record.all_cells()
        texts = {edit.path: edit.text for edit in edits}
        self._undone = undoing.undone(record, typist, texts) if typist and len(texts) > 1 else {}
        self._addresses = Addresses(record.procedure.definition, self._cells)
        self._changes: list[audit.Change] = []
        for edit in edits:
            try:
                self._apply(CellPath(edit.path), edit)
            except Refusal as refusal:
                self.saved.refused.append(refusal.at(edit.path))

    def save(self, actor: User, reason: str = "", action: str = "entered") -> None:
        """Raises Refusal where someone else has changed the record since it was read."""
        if not self.try_saving(actor, reason, action):
            raise stale("version")

    def try_saving(self, actor: User, reason: str, action: str) -> bool:
        """False where someone else has changed the record since it was read."""
        actor.require(Role.TECHNICIAN)
        record, reason = self.record, Address("area", say("Reason")).clean(reason)
        as_read = Record.objects.filter(pk=record.pk, revision=record.revision, state=record.state)
        lacks_reason = record.changes_need_reason and not reason
        if not self._changes or record.state != State.DRAFT or lacks_reason:
            if not as_read.exists():
                return False
            if self._has_edits:
                record.require_draft()
            if self._changes:
                raise Refusal(say("This record was submitted before, so a change needs a reason."), "reason", "reason")
            return True
        columns = _columns(self._cells) | {
            "revision": record.revision + 1,
            "contributors": sorted({*record.contributors, actor.pk}),
        }
        with audit.changing():
            if not as_read.update(**{name: value for name, value in columns.items() if value != getattr(record, name)}):
                return False
            audit.log(actor, action, record, self._changes, reason)
        for name, value in columns.items():
            setattr(record, name, value)
        return True

    def _apply(self, path: CellPath, edit: Edit) -> None:
        address = self._addresses[path]
        old, new = self._cells.get(path, ""), address.clean(edit.text)
        if new == old:
            self.saved.stored[edit.path] = new
            return
        if path.field and path.point_path not in self._cells:
            raise Refusal(say("This point has been removed."), "removed")
        if edit.seen is not None and not any(_stores_as(address, text, old) for text in edit.seen):
            self.saved.conflicts[edit.path] = old
            return
        if len(self._cells) >= MAX_CELLS and not old:
            raise Refusal(say("A record holds at most {limit} cells.", limit=MAX_CELLS), "too_large")
        if path.is_point and not old and len(self._addresses.index.point_ids(path.section)) >= MAX_POINTS:
            raise self._addresses.procedure.sections[path.section].too_many_points()
        if path.is_point and not new:
            self._clear_point(path)
        # Within one visit to a cell, further digits or another choice from its list are one edit, not a correction.
        self._set(path, address, new, continues=edit.typing and (address.kind in _CHOSEN or new.startswith(old)))
        self.saved.stored[edit.path] = new

    def _clear_point(self, path: CellPath) -> None:
        if not self.saved.was_current:
            raise Refusal(
                say("Someone else has just changed this record. Look again before removing the point."), "stale"
            )
        inside = {path / rest: self._addresses[path / rest] for rest in self._addresses.index.within(path)}
        for cell, address in inside.items():
            self._set(cell, address, "")

    def _set(self, path: CellPath, address: Address, new: str, continues: bool = False) -> None:
        old = self._cells.pop(path, "")
        if new:
            self._cells[str(path)] = new
        self._addresses.changed(path, new)
        change = audit.change(path, old, new) | {"label": vars(address.label)}
        if address.kind in _CHOSEN:
            change |= {"old_shown": _in_words(address, old), "new_shown": _in_words(address, new)}
        if (undone := self._undone.get(path)) and (undone["new"], undone["old"]) == (old, new):
            self._changes.append(change | {"undoes": True})
            if undone.get("correction") and undone["old"]:
                self.saved.unstruck.append(path)
            return
        if address.kind not in ("point", "rows"):
            change["correction"] = self.record.changes_need_reason or bool(
                old and not continues and not self._is_proposal(path)
            )
        if continues:
            change["continues"] = True
        elif old and change.get("correction"):
            self.saved.struck[path] = str(audit.shown(change, "old"))
        self._changes.append(change)

    def _is_proposal(self, path: CellPath) -> bool:
        """A record opens with a place, dates and usual points. Changing one is no correction until work has begun."""
        if self.record.lot and self._is_unread and path not in self._typed:  # it came from another record of the lot
            return True
        if path.section:
            heading = self._addresses.procedure.sections[path.section].heading
            return path.field in heading and self._addresses.index.within(path.point_path).keys() <= set(heading)
        return path.area == "header" and not under(self._cells, "environment")

    @cached_property
    def _typed(self) -> Collection[str]:
        return lots.typed_paths(self.record)

    @cached_property
    def _is_unread(self) -> bool:
        return not lots.has_readings(self._addresses.procedure, self.record.cells)


def _stores_as(address: Address, typed: str, stored: str) -> bool:
    try:
        return address.clean(typed) == stored
    except Refusal:
        return False


def _in_words(address: Address, stored: str) -> str:
    """For the audit trail and the printed record, which are read in either language."""
    if choice := address.choices.get(stored):
        return " ".join(dict.fromkeys([choice.zh, choice.en]))
    if stored in ("", NO_LOAD) or address.kind == "choice":
        return stored
    if address.kind == "kept":
        return str(Study(pk=stored))
    return " + ".join(map(str, Standard.objects.filter(pk__in=stored.split())))
