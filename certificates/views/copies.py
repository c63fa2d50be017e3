from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from accounts.access import Request, allow
from accounts.models import Role
from certificates import copies
from certificates.models import Certificate, CopyState
from common.problems import Refusal
from common.text import Text
from web.forms import local


@allow(Role.MANAGER)
def readable_copies(request: Request) -> HttpResponse:
    if request.method == "POST":
        try:
            copies.request_all(request.user)
        except Refusal as refusal:
            messages.error(request, local(refusal.text))
        return redirect("readable_copies")
    counts = {
        state.value: Certificate.objects.filter(copy_state=state).count()
        for state in (CopyState.NEEDED, CopyState.QUEUED, CopyState.MADE)
    }
    failed = Certificate.objects.filter(copy_state=CopyState.NEEDED, copy_error__isnull=False).order_by("-id")[:50]
    failures = [(certificate, Text(**(certificate.copy_error or {}))) for certificate in failed]
    return render(request, "certificates/copies.html", {"title": _("Readable copies"), "failures": failures, **counts})
