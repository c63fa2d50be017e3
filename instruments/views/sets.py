"""Registering a set of weights or gauge blocks, and entering its next certificate."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from accounts.access import Request, allow
from accounts.models import KEEPERS
from instruments import sets
from instruments.models import Standard
from instruments.set_forms import SetCertificateForm, SetForm
from web.forms import named, posted, refusals_on
from web.pages import form_page


@allow(*KEEPERS)
def calibrate_set(request: Request, pk: int | None = None) -> HttpResponse:
    """`pk` is any piece of a set that is already registered."""
    piece = get_object_or_404(Standard, pk=pk) if pk else None
    facts = {name: getattr(piece, name) for name in SetForm.base_fields} if piece else {}
    rows = (
        [{"nominal": one.nominal, "unit": one.unit, "mark": one.mark} for one in sets.pieces_with(piece)]
        if piece
        else []
    )
    certificate = SetCertificateForm(initial={"k": "2", "pieces": rows}, **posted(request))
    forms = [certificate] if piece else [SetForm(**posted(request)), certificate]
    if all(form.is_valid() for form in forms):
        with refusals_on(certificate):
            if piece is None:
                sets.require_same_set(facts := forms[0].cleaned_data)
            saved = sets.calibrate_set(request.user, facts, certificate.certificate, certificate.cleaned_data["pieces"])
            messages.success(request, _("Saved."))
            return redirect(saved[0])
    title = named(_("Add a calibration of the set"), f"{piece.name} · {piece.serial}") if piece else _("New set")
    return form_page(request, title, *forms)
