from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from budgets.catalogue import confirmation_of, current_versions, find_version, offered_versions
from budgets.engine.procedures.declared_units import is_fixed
from budgets.engine.procedures.language import with_unit
from budgets.models import ProcedureVersion
from budgets.stored_units import declared_units, entered_units
from instruments.forms import SignedFigure
from instruments.models import Instrument, Study
from records.entry import editing, set_ups
from web.fields import SeriesField
from web.forms import DateInput, local, refusals_on


class NewRecordForm(forms.Form):
    procedure = forms.ChoiceField(label=_("Procedure"), widget=forms.RadioSelect, required=False)
    from_last = forms.BooleanField(
        label=_("Start from this instrument's last record: its set-up, without its readings"),
        required=False,
        initial=True,
    )
    set_up = forms.ChoiceField(
        label=_("Or start from another set-up of this model"),
        widget=forms.RadioSelect,
        required=False,
        help_text=_("One model may come in several ranges. Compare with the instrument before you choose."),
    )
    others = forms.ModelMultipleChoiceField(
        Instrument.objects.none(),
        label=_("Also open records for these identical instruments"),
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text=_("Room, standards, set-up and study are then typed once."),
    )

    def __init__(self, has_earlier: bool, instrument: Instrument | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.versions = {version.code: version for version in offered_versions()}
        unconfirmed = _(" (not confirmed yet)")
        self.fields["procedure"].choices = [  # type: ignore[attr-defined]
            (code, f"{version.title} · {code}{'' if confirmation_of(version) else unconfirmed}")
            for code, version in self.versions.items()
        ]
        if not has_earlier:
            del self.fields["from_last"]
        self.instrument, self.offers = instrument, {}
        alike = Instrument.objects.none()
        if instrument:
            same = Instrument.objects.current().filter(customer=instrument.customer_id, model=instrument.model)
            alike = same.exclude(pk=instrument.pk).order_by("serial", "asset_number")
            self.offers = {str(one.record.pk): one for one in set_ups.offers([instrument], self.versions)}
        self.fields["others"].queryset = alike  # type: ignore[attr-defined]
        self.fields["set_up"].choices = [  # type: ignore[attr-defined]
            ("", _("None of these")),
            *((key, f"{one.version.title} — {one.summary} — {one.record}") for key, one in self.offers.items()),
        ]
        if not self.offers:
            del self.fields["set_up"]
        if not alike.exists():
            del self.fields["others"]

    def clean(self) -> dict[str, Any] | None:
        data = self.cleaned_data
        if offer := self.offers.get(data.get("set_up", "")):
            if data.get("procedure") not in (None, "", offer.version.code):
                self.add_error("set_up", _("This set-up is for another procedure than the one chosen."))
            data["procedure"] = offer.version.code
        elif not data.get("procedure") and "procedure" not in self.errors:
            self.add_error("procedure", self.fields["procedure"].error_messages["required"])
        if self.instrument and data.get("others") and data.get("from_last") and not offer and not self.errors:
            self._require_one_set_up([self.instrument, *data["others"]], self.versions[data["procedure"]])
        return super().clean()

    def _require_one_set_up(self, instruments: list[Instrument], version: ProcedureVersion) -> None:
        """One instrument's last record says nothing of the range of another."""
        if editing.last_record(instruments[0], version.code) is None:
            return
        known = [offer.last_of for offer in set_ups.offers(instruments, {version.code: version})]
        same = next((ids for ids in known if instruments[0].pk in ids), set())
        if others := [one.mark for one in instruments[1:] if one.pk not in same]:
            text = _("These have not had this instrument's set-up: %(names)s. Choose a set-up for all, or none.")
            self.add_error("others", text % {"names": ", ".join(others)})

    def chosen_set_up(self, instrument: Instrument) -> dict[str, str] | None:
        data = self.cleaned_data
        if offer := self.offers.get(data.get("set_up", "")):
            return offer.cells
        version = self.versions[data["procedure"]]
        if (last := editing.last_record(instrument, version.code) if data.get("from_last") else None) is None:
            return None
        if last.customer_id != instrument.customer_id:  # it has moved since
            return set_ups.lent_by(last, version)
        return set_ups.set_up_in(version.definition, last.all_cells())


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
