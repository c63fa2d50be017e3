"""The page behind a certificate's QR code. It needs no login, and shows the verdict but no figure and no customer."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt

from accounts.access import PUBLIC, allow
from certificates.forms import CheckFileForm
from certificates.models import Certificate
from common.hashing import digest
from web.errors import error_page
from web.forms import posted


@allow(PUBLIC)
@csrf_exempt  # the upload is only hashed, and a phone's QR reader may keep no cookies
def verify(request: HttpRequest, token: str) -> HttpResponse:
    issued = Certificate.objects.filter(file__isnull=False)
    if (certificate := issued.filter(token=token).first()) is None:
        cause = _("This laboratory has issued no certificate with this code. Scan it again, or ask the laboratory.")
        return error_page(request, 404, _("No such certificate"), cause)
    form = CheckFileForm(**posted(request))
    uploaded = digest(form.cleaned_data["file"][1]) if form.is_valid() else None
    context = {
        "certificate": certificate,
        "content": certificate.snapshot.content,
        "replacement": certificate.issued_replacement(),
        "has_ended": certificate.valid_until and certificate.valid_until < timezone.localdate(),
        "form": form,
        "matches": uploaded and uploaded == certificate.file_id,
        "is_copy": uploaded and uploaded == certificate.readable_copy_id,
    }
    response = render(request, "certificates/verify.html", context)
    response["X-Robots-Tag"] = "noindex"
    return response
