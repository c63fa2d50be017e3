"""Audit entries in words."""

from collections.abc import Mapping
from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from accounts import audit
from accounts.models import AuditEntry, Role, User
from common.text import Text
from web.forms import local
from web.pages import Column, table

ACTIONS = {
    "created": _("Created"),
    "changed": _("Changed"),
    "removed": _("Removed"),
    "entered": _("Entered"),
    "imported": _("Imported"),
    "carried": _("Carried over"),
    "reassigned": _("Reassigned"),
    "readdressed": _("Addressee changed"),
    "attached": _("File attached"),
    "password_reset": _("Password reset"),
    "password_set": _("Password set"),
    "factor_on": _("Second factor turned on"),
    "factor_off": _("Second factor turned off"),
    "factor_codes": _("New recovery codes made"),
    "factor_recovered": _("Recovery code used"),
    "factor_locked": _("Locked after wrong codes"),
    "submitted": _("Submitted"),
    "checked": _("Checked"),
    "approved": _("Approved"),
    "returned": _("Returned"),
    "cancelled": _("Cancelled"),
    "issued": _("Issued"),
    "copied": _("Readable copy made"),
    "printed": _("Raw record printed"),
    "replaced": _("Replaced"),
    "withdrawn": _("Withdrawn"),
    "published": _("Published"),
    "revoked": _("Revoked"),
}
# What the workflows log that is no model's field.
_FIELDS = {
    "state": _("Status"),
    "status": _("Status"),
    "snapshot": _("Snapshot"),
    "number": _("Number"),
    "instrument": _("Instrument"),
    "procedure": _("Procedure"),
    "file": _("File"),
    "readable_copy": _("Readable copy"),
    "raw_record": _("Raw record"),
    "dcc": _("Digital certificate (XML)"),
    "cells": _("Cells filled in"),
    "amends": _("Amends"),
    "source": _("The text of the procedure"),
    "version": _("Version"),
    "token": _("API tokens"),
    "sha256": "SHA-256",
    "issued_on": _("Date of issue"),
    "withdrawn_on": _("Withdrawn"),
    "verify_url": _("Address in the QR code"),
}
_STATES = ACTIONS | {"draft": _("Draft"), "pending": _("Being issued"), "valid": _("Valid")}


def _model_field(change: audit.Change) -> Any:
    try:
        app, model, name = change["field"].split(".")
        return apps.get_model(app, model)._meta.get_field(name)
    except (ValueError, LookupError, FieldDoesNotExist):
        return None


def _field_name(change: audit.Change) -> str:
    if "label" in change:
        return local(Text(**change["label"]))
    field = _model_field(change)
    label = str(capfirst(field.verbose_name) if field else _FIELDS.get(change["field"], change["field"]))
    return f"{change['of']} · {label}" if "of" in change else label


def _words(change: audit.Change) -> Mapping[Any, Any]:
    """What the stored keys of this field stand for."""
    if change["field"] in ("state", "status"):
        return _STATES
    if change["field"] == "accounts.user.roles":
        return dict(Role.choices)
    if change["field"].endswith(".authorised"):
        return User.objects.in_bulk([*(change["old"] or []), *change["new"]])
    return dict(getattr(_model_field(change), "choices", None) or {})


def _shown(value: Any) -> str:
    if value is None or value == "":
        return "∅"
    if isinstance(value, dict):
        return "(" + ", ".join(f"{key}: {_shown(item)}" for key, item in value.items()) + ")"
    if isinstance(value, list):
        return ", ".join(map(_shown, value)) or "∅"
    return ("✓" if value else "✗") if isinstance(value, bool) else str(value)


def _line(change: audit.Change, whole: bool) -> str:
    words = _words(change)

    def side(name: str) -> str:
        value = audit.shown(change, name)
        if change["field"] == "cells" and value and not whole:
            return str(len(value))
        if words:
            value = [words.get(key, key) for key in (value if isinstance(value, list) else [value])]
        return _shown(value)

    return f"{_field_name(change)}: {side('old')} → {side('new')}"


def describe(entry: AuditEntry, whole: bool = False) -> str:
    """Only the export lists each cell that a record was opened with."""
    return "\n".join(_line(change, whole) for change in entry.changes)


COLUMNS = [
    Column("#", "id"),
    Column(_("When"), "at"),
    Column(_("Who"), "actor_name"),
    Column(_("Action"), lambda entry: ACTIONS.get(entry.action, entry.action)),
    Column(_("Subject"), "subject_name"),
    Column(_("Changes"), describe),
    Column(_("Reason"), "reason"),
    Column(_("In full"), lambda entry: describe(entry, whole=True), on_page=False),
    Column("SHA-256", "hash", on_page=False),
    Column(_("IP address"), "address"),
]


def recent(instance: models.Model) -> dict[str, Any]:
    """What `accounts/history.html` draws."""
    entries = audit.history(instance).reverse()[:10]
    columns = [column for column in COLUMNS if column.value not in ("subject_name", "address")]
    return {"subject": audit.subject_of(instance), "table": table(entries, columns)}
