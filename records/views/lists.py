"""The list of records, and opening a new one."""

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from accounts.access import Request, allow
from accounts.models import STAFF, Role
from instruments.models import Instrument
from records.entry import alike, set_ups
from records.forms import NewRecordForm
from records.listing import COLUMNS
from records.models import Record, State
from records.search import search_records, with_names
from web.forms import posted, refusals_on
from web.pages import Column, containing, form_page, list_page, whole_number


@allow(*STAFF)
def records(request: Request) -> HttpResponseBase:
    rows = search_records(request.GET.get("q", ""))
    if state := request.GET.get("state"):
        rows = rows.filter(state=state)
    rows = with_names(rows).order_by("-id")
    return list_page(request, _("Records"), rows, COLUMNS, "records/records.html", states=State.choices)


@allow(Role.TECHNICIAN)
def new_record(request: Request) -> HttpResponseBase:
    """First the instrument, then the procedure."""
    if (pk := whole_number(request.GET.get("instrument"))) is None:
        matching = containing(request.GET.get("q", ""), "words", "customer__name")
        rows = Instrument.objects.current().filter(matching).select_related("customer").order_by("-id")
        columns = [Column(_("Instrument"), str, lambda row: f"?instrument={row.pk}"), Column(_("Customer"), "customer")]
        return list_page(request, _("Which instrument?"), rows, columns, "records/choose_instrument.html")
    instrument = get_object_or_404(Instrument, pk=pk).kept
    own = Record.objects.filter(instrument__in=Instrument.objects.with_duplicates([instrument.pk]))
    last = own.exclude(state=State.CANCELLED).order_by("id").last()
    form = NewRecordForm(bool(last), instrument, initial={"procedure": last and last.procedure.code}, **posted(request))
    if form.is_valid():
        with refusals_on(form):
            instruments = [instrument, *form.cleaned_data.get("others", ())]
            version, set_up = form.versions[form.cleaned_data["procedure"]], form.chosen_set_up(instrument)
            lent = set_up and {path: text for path, text in set_up.items() if path not in set_ups.REQUESTS}
            opened = [
                alike.unsaved_with(request.user, one, version, set_up if one == instrument else lent)
                for one in instruments
            ]
            alike.open_together(request.user, opened)
            return redirect(opened[0])
    page = {"intro": f"{instrument} — {instrument.customer}", "instrument": instrument, "submit": _("Open the record")}
    return form_page(request, _("New record"), form, template="records/new_record.html", **page)
