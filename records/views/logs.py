"""The pages of a logger import: upload, then one page to map channels, choose the window and take the readings."""

from dataclasses import replace
from typing import Any
from urllib.parse import unquote_plus

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from accounts.access import Request, allow
from accounts.models import Role
from common.hashing import digest
from common.problems import Problem, Refusal
from common.text import say
from records.entry.charts import log_chart
from records.logger import log_import, log_reading
from records.logger.log_forms import TakeForm, UploadForm
from records.logger.log_import import Taken, Target
from records.logger.log_options import FileOptionsForm, as_query
from records.models import Attachment, LogReading
from records.search import get_record
from tabular.logs import Log
from tabular.tables import placed
from web.forms import local, refusals_on
from web.pages import whole_number

# Warnings that pointing at the file may settle.
_UNSURE = ("ambiguous_time", "no_names", "repeated_time", "fahrenheit")


def _placed(refusal: Refusal | Problem) -> str:
    return local(placed(refusal))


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


@allow(Role.TECHNICIAN)
def take_readings(request: Request, pk: int, point: str, sha256: str) -> HttpResponse:
    record = get_record(pk)
    target, attachment = Target(record, point), get_object_or_404(Attachment, record=record, file=sha256)
    context: dict[str, Any] = {"record": record, "target": target, "attachment": attachment}
    options_form = FileOptionsForm(request.GET)
    options = options_form.options()
    outcome = log_reading.outcome_of(attachment.file, options)
    preview = outcome.preview if isinstance(outcome, log_reading.Outcome) else None
    if preview and not request.GET and (usual := log_reading.remembered(preview)):
        options, options_form, context["is_remembered"] = usual, FileOptionsForm(as_query(usual)), True
        outcome = log_reading.outcome_of(attachment.file, options)
    if isinstance(outcome, LogReading):
        return render(request, "records/log_waiting.html", context | {"job": outcome})
    context |= {"options": options_form, "preview": outcome.preview, **options_form.describe(outcome)}
    if (log := outcome.log) is None:
        refusal = outcome.refusal and f"{attachment.name}: {_placed(outcome.refusal)}"
        return render(request, "records/log.html", context | {"refusal": refusal, "is_unsure": True})
    is_unsure = log.seconds is None or any(warning.code in _UNSURE for warning in log.warnings)
    context["is_unsure"] = request.method == "GET" and is_unsure

    form = TakeForm(target, log, data=request.POST or _usual_choices(target, log))
    seconds, shown, taken = log.seconds, log.channels, None
    if form.is_valid():
        data = form.cleaned_data
        seconds = seconds or [row * data["row_seconds"] for row in range(len(log.channels[0].values))]
        with refusals_on(form):
            channels = target.channels(log, form.mapping)
            shown = list(channels.values())
            taken = target.take(seconds, channels, data["start"], data.get("end"))
            # The button is on a preview. If the choices have changed since, they are previewed first.
            if request.POST.get("take") == _fingerprint(taken):
                if not all(channel.unit for channel in shown) and not data["unit_agreed"]:
                    raise Refusal(say("Confirm the unit of the readings."), path="unit_agreed")
                revision = whole_number(request.POST.get("revision")) or 0
                curve = replace(options.choices, curve=log.curve if len(log.curves) > 1 else None)
                how = unquote_plus(as_query(replace(options, choices=curve)).urlencode())
                target.apply(request.user, attachment, log, form.mapping, taken, revision, data.get("reason", ""), how)
                if outcome.preview:
                    log_reading.remember(outcome.preview, options)
                messages.success(request, f"{attachment.name}: {local(taken.summary)}")
                return redirect(f"{record.get_absolute_url()}#{point}")
    record.refresh_from_db()
    context |= {
        "log": log,
        "warnings": list(map(_placed, log.warnings)),
        "form": form,
        "taken": taken,
        "shown": shown,
        "chart": log_chart(shown, seconds, taken.window if taken else None),
    }
    context |= {"first_rows": list(zip(*(channel.values[:5] for channel in log.channels), strict=True))}
    if taken:
        context |= {"fingerprint": _fingerprint(taken), "overwrites": target.overwrites(taken)}
    return render(request, "records/log.html", context)


def _usual_choices(target: Target, log: Log) -> dict[str, str]:
    usual = target.usual_mapping(log)
    return {f"channel_{index}": usual.get(column, "") for index, column in enumerate(target.columns)}


def _fingerprint(taken: Taken) -> str:
    return digest(repr(taken.cells))[:16]
