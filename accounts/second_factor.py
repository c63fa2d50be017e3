"""A second factor for staff: a code from an authenticator app (RFC 6238), or a recovery code. Each works once."""

import base64
import json
import secrets
import unicodedata
from datetime import timedelta

import pyotp
from cryptography.fernet import Fernet, InvalidToken
from django.utils import timezone
from django.utils.crypto import salted_hmac
from pyotp.exceptions import OTPVerificationError

from accounts import audit
from accounts.models import STAFF, Laboratory, LoginPolicy, Role, SecondFactor, User
from common.hashing import digest
from common.problems import Refusal
from common.text import say

RECOVERY_CODES = 10
TRIES = 5
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # without those that are mistaken for one another
_FIRST_WAIT, _LONGEST_WAIT = timedelta(minutes=15), timedelta(days=1)


def _cipher() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac("second factor", "", algorithm="sha256").digest()))


def new_secret() -> str:
    """Encrypted with the site's secret key, as it is everywhere but on the page that shows it."""
    return _cipher().encrypt(pyotp.random_base32().encode()).decode()


def generator(secret: str) -> pyotp.TOTP:
    try:
        return pyotp.TOTP(_cipher().decrypt(secret).decode())
    except InvalidToken:
        text = say("The site's secret key has changed, so the app's codes cannot be checked. Use a recovery code.")
        raise Refusal(text, "second_factor", "code") from None


def app_link(user: User, secret: str) -> str:
    """What the QR code holds. To an app, a colon parts the issuer from the account."""
    issuer = Laboratory.current().name.replace(":", " ")[:40] or "Calibook"
    return generator(secret).provisioning_uri(name=user.username, issuer_name=issuer)


def _plain(code: str) -> str:
    """Apps show a space in a code, and a Chinese keyboard may type its digits at full width."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", code))).lower()


def _step_of(secret: str, code: str) -> int | None:
    """The half minute that the code belongs to. A phone's clock may be one of them fast or slow."""
    try:
        return generator(secret).verify_and_get_timecode(code, for_time=timezone.now(), valid_window=1)
    except OTPVerificationError:
        return None


def _wrong_code() -> Refusal:
    text = say("The code is wrong or has been used. Check the phone's clock, and try its next code.")
    return Refusal(text, "second_factor", "code")


def fingerprint(factor: SecondFactor) -> str:
    """The audit trail holds this, so that `verify` sees a secret or a recovery code that was put in by other means."""
    return digest(json.dumps([factor.secret, factor.recovery_hashes]))


def _keep(action: str, factor: SecondFactor) -> None:
    factor.save()
    audit.log(factor.user, action, factor.user, [audit.change("sha256", None, fingerprint(factor))])


def _with_new_recovery_codes(factor: SecondFactor) -> list[str]:
    """At 79 bits each, they need no slow hash, and no key that could be lost."""
    codes = [
        "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(4)) for _ in range(RECOVERY_CODES)
    ]
    factor.recovery_hashes = [digest(_plain(code)) for code in codes]
    return codes


def turn_on(user: User, secret: str, code: str) -> tuple[SecondFactor, list[str]]:
    """It replaces any earlier one. The recovery codes cannot be shown again."""
    user.require(*STAFF)
    if (step := _step_of(secret, _plain(code))) is None:
        raise _wrong_code()
    factor = SecondFactor(user=user, secret=secret, last_step=step)
    codes = _with_new_recovery_codes(factor)
    with audit.changing():
        SecondFactor.objects.filter(user=user).delete()
        _keep("factor_on", factor)
    return factor, codes


def _held_by(user: User) -> SecondFactor:
    if (factor := SecondFactor.objects.filter(user=user).first()) is None:
        raise Refusal(say("{name} has no second factor.", name=user.name), "wrong_state")
    return factor


def renew_recovery_codes(user: User) -> list[str]:
    with audit.changing():
        factor = _held_by(user)
        codes = _with_new_recovery_codes(factor)
        _keep("factor_codes", factor)
    return codes


def check(user: User, code: str) -> tuple[SecondFactor, bool]:
    """The factor, and whether the code was a recovery code. Raises Refusal unless it was right.

    Whoever gets here knows the password, so wrong codes count for the person, from whichever address.
    """
    code = _plain(code)
    with audit.changing():
        factor = _held_by(user)
        if not (factor.locked_until and factor.locked_until > timezone.now()):
            if digest(code) in factor.recovery_hashes:
                factor.recovery_hashes.remove(digest(code))
                factor.failures = 0
                _keep("factor_recovered", factor)
                return factor, True
            if (step := _step_of(factor.secret, code)) is not None and step > factor.last_step:
                factor.last_step, factor.failures = step, 0
                factor.save()
                return factor, False
            _count_failure(factor)
    if factor.locked_until and factor.locked_until > timezone.now():  # raised outside, or the count would roll back
        text = say(
            "The code was wrong too often. Wait until {time}, or ask a manager to remove your second factor.",
            time=f"{timezone.localtime(factor.locked_until + timedelta(minutes=1)):%Y-%m-%d %H:%M}",
        )
        raise Refusal(text, "second_factor", "code")
    raise _wrong_code()


def _count_failure(factor: SecondFactor) -> None:
    factor.failures += 1
    rounds, rest = divmod(factor.failures, TRIES)
    if not rest:
        factor.locked_until = timezone.now() + min(_FIRST_WAIT * 2 ** min(rounds - 1, 10), _LONGEST_WAIT)
        audit.log(None, "factor_locked", factor.user)
    factor.save()


def turn_off(actor: User | None, user: User, reason: str = "") -> None:
    """One's own, or that of someone who has lost their phone. No actor means the server's operator."""
    if actor and actor != user:
        actor.require(Role.MANAGER)
        reason = audit.need_reason(reason)
    with audit.changing():
        if actor == user and is_required_of(user):
            raise Refusal(say("The laboratory requires a second factor of its staff."), "second_factor")
        _held_by(user).delete()
        audit.log(actor, "factor_off", user, reason=reason)


def is_required_of(user: User) -> bool:
    return user.has_role(*STAFF) and LoginPolicy.objects.filter(factor_required=True).exists()


def is_owed_by(user: User) -> bool:
    return is_required_of(user) and not SecondFactor.objects.filter(user=user).exists()


def staff_without() -> list[User]:
    return [user for user in User.objects.filter(second_factor=None).order_by("id") if user.has_role(*STAFF)]


def require_of_staff(actor: User, required: bool) -> None:
    actor.require(Role.MANAGER)
    with audit.changing():
        if required and not SecondFactor.objects.filter(user=actor).exists():
            raise Refusal(say("Turn on your own second factor first."), "second_factor")
        policy = LoginPolicy.current()
        if policy.factor_required != required:
            policy.factor_required = required
            audit.save(actor, policy)
