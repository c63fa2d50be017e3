from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from certificates.models import Batch, Certificate, Status
from instruments.models import Customer
from records.models import Record
from web.forms import DateInput, Upload


class SealKeyForm(forms.Form):
    file = Upload(label=_("PKCS#12 file"), megabytes=1, accept=".p12,.pfx")
    password = forms.CharField(
        label=_("The file's password"), required=False, strip=False, widget=forms.PasswordInput({"autocomplete": "off"})
    )


class CheckFileForm(forms.Form):
    file = Upload(label=_("Your copy of the certificate (PDF)"), megabytes=20, accept=".pdf")


class BatchForm(forms.Form):
    """Either records that were ticked in a list, or a customer and a period."""

    records = forms.ModelMultipleChoiceField(
        Record.objects.only("id"), required=False, widget=forms.MultipleHiddenInput
    )
    customer = forms.ModelChoiceField(
        Customer.objects.all(), label=_("Customer"), required=False, empty_label=_("All customers")
    )
    first_day = forms.DateField(label=_("Calibrated from"), widget=DateInput, required=False)
    last_day = forms.DateField(label=_("Calibrated until"), widget=DateInput, required=False)
    format = forms.ChoiceField(label=_("Format"), choices=Batch.Format.choices, initial="zip", widget=forms.RadioSelect)
    raw_records = forms.BooleanField(label=_("Include the raw records"), required=False, initial=True)

    def __init__(self, ticked: bool = False, **options: Any) -> None:
        super().__init__(**options)
        for name in ("customer", "first_day", "last_day") if ticked else ():
            del self.fields[name]

    def record_ids(self) -> list[int]:
        data = self.cleaned_data
        if data["records"]:
            return [record.pk for record in data["records"]]
        lookups = {"customer": "customer", "first_day": "calibrated_on__gte", "last_day": "calibrated_on__lte"}
        found = Certificate.objects.filter(**{lookups[name]: data[name] for name in lookups if data.get(name)})
        return list(found.filter(status__in=(Status.PENDING, Status.VALID)).values_list("record", flat=True))
