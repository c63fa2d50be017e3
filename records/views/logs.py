"""The pages of a logger import: upload, then one page to map channels, choose the window and take the readings."""

import re
from typing import Any

import numpy as np
from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from accounts.access import Request, allow
from accounts.models import Role, digest
from common.numbers import fold
from common.problems import Refusal
from common.text import say
from records import log_import
from records.log_import import Taken, Target
from records.models import Attachment
from records.views.entry import get_record
from tabular.channels import Channel
from tabular.limits import MAX_BYTES
from tabular.logs import Log
from tabular.sampling import as_array, clock_text
from web.charts import line_chart, ticks
from web.forms import Upload, local, reason_field, refusals_on
from web.pages import whole_number

CHART_BUCKETS = 200
CHART_CHANNELS = 16


class UploadForm(forms.Form):
    file = Upload(megabytes=MAX_BYTES // 10**6, accept="")


def _placed(refusal: Refusal) -> str:
    return ": ".join(filter(None, [refusal.path, local(refusal.text)]))


@allow(Role.TECHNICIAN)
@require_POST
def upload(request: Request, pk: int, point: str) -> HttpResponse:
    record, form = get_record(pk), UploadForm(request.POST, request.FILES)
    if not form.is_valid():
        messages.error(request, " ".join(map(str, form.errors["file"])))
        return redirect(record)
    name, content = form.cleaned_data["file"]
    try:
        Target(record, point)
        attachment = log_import.attach(request.user, record, name, content)
    except Refusal as refusal:
        messages.error(request, f"{name}: {_placed(refusal)}")
        return redirect(record)
    return redirect("take_readings", pk, point, attachment.file_id)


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


@allow(Role.TECHNICIAN)
def take_readings(request: Request, pk: int, point: str, sha256: str) -> HttpResponse:
    record = get_record(pk)
    target, attachment = Target(record, point), get_object_or_404(Attachment, record=record, file=sha256)
    options = FileOptionsForm(request.GET)
    chosen = options.cleaned_data if options.is_valid() else {}
    context: dict[str, Any] = {"record": record, "target": target, "attachment": attachment, "options": options}
    try:
        log = log_import.stored_log(sha256, chosen.get("decimal_mark") or None, chosen.get("sheet") or None)
    except Refusal as refusal:
        del options.fields["sheet"]
        return render(request, "records/log.html", context | {"refusal": _placed(refusal)})
    options.fields["sheet"].widget.choices = [(name, name) for name in log.sheets]
    if len(log.sheets) < 2:
        del options.fields["sheet"]

    usual = {
        f"channel_{index}": target.usual_mapping(log).get(column, "") for index, column in enumerate(target.columns)
    }
    form = TakeForm(target, log, data=request.POST or usual)
    seconds, shown, taken = log.seconds, log.channels, None
    if form.is_valid():
        data = form.cleaned_data
        seconds = seconds or [row * data["row_seconds"] for row in range(len(log.channels[0].values))]
        with refusals_on(form):
            channels = target.channels(log, form.mapping)
            shown = list(channels.values())
            taken = target.take(seconds, channels, data["start"])
            # The button is on a preview. If the choices have changed since, they are previewed first.
            if request.POST.get("take") == _fingerprint(taken):
                if not all(channel.unit for channel in shown) and not data["unit_agreed"]:
                    raise Refusal(say("Confirm the unit of the readings."), path="unit_agreed")
                revision = whole_number(request.POST.get("revision")) or 0
                target.apply(request.user, attachment, log, form.mapping, taken, revision, data.get("reason", ""))
                messages.success(request, f"{attachment.name}: {local(taken.summary)}")
                return redirect(f"{record.get_absolute_url()}#{point}")
    record.refresh_from_db()
    context |= {"log": log, "form": form, "taken": taken, "shown": shown, "chart": _chart(shown, seconds, taken)}
    context |= {"first_rows": list(zip(*(channel.values[:5] for channel in log.channels), strict=True))}
    if taken:
        context |= {"fingerprint": _fingerprint(taken), "overwrites": target.overwrites(taken)}
    return render(request, "records/log.html", context)


def _fingerprint(taken: Taken) -> str:
    return digest(repr(taken.cells))[:16]


def _chart(channels: list[Channel], seconds: list[float] | None, taken: Taken | None) -> SafeString:
    """A long log is thinned to the lowest and the highest reading of each stretch, so that no spike is hidden."""
    times = np.asarray(seconds or range(1, len(channels[0].values) + 1), dtype=float)
    lines = {}
    for channel in channels[:CHART_CHANNELS]:
        values = as_array(channel)
        stretches = [rows for rows in np.array_split(np.flatnonzero(~np.isnan(values)), CHART_BUCKETS) if len(rows)]
        rows = sorted({int(rows[pick(values[rows])]) for rows in stretches for pick in (np.argmin, np.argmax)})
        lines[channel.name] = [(float(times[row]), float(values[row])) for row in rows]
    end = float(times.max())
    labels = (
        {60 * minute: clock_text(60 * minute) for minute in ticks(0, end / 60) if 0 <= 60 * minute <= end}
        if seconds
        else None
    )
    return line_chart(str(_("The whole log")), lines, labels, band=taken.window if taken else None)
