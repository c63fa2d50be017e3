"""Opening a record and saving what is typed on it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import date

from django.utils import timezone

from accounts import audit
from accounts.models import Counter, Laboratory, Role, User
from accounts.numbering import next_number
from budgets.engine.procedures.language import MAX_POINTS, Procedure
from budgets.models import ProcedureVersion
from common.problems import Problem, Refusal
from common.text import say
from instruments.models import Instrument, Standard, Study
from records.models import Record, State
from records.sheet.cells import HEADER, NO_LOAD, SPECIFICATION, Address, Addresses, point_ids, under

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

    `struck` has the text that each correction struck out.
    """

    stored: dict[str, str] = field(default_factory=dict)
    conflicts: dict[str, str] = field(default_factory=dict)
    refused: list[Problem] = field(default_factory=list)
    struck: dict[str, str] = field(default_factory=dict)
    was_current: bool = True


def all_cells(record: Record) -> dict[str, str]:
    header = {f"header.{name}": str(getattr(record, name) or "") for name in HEADER}
    return {path: text for path, text in header.items() if text} | record.cells


def _store(record: Record, cells: dict[str, str]) -> None:
    for name, (kind, _) in HEADER.items():
        text = cells.get(f"header.{name}", "")
        setattr(record, name, text if kind != "date" else date.fromisoformat(text) if text else None)
    record.cells = {path: text for path, text in cells.items() if not path.startswith("header.")}


def create(actor: User, record: Record, cells: dict[str, str], reason: str = "") -> Record:
    """Call inside `audit.changing()`."""
    record.number = next_number(RECORD_NUMBERS, timezone.localdate(), lambda series: Counter.take(f"record {series}"))
    _store(record, cells)
    record.save()
    facts = {"instrument": record.instrument, "procedure": record.procedure, "amends": record.amends}
    changes = [audit.change(name, None, str(value)) for name, value in facts.items() if value]
    audit.log(actor, "created", record, [*changes, audit.change("cells", None, cells)], reason)
    return record


def open_record(
    actor: User, instrument: Instrument, version: ProcedureVersion, like: Record | None = None, usual: bool = True
) -> Record:
    """`like` lends its set-up, without its readings. Otherwise it has the procedure's `usual` points, or none."""
    actor.require(Role.TECHNICIAN)
    today, procedure = timezone.localdate().isoformat(), version.definition
    cells = {"header.place": Laboratory.current().name, "header.received_on": today, "header.calibrated_on": today}
    cells |= _set_up_of(like, procedure) if like else usual_points(procedure) if usual else {}
    record = Record(instrument=instrument, customer=instrument.customer, procedure=version, technician=actor)
    record.contributors = [actor.pk]
    with audit.changing():
        return create(actor, record, cells)


def last_record(instrument: Instrument, code: str) -> Record | None:
    return instrument.records.filter(procedure__code=code).exclude(state=State.CANCELLED).order_by("id").last()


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


def _set_up_of(earlier: Record, procedure: Procedure) -> dict[str, str]:
    def is_set_up(parts: list[str]) -> bool:
        if parts[0] != "sections":
            is_lent = parts[0] == "header" and parts[1] in ("place", *SPECIFICATION)
            return is_lent or parts[0] not in ("environment", "prechecks", "header")
        section = procedure.sections[parts[1]]
        if earlier.cells.get(".".join([*parts[:3], "phase"])) == "as_left":
            return False
        spec = section.fields.get(parts[3]) if len(parts) > 3 else None
        return len(parts) == 3 or bool(
            spec and (parts[3] in section.heading or spec.kind == "standard" or spec.default or parts[-1] == "kept")
        )

    cells = all_cells(earlier)
    addresses = Addresses(procedure, cells)
    return {path: text for path, text in cells.items() if addresses.find(path) and is_set_up(path.split("."))}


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
    with audit.changing():
        if not Record.objects.filter(pk=record.pk, revision=record.revision, state=record.state).exists():
            record.refresh_from_db()
        saved = Saved(was_current=revision in (None, record.revision))
        if edits:
            record.require_draft()
        editor = _Editor(record, saved)
        for edit in edits:
            try:
                editor.apply(edit)
            except Refusal as refusal:
                saved.refused.append(refusal.at(edit.path))
        if not editor.changes:
            return saved
        if record.changes_need_reason and not reason.strip():
            raise Refusal(say("This record was submitted before, so a change needs a reason."), "reason", "reason")
        _store(record, editor.cells)
        record.revision += 1
        record.contributors = sorted({*record.contributors, actor.pk})
        record.save(update_fields=[*HEADER, "cells", "revision", "contributors"])
        audit.log(actor, action, record, editor.changes, Address("area", say("Reason")).clean(reason))
    return saved


class _Editor:
    def __init__(self, record: Record, saved: Saved) -> None:
        self.record, self.saved = record, saved
        self.cells = all_cells(record)
        self.addresses = Addresses(record.procedure.definition, self.cells)
        self.changes: list[audit.Change] = []

    def apply(self, edit: Edit) -> None:
        address, parts = self.addresses[edit.path], edit.path.split(".")
        old, new = self.cells.get(edit.path, ""), address.clean(edit.text)
        if new == old:
            self.saved.stored[edit.path] = new
            return
        if parts[0] == "sections" and len(parts) > 3 and ".".join(parts[:3]) not in self.cells:
            raise Refusal(say("This point has been removed."), "removed")
        if edit.seen is not None and not any(_stores_as(address, text, old) for text in edit.seen):
            self.saved.conflicts[edit.path] = old
            return
        if len(self.cells) >= MAX_CELLS and not old:
            raise Refusal(say("A record holds at most {limit} cells.", limit=MAX_CELLS), "too_large")
        if address.kind == "point" and not old and len(point_ids(self.cells, parts[1])) >= MAX_POINTS:
            raise self.addresses.procedure.sections[parts[1]].too_many_points()
        if address.kind == "point" and not new:
            self._clear_point(edit.path)
        # More digits go on with an entry, and so does moving through a list or ticking a further weight.
        self._set(edit.path, address, new, continues=edit.typing and (address.kind in _CHOSEN or new.startswith(old)))
        self.saved.stored[edit.path] = new

    def _clear_point(self, path: str) -> None:
        if not self.saved.was_current:
            raise Refusal(
                say("Someone else has just changed this record. Look again before removing the point."), "stale"
            )
        inside = {f"{path}.{rest}": self.addresses[f"{path}.{rest}"] for rest in under(self.cells, path)}
        for cell, address in inside.items():
            self._set(cell, address, "")

    def _set(self, path: str, address: Address, new: str, continues: bool = False) -> None:
        old = self.cells.pop(path, "")
        if new:
            self.cells[path] = new
        change = audit.change(path, old, new) | {"label": asdict(address.label)}
        if address.kind in _CHOSEN:
            change |= {"old_shown": _in_words(address, old), "new_shown": _in_words(address, new)}
        if address.kind not in ("point", "rows"):
            change["correction"] = self.record.changes_need_reason or bool(
                old and not continues and not self._is_proposal(path)
            )
        if continues:
            change["continues"] = True
        elif old and change.get("correction"):
            self.saved.struck[path] = str(audit.shown(change, "old"))
        self.changes.append(change)

    def _is_proposal(self, path: str) -> bool:
        """The place, dates and usual points that a record opens with are not entries until work has begun on them."""
        parts = path.split(".")
        if parts[0] == "sections":
            heading = self.addresses.procedure.sections[parts[1]].heading
            return parts[3] in heading and under(self.cells, ".".join(parts[:3])).keys() <= set(heading)
        return parts[0] == "header" and not under(self.cells, "environment")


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
