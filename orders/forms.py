"""The rules for what an order says. The pages and the API both use these forms."""

from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.models import User
from budgets.catalogue import current_versions, offered_versions
from budgets.engine.gum.decisions import RULES
from budgets.models import ProcedureVersion
from instruments.models import Customer
from orders.models import HandBack, Item, Order
from orders.papers import LABEL_SIZES, ON_A_SHEET
from printing.fonts import no_glyphs, unprintable
from records.many_forms import technicians
from web.forms import DateInput, EditForm, local, reason_field

REQUESTS = [
    "received_on", "contact", "phone", "interval_months", "decision_rule", "certificate_name", "certificate_address",
    "on_site", "site", "remarks",
]  # fmt: skip


def _choices(versions: list[ProcedureVersion]) -> list[tuple[str, str]]:
    return [(version.code, version.title) for version in versions]


class PrintedForm(EditForm):
    """What it takes goes on paper, so a character that no font has is refused now."""

    def clean(self) -> dict[str, Any] | None:
        for name, value in list(self.cleaned_data.items()):
            if isinstance(value, str) and name != "reason" and (missing := unprintable(" ".join(value.split()))):
                self.add_error(name, local(no_glyphs(missing)))
        return super().clean()


class RequestsForm(PrintedForm):
    decision_rule = forms.ChoiceField(
        label=_("Decision rule"),
        required=False,
        choices=lambda: [("", _("As the procedure prefers")), *((key, local(text)) for key, text in RULES.items())],
    )

    class Meta:
        model = Order
        fields = REQUESTS
        widgets = {"received_on": DateInput, "remarks": forms.Textarea({"rows": 2})}

    def clean_received_on(self) -> date:
        day: date = self.cleaned_data["received_on"]
        if day > timezone.localdate():
            raise ValidationError(_("This date is in the future."))
        if day.year < 1900:
            raise ValidationError(self.fields["received_on"].error_messages["invalid"])
        return day

    def clean(self) -> dict[str, Any] | None:
        if self.cleaned_data.get("site") and not self.cleaned_data.get("on_site"):
            self.add_error("site", _("This goes with “%(other)s”: give both.") % {"other": self["on_site"].label})
        return super().clean()


class OrderForm(RequestsForm):
    class Meta(RequestsForm.Meta):
        fields = ["customer", *REQUESTS]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if not self.is_bound:
            self.fields["customer"].queryset = Customer.objects.filter(merged_into=None)  # type: ignore[attr-defined]


class ChangeOrderForm(RequestsForm):
    reason = reason_field()


class DefaultsForm(forms.Form):
    """What a row's blank cells stand for."""

    prefix = "every"
    procedure = forms.ChoiceField(
        label=_("Procedure"), required=False, choices=lambda: [("", _("As last time")), *_choices(offered_versions())]
    )
    kind = forms.ChoiceField(label=_("Service"), required=False, choices=Item.Kind.choices)
    technician = forms.ModelChoiceField(User.objects.none(), label=_("Technician"), required=False)
    promised_on = forms.DateField(label=_("Promised for"), required=False, widget=DateInput)
    condition = forms.CharField(label=_("Condition on receipt"), required=False, max_length=200)
    accessories = forms.CharField(label=_("Accessories"), required=False, max_length=200)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["technician"].queryset = technicians()  # type: ignore[attr-defined]


class ItemForm(PrintedForm):
    procedure = forms.ChoiceField(label=_("Procedure"), choices=lambda: _choices(current_versions()))
    reason = reason_field()

    class Meta:
        model = Item
        fields = ["range", "condition", "accessories", "procedure", "kind", "promised_on"]
        widgets = {"promised_on": DateInput}


class HandBackForm(PrintedForm):
    class Meta:
        model = HandBack
        fields = ["handed_on", "taken_by", "courier", "tracking_number"]
        widgets = {"handed_on": DateInput}


class LabelsForm(forms.Form):
    size = forms.ChoiceField(label=_("Labels"), choices=list(LABEL_SIZES.items()), required=False)
    skip = forms.IntegerField(
        label=_("Labels already used on the sheet"), min_value=0, max_value=ON_A_SHEET - 1, required=False
    )
