"""The forms of a logger import."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from common.numbers import fold
from records.logger.log_import import Target
from records.logger.log_options import FileOptionsForm
from tabular.channels import Channel
from tabular.limits import MAX_BYTES
from tabular.logs import Log
from web.forms import Upload, local, reason_field

__all__ = ["FileOptionsForm", "TakeForm", "UploadForm"]


class UploadForm(forms.Form):
    file = Upload(megabytes=MAX_BYTES // 10**6, accept="")


def _shown(channel: Channel) -> str:
    """Two columns may have one label, and differ only in the unit beneath it."""
    is_whole = channel.label not in ("", channel.name) and not channel.name.endswith(")")
    return channel.label if is_whole else f"{channel.name} ({channel.unit})" if channel.unit else channel.name


class TakeForm(forms.Form):
    start = forms.CharField(
        label=_("Start, from the beginning of the log"), required=False, help_text=_("As h:mm:ss. Blank: as proposed.")
    )
    end = forms.CharField(label=_("End"), required=False, help_text=_("As h:mm:ss. Blank: the end of the curve."))
    row_seconds = forms.FloatField(
        label=_("The file has no time. Seconds between its rows"), min_value=0.001, max_value=1e6
    )
    unit_agreed = forms.BooleanField(required=False)
    reason = reason_field(required=False)

    def __init__(self, target: Target, log: Log, **options: Any) -> None:
        super().__init__(**options)
        self.columns = {f"channel_{index}": column for index, column in enumerate(target.columns)}
        choices = [("", "—"), *((channel.name, _shown(channel)) for channel in log.channels)]
        for name, column in self.columns.items():
            label = target.columns[column]
            self.fields[name] = forms.ChoiceField(
                label=label if isinstance(label, str) else local(label), choices=choices, required=False
            )
        self.fields["unit_agreed"].label = _("The file names no unit. These readings are in %(unit)s.") % {
            "unit": target.unit
        }
        unwanted = {
            "end": not target.spec.from_curve,
            "row_seconds": log.seconds is not None,
            "unit_agreed": all(channel.unit for channel in log.channels),
            "reason": not target.record.changes_need_reason,
        }
        self.fields = {name: self.fields[name] for name in (*self.columns, *self.base_fields) if not unwanted.get(name)}

    def clean_start(self) -> float | None:
        return self._seconds("start")

    def clean_end(self) -> float | None:
        return self._seconds("end")

    def _seconds(self, name: str) -> float | None:
        if not (typed := fold(self.cleaned_data[name])):
            return None
        if not (match := re.fullmatch(r"(\d{1,5}):([0-5]\d):([0-5]\d(?:\.\d{1,6})?)", typed)):
            raise forms.ValidationError(_("Write it as h:mm:ss, such as 0:45:00."))
        return int(match[1]) * 3600 + int(match[2]) * 60 + float(match[3])

    @property
    def mapping(self) -> dict[str, str]:
        return {column: self.cleaned_data[name] for name, column in self.columns.items()}
