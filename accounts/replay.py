"""What the audit trail says each edited row should hold, and where the database differs."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from django.apps import apps
from django.db.models import Model

from accounts import audit
from accounts.editable import Editable
from accounts.models import AuditEntry
from common.text import shorten

# Release 0.1.0 logged these in their owner's history without their own id. The column tells whose they are.
_OWNED_BY = {
    "instruments.calibration": "standard",
    "instruments.contact": "user",
    "budgets.confirmation": "procedure",
    "budgets.proceduresettings": "code",
}


def same(stored: Any, logged: Any) -> bool:
    """The trail holds JSON, and does not log a step from one kind of blank to another."""
    if not stored or not logged:
        return not stored and not logged
    return bool(json.loads(json.dumps(stored, default=str)) == logged or str(stored) == str(logged))


def differing(stored: dict[str, Any], logged: dict[str, Any]) -> Iterator[str]:
    for name, value in stored.items():
        if not same(value, logged.get(name)):
            yield f"its {name} is {shorten(value, 80)}, and the audit trail has {shorten(logged.get(name), 80)}"


@dataclass
class Replayed:
    """One row. `steps` has each logged value as (entry, field, value)."""

    subject: str
    name: str
    values: dict[str, Any] = field(default_factory=dict)
    steps: list[tuple[int, str, Any]] = field(default_factory=list)
    breaks: list[str] = field(default_factory=list)

    def values_at(self, entry: int) -> dict[str, Any]:
        return {name: value for step, name, value in self.steps if step <= entry}


class Replay:
    """Of every `Editable` model. Make it inside `audit.one_moment()`."""

    def __init__(self) -> None:
        self.models = {model._meta.label_lower: model for model in apps.get_models() if issubclass(model, Editable)}
        self.rows: dict[str, dict[int, Replayed]] = defaultdict(dict)
        entries = AuditEntry.objects.filter(action__in=("created", "changed"))
        for kind in ("record", "certificate"):
            entries = entries.exclude(subject__startswith=f"{kind}:")
        for entry in entries.order_by("id").iterator(chunk_size=2000):
            changes = readable_changes(entry)
            if changes and (label := changes[0]["field"].rpartition(".")[0]) in self.models:
                self._apply(entry, label, {change["field"].rpartition(".")[2]: change for change in changes})

    def of(self, model: type[Model], pk: int | None) -> Replayed:
        return self.rows[model._meta.label_lower].get(pk or 0) or Replayed("", "")

    def _apply(self, entry: AuditEntry, label: str, changes: dict[str, audit.Change]) -> None:
        first = next(iter(changes.values()))
        if "row" in first:
            pk = first["row"]
        elif "of" in first:
            pk = (
                self._created(label, changes, entry)
                if entry.action == "created"
                else self._changed(label, changes, entry)
            )
        else:
            pk = int(entry.subject.partition(":")[2])
        row = self.rows[label].setdefault(pk, Replayed(entry.subject, ""))
        row.name = first.get("of", entry.subject_name)
        for name, change in changes.items():
            if not same(change["old"], row.values.get(name)):
                was, logged = shorten(change["old"], 80), shorten(row.values.get(name), 80)
                row.breaks.append(f"its {name} was {was} before entry {entry.id}, and the audit trail had {logged}")
            row.values[name] = change["new"]
            row.steps.append((entry.id, name, change["new"]))

    def _created(self, label: str, changes: dict[str, audit.Change], entry: AuditEntry) -> int:
        """The owner's rows were created in the order of their ids. One that is gone gets an id that no row has."""
        owner = _OWNED_BY[label]
        ids = self.models[label]._default_manager.filter(**{owner: changes[owner]["new"]}).order_by("pk")
        return next((pk for pk in ids.values_list("pk", flat=True) if pk not in self.rows[label]), -entry.id)

    def _changed(self, label: str, changes: dict[str, audit.Change], entry: AuditEntry) -> int:
        names = [next(iter(changes.values()))["of"], *(change["old"] for change in changes.values())]

        def likeness(pk: int) -> tuple[bool, bool, bool]:
            row = self.rows[label][pk]
            follows = all(same(change["old"], row.values.get(name)) for name, change in changes.items())
            return row.subject == entry.subject, row.name in names, follows

        best = max(map(likeness, self.rows[label]), default=None)
        alike = [pk for pk in self.rows[label] if likeness(pk) == best]
        stored = self.models[label]._default_manager.filter(pk__in=alike).values("pk", *changes)
        changed = (row["pk"] for row in stored if all(same(row[name], changes[name]["new"]) for name in changes))
        return next(changed, alike[0] if alike else -entry.id)

    def alterations(self) -> Iterator[str]:
        for label, model in self.models.items():
            kind, logged, fields = model._meta.model_name, dict(self.rows[label]), audit.logged_fields(model)
            for stored in model._default_manager.order_by("pk").values("pk", *(one.name for one in fields)).iterator():
                pk = stored.pop("pk")
                if (row := logged.pop(pk, None)) is None:
                    yield f"{kind} {pk}: the audit trail does not know it"
                else:
                    yield from (f"{kind} {row.name}: {one}" for one in (*row.breaks, *differing(stored, row.values)))
            yield from (f"{kind} {row.name}: the audit trail has it, and it is gone" for row in logged.values())


def readable_changes(entry: AuditEntry) -> list[audit.Change]:
    """None for an entry that has been garbled, which the check of the chain names."""
    try:
        return [change for change in entry.changes if {"field", "old", "new"} <= change.keys()]
    except (ValueError, TypeError, AttributeError):
        return []


def logged_ids(model: type[Model], action: str = "created") -> dict[int, str]:
    """The rows that the trail says were made, each with its name."""
    entries = AuditEntry.objects.filter(action=action, subject__startswith=f"{model._meta.model_name}:")
    return {int(subject.partition(":")[2]): name for subject, name in entries.values_list("subject", "subject_name")}


def missing_rows(model: type[Model], action: str = "created") -> Iterator[str]:
    present = set(model._default_manager.values_list("pk", flat=True))
    for pk, name in logged_ids(model, action).items():
        if pk not in present:
            yield f"{model._meta.model_name} {name}: the audit trail has it, and it is gone"
