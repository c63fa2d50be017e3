"""Opening the records of identical instruments together, and carrying what they share from one to the others."""

from collections.abc import Mapping, Sequence

from accounts import audit
from accounts.models import AuditEntry, Role, User
from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.paths import CellPath
from budgets.models import ProcedureVersion
from common.problems import Refusal
from common.text import say
from instruments.models import Instrument
from records.entry import editing, lots
from records.entry.set_ups import REQUESTS
from records.models import Record, State


def unsaved_with(
    actor: User, instrument: Instrument, version: ProcedureVersion, set_up: Mapping[str, str] | None
) -> Record:
    """With no `set_up`, it has the procedure's usual points."""
    record = editing.unsaved_record(actor, instrument, version, usual=set_up is None)
    editing.preset(record, set_up or {})
    return record


def open_together(actor: User, records: Sequence[Record]) -> None:
    """Open unsaved records, all or none. Several make a lot."""
    actor.require(Role.TECHNICIAN)
    if len(records) > lots.MOST_IN_A_LOT:
        raise Refusal(say("At most {limit} records are opened at once.", limit=lots.MOST_IN_A_LOT), "too_large")
    with audit.changing():
        for record in records:
            record.lot = records[0].lot
            editing.create(actor, record, record.all_cells(), starts_lot=len(records) > 1 and not record.lot)


def carry(actor: User, source: Record) -> None:
    """Give what a submitted record shares to the person's other drafts in its lot. Nothing typed there is changed."""
    if source.amends_id:
        return
    drafts = lots.members(source).filter(state=State.DRAFT, technician=actor, snapshot=None)
    shared = lots.shared_cells(source)
    for pk in list(drafts.values_list("pk", flat=True)):
        with audit.changing():
            if target := drafts.filter(pk=pk).first():
                target.procedure = source.procedure
                _write(actor, target, source, _unasked(target, shared))


def _agrees(procedure: Procedure, own: Mapping[str, str], shared: Mapping[str, str], is_begun: bool) -> bool:
    """Whether all that a draft says of the instrument and its points is also on the source."""
    said = [
        path
        for path in map(CellPath, own)
        if path.area in ("instrument", "layout") or (path.field and path.last != "kept")
    ]
    # Once the instrument is described, a blank that has a default says something too, such as a range's unit.
    defaults = {
        f"instrument.{name}": str(x.default) for name, x in procedure.instrument.items() if x.default is not None
    }
    is_described = any(path.area == "instrument" for path in said)
    implied = {path for path in defaults if is_described or (is_begun and _names_a_unit(procedure, path))}
    for point in {path.point_path for path in said if path.point}:
        fields = procedure.sections[point.section].fields
        own_defaults = {point / name: str(x.default) for name, x in fields.items() if x.default is not None}
        defaults, implied = defaults | own_defaults, implied | own_defaults.keys()
    return all(shared.get(path, defaults.get(path)) == own.get(path, defaults.get(path)) for path in (*said, *implied))


def _names_a_unit(procedure: Procedure, path: str) -> bool:
    units = (spec.unit for section in procedure.sections.values() for spec in section.fields.values())
    return any(f"{{{CellPath(path).name}}}" in unit for unit in units)


def _is_needed(procedure: Procedure, own: Mapping[str, str], path: CellPath) -> bool:
    """Whether a blank is only not typed yet. Beside readings, any other blank is the technician's choice."""
    if path.area == "instrument":
        return not any(CellPath(other).area == "instrument" for other in own)
    if not path.field:
        return path not in (*REQUESTS, "rounding")
    spec = procedure.sections[path.section].fields[path.field]
    return spec.kind in ("study", "standard") or not (spec.optional or spec.default is not None)


def _unasked(target: Record, shared: Mapping[str, str]) -> dict[str, str]:
    """The target's new cells. A set-up that it has is never replaced by another without `take`."""
    procedure, own, typed = target.procedure.definition, lots.shared_cells(target), lots.typed_paths(target)
    is_begun = lots.has_readings(procedure, target.cells)
    described = {path: text for path, text in own.items() if CellPath(path).area in ("instrument", "sections")}
    is_bare = described == editing.usual_points(procedure)
    is_untouched = not is_begun and not any(
        CellPath(path).area != "prechecks" and not lots.is_room(path) for path in typed
    )
    cells = {}
    if is_untouched and (is_bare or _agrees(procedure, own, shared, is_begun)):
        cells = dict.fromkeys(own, "") | dict(shared)
    elif _agrees(procedure, own, shared, is_begun):
        cells = {
            path: shared[path]
            for path in map(CellPath, shared)
            if path not in own and path not in typed and (not path.point or path.point_path in own)
            if not is_begun or _is_needed(procedure, own, path)
        }
    is_elsewhere = "header.place" in typed and own.get("header.place") != shared.get("header.place")
    kept = own.keys() & {"months"}  # it follows from this instrument's own interval
    cells = {path: text for path, text in cells.items() if not lots.is_room(path) and path not in kept}
    # Readings belong to the day and the room in which they were taken.
    has_room = any(CellPath(path).area == "environment" for path in own)
    day, sources_day = own.get(lots.DAY, ""), shared.get(lots.DAY, "")
    is_free = (not has_room and day == sources_day) if is_begun else (not has_room or day <= sources_day)
    if is_free and not is_elsewhere and not any(map(lots.is_room, typed)):
        cells |= {path: shared.get(path, "") for path in (*own, *shared) if lots.is_room(path)}
    return cells


def _write(actor: User, target: Record, source: Record, cells: Mapping[str, str]) -> None:
    own = target.all_cells()
    # A point is there before its cells are filled, and is removed after they have been cleared.
    order = sorted(cells, key=lambda path: CellPath(path).is_point * (-1 if cells[path] else 1))
    edits = [editing.Edit(path, cells[path]) for path in order if cells[path] != own.get(path, "")]
    changes = editing.Changes(target, edits)
    if edits:
        changes.save(actor, source.number, "carried")


def lender(target: Record) -> Record | None:
    """The record of its lot that was last submitted, while the target has no readings and its set-up is another."""
    if not target.lot or target.changes_need_reason or lots.has_readings(target.procedure.definition, target.cells):
        return None
    source = lots.members(target).exclude(state__in=(State.DRAFT, State.CANCELLED)).order_by("snapshot").last()
    return source if source and _without_room(source) != _without_room(target) else None


def _without_room(record: Record) -> dict[str, str]:
    return {path: text for path, text in lots.shared_cells(record).items() if not lots.is_room(path)}


def take(actor: User, target: Record, number: str) -> None:
    """Replace the target's set-up with that of its `lender`, whose number the person has seen."""
    actor.require(Role.TECHNICIAN)
    with audit.changing():
        target.refresh_from_db()
        if (source := lender(target)) is None or source.number != number:
            raise Refusal(say("Record {number} has moved on; look at it again.", number=target.number), "stale")
        _write(actor, target, source, dict.fromkeys(_without_room(target), "") | _without_room(source))


def last_carried(target: Record) -> AuditEntry | None:
    """Its reason is the number of the record that the cells came from."""
    return audit.history(target).filter(action="carried").last() if target.lot else None
