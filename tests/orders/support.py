"""Orders of gauges, as the tests need them."""

from datetime import timedelta

from django.utils import timezone

from orders import handing_back, receiving, work
from orders.models import HandBack, Order
from records.models import Record
from tests.support import ISSUED, advance

POINTS = {"p1": "400", "p2": "800"}
ROOM = {
    f"environment.{moment}.{name}": text
    for moment, time in (("start", "00:00"), ("end", "00:01"))
    for name, text in {"time": time, "temperature": "21.5", "humidity": "48"}.items()
}


def day(offset=0):
    return timezone.localdate() + timedelta(days=offset)


def gauge(serial, **cells):
    return {"name": "压力表", "model": "Y-100", "serial": serial, "maker": "示例仪表厂", **cells}


def receive(lab, *rows, of="plate", **requests):
    """For the customer who owns the demo instrument `of`."""
    order = Order(**{"customer": lab.instruments[of].customer, "received_on": day(-5)} | requests)
    defaults = {"procedure": "indication-error", "technician": lab.technician, "promised_on": day(7)}
    return receiving.receive(lab.technician, order, [gauge(r) if isinstance(r, str) else r for r in rows], defaults)


def items(order):
    return list(order.items.with_stages().order_by("position"))


def opened(lab, order, like=None):
    return [Record.objects.get(pk=item.record_id) for item in work.open_records(lab.technician, items(order), like)]


def set_up(lab, span="1600"):
    """All that identical gauges share, the room apart."""
    cells = {"unit": "kPa", "resolution": "1", "repeats": "1", "limit_kind": "range", "limit": "1.6", "span": span}
    cells = {f"instrument.{name}": text for name, text in cells.items()}
    for rank, (key, point) in enumerate(POINTS.items(), 1):
        path = f"sections.points.{key}"
        cells |= {path: str(rank), f"{path}.point": point, f"{path}.study": "400 401 400 402 401 400"}
    return cells | {"standards.reference": str(lab.standards["pressure"].pk)}


def readings(error=2):
    return {f"sections.points.{key}.readings.0": str(int(point) + error) for key, point in POINTS.items()}


def calibrate(lab, record, steps=ISSUED, error=2, span="1600"):
    record.refresh_from_db()
    lab.type(record, ROOM | set_up(lab, span) | readings(error))
    return advance(lab, record, steps)


def handed_back(lab, instrument):
    """An order whose one item has gone back uncalibrated."""
    order = receive(lab, {"instrument": lab.instruments[instrument]}, of=instrument)
    work.leave_uncalibrated(lab.technician, items(order), "Broken")
    handing_back.hand_back(lab.technician, items(order), HandBack(order=order, handed_on=day(), taken_by="Driver"))
    return order
