from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from accounts.access import Request, allow
from accounts.models import Role
from certificates import readiness, sealing
from certificates.forms import SealKeyForm
from web.forms import posted, refusals_on
from web.pages import form_page


@allow(Role.MANAGER)
def seal_key(request: Request) -> HttpResponse:
    form = SealKeyForm(**posted(request))
    if form.is_valid():
        with refusals_on(form):
            sealing.install_key(request.user, form.cleaned_data["file"][1], form.cleaned_data["password"])
            messages.success(request, _("New certificates are sealed with this key."))
            return redirect("seal_key")
    key = sealing.current_key()
    context = {
        "key": key,
        "seal_problems": readiness.seal_problems(),
        "missing_issuer": sealing.missing_issuer_of(key),
        "timestamp_host": urlsplit(settings.TIMESTAMP_URL).hostname,
        "submit": _("Use this key"),
    }
    return form_page(request, _("Digital seal"), form, template="certificates/seal.html", **context)
