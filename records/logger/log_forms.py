"""The forms of a logger import."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.numbers import fold
from records.logger.log_import import Target
from tabular.limits import MAX_BYTES
from tabular.logs import Log
from web.forms import Upload, local, reason_field


class UploadForm(forms.Form):
    file = Upload(megabytes=MAX_BYTES // 10**6, accept="")


class FileOptionsForm(forms.Form):
    decimal_mark = forms.ChoiceField(
        label=_("Decimal mark"),
        required=False,
        choices=[("", _("As the file shows")), ("point", _("Point: 201.3")), ("comma", _("Comma: 201,3"))],
    )
    sheet = forms.CharField(label=_("Sheet"), required=False, widget=forms.Select)


class TakeForm(forms.Form):
    start = forms.CharField(
        label=_("Start, from the beginning of the log"), required=False, help_text=_("As h:mm:ss. Blank: as proposed.")
    )
    row_seconds = forms.FloatField(
        label=_("The file has no time. Seconds between its rows"), min_value=0.001, max_value=1e6
    )
    unit_agreed = forms.BooleanField(required=False)
    reason = reason_field(required=False)

    def __init__(self, target: Target, log: Log, **options: Any) -> None:
        super().__init__(**options)
        self.columns = {f"channel_{index}": column for index, column in enumerate(target.columns)}
        choices = [("", "—"), *((channel.name, channel.label or channel.name) for channel in log.channels)]
        for name, column in self.columns.items():
            label = target.columns[column]
            self.fields[name] = forms.ChoiceField(
                label=label if isinstance(label, str) else local(label), choices=choices, required=False
            )
        self.fields["unit_agreed"].label = _("The file names no unit. These readings are in %(unit)s.") % {
            "unit": target.unit
        }
        unwanted = {
            "row_seconds": log.seconds is not None,
            "unit_agreed": all(channel.unit for channel in log.channels),
            "reason": not target.record.changes_need_reason,
        }
        self.fields = {name: self.fields[name] for name in (*self.columns, *self.base_fields) if not unwanted.get(name)}

    def clean_start(self) -> float | None:
        if not (typed := fold(self.cleaned_data["start"])):
            return None
        if not (match := re.fullmatch(r"(\d{1,5}):([0-5]\d):([0-5]\d(?:\.\d{1,6})?)", typed)):
            raise forms.ValidationError(_("Write it as h:mm:ss, such as 0:45:00."))
        return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3])

    @property
    def mapping(self) -> dict[str, str]:
        return {column: self.cleaned_data[name] for name, column in self.columns.items()}
