"""Rows that people edit. Saving one writes only what was changed, so it cannot undo someone else's change."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext as _


class Editable(models.Model):
    """Change one with `audit.save`, since `verify` holds every row to the audit trail."""

    as_read: dict[str, Any] | None = None

    class Meta:
        abstract = True

    def save(self, *args: Any, **options: Any) -> None:
        if self.as_read is not None and self.pk is not None and not args and not options:
            options["update_fields"] = self.changed_fields()
        super().save(*args, **options)
        self._remember(options.get("update_fields"))

    @classmethod
    def from_db(cls, *args: Any, **options: Any) -> Self:
        row = super().from_db(*args, **options)
        row._remember(None)
        return row

    def refresh_from_db(
        self, using: str | None = None, fields: Iterable[str] | None = None, *args: Any, **options: Any
    ) -> None:
        super().refresh_from_db(using, fields, *args, **options)
        self._remember(fields)

    def unique_error_message(self, model_class: Any, unique_check: Sequence[str]) -> ValidationError:
        """Django's own names the model's class, which is English in every language."""
        refusal = super().unique_error_message(model_class, unique_check)
        refusal.message = _("Another entry has the same %(fields)s.") % {
            "fields": ", ".join(str(getattr(self._meta.get_field(name), "verbose_name", name)) for name in unique_check)
        }
        refusal.params = None
        return refusal

    def changed_fields(self) -> list[str]:
        """Since it was read or saved, by their column names."""
        before = self.as_read or {}
        return [name for name, value in self._columns().items() if name not in before or before[name] != value]

    def _columns(self) -> dict[str, Any]:
        """Those that are loaded."""
        fields = (field for field in self._meta.concrete_fields if not field.generated and not field.primary_key)
        return {field.attname: self.__dict__[field.attname] for field in fields if field.attname in self.__dict__}

    def _remember(self, names: Iterable[str] | None) -> None:
        columns = self._columns()
        wanted = columns if names is None else {spelling for name in names for spelling in (name, f"{name}_id")}
        kept = {
            name: copy.deepcopy(x) if isinstance(x, list | dict) else x for name, x in columns.items() if name in wanted
        }
        self.as_read = (self.as_read or {}) | kept
