"""How certificates and cases appear in lists."""

from django.utils.translation import gettext_lazy as _

from accounts.models import Role, User
from certificates.models import Certificate, Certificates
from instruments.models import Customer
from records.listing import VERDICT_COLUMN
from web.pages import Column, own_page


def certificate_columns(user: User) -> list[Column]:
    served = Customer.ids_served_by(user) if user.has_role(Role.CUSTOMER) else None

    def instrument_page(row: Certificate) -> str | None:
        """A customer keeps the certificate of an instrument that has moved, and loses the instrument's page."""
        return own_page(row.instrument) if served is None or row.instrument.customer_id in served else None

    return [
        Column(_("Certificate"), "number", own_page),
        Column(_("Kind of document"), "get_kind_display", on_page=False),
        Column(_("Instrument"), "instrument", instrument_page),
        *([Column(_("Customer"), "customer")] if served is None or len(served) > 1 else []),
        Column(_("Date of calibration"), "calibrated_on"),
        Column(_("Date of issue"), "issued_on"),
        Column(_("Due"), "due_on"),
        VERDICT_COLUMN,
        Column(_("Status"), "get_status_display", badge=lambda row: row.style),
    ]


def visible(user: User) -> Certificates:
    return Certificate.objects.visible_to(user).select_related("instrument", "customer")


CASE_COLUMNS = [
    Column(_("Case"), str, own_page),
    Column(_("Standard"), "standard", lambda row: own_page(row.standard)),
    Column(_("Found on"), "found_on"),
    Column(_("In doubt from"), "since"),
    Column(_("What was found"), "description"),
    Column(_("Status"), lambda row: row.standing[0], badge=lambda row: row.standing[1]),
]
