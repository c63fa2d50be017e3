"""Who is calling, and whether they may."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import BasePermission

from accounts import second_factor
from accounts.models import User
from api.models import Token
from common.hashing import digest


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Any) -> tuple[User, Token] | None:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() not in ("bearer", "token"):
            return None
        live = Token.objects.filter(revoked=False, user__is_active=True).select_related("user")
        if (token := live.filter(hash=digest(secret.strip())).first()) is None:
            raise AuthenticationFailed("The token is not known, or has been revoked.")
        if second_factor.is_owed_by(token.user):
            cause = "The laboratory requires a second factor. This token works again once its user has set one up."
            raise AuthenticationFailed(cause, "second_factor")
        return token.user, token

    def authenticate_header(self, request: Any) -> str:
        return "Bearer"


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class HasRole(BasePermission):
    """A view's `roles` names who may take each action; the entry "" stands for the rest."""

    def has_permission(self, request: Any, view: Any) -> bool:
        return isinstance(request.user, User) and request.user.has_role(*view.roles.get(view.action, view.roles[""]))
