"""Which standards will soon need calibrating."""

from datetime import date, timedelta

from django.db.models import OuterRef, Subquery
from django.utils import timezone

from accounts.models import Laboratory
from instruments.models import Calibration, Standard


def warning_horizon() -> date:
    return timezone.localdate() + timedelta(days=Laboratory.current().warning_days)


def standards_due(by: date) -> list[Standard]:
    newest = Calibration.objects.filter(standard=OuterRef("pk")).order_by("-calibrated_on", "-id")
    in_use = Standard.objects.filter(status=Standard.Status.IN_USE)
    dated = in_use.annotate(due=Subquery(newest.values("valid_until")[:1]))
    return list(dated.filter(due__lte=by).order_by("due").prefetch_related("calibrations"))
