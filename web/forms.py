"""Form fields and the way forms are drawn."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Model
from django.forms import model_to_dict
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from common.hashing import digest
from common.problems import InputError, Refusal, stale
from common.text import Text


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


def local(text: Text) -> str:
    return text.in_language(get_language())


def named(what: object, which: object) -> str:
    """Two parts with the colon of the reader's language between them."""
    return _("%(place)s: %(cause)s") % {"place": what, "cause": which}


def causes(error: Refusal | InputError) -> list[str]:
    return [local(problem.text) for problem in error.problems]


@contextmanager
def as_validation_error() -> Iterator[None]:
    try:
        yield
    except (Refusal, InputError) as error:
        raise ValidationError(causes(error)) from None


@contextmanager
def refusals_on(form: forms.BaseForm) -> Iterator[None]:
    """Show a refusal on the form, at the field that its path names, and carry on after the block."""
    try:
        yield
    except (Refusal, InputError) as error:
        path = error.path if isinstance(error, Refusal) else ""
        form.add_error(path if path in form.fields else None, ValidationError(causes(error)))


@contextmanager
def refusals_as_messages(request: HttpRequest) -> Iterator[None]:
    try:
        yield
    except (Refusal, InputError) as error:
        for cause in causes(error):
            messages.error(request, cause)


def posted(request: HttpRequest) -> dict[str, Any]:
    """The arguments that bind a form on a POST and leave it unbound otherwise."""
    return {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}


def version_of(row: Model, fields: Sequence[str] | None = None) -> str:
    """Changes whenever one of the fields does."""
    return digest(json.dumps(model_to_dict(row, fields), default=str))[:16]


def require_unchanged(opened_at: str, row: Model, fields: Sequence[str] | None = None) -> None:
    """Call under the write lock. `opened_at` is the row's version on the page that the change was made on, if any."""
    if opened_at and opened_at != version_of(row, fields):
        raise stale()


def opened_at_field() -> forms.CharField:
    return forms.CharField(widget=forms.HiddenInput, required=False)


class EditForm(forms.ModelForm):
    """A page that was opened before someone else's change cannot undo that change."""

    opened_at = opened_at_field()

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.initial["opened_at"] = version_of(self.instance, list(self.fields)) if self.instance.pk else ""

    def clean(self) -> dict[str, Any] | None:
        if self.cleaned_data.get("opened_at") not in (None, "", self.initial["opened_at"]):
            self.add_error(None, local(stale().text))
        return super().clean()


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__({"min": "1900-01-01", "max": "2999-12-31"}, format="%Y-%m-%d")


class Upload(forms.FileField):
    """Cleans to the file's name and its bytes."""

    def __init__(self, *, megabytes: int, accept: str, **options: Any) -> None:
        super().__init__(widget=forms.FileInput({"accept": accept}), **options)
        self.megabytes = megabytes

    def clean(self, data: Any, initial: Any = None) -> tuple[str, bytes] | None:
        upload = super().clean(data)
        if not isinstance(upload, UploadedFile):
            return None
        if (upload.size or 0) > self.megabytes * 1_000_000:
            raise ValidationError(_("The file is larger than %(size)s MB.") % {"size": self.megabytes})
        return upload.name or "", upload.read()


def reason_field(required: bool = True) -> forms.CharField:
    return forms.CharField(label=_("Reason"), max_length=1000, required=required, widget=forms.Textarea({"rows": 2}))


class ReasonForm(forms.Form):
    reason = reason_field()
