"""Limits and headers that hold for every request."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _

from web.errors import error_page

POLICY = "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; frame-ancestors 'self'"

Handler = Callable[[HttpRequest], HttpResponseBase]


def guard_pages(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        length = request.META.get("CONTENT_LENGTH") or ""
        if length.isdecimal() and int(length) > settings.MAX_REQUEST_BYTES:
            return error_page(request, 413, _("The upload is too large"), _("No file may be larger than 50 MB."))
        if "%00" in request.get_full_path():  # PostgreSQL cannot even search for it
            return error_page(request, 400, _("This request cannot be read"), _("The address holds a NUL character."))
        response = get_response(request)
        if response.get("Content-Type", "").startswith("text/html"):
            response.setdefault("Content-Security-Policy", POLICY)
        # Going back must not show a record as it was, nor another person's page after they log out.
        add_never_cache_headers(response)
        return response

    return middleware
