"""Entering the accredited scope and its mark."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.forms import Picture, PicturesForm
from budgets.engine.procedures.declared_units import is_fixed, point_unit
from budgets.engine.procedures.language import Procedure
from budgets.engine.sheets.accredited import EVERY_ITEM
from budgets.models import Accreditation
from common.units import find_conversion, registered_unit
from web.fields import FigureField, RowsField
from web.forms import local, opened_at_field, reason_field

Row = dict[str, Any]


def item_names(procedure: Procedure) -> dict[str, str]:
    return {EVERY_ITEM: str(_("All items"))} | {
        f"{name}.{item}": f"{local(section.title)}: {local(result.label)}"
        for name, section in procedure.sections.items()
        for item, result in section.results.items()
    }


class ScopeForm(forms.Form):
    opened_at = opened_at_field()

    def __init__(self, procedure: Procedure, **options: Any) -> None:
        super().__init__(**options)
        self.procedure = procedure
        kept = {row["item"]: row["item"] for row in self.initial.get("scope") or []}  # of another version, perhaps
        columns = {
            "item": forms.ChoiceField(label=_("Item"), choices=list((kept | item_names(procedure)).items())),
            "low": FigureField(label=_("For points from"), signed=True, required=False),
            "high": FigureField(label=_("For points to"), signed=True, required=False),
            "point_unit": forms.CharField(label=_("Unit of the points"), max_length=20, required=False),
            "unit": forms.CharField(label=_("Only results in units like"), max_length=20, required=False),
            "valid_from": forms.DateField(label=_("Valid from")),
            "valid_until": forms.DateField(label=_("Valid until")),
        }
        self.fields["scope"] = RowsField(columns, label=_("Accredited scope"), required=False)
        self.fields["reason"] = reason_field(required=bool(kept))

    def clean_scope(self) -> list[Row]:
        rows: list[Row] = self.cleaned_data["scope"]
        for number, row in enumerate(rows, 1):
            if fault := self._fault(row):
                place = {"row": number, "column": fault[0], "cause": fault[1]}
                raise forms.ValidationError(_("Row %(row)s, %(column)s: %(cause)s") % place)
        return [
            {key: registered_unit(cell) if key.endswith("unit") else str(cell) for key, cell in row.items()}
            for row in rows
        ]

    def _fault(self, row: Row) -> tuple[Any, Any] | None:
        """The column and the cause."""
        if Decimal(row.get("low", "-inf")) > Decimal(row.get("high", "inf")):
            return _("For points to"), _("The range must end above its start.")
        if row["valid_from"] > row["valid_until"]:
            return _("Valid until"), _("The range must end above its start.")
        if not {"low", "high", "point_unit"} & row.keys():
            return None
        names = [name for name in self.procedure.sections if row["item"].partition(".")[0] in (name, EVERY_ITEM)]
        declared = [point_unit(self.procedure, name) for name in names if self.procedure.sections[name].at]
        if names and not declared:
            return _("For points from"), _("This item has no points, so leave its range blank.")
        if any(declared) and "point_unit" not in row:
            return _("Unit of the points"), _("A range needs its unit.")
        typed = row.get("point_unit", "")
        if declared and not any(not is_fixed(unit) or find_conversion(typed, unit) for unit in declared):
            return _("Unit of the points"), _("The points are in %(unit)s.") % {"unit": declared[0] or "1"}
        return None


class MarkForm(PicturesForm):
    new_mark = Picture(480, label=_("Accreditation mark"), help_text=_("As your accreditation body supplies it."))

    class Meta:
        model = Accreditation
        fields: list[str] = []
