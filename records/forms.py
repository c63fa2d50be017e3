from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.catalogue import confirmation_of, current_versions, find_version, offered_versions
from budgets.engine.procedures.declared_units import is_fixed
from budgets.engine.procedures.language import with_unit
from budgets.stored_units import declared_units, entered_units
from instruments.forms import SignedFigure
from instruments.models import Study
from web.fields import SeriesField
from web.forms import DateInput, local, refusals_on


class NewRecordForm(forms.Form):
    procedure = forms.ChoiceField(label=_("Procedure"), widget=forms.RadioSelect)
    from_last = forms.BooleanField(
        label=_("Start from this instrument's last record: its set-up, without its readings"),
        required=False,
        initial=True,
    )

    def __init__(self, has_earlier: bool, **options: Any) -> None:
        super().__init__(**options)
        self.versions = {version.code: version for version in offered_versions()}
        unconfirmed = _(" (not confirmed yet)")
        self.fields["procedure"].choices = [  # type: ignore[attr-defined]
            (code, f"{version.title} · {code}{'' if confirmation_of(version) else unconfirmed}")
            for code, version in self.versions.items()
        ]
        if not has_earlier:
            del self.fields["from_last"]


class PasswordForm(forms.Form):
    password = forms.CharField(
        label=_("Your password, to sign"), strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )


def study_subjects() -> dict[str, str]:
    """What a study can be kept for: `procedure.section.field`, and its name."""
    return {
        f"{version.code}.{name}.{key}": with_unit(
            f"{version.title} · {local(section.title)} · {local(spec.label)}", spec.unit
        )
        for version in current_versions()
        for name, section in version.definition.sections.items()
        for key, spec in section.of_kind("study")
    }


class StudyForm(forms.ModelForm):
    subject = forms.ChoiceField(
        label=_("Study of"),
        choices=lambda: [("", "—"), *study_subjects().items()],
        widget=forms.Select({"class": "wide"}),
    )
    readings = SeriesField(
        label=_("Readings"), max_length=10_000, widget=forms.Textarea({"rows": 2}), help_text=_("Separated by spaces.")
    )
    field_order = ["subject"]

    class Meta:
        model = Study
        fields = ["instrument_model", "low", "high", "point_unit", "readings", "unit", "performed_on", "valid_until"]
        widgets = {"performed_on": DateInput, "valid_until": DateInput}
        field_classes: dict[str, Any] = {"low": SignedFigure, "high": SignedFigure}
        help_texts = {
            "high": _("The set point, nominal value or load. For one point, give it twice."),
            "unit": _("Blank: the procedure's own, where it fixes one."),
            "point_unit": _("Blank: as the readings, or the procedure's own."),
        }

    def clean(self) -> dict[str, Any] | None:
        data = self.cleaned_data
        if not self.errors:
            if Decimal(data["low"]) > Decimal(data["high"]):
                self.add_error("high", _("The range must end above its start."))
            if data["valid_until"] < data["performed_on"]:
                self.add_error("valid_until", _("The validity ends before the study."))
            if data["performed_on"] > timezone.localdate():
                self.add_error("performed_on", _("This date is in the future."))
            self.instance.procedure_code, self.instance.section, self.instance.field = data["subject"].split(".")
            clean_study_units(self, self.instance)
        return super().clean()


class StudyUnitsForm(forms.Form):
    unit = forms.CharField(label=_("Unit of the readings"), max_length=20)
    point_unit = forms.CharField(
        label=_("Unit of the points"), max_length=20, required=False, help_text=StudyForm.Meta.help_texts["point_unit"]
    )


def clean_study_units(form: forms.BaseForm, study: Study) -> None:
    data = form.cleaned_data
    declared = declared_units(find_version(study.procedure_code).definition, study.section, study.field) or ("{}", "{}")
    is_as_readings = declared[0] == declared[1] and not is_fixed(declared[1])
    with refusals_on(form):
        points = data["point_unit"] or (data["unit"] if is_as_readings else "")
        data["unit"], data["point_unit"] = entered_units(declared, data["unit"], points)
