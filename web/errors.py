"""Error pages that say what happened and what to do next."""

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.translation import get_language
from django.utils.translation import gettext as _


def error_page(request: HttpRequest, status: int, title: str, cause: str) -> HttpResponse:
    # Rendered without the request: the database may be what failed.
    context = {"title": title, "cause": cause, "LANGUAGE_CODE": get_language()}
    return HttpResponse(render_to_string("error.html", context), status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    cause = _("The request is malformed, or the site does not answer to this host name (see CALIBOOK_URL).")
    return error_page(request, 400, _("This request cannot be read"), cause)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    cause = str(exception) or _("Your roles do not allow this. A manager can change them.")
    return error_page(request, 403, _("Not allowed"), cause)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error_page(request, 404, _("Not found"), _("There is nothing at this address, or it is not yours to see."))


def server_error(request: HttpRequest) -> HttpResponse:
    cause = _("The request was not completed. The server's log has the details.")
    return error_page(request, 500, _("Something went wrong"), cause)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    cause = _("The form was opened before your last login. Go back, reload the page and send it again.")
    return error_page(request, 403, _("This form has expired"), cause)
