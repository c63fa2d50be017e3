"""Between the password and the pages. Every way of logging in leads through here, an invitation's link too."""

from django.contrib.auth import logout
from django.http import HttpRequest

from accounts import second_factor
from accounts.models import SecondFactor, User

_PASSED = "second_factor"


def let_through(request: HttpRequest, factor: SecondFactor) -> None:
    request.session.cycle_key()
    request.session[_PASSED] = factor.pk


def forget(request: HttpRequest) -> None:
    request.session.pop(_PASSED, None)


def page_owed(request: HttpRequest, user: User) -> str | None:
    """The name of the page that this login must pass before any other."""
    held = SecondFactor.objects.filter(user=user).values_list("pk", flat=True).first()
    if request.session.get(_PASSED) not in (None, held):  # removed or replaced: this login may be on the lost phone
        logout(request)
        return "login"
    if held:
        return None if _PASSED in request.session else "enter_code"
    return "new_second_factor" if second_factor.is_required_of(user) else None
