"""The forms for reassigning records, and for whom their certificates are made out to."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from accounts.models import KEEPERS, Role, User
from instruments.ownership_forms import customer_field
from records.models import Addressee
from web.forms import reason_field


def technicians() -> QuerySet[User]:
    staff = User.objects.filter(is_active=True, contact=None)
    return staff.filter(pk__in=[user.pk for user in staff if user.has_role(Role.TECHNICIAN)]).order_by("name")


class ReassignForm(forms.Form):
    technician = forms.ModelChoiceField(User.objects.none(), label=_("Technician"))
    reason = reason_field(required=False)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["technician"].queryset = technicians()  # type: ignore[attr-defined]


class AddresseeForm(forms.Form):
    customer = customer_field(_("Customer"))
    name = forms.CharField(
        label=_("Name on the certificate"), max_length=200, required=False, help_text=_("Blank: the customer's own.")
    )
    address = forms.CharField(
        label=_("Address on the certificate"), max_length=300, required=False, help_text=_("Blank: the customer's own.")
    )
    reason = reason_field()

    def addressee(self) -> Addressee:
        return Addressee(*(self.cleaned_data[name] for name in ("customer", "name", "address")))


class AmendManyForm(AddresseeForm):
    customer = customer_field(_("Make them out to another customer"), required=False, empty_label=_("No change"))
    move = forms.BooleanField(label=_("Move the instruments to that customer too"), required=False, initial=True)
    submit = forms.BooleanField(label=_("Nothing else changes: submit them for review now"), required=False)
    field_order = ["reason", "customer", "move"]

    def __init__(self, person: User, **options: Any) -> None:
        super().__init__(**options)
        self.fields["name"].help_text = _("Only where it is not the customer's own.")
        self.fields["address"].help_text = _("With no customer, name or address given here, each keeps what it has.")
        if not person.has_role(*KEEPERS):
            del self.fields["move"]
        if not person.has_role(Role.TECHNICIAN):
            del self.fields["submit"]
