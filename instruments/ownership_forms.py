"""The forms for moving, merging and sharing."""

from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from accounts.models import User
from instruments.models import Customer, Instrument
from web.forms import reason_field


def customer_field(label: Any, **options: Any) -> "forms.ModelChoiceField[Customer]":
    return forms.ModelChoiceField(Customer.objects.filter(merged_into=None), label=label, **options)


class MoveForm(forms.Form):
    customer = customer_field(_("Move to"))
    reason = reason_field()


class MergeCustomersForm(forms.Form):
    kept = customer_field(_("The entry to keep"))
    reason = reason_field()


class _InstrumentField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return " — ".join(filter(None, [str(obj), obj.asset_number, obj.customer.name]))


class MergeInstrumentsForm(forms.Form):
    kept = _InstrumentField(
        None,
        label=_("The entry to keep"),
        widget=forms.Select({"class": "wide"}),
        help_text=_("This customer's instruments, and others with the same serial number."),
    )
    reason = reason_field()

    def __init__(self, duplicate: Instrument, **options: Any) -> None:
        super().__init__(**options)
        likely = Q(customer=duplicate.customer_id) | Q(serial__iexact=duplicate.serial)
        others = Instrument.objects.current().filter(likely).exclude(pk=duplicate.pk).select_related("customer")
        self.fields["kept"].queryset = others.order_by("model", "serial")  # type: ignore[attr-defined]


class _LoginField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.name} ({obj.username}) — {obj.contact.customer}"


class ShareForm(forms.Form):
    login = _LoginField(
        User.objects.filter(contact__isnull=False).select_related("contact__customer").order_by("username"),
        label=_("User name"),
        widget=forms.Select({"class": "wide"}),
    )
