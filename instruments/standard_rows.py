"""The small tables of a standard's forms: its further properties, and its specification by range."""

from collections import Counter
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from common.units import registered_unit
from web.fields import FigureField, RowsField

Row = dict[str, str]


class UnitField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(label=options.pop("label", _("Unit")), max_length=20, **options)

    def clean(self, value: Any) -> str:
        typed = super().clean(value)
        return registered_unit(typed) if typed else ""


class PropertiesField(RowsField):
    def __init__(self) -> None:
        super().__init__(
            {
                "name": forms.CharField(label=_("Name"), max_length=40),
                "value": FigureField(label=_("Value"), signed=True),
                "unit": UnitField(required=False),
            },
            spare=1,
            label=_("Further properties"),
            required=False,
            help_text=_("By the name that the procedure asks for, such as density 7950 kg/m³."),
        )

    def validate(self, rows: list[Row]) -> None:
        for name, count in Counter(row["name"] for row in rows).items():
            if count > 1:
                raise ValidationError(_("“%(name)s” is given twice.") % {"name": name})


class SpecificationField(RowsField):
    def __init__(self) -> None:
        super().__init__(
            {
                "function": forms.CharField(label=_("Function"), max_length=20),
                "high": FigureField(label=_("Up to")),
                "unit": UnitField(),
                "frequency_low": FigureField(label=_("From / Hz"), required=False),
                "frequency_high": FigureField(label=_("To / Hz"), required=False),
                "ppm": FigureField(label=_("ppm of output")),
                "floor": FigureField(label=_("Floor"), required=False),
                "U": FigureField(label="U (k = 2)", required=False),
            },
            spare=1,
            label=_("Specification by range"),
            required=False,
            help_text=_(
                "For a calibrator. The functions of the multimeter procedure are DCV, ACV, DCI, ACI and R. "
                "The floor and U are in the row's unit."
            ),
        )

    def validate(self, rows: list[Row]) -> None:
        for number, row in enumerate(rows, 1):
            if not Decimal(row["high"]) or Decimal(row.get("frequency_low", 0)) > Decimal(
                row.get("frequency_high", "inf")
            ):
                place = {"row": number, "column": row["function"], "cause": _("The range must end above its start.")}
                raise ValidationError(_("Row %(row)s, %(column)s: %(cause)s") % place)
