"""The second factor's pages: entering a code, setting one up, and the manager's say in it."""

from typing import Any

import segno
from django import forms
from django.contrib import messages
from django.contrib.auth import authenticate
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _

from accounts import factor_gate, second_factor
from accounts.access import Request, allow
from accounts.models import STAFF, LoginPolicy, Role, SecondFactor, User
from web.forms import posted, reason_field, refusals_on
from web.pages import form_page

_NEW_SECRET = "new_second_factor"


def _code_field(**attributes: Any) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "autocapitalize": "off", **attributes})
    return forms.CharField(label=_("One-time code"), max_length=40, widget=widget)


class CodeForm(forms.Form):
    code = _code_field(autofocus=True)


class PasswordForm(forms.Form):
    """An unattended screen must not be enough. Wrong passwords count towards the lockout."""

    password = forms.CharField(
        label=_("Your password"), strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )

    def __init__(self, request: Request) -> None:
        super().__init__(**posted(request))
        self.request = request

    def clean_password(self) -> str:
        user = self.request.user
        if authenticate(self.request, username=user.username, password=self.cleaned_data["password"]) != user:
            raise forms.ValidationError(_("The password is wrong."))
        return ""


class NewFactorForm(PasswordForm):
    code = _code_field(inputmode="numeric")
    field_order = ["code", "password"]


class RemovalForm(PasswordForm):
    reason = reason_field()
    field_order = ["reason", "password"]


def _onward(request: Request) -> str:
    asked = request.GET.get("next", "")
    return asked if asked.startswith("/") and url_has_allowed_host_and_scheme(asked, None) else reverse("home")


@allow(*Role)
def enter_code(request: Request) -> HttpResponse:
    if factor_gate.page_owed(request, request.user) != "enter_code":
        return redirect(_onward(request))
    form = CodeForm(**posted(request))
    if form.is_valid():
        with refusals_on(form):
            factor, recovered = second_factor.check(request.user, form.cleaned_data["code"])
            factor_gate.let_through(request, factor)
            if recovered:
                text = _("That recovery code is now spent. Codes left: %(count)s.")
                messages.warning(request, text % {"count": len(factor.recovery_hashes)})
            return redirect("second_factor" if recovered else _onward(request))
    return render(request, "accounts/enter_code.html", {"title": _("Second factor"), "form": form, "user": None})


def _recovery_page(request: Request, codes: list[str], **context: Any) -> HttpResponse:
    context |= {"title": _("Recovery codes"), "codes": codes, "onward": _onward(request)}
    return render(request, "accounts/recovery_codes.html", context)


@allow(*STAFF)
def own(request: Request) -> HttpResponse:
    factor = SecondFactor.objects.filter(user=request.user).first()
    if factor is None:
        return redirect("new_second_factor")
    form = PasswordForm(request)
    if form.is_valid():
        with refusals_on(form):
            if "off" not in request.POST:
                return _recovery_page(request, second_factor.renew_recovery_codes(request.user))
            second_factor.turn_off(request.user, request.user)
            factor_gate.forget(request)
            messages.success(request, _("Your second factor is off."))
            return redirect("home")
    context = {"codes_left": len(factor.recovery_hashes), "required": second_factor.is_required_of(request.user)}
    return form_page(request, _("Second factor"), form, template="accounts/second_factor.html", **context)


@allow(*STAFF)
def new(request: Request) -> HttpResponse:
    user, form = request.user, NewFactorForm(request)
    secret = request.session.setdefault(_NEW_SECRET, second_factor.new_secret())
    if form.is_valid():
        with refusals_on(form):
            factor, codes = second_factor.turn_on(user, secret, form.cleaned_data["code"])
            del request.session[_NEW_SECRET]
            factor_gate.let_through(request, factor)
            return _recovery_page(request, codes, tokens=user.tokens.filter(revoked=False))
    key = second_factor.generator(secret).secret
    context = {
        "picture": segno.make_qr(second_factor.app_link(user, secret)).png_data_uri(scale=4),
        "key": " ".join(key[start : start + 4] for start in range(0, len(key), 4)),
        "owed": second_factor.is_owed_by(user),
        "replaces": SecondFactor.objects.filter(user=user).exists(),
        "submit": _("Turn on"),
    }
    return form_page(request, _("Set up a second factor"), form, template="accounts/new_second_factor.html", **context)


@allow(Role.MANAGER)
def remove(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    if person == request.user:
        return redirect("second_factor")
    form = RemovalForm(request)
    if form.is_valid():
        with refusals_on(form):
            second_factor.turn_off(request.user, person, form.cleaned_data["reason"])
            messages.success(request, _("Saved."))
            return redirect(person)
    intro = _("For %(name)s, who has lost both the phone and the recovery codes. Make sure that it is they who ask.")
    title, back = _("Remove the second factor"), person.get_absolute_url()
    return form_page(request, title, form, intro=intro % {"name": person.name}, submit=title, back=back)


@allow(Role.MANAGER)
def policy(request: Request) -> HttpResponse:
    form = PasswordForm(request)
    if form.is_valid():
        with refusals_on(form):
            second_factor.require_of_staff(request.user, "require" in request.POST)
            messages.success(request, _("Saved."))
            return redirect("factor_policy")
    context = {
        "required": LoginPolicy.current().factor_required,
        "without": second_factor.staff_without(),
        "back": reverse("users"),
    }
    return form_page(request, _("Second factor for staff"), form, template="accounts/factor_policy.html", **context)
