"""How customers, instruments and standards appear in lists."""

from datetime import date

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from instruments.due import warning_horizon
from instruments.models import Calibration, Standard
from web.pages import Column, StrOrPromise, own_page

CUSTOMER_COLUMNS = [
    Column(_("Name"), "name", own_page),
    Column(_("Address"), "address"),
    Column(_("Contact"), "contact"),
    Column(_("Phone"), "phone"),
    Column(_("E-mail"), "email"),
]


INSTRUMENT_COLUMNS = [
    Column(_("Name"), "name", own_page),
    Column(_("Model"), "model"),
    Column(_("Serial number"), "serial"),
    Column(_("Maker"), "maker"),
    Column(_("Customer's asset number"), "asset_number"),
    Column(_("Agreed interval in months"), "interval_months", on_page=False),
]


def _latest(standard: Standard) -> Calibration:
    """For showing only: a standard with no calibration gets a blank one."""
    return standard.newest_calibration() or Calibration(standard=standard)


def standing(standard: Standard, soon: date) -> tuple[StrOrPromise, str]:
    """The status in words, and the style of its label."""
    if standard.status != Standard.Status.IN_USE:
        return standard.get_status_display(), "quiet" if standard.status == Standard.Status.WITHDRAWN else "bad"
    if standard.calibration_on(timezone.localdate()) is None:
        return _("Expired"), "bad"
    return (_("In use"), "good") if _latest(standard).valid_until > soon else (_("Due soon"), "waiting")


def _properties(standard: Standard) -> str:
    return "; ".join(f"{row['name']} = {row['value']} {row.get('unit', '')}".strip() for row in standard.properties)


def standard_columns() -> list[Column]:
    soon = warning_horizon()

    def own(field: str) -> Column:
        return Column(Standard._meta.get_field(field).verbose_name, field, on_page=False)  # type: ignore[union-attr]

    def latest(field: str, on_page: bool = False) -> Column:
        label = Calibration._meta.get_field(field).verbose_name  # type: ignore[union-attr]
        return Column(label, lambda row: getattr(_latest(row), field), on_page=on_page)

    return [
        Column(_("Name"), "name", own_page),
        Column(_("Model"), "model"),
        Column(_("Serial number"), "serial"),
        Column(
            _("Range or value"), lambda row: row.range_text + (row.mark if row.nominal and not row.range_low else "")
        ),
        Column(_("U, class or MPE"), lambda row: _latest(row).accuracy_text()),
        *map(own, ("unit", "range_low", "range_high", "nominal", "mark", "resolution", "drift", "accuracy_class")),
        Column(_("Further properties"), _properties, on_page=False),
        *map(latest, ("number", "calibrated_by", "calibrated_on", "value", "U", "k", "mpe", "mpe_relative")),
        latest("valid_until", on_page=True),
        Column(_("Status"), lambda row: standing(row, soon)[0], badge=lambda row: standing(row, soon)[1]),
    ]
