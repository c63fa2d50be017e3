"""Making and revoking tokens."""

import secrets

from accounts import audit
from accounts.models import Role, User
from api.models import Token
from common.hashing import digest


def create_token(user: User, name: str) -> str:
    """The token itself, which cannot be shown again."""
    secret = f"cb_{secrets.token_urlsafe(32)}"
    with audit.changing():
        Token.objects.create(user=user, name=name, hash=digest(secret))
        audit.log(
            user, "created", user, [audit.change("token", None, name), audit.change("sha256", None, digest(secret))]
        )
    return secret


def revoke_token(actor: User, token: Token) -> None:
    if actor.pk != token.user_id:
        actor.require(Role.MANAGER)
    with audit.changing():
        if Token.objects.filter(pk=token.pk, revoked=False).update(revoked=True):
            audit.log(actor, "revoked", token.user, [audit.change("token", token.name, None)])
