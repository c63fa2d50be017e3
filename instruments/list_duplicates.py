"""Entries of an imported list that the register may already hold under another name."""

import re
from decimal import Decimal
from functools import cached_property

from django.db.models import Max

from accounts import audit
from accounts.models import AuditEntry
from common.numbers import fold
from common.text import Text, say
from instruments.list_reading import Line
from instruments.models import Customer, Instrument, Standard
from web.forms import local

_NAME = "instruments.customer.name"


def folded(name: str) -> str:
    """Full-width brackets, spaces and capitals make no other name."""
    return "".join(fold(name).casefold().split())


def piece_value(nominal: str) -> Decimal | str:
    """20 g and 20.0 g are one piece of a set."""
    return Decimal(nominal) if re.fullmatch(r"[+-]?\d+(?:\.\d+)?", nominal) else nominal


def _piece(standard: Standard) -> tuple[str, str, Decimal | str]:
    return _key(standard.serial), standard.unit, piece_value(standard.nominal)


def _key(*parts: str) -> str:
    return "|".join("".join(filter(str.isalnum, folded(part))) for part in parts)


class Duplicates:
    """It compares with the register as it stood before the import."""

    def __init__(self, customers: dict[str, Customer]) -> None:
        self.customers = {customer.pk: customer for customer in customers.values()}
        self.addresses = {_key(customer.address): customer for customer in customers.values()}
        self.last = {model: model.objects.aggregate(last=Max("id"))["last"] or 0 for model in (Instrument, Standard)}

    @cached_property
    def renamed(self) -> dict[str, Customer]:
        """Customers by the names that they had before, as the audit trail tells."""
        by_subject = {audit.subject_of(customer): customer for customer in self.customers.values()}
        entries = AuditEntry.objects.filter(subject__startswith="customer:", action="changed")
        return {
            folded(change["old"]): by_subject[entry.subject]
            for entry in entries.order_by("id")
            for change in entry.changes
            if change["field"] == _NAME and change["old"] and entry.subject in by_subject
        }

    @cached_property
    def instruments(self) -> dict[str, int]:
        rows = Instrument.objects.filter(id__lte=self.last[Instrument]).values_list("model", "serial", "customer")
        return {_key(model, serial): customer for model, serial, customer in rows.iterator() if _key(serial)}

    @cached_property
    def standards(self) -> dict[tuple[object, ...], Standard]:
        """A marked piece also answers to no mark, since a list may have left that out."""
        rows = Standard.objects.filter(id__lte=self.last[Standard])
        return {(*_piece(own), mark): own for own in rows if _key(own.serial) for mark in (own.mark, "")}

    def hint(self, line: Line, entry: Customer | Instrument | Standard | None) -> None:
        """Note it on the line where its new entry looks like an older one."""
        if line.outcome == "new" and entry is not None and (text := self._likeness(entry)):
            line.may_be_duplicate = True
            line.notes.append(local(text))

    def _likeness(self, entry: Customer | Instrument | Standard) -> Text | None:
        if isinstance(entry, Customer):
            if _key(entry.address) and (other := self.addresses.get(_key(entry.address))):
                return say("Possible duplicate: “{name}” has the same address.", name=other.name)
        elif isinstance(entry, Instrument):
            if owner := self.customers.get(self.instruments.get(_key(entry.model, entry.serial), 0)):
                return say("Possible duplicate: “{name}” has this model and serial number.", name=owner.name)
        elif twin := self.standards.get((*_piece(entry), entry.mark)):
            return say("Possible duplicate: “{name}” has this serial number and unit.", name=twin.name)
        return None
