from typing import Any

from django import forms
from django.contrib.auth.forms import BaseUserCreationForm
from django.utils.translation import gettext_lazy as _

from accounts.models import STAFF, Laboratory, StoredFile, User
from accounts.uploads import keep_picture
from web.forms import EditForm, Upload, as_validation_error, named, reason_field


class Picture(Upload):
    """Cleans to the stored file, or None where nothing was chosen."""

    def __init__(self, longest_side: int, **options: Any) -> None:
        super().__init__(megabytes=5, accept=".png,.jpg,.jpeg", required=False, **options)
        self.longest_side = longest_side

    def clean(self, data: Any, initial: Any = None) -> Any:
        upload = super().clean(data)
        with as_validation_error():
            return upload and keep_picture(upload[1], self.longest_side)


class PicturesForm(EditForm):
    """A field `new_x` replaces the instance's picture `x`, and a box beside it removes that."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._pictures = [name.removeprefix("new_") for name, f in self.fields.items() if isinstance(f, Picture)]
        order = list(self.fields)
        for name in self._pictures:
            if picture := getattr(self.instance, f"{name}_id"):
                self.fields[f"new_{name}"].picture = picture  # type: ignore[attr-defined]
                self.fields[f"remove_{name}"] = forms.BooleanField(
                    label=named(_("Remove this picture"), self.fields[f"new_{name}"].label), required=False
                )
                order.insert(order.index(f"new_{name}") + 1, f"remove_{name}")
        self.order_fields(order)

    def clean(self) -> dict[str, Any] | None:
        for name in self._pictures:
            picture: StoredFile | None = self.cleaned_data.get(f"new_{name}")
            if picture or self.cleaned_data.get(f"remove_{name}"):
                setattr(self.instance, name, picture)
        return super().clean()


class FirstManagerForm(BaseUserCreationForm):
    heading = _("The manager's account")

    class Meta:
        model = User
        fields = ["username", "name", "position", "email"]

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        del self.fields["username"].widget.attrs["autofocus"]  # the laboratory's fields come first


class FirstLaboratoryForm(forms.ModelForm):
    heading = _("The laboratory")
    prefix = "laboratory"

    class Meta:
        model = Laboratory
        fields = ["name", "name_en", "address", "address_en", "phone", "email"]


class LaboratoryForm(PicturesForm):
    new_logo = Picture(360, label=_("Logo"))
    new_seal_image = Picture(420, label=_("Seal image"), help_text=_("Best as a PNG with a clear background."))

    class Meta:
        model = Laboratory
        fields = [*FirstLaboratoryForm.Meta.fields, "country", "accreditation", "number_pattern", "warning_days"]


class ContactForm(PicturesForm):
    """A customer's login."""

    reason = reason_field()

    class Meta:
        model = User
        fields = ["username", "name", "email", "is_active"]
        error_messages = {"username": {"unique": _("Someone already has this user name. Choose another.")}}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.fields["name"].help_text = ""
        self.fields["reason"] = self.fields.pop("reason")
        if self.instance.pk is None:
            del self.fields["is_active"], self.fields["reason"]


class StaffForm(ContactForm):
    roles = forms.MultipleChoiceField(
        label=_("Roles"),
        choices=[(role.value, role.label) for role in STAFF],
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Technicians enter records, reviewers check them, signatories approve them."),
    )
    new_signature = Picture(300, label=_("Signature image"))

    class Meta:
        model = User
        fields = ["username", "name", "position", "email", "roles", "is_active"]
        error_messages = ContactForm.Meta.error_messages
