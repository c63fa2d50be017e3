from typing import Any

from django import forms
from django.contrib import messages
from django.core import signing
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from accounts.access import Request, allow
from accounts.models import KEEPERS, StoredFile
from common.problems import Refusal
from common.text import say
from instruments import list_columns, list_reading
from instruments.list_import import import_listing
from instruments.list_matching import Matching
from instruments.list_reading import Listing
from tabular.tables import placed
from web.downloads import workbook_response
from web.forms import Upload, named, posted, refusals_on
from web.pages import StrOrPromise, form_page

_TITLES = {"customers": _("Customers"), "instruments": _("Instruments"), "standards": _("Standards")}
_OUTCOMES = {
    "error": (_("Error"), "bad"),
    "new": (_("New"), "good"),
    "known": (_("Already registered"), "quiet"),
    "skipped": (_("Not an entry"), "waiting"),
}
SHOWN_ROWS = 300


class ListForm(forms.Form):
    file = Upload(label=_("The list, as xlsx, xls or CSV"), megabytes=10, accept=".xlsx,.xls,.csv,.tsv,.txt")


def _title(kind: str) -> StrOrPromise:
    if kind not in _TITLES:
        raise Http404
    return _TITLES[kind]


@allow(*KEEPERS)
def template(request: Request, kind: str) -> HttpResponseBase:
    title = str(_title(kind))
    return workbook_response(title, {title: (list_columns.template_header(kind, get_language() != "en"), [])})


@allow(*KEEPERS)
def import_list(request: Request, kind: str) -> HttpResponse:
    title, signer = named(_("Import a list"), _title(kind)), signing.Signer(salt=f"import {kind}")
    form = ListForm(**posted(request))
    context: dict[str, Any] = {}
    try:  # the preview names its file by a signed hash, so no other stored file can be asked for
        previewed = signer.unsign(request.POST.get("previewed", ""))
    except signing.BadSignature:
        previewed = ""
    form.fields["file"].required = not previewed
    if form.is_valid():
        with refusals_on(form):
            content = StoredFile(previewed).read() if previewed else form.cleaned_data["file"][1]
            try:
                matching = Matching(kind, content, request.POST if previewed else {})
                token = signer.sign(previewed or StoredFile.keep(content, "application/octet-stream").pk)
                context = {"matching": matching, "token": token}
                listing = list_reading.listing_of(kind, matching.layout)
            except Refusal as refusal:  # the form would show the cause without its line
                raise Refusal(placed(refusal), refusal.code) from None
            # The button is on a preview. If the matching has changed since, it is previewed first.
            is_final = bool(previewed) and "again" not in request.POST and matching.is_as_shown
            agreed = bool(request.POST.get("not_duplicates"))
            import_listing(request.user, kind, listing, commit=is_final, despite_duplicates=agreed)
            context |= _preview(listing)
            if is_final and context["duplicates"] and not agreed:
                raise Refusal(say("Nothing was imported. Check the possible duplicates first."))
            if is_final and not listing.count("error"):
                if matching.layout.is_matched:
                    list_reading.remember(kind, matching.layout)
                messages.success(request, _("Rows imported: %(count)s.") % {"count": listing.count("new")})
                return redirect(kind)
    return form_page(
        request, title, form, template="instruments/import.html", kind=kind, submit=_("Preview"), **context
    )


def _preview(listing: Listing) -> dict[str, Any]:
    first = sorted(listing.lines, key=lambda line: (line.outcome != "error", not line.notes))[:SHOWN_ROWS]
    return {
        "listing": listing,
        "lines": [(line, *_OUTCOMES[line.outcome]) for line in first],
        "counts": [(*words, listing.count(name)) for name, words in _OUTCOMES.items() if listing.count(name)],
        "has_errors": listing.count("error"),
        "can_import": listing.count("new") and not listing.count("error"),
        "duplicates": sum(line.may_be_duplicate for line in listing.lines),
    }
