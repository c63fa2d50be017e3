import re
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.models import STAFF, Laboratory, User
from accounts.numbering import next_number
from budgets.engine.procedures.language import Environment, Procedure, with_unit
from budgets.engine.sheets.sheet import AMBIENT
from budgets.models import Confirmation, MeasurementStandard, VerificationAuthority
from budgets.stored_units import declared_units, entered_units, has_range, with_units
from common.problems import Refusal
from common.schema import validate
from web.fields import FigureField, RowsField
from web.forms import DateInput, EditForm, as_validation_error, local, opened_at_field, reason_field, version_of

_BOUNDS = {"min": _("lowest"), "max": _("highest"), "change_per_hour": _("change per hour")}
_ALWAYS_STATED = ("temperature_min", "temperature_max", "humidity_max")


class ConfirmationForm(forms.Form):
    document_number = Confirmation._meta.get_field("document_number").formfield()
    document_title = Confirmation._meta.get_field("document_title").formfield()
    opened_at = opened_at_field()

    def __init__(self, procedure: Procedure, confirmation: Confirmation | None, **options: Any) -> None:
        super().__init__(**options)
        self.procedure = procedure
        self.initial["opened_at"] = version_of(confirmation or Confirmation())
        limits = (confirmation and confirmation.environment_limits) or procedure.environment.model_dump()
        for name in ("document_number", "document_title"):
            self.initial[name] = getattr(confirmation, name, "")
            if procedure.document_on_record:
                del self.fields[name]
        for quantity, (label, unit) in AMBIENT.items():
            for bound, word in _BOUNDS.items():
                if bound != "change_per_hour" or quantity == "temperature":
                    key = f"{quantity}_{bound}"
                    self.fields[key] = FigureField(
                        label=f"{local(label)} · {word} / {unit}",
                        signed=bound != "change_per_hour",
                        initial=limits[quantity].get(bound),
                        required=procedure.environment_from_laboratory and key in _ALWAYS_STATED,
                    )
        if confirmation:
            self.fields["reason"] = reason_field()
        self.fields["agreed"] = forms.BooleanField(
            label=_("I have compared this procedure and its assumptions with our copy of that document.")
        )

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        limits = {q: {bound: data.get(f"{q}_{bound}") or None for bound in _BOUNDS} for q in AMBIENT}
        with as_validation_error():
            checked = validate(Environment, limits)
        for quantity in AMBIENT:
            bounds = getattr(checked, quantity)
            if bounds.min is not None and bounds.max is not None and bounds.min >= bounds.max:
                self.add_error(f"{quantity}_max", _("The range must end above its start."))
        is_as_stated = all(getattr(checked, name) == getattr(self.procedure.environment, name) for name in AMBIENT)
        return data | {"limits": None if is_as_stated else limits}


class AuthorisationForm(forms.Form):
    authorised = forms.TypedMultipleChoiceField(
        label=_("Authorised people"), coerce=int, required=False, widget=forms.CheckboxSelectMultiple
    )
    reason = reason_field(required=False)
    opened_at = opened_at_field()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        staff = [user for user in User.objects.order_by("name") if user.has_role(*STAFF)]
        self.fields["authorised"].choices = [(user.pk, f"{user} ({user.role_names()})") for user in staff]  # type: ignore[attr-defined]


class CapabilityForm(forms.Form):
    opened_at = opened_at_field()

    def __init__(self, procedure: Procedure, **options: Any) -> None:
        super().__init__(**options)
        self.procedure = procedure
        items = [
            (f"{name}.{item}", with_unit(f"{local(section.title)}: {local(result.label)}", result.unit))
            for name, section in procedure.sections.items()
            for item, result in section.results.items()
            if result.model
        ]
        columns = {
            "item": forms.ChoiceField(label=_("Item"), choices=items),
            "low": FigureField(label=_("For points from"), signed=True, required=False),
            "high": FigureField(label=_("For points to"), signed=True, required=False),
            "point_unit": forms.CharField(label=_("Unit of the points"), max_length=20, required=False),
            "U": FigureField(label="U"),
            "unit": forms.CharField(label=_("Unit of U"), max_length=20, required=False),
            "relative": FigureField(label=_("Added for each unit of the point"), required=False),
        }
        self.fields["capabilities"] = RowsField(columns, label=_("Accredited capabilities (CMC)"), required=False)
        self.fields["reason"] = reason_field(required=bool(self.initial.get("capabilities")))

    def clean_capabilities(self) -> list[dict[str, str]]:
        rows: list[dict[str, str]] = self.cleaned_data["capabilities"]
        if any(float(row.get("low", "-inf")) > float(row.get("high", "inf")) for row in rows):
            raise forms.ValidationError(_("The range must end above its start."))
        return [self._with_units(number, row) for number, row in enumerate(rows, 1)]

    def _with_units(self, number: int, row: dict[str, str]) -> dict[str, str]:
        declared = declared_units(self.procedure, *row["item"].split(".")) or ("", "")
        try:
            return with_units(
                row, entered_units(declared, row.get("unit", ""), row.get("point_unit", ""), has_range(row))
            )
        except Refusal as refusal:
            column = _("Unit of U") if refusal.path == "unit" else _("Unit of the points")
            place = {"row": number, "column": column, "cause": local(refusal.text)}
            raise forms.ValidationError(_("Row %(row)s, %(column)s: %(cause)s") % place) from None


class AuthorityForm(EditForm):
    heading = _("The laboratory's authorisation, for all procedures")
    prefix = "authority"

    class Meta:
        model = VerificationAuthority
        fields = ["number", "valid_until", "certificate_pattern", "notice_pattern"]
        widgets = {"valid_until": DateInput}

    def clean(self) -> dict[str, Any] | None:
        taken = [series_of(Laboratory.current().number_pattern)]
        for name in ("certificate_pattern", "notice_pattern"):
            if pattern := self.cleaned_data.get(name):
                if series_of(pattern) in taken:
                    self.add_error(name, _("Each kind of document needs a series of numbers of its own."))
                taken.append(series_of(pattern))
        return super().clean()


def series_of(pattern: str) -> str:
    return next_number(re.sub(r"\{number:\d+\}", "{number}", pattern), date(2000, 1, 1), lambda series: 0)


class MeasurementStandardForm(EditForm):
    heading = _("The measurement standard (计量标准) for this procedure")
    prefix = "standard"

    class Meta:
        model = MeasurementStandard
        fields = ["name", "range", "accuracy", "certificate", "valid_until"]
        widgets = {"valid_until": DateInput}
