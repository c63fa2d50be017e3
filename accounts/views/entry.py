"""Getting in: the first start, logging in and choosing a password."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, views
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse_lazy
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext_lazy as _

from accounts import audit, people
from accounts.access import PUBLIC, allow
from accounts.forms import FirstLaboratoryForm, FirstManagerForm
from accounts.models import Laboratory, User
from web.forms import posted, refusals_on
from web.pages import form_page

_BACKEND = "django.contrib.auth.backends.ModelBackend"


@allow(PUBLIC)
def setup(request: HttpRequest) -> HttpResponse:
    if User.objects.exists():
        return redirect("login")
    at_the_machine = (
        settings.IS_LOCAL_ONLY
        and request.META.get("REMOTE_ADDR") in ("127.0.0.1", "::1")
        and "x-forwarded-for" not in request.headers
    )
    if not at_the_machine and not constant_time_compare(request.GET.get("code", ""), people.setup_code()):
        raise PermissionDenied(
            _("To set up this laboratory, open the address that the server printed when it started.")
        )
    laboratory = FirstLaboratoryForm(instance=Laboratory(pk=1), **posted(request))
    manager = FirstManagerForm(**posted(request))
    if all([laboratory.is_valid(), manager.is_valid()]):
        with refusals_on(manager):
            user = manager.save(commit=False)
            people.set_up(user, laboratory.instance)
            login(request, user, _BACKEND)
            return redirect("home")
    intro = _("Name the laboratory and create the first account. Everything here can be changed later.")
    return form_page(request, _("Welcome to Calibook"), laboratory, manager, intro=intro, submit=_("Set up"))


class Login(views.LoginView):
    template_name = "accounts/login.html"

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        return super().dispatch(request, *args, **kwargs) if User.objects.exists() else redirect("setup")


class _SetsPassword:
    template_name: Any = "accounts/password.html"
    success_url: Any = reverse_lazy("home")
    request: HttpRequest

    def form_valid(self, form: Any) -> HttpResponse:
        with audit.changing():
            response: HttpResponse = super().form_valid(form)  # type: ignore[misc]
            audit.log(form.user, "password_set", form.user)
        messages.success(self.request, _("Your password is set."))
        return response


class SetPassword(_SetsPassword, views.PasswordResetConfirmView):
    post_reset_login = True
    post_reset_login_backend = _BACKEND

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None


class ChangePassword(_SetsPassword, views.PasswordChangeView):
    extra_context = {"validlink": True}
