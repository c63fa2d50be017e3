"""Who may open which page. A view that states no rule is closed to everyone."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.contrib.auth import authenticate
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin

from accounts import factor_gate
from accounts.models import User
from common.problems import Refusal
from common.text import say
from web.errors import error_page
from web.forms import local

PUBLIC = "public"
View = TypeVar("View", bound=Callable[..., Any])


class Request(HttpRequest):
    """A request that has passed a rule which needs a login."""

    user: User


def allow(*roles: str) -> Callable[[View], View]:
    def mark(view: View) -> View:
        view.allowed_roles = roles  # type: ignore[attr-defined]
        return view

    return mark


def _send_to(request: HttpRequest, page: str) -> HttpResponse:
    if request.content_type == "application/json":
        return JsonResponse({"login": True}, status=401)
    return redirect_to_login(request.get_full_path(), page)


class AccessMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, view: Any, args: Any, kwargs: Any) -> HttpResponse | None:
        roles = getattr(view, "allowed_roles", ())
        if PUBLIC in roles:
            return None
        if not isinstance(request.user, User):
            return _send_to(request, "login")
        owed = factor_gate.page_owed(request, request.user)
        if owed and owed != getattr(request.resolver_match, "view_name", None):
            return _send_to(request, owed)
        if not request.user.has_role(*roles):
            raise PermissionDenied
        return None

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        """A refusal that no form took up, such as a damaged file, still reaches the user with its cause."""
        if isinstance(exception, Refusal):
            return error_page(request, 409, local(say("This cannot be done")), local(exception.text))
        return None


def confirm_password(request: HttpRequest, user: User, password: str) -> None:
    """Signing asks for the password again. Wrong ones count towards the login throttle."""
    if authenticate(request, username=user.username, password=password) != user:
        raise Refusal(say("The password is wrong; nothing was signed."), "wrong_password", "password")
