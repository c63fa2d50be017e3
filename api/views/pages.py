"""The API's own pages: tokens, and the browsable documentation."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST
from drf_spectacular.views import SpectacularSwaggerSplitView

from accounts.access import PUBLIC, Request, allow
from accounts.models import Role
from api import tokens as service
from api.models import Token
from web.forms import posted
from web.middleware import POLICY
from web.pages import form_page


class TokenForm(forms.Form):
    name = forms.CharField(label=_("What the token is for"), max_length=100)


@allow(*Role)
def tokens(request: Request) -> HttpResponse:
    form = TokenForm(**posted(request))
    secret = service.create_token(request.user, form.cleaned_data["name"]) if form.is_valid() else None
    live = Token.objects.filter(revoked=False).select_related("user").order_by("-id")
    context = {
        "secret": secret,
        "tokens": live if request.user.has_role(Role.MANAGER) else live.filter(user=request.user),
    }
    form = TokenForm() if secret else form
    return form_page(request, _("API tokens"), form, template="api/tokens.html", submit=_("Make a token"), **context)


@allow(*Role)
@require_POST
def revoke(request: Request, pk: int) -> HttpResponse:
    service.revoke_token(request.user, get_object_or_404(Token, pk=pk))
    return redirect("tokens")


class Documentation(SpectacularSwaggerSplitView):
    def finalize_response(self, *args: Any, **kwargs: Any) -> HttpResponseBase:
        response: HttpResponseBase = super().finalize_response(*args, **kwargs)
        response["Content-Security-Policy"] = f"{POLICY}; style-src 'self' 'unsafe-inline'"  # Swagger UI styles inline
        return response


@allow(PUBLIC)
@csrf_exempt
def no_such_address(request: HttpRequest) -> JsonResponse:
    error = {"field": None, "code": "not_found", "message": "There is no such address. Addresses end with a slash."}
    return JsonResponse({"errors": [error]}, status=404)
