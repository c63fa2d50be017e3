"""The laboratory's standards and their calibrations."""

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from accounts import history
from accounts.access import Request, allow
from accounts.models import KEEPERS, STAFF
from common.numbers import plain
from instruments import register, sets
from instruments.due import warning_horizon
from instruments.figures import drift_since_previous
from instruments.forms import CalibrationForm, EntryForm, StandardForm, StatusForm
from instruments.listing import standard_columns, standing
from instruments.models import Calibration, Standard
from web.downloads import file_response
from web.forms import named, posted, reason_field, refusals_on
from web.pages import StrOrPromise, containing, form_page, list_page


@allow(*STAFF)
def standards(request: Request) -> HttpResponseBase:
    matching = containing(request.GET.get("q", ""), "name", "model", "serial")
    rows = Standard.objects.filter(matching).prefetch_related("calibrations")
    return list_page(request, _("Standards"), rows, standard_columns(), "instruments/standards.html")


@allow(*STAFF)
def standard(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Standard.objects.prefetch_related("calibrations"), pk=pk)
    drifts = [(calibration, drift_since_previous(calibration)) for calibration in found.calibrations.all()]
    context = {
        "standard": found,
        "standing": standing(found, warning_horizon()),
        "calibrations": [(calibration, None if drift is None else plain(drift)) for calibration, drift in drifts[::-1]],
        "history": history.recent(found),
        "set": sets.pieces_with(found),
    }
    return render(request, "instruments/standard.html", context)


@allow(*KEEPERS)
def new_standard(request: Request) -> HttpResponse:
    standard_form, calibration_form = StandardForm(**posted(request)), CalibrationForm(**posted(request))
    if all([standard_form.is_valid(), calibration_form.is_valid()]):
        register.add_standard(request.user, standard_form.instance, calibration_form.instance)
        messages.success(request, _("Saved."))
        return redirect(standard_form.instance)
    return form_page(request, _("New standard"), standard_form, calibration_form)


def _edit(request: Request, owner: Standard, form: EntryForm, action: StrOrPromise) -> HttpResponse:
    title = named(action, owner)
    if form.instance.pk:
        form.fields["reason"] = reason_field()
    if form.is_valid():
        with refusals_on(form):
            register.save(request.user, form.instance, form.cleaned_data.get("reason", ""))
            messages.success(request, _("Saved."))
            return redirect(owner)
    return form_page(request, title, form, back=owner.get_absolute_url())


@allow(*KEEPERS)
def edit_standard(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Standard, pk=pk)
    return _edit(request, found, StandardForm(instance=found, **posted(request)), _("Edit"))


@allow(*KEEPERS)
def new_calibration(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Standard, pk=pk)
    last = found.newest_calibration()
    # The maker's figures carry over. The uncertainties are those of the new certificate.
    specified = [{key: cell for key, cell in row.items() if key != "U"} for row in last.specification] if last else []
    form = CalibrationForm(
        instance=Calibration(standard=found), initial={"specification": specified}, **posted(request)
    )
    return _edit(request, found, form, _("Add a calibration"))


@allow(*KEEPERS)
def edit_calibration(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Calibration, pk=pk)
    return _edit(request, found.standard, CalibrationForm(instance=found, **posted(request)), _("Correct this entry"))


@allow(*STAFF)
def scan(request: Request, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Calibration, pk=pk, scan__isnull=False)
    # The ending follows the content, whatever the upload was called.
    name = f"{found.number}.{found.scan.content_type.partition('/')[2]}"
    return file_response(found.scan.read(), name, found.scan.content_type)


@allow(*STAFF)
def standard_status(request: Request, pk: int) -> HttpResponse:
    found = get_object_or_404(Standard, pk=pk)
    initial = {"status": found.status, "opened_at": register.status_version(found)}
    form = StatusForm(initial=initial, **posted(request))
    if form.is_valid():
        with refusals_on(form):
            register.set_status(request.user, found, **form.cleaned_data)
            is_finding = found.status == Standard.Status.OUT_OF_TOLERANCE
            return redirect(found.findings.latest("id") if is_finding else found)
    intro = _("No record can be released with a standard that is out of use. Only a manager puts one back.")
    return form_page(request, named(_("Change status"), found), form, intro=intro, back=found.get_absolute_url())
