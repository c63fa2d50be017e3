"""How people appear in lists."""

from django.utils.translation import gettext_lazy as _

from accounts.models import User
from web.pages import Column, own_page


def _status(user: User) -> tuple[str, str]:
    if not user.is_active:
        return str(_("Deactivated")), "quiet"
    return (str(_("Active")), "good") if user.has_usable_password() else (str(_("Invited")), "waiting")


USER_COLUMNS = [
    Column(_("Full name"), "name", own_page),
    Column(_("User name"), "username"),
    Column(_("Roles"), "role_names"),
    Column(_("E-mail"), "email"),
    Column(_("Second factor"), lambda user: "✓" if hasattr(user, "second_factor") else ""),
    Column(_("Status"), lambda user: _status(user)[0], badge=lambda user: _status(user)[1]),
]
