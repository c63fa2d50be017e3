"""Changes to users and to the laboratory's profile."""

import logging

from axes.utils import reset as lift_lockout
from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.mail import send_mail
from django.urls import reverse
from django.utils.crypto import salted_hmac
from django.utils.http import urlsafe_base64_encode

from accounts import audit
from accounts.models import Laboratory, Role, User
from common.problems import Refusal
from common.text import Text, say

logger = logging.getLogger(__name__)


def setup_code() -> str:
    """Printed at the first start. It keeps a stranger from claiming a site that is already on a network."""
    return salted_hmac("setup", "", algorithm="sha256").hexdigest()[:20]


def set_up(manager: User, laboratory: Laboratory) -> None:
    with audit.changing():
        if User.objects.exists():
            raise Refusal(say("This laboratory has been set up already."))
        manager.roles = [Role.MANAGER]
        audit.save(None, manager)
        audit.save(manager, laboratory)


def save_user(actor: User, user: User, reason: str = "") -> None:
    actor.require(Role.MANAGER)
    if user.pk is None and not user.password:
        user.set_unusable_password()
    with audit.changing():
        audit.save(actor, user, reason)
        if not any(person.has_role(Role.MANAGER) for person in User.objects.filter(is_active=True)):
            raise Refusal(say("The laboratory needs at least one active manager."))


def reset_password(actor: User | None, user: User) -> None:
    """The old password stops working and the user's logins end. No actor means the server's operator."""
    if actor:
        actor.require(Role.MANAGER)
    if actor == user:
        raise Refusal(say("Change your own password from your account page."))
    with audit.changing():
        user.set_unusable_password()
        user.save(update_fields=["password"])
        audit.log(actor, "password_reset", user)
    lift_lockout(username=user.username)


def password_link(user: User) -> str:
    """Works once, for a week."""
    key = urlsafe_base64_encode(str(user.pk).encode())
    return settings.PUBLIC_URL + reverse("set_password", args=[key, default_token_generator.make_token(user)])


def mail(recipients: list[str], subject: Text, body: Text) -> bool:
    """In both languages. False where mail is not configured or the server refuses."""
    if not settings.MAIL_IS_CONFIGURED or not recipients:
        return False
    try:
        send_mail(" ".join(f"{subject.zh} / {subject.en}".split()), f"{body.zh}\n\n{body.en}\n", None, recipients)
    except (OSError, ValueError) as error:  # the latter for an address or a password that SMTP cannot carry
        logger.warning("Mail to %s was not sent: %s", ", ".join(recipients), error)
        return False
    return True


def mail_link(user: User, link: str) -> bool:
    laboratory = Laboratory.current().name
    body = say("Your user name is {name}. Choose a password within a week at {link}", name=user.username, link=link)
    return mail([user.email] if user.email else [], say("Your login at {laboratory}", laboratory=laboratory), body)
