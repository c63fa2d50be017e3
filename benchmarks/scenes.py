"""What `Site.call` runs inside an installation, to set up the records that are measured."""

import itertools
import random
from datetime import timedelta
from decimal import Decimal
from typing import Any
from unittest.mock import patch

from django.db import connection, transaction
from django.utils import timezone

from accounts import audit
from accounts.models import Role, User
from api.tokens import create_token
from certificates import jobs
from certificates.models import Certificate, Status
from instruments.models import Customer, Instrument
from orders.models import HandBack, Item, Order
from records.models import Record, Snapshot, State
from records.sheet.cells import point_ids
from records.sheet.conversion import to_sheet
from tests.support import ISSUED
from tests.system import inside

_serial = itertools.count(1)
NAMES = ("数显恒温加热板", "泡沫仪", "差示扫描量热仪", "水分测定仪")


def _plate() -> Record:
    """No two have the same readings."""
    return inside.lab.draft("thermal-plate", "plate", shift=str(Decimal(next(_serial)) / 10_000))


def approved(count: int, queued: bool) -> list[int]:
    """Records whose certificates are pending. Unless `queued`, no worker hears of them."""
    ids = []
    with patch.object(jobs, "wake", jobs.wake if queued else lambda *_: None):
        for _ in range(count):
            with audit.changing():
                record = _plate()
                for step in ("submit", "check", "approve"):
                    inside.lab.advance(record, step)
            ids.append(record.pk)
    return ids


def pending() -> int:
    return Certificate.objects.filter(status=Status.PENDING).count()


def technicians_with_drafts(count: int) -> list[tuple[str, int, int, int, str]]:
    """Each: username, user id, plate sheet of three set points, its revision, a reading's cell."""
    found = []
    for number in range(count):
        user = User.objects.create(username=f"technician-{number}", name=f"T{number}", roles=[Role.TECHNICIAN])
        record = _plate()
        ((section, first),) = {tuple(path.split(".")[1:3]) for path in record.cells if ".channels." in path}
        start = f"sections.{section}.{first}"
        own = {path.removeprefix(start): text for path, text in record.cells.items() if path.startswith(start)}
        for point in (2, 3):
            cells = {rest: _warmer(rest, text, 30 * (point - 1)) for rest, text in own.items()} | {"": str(point)}
            inside.lab.type(record, {f"sections.{section}.q{point}{rest}": text for rest, text in cells.items()})
        assert len(point_ids(record.cells, section)) == 3
        cell = next(path for path in record.cells if ".channels." in path)
        found.append((user.username, user.pk, record.pk, record.revision, cell))
    return found


def _warmer(path: str, text: str, degrees: int) -> str:
    return str(Decimal(text) + degrees) if path.startswith((".setpoint", ".display", ".channels.")) else text


def history(count: int) -> None:
    """Years of work: a customer for every 50 records and an instrument for every 4. The last 100 are open.

    Every five records are an order, which has been handed back unless they are open.

    Rows are inserted directly, with whole sheets but empty snapshots, which no list reads.
    """
    model, today = Record.objects.get(pk=inside.record(ISSUED)), timezone.localdate()
    issued = model.certificate
    with transaction.atomic():
        customers = [Customer(name=f"示例{number:05}号有限公司", address="-") for number in range(count // 50)]
        customers = [model.customer, *Customer.objects.bulk_create(customers)]
        instruments = Instrument.objects.bulk_create(
            Instrument(
                customer=customers[n % len(customers)], name=NAMES[n % 4], model=f"M-{n % 97}", serial=f"SN{n:06}"
            )
            for n in range(count // 4)
        )  # fmt: skip
        for start in range(0, count, 2000):
            records = Record.objects.bulk_create(
                _like(model, number=f"R2020-{n:06}", instrument=(own := instruments[n % len(instruments)]),
                      customer_id=own.customer_id, snapshot_id=None,
                      state=State.APPROVED if n < count - 100 else State.DRAFT)
                for n in range(start, start + 2000)
            )  # fmt: skip
            snapshots = Snapshot.objects.bulk_create(Snapshot(record=r) for r in records if r.state == State.APPROVED)
            Certificate.objects.bulk_create(
                _like(issued, number=f"JZ2020-{n:06}", token=str(n), record_id=own.record_id, snapshot_id=own.pk,
                      instrument_id=own.record.instrument_id, customer_id=own.record.customer_id,
                      due_on=today + timedelta(days=n % 365) if n >= count - len(instruments) else None)
                for n, own in enumerate(snapshots, start)
            )  # fmt: skip
            _orders_for(records, start)
    if connection.vendor == "postgresql":  # as autovacuum would have done by then
        connection.cursor().execute("ANALYZE")


def _orders_for(records: list[Record], start: int) -> None:
    today, person = timezone.localdate(), inside.lab.technician
    orders = Order.objects.bulk_create(
        Order(number=f"WT2020-{n:06}", customer_id=first.customer_id, received_on=today, received_by=person)
        for n, first in enumerate(records[::5], start // 5)
    )
    handed = HandBack.objects.bulk_create(
        HandBack(order=order, position=1, handed_on=today, handed_by=person, taken_by="-") for order in orders
    )
    Item.objects.bulk_create(
        Item(order=orders[n // 5], position=n % 5 + 1, instrument_id=record.instrument_id, procedure="thermal-plate",
             technician=person, promised_on=today + timedelta(days=n % 7 - 2), record=record,
             hand_back=handed[n // 5] if record.state == State.APPROVED else None)
        for n, record in enumerate(records)
    )  # fmt: skip


def _like(row: Any, **changes: Any) -> Any:
    values = {
        field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields if not field.primary_key
    }
    return type(row)(
        **{name: value for name, value in values.items() if name.removesuffix("_id") not in changes} | changes
    )


def plate_of(points: int, channels: int) -> tuple[str, int, int, int, str]:
    """As one of `technicians_with_drafts`, with so many set points and positions."""
    lab, record, first = inside.lab, _plate(), "sections.temperature.p1"
    added = "JKLMNPQRST"[: channels - 5]
    cells = {"layout.extra": " ".join(added)}
    for place, name in enumerate(added, 1):
        cells |= {f"layout.extra.{name}.x": str(25 * place), f"layout.extra.{name}.y": "70"}
        cells |= {f"{first}.channels.{name}.{row}": record.cells[f"{first}.channels.A.{row}"] for row in range(16)}
    lab.type(record, cells)
    own = {path.removeprefix(first): text for path, text in record.cells.items() if path.startswith(first)}
    for point in range(2, points + 1):
        cells = {rest: _warmer(rest, text, 4 * (point - 1)) for rest, text in own.items()} | {"": str(point)}
        lab.type(record, {f"sections.temperature.q{point}{rest}": text for rest, text in cells.items()})
    return lab.technician.username, lab.technician.pk, record.pk, record.revision, f"{first}.channels.A.0"


def technicians_token() -> str:
    return create_token(inside.lab.technician, "benchmark")


def general_record(points: int) -> tuple[int, dict[str, Any], list[tuple[str, str]]]:
    """The technician's id, the API's request for a record of 94 cells a point, and a tenth of its readings."""
    lab, numbers = inside.lab, random.Random(points)
    model = lab.draft("indication-error", "gauge")
    sheet = to_sheet(model.procedure.definition, model.cells).as_data()

    def series(at: int) -> list[str]:
        return [f"{at + numbers.gauss(0, 0.3):.2f}" for _ in range(30)]

    levels = [(f"p{n}", 7 * n) for n in range(1, points + 1)]
    sheet["instrument"]["repeats"] = "30"
    sheet["sections"] = {
        "points": [{"id": key, "point": str(at), "readings": series(at)} for key, at in levels],
        "runs": [{"id": key, "point": str(at), "rising": series(at), "falling": series(at)} for key, at in levels],
    }
    pasted = [
        (f"sections.points.{point['id']}.readings.{row}", point["readings"][row])
        for point in sheet["sections"]["points"]
        for row in range(9)
    ]
    return (
        lab.technician.pk,
        {"instrument": model.instrument_id, "procedure": "indication-error", "sheet": sheet},
        pasted,
    )
