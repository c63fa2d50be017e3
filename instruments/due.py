"""Which standards will soon need calibrating."""

from datetime import date, timedelta

from django.db.models import Max
from django.utils import timezone

from accounts.models import Laboratory
from instruments.models import Standard


def warning_horizon() -> date:
    return timezone.localdate() + timedelta(days=Laboratory.current().warning_days)


def standards_due(by: date) -> list[Standard]:
    in_use = Standard.objects.filter(status=Standard.Status.IN_USE).annotate(due=Max("calibrations__valid_until"))
    return list(in_use.filter(due__lte=by).order_by("due").prefetch_related("calibrations"))
