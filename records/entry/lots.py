"""Records that were opened together, for identical instruments, and the cells that they share.

They share the room, the standards, the set-up and the studies. No reading and no check of an instrument is shared.
"""

from collections.abc import Collection

from django.db.models import QuerySet

from accounts import audit
from accounts.models import User
from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.paths import CellPath
from common.problems import Problem
from common.text import say
from records.entry.set_ups import is_set_up
from records.models import Record, State
from records.sheet.cells import Cells

MOST_IN_A_LOT = 200
DAY = "header.calibrated_on"


def is_room(path: str) -> bool:
    """The room is that of one day, so the dates go with it."""
    return CellPath(path).area == "environment" or path in (DAY, "header.received_on")


def is_shared(procedure: Procedure, cells: Cells, path: CellPath) -> bool:
    if is_room(path) or is_set_up(procedure, cells, path):
        return True
    spec = procedure.sections[path.section].fields.get(path.field) if path.field else None
    return bool(spec and spec.kind == "study" and is_set_up(procedure, cells, path.point_path))


def shared_cells(record: Record) -> dict[str, str]:
    procedure, cells = record.procedure.definition, record.all_cells()
    return {path: text for path, text in cells.items() if is_shared(procedure, cells, CellPath(path))}


def has_readings(procedure: Procedure, cells: Cells) -> bool:
    inside = (path for path in map(CellPath, cells) if path.field and path.field != "rows")
    return any(not is_shared(procedure, cells, path) for path in inside)


def typed_paths(record: Record) -> Collection[str]:
    """The cells that someone has typed in on this very record."""
    entries = audit.history(record).filter(action__in=("entered", "imported"))
    return {change["field"] for entry in entries for change in entry.changes}


def members(record: Record) -> QuerySet[Record]:
    """In the order of opening, this one included. A record that was opened alone has none."""
    return Record.objects.filter(lot=record.lot).order_by("id") if record.lot else Record.objects.none()


def next_draft(record: Record, person: User) -> Record | None:
    """The person's next one, and after the last any that was passed over."""
    drafts = members(record).filter(state=State.DRAFT, technician=person).exclude(pk=record.pk).defer("cells")
    return drafts.filter(pk__gt=record.pk).first() or drafts.first()


def outdated_by_its_source(record: Record) -> list[Problem]:
    """Cells that were carried over, and have since been corrected on the record that they came from."""
    if not record.lot or record.amends_id:
        return []
    own, problems = record.all_cells(), []
    for entry in audit.history(record).filter(action="carried"):
        source = members(record).filter(number=entry.reason).exclude(state=State.CANCELLED).first()
        theirs = source.all_cells() if source else {}
        for change in entry.changes if source else ():
            path, carried = change["field"], change["new"]
            if carried and own.get(path) == carried != theirs.get(path):
                text = say("This came from {number}, where it has been changed since.", number=entry.reason)
                problems.append(Problem(code="carried", path=path, text=text, level="warning"))
    return problems
