"""Orders, items and hand-backs are `Editable`, so the replay holds them to the trail. This counts the numbers."""

from collections.abc import Iterator

from django.db.models import Sum

from accounts.models import Counter
from accounts.replay import Replay
from orders.models import Order
from orders.receiving import SERIES_PREFIX


def alterations(replay: Replay) -> Iterator[str]:
    taken = Counter.objects.filter(scope__startswith=SERIES_PREFIX).aggregate(Sum("value"))["value__sum"] or 0
    if taken != (count := Order.objects.count()):
        yield f"{taken} order numbers were taken, and there are {count} orders"
