"""The laboratory's accredited scope, by procedure, item and range."""

from datetime import date
from typing import Any

from django.db import connection
from django.utils import timezone

from accounts import audit
from accounts.models import Laboratory, Role, User
from budgets.engine.sheets.accredited import ScopeRow
from budgets.models import Accreditation, ProcedureSettings
from budgets.stored_units import StoredUnits


def scope_on(settings: ProcedureSettings, day: date) -> list[ScopeRow]:
    """The rows that held on the day of the work, and still hold today."""
    first, last = day.isoformat(), max(day, timezone.localdate()).isoformat()
    return [
        ScopeRow.model_validate(row)
        for row in settings.scope or []
        if row.get("valid_from", first) <= first and last <= row.get("valid_until", last)
    ]


def scope_from_capabilities(code: str, capabilities: list[dict[str, Any]]) -> list[dict[str, str]]:
    units = StoredUnits(code)
    rows = (units.capability(row) or row for row in capabilities)
    return [{key: str(row[key]) for key in ScopeRow.model_fields if row.get(key) not in (None, "")} for row in rows]


def adopt_capabilities() -> None:
    """Release 0.1.0 had no scope. Its CMCs become the first, and the manager is asked to look at it."""
    if Accreditation._meta.db_table not in connection.introspection.table_names():
        return
    with audit.changing():
        for settings in ProcedureSettings.objects.filter(scope__isnull=True):
            settings.scope = scope_from_capabilities(settings.code, settings.capabilities)
            audit.save(None, settings)
            if settings.scope or Laboratory.current().accreditation:
                accreditation = Accreditation.current()
                accreditation.needs_review = True
                audit.save(None, accreditation)


def save(actor: User, accreditation: Accreditation) -> None:
    """Saving it also says that the manager has looked at the scope."""
    actor.require(Role.MANAGER)
    accreditation.needs_review = False
    if accreditation.mark_id or Accreditation.objects.exists():
        audit.save(actor, accreditation)
