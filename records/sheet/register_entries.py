"""What a record draws from the register, each entry fetched once."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

from accounts.models import Laboratory
from budgets.engine.sheets.sheet import Capability
from budgets.models import ProcedureSettings, ProcedureVersion
from budgets.stored_units import StoredUnits
from common.memo import Memo
from common.schema import validate
from instruments.models import Standard, Study


class RegisterEntries:
    """For one procedure. Drop it once the register has changed. `memo` is for what follows from its entries."""

    def __init__(self, version: ProcedureVersion) -> None:
        self._version, self.units, self.memo = version, StoredUnits(version.code), Memo()
        self.settings = ProcedureSettings.of(version.code)
        self.standards: dict[int, Standard | None] = {}
        self.studies: dict[int, Study | None] = {}

    def fetch(self, standards: Collection[int], studies: Collection[int]) -> None:
        """An id that the register lacks gets None."""
        _fetch(self.standards, standards, Standard.objects.prefetch_related("calibrations", "findings"))
        _fetch(self.studies, studies, Study.objects.select_related("approver"))

    @cached_property
    def laboratory(self) -> Laboratory:
        return Laboratory.current()

    @cached_property
    def capabilities(self) -> tuple[list[Capability], set[str]]:
        """The CMCs with their units, and the items that have one without."""
        items = self._version.definition.items
        rows = [(row["item"], self.units.capability(row)) for row in self.settings.capabilities if row["item"] in items]
        return [validate(Capability, row) for _, row in rows if row], {item for item, row in rows if row is None}


def _fetch(known: dict[int, Any], ids: Collection[int], rows: Any) -> None:
    if missing := set(ids) - known.keys():
        known.update(dict.fromkeys(missing) | rows.in_bulk(missing))
