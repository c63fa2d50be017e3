"""The rules for entries in the register. Pages, spreadsheet imports and the API all use these forms."""

from collections import Counter
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.uploads import keep_scan
from common.units import registered_unit
from instruments.models import NO_SERIAL, Calibration, Customer, Finding, Instrument, Standard
from instruments.standard_rows import PropertiesField, SpecificationField
from web.fields import FigureField, RowsField
from web.forms import DateInput, EditForm, Upload, as_validation_error, opened_at_field, reason_field

SignedFigure = partial(FigureField, signed=True)


class EntryForm(EditForm):
    def together(self, first: str, second: str) -> bool:
        """Whether both are given. One without the other is an error."""
        given = [name for name in (first, second) if self.cleaned_data.get(name) or name in self.errors]
        if len(given) == 1:
            missing = second if given == [first] else first
            self.add_error(missing, _("This goes with “%(other)s”: give both.") % {"other": self[given[0]].label})
        return all(self.cleaned_data.get(name) for name in (first, second))


class CustomerForm(EntryForm):
    class Meta:
        model = Customer
        fields = ["name", "address", "contact", "phone", "email"]


class InstrumentForm(EntryForm):
    class Meta:
        model = Instrument
        fields = ["customer", "name", "model", "serial", "maker", "asset_number", "interval_months"]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # A move needs a reason, and has a page of its own.
        self.fields["customer"].disabled = self.instance.pk is not None
        if not self.is_bound:
            self.fields["customer"].queryset = Customer.objects.filter(merged_into=None)  # type: ignore[attr-defined]

    def clean_customer(self) -> Customer:
        customer: Customer = self.cleaned_data["customer"]
        return customer.kept

    def clean(self) -> dict[str, Any] | None:
        data = self.cleaned_data
        if not self.errors and not self.instance.merged_into_id:
            marks = {name: data[name] for name in ("model", "serial", "asset_number")}
            if Instrument(pk=self.instance.pk, **marks).twin_at(data["customer"]):
                self.add_error(
                    None,
                    _("This customer already has one of this model with no serial number. Give each its asset number.")
                    if data["serial"] in NO_SERIAL
                    else _("This customer already has an instrument of this model and serial number."),
                )
        return super().clean()


class StandardForm(EntryForm):
    heading = _("The standard")
    properties = PropertiesField()

    class Meta:
        model = Standard
        fields = [
            "name", "model", "serial", "unit", "range_low", "range_high", "nominal", "mark", "resolution", "drift",
            "accuracy_class", "use", "properties",
        ]  # fmt: skip
        field_classes: dict[str, Any] = dict.fromkeys(["range_low", "range_high", "nominal"], SignedFigure)
        field_classes |= dict.fromkeys(["resolution", "drift"], FigureField)

    def clean_unit(self) -> str:
        return registered_unit(self.cleaned_data["unit"])

    def clean(self) -> dict[str, Any] | None:
        data = self.cleaned_data
        if self.together("range_low", "range_high") and Decimal(data["range_low"]) >= Decimal(data["range_high"]):
            self.add_error("range_high", _("The range must end above its start."))
        return super().clean()


class CalibrationForm(EntryForm):
    heading = _("Its calibration")
    points = RowsField(
        {
            "at": FigureField(label=_("Point"), signed=True),
            "correction": FigureField(label=_("Correction"), signed=True),
            "U": FigureField(label="U"),
            "k": FigureField(label="k"),
            "channel": forms.CharField(label=_("Channel"), max_length=20, required=False),
        },
        label=_("Corrections"),
        required=False,
        help_text=_("Correction = true value − reading. Leave the channel blank where it holds for all channels."),
    )
    specification = SpecificationField()
    new_scan = Upload(label=_("Scan of the certificate"), megabytes=20, accept=".pdf,.png,.jpg,.jpeg", required=False)

    class Meta:
        model = Calibration
        fields = [
            "number", "calibrated_by", "calibrated_on", "valid_until", "value", "U", "k", "mpe", "mpe_relative",
            "points", "specification",
        ]  # fmt: skip
        widgets = {"calibrated_on": DateInput, "valid_until": DateInput}
        field_classes: dict[str, Any] = {"value": SignedFigure}
        field_classes |= dict.fromkeys(["U", "k", "mpe", "mpe_relative"], FigureField)

    def clean_calibrated_on(self) -> Any:
        if self.cleaned_data["calibrated_on"] > timezone.localdate():
            raise ValidationError(_("This date is in the future."))
        return self.cleaned_data["calibrated_on"]

    def clean_k(self) -> str:
        return _coverage_factor(self.cleaned_data["k"])

    def clean_points(self) -> list[dict[str, str]]:
        points: list[dict[str, str]] = self.cleaned_data["points"]
        for point in points:
            _coverage_factor(point["k"])
        for (at, _channel), count in Counter((Decimal(p["at"]), p.get("channel")) for p in points).items():
            if count > 1:
                raise ValidationError(_("The point %(at)s is given twice.") % {"at": at})
        return points

    def clean_new_scan(self) -> None:
        if upload := self.cleaned_data["new_scan"]:
            with as_validation_error():
                self.instance.scan_name, self.instance.scan = upload[0][-255:], keep_scan(upload[1])

    def clean(self) -> dict[str, Any] | None:
        data = self.cleaned_data
        if data.get("calibrated_on") and data.get("valid_until") and data["valid_until"] < data["calibrated_on"]:
            self.add_error("valid_until", _("The validity ends before the calibration."))
        self.check_figures()
        return super().clean()

    def check_figures(self) -> None:
        self.together("U", "k")
        kinds = ("U", "mpe", "mpe_relative", "points", "specification")
        if not any(self.cleaned_data.get(name) or name in self.errors for name in kinds):
            self.add_error("U", _("Give U with k, an MPE, or corrections by point."))


def _coverage_factor(k: str) -> str:
    if k and Decimal(k) < 1:
        raise ValidationError(_("A coverage factor is at least 1."))
    return k


class StatusForm(forms.Form):
    status = forms.ChoiceField(label=_("Status"), choices=Standard.Status.choices, widget=forms.RadioSelect)
    since = forms.DateField(
        label=_("Since"),
        widget=DateInput,
        required=False,
        help_text=_(
            "Blank means today. For a standard out of tolerance, give the first day on which it may have been wrong; "
            "blank then means the day of its last calibration but one."
        ),
    )
    reason = reason_field()
    opened_at = opened_at_field()


class FindingForm(EditForm):
    reason = reason_field()

    class Meta:
        model = Finding
        fields = ["since", "new_figures"]
        widgets = {"since": DateInput}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        choice: Any = self.fields["new_figures"]
        choice.queryset = self.instance.standard.calibrations.all()
        choice.label_from_instance = lambda calibration: f"{calibration.calibrated_on} · {calibration}"
