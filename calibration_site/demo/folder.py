"""`serve --demo`: fills an empty data folder, and only an empty one."""

import secrets

from django.conf import settings
from django.core.management import CommandError

from accounts import audit
from accounts.models import User
from calibration_site.demo.laboratory import DATA, Demo, days_back

_LOGINS = "demo-logins.txt"


def claim() -> None:
    """A folder that already holds the demo is served as it stands."""
    logins = settings.DATA_DIR / _LOGINS
    if not logins.exists():
        if any(settings.DATA_DIR.iterdir()):
            raise CommandError(
                f"--demo fills only an empty data folder, and {settings.DATA_DIR} is not empty.\n"
                "Start without --demo, or set CALIBOOK_DATA_DIR to another folder."
            )
        logins.touch(0o600)


def fill_once() -> str:
    """The logins, to be printed."""
    logins = settings.DATA_DIR / _LOGINS
    if not User.objects.exists():
        passwords = {username: secrets.token_hex(5) for username in DATA["people"]}
        lines = [f"  {username:<11} password: {password}" for username, password in passwords.items()]
        logins.write_text("\n".join(["Demo logins (the laboratory and all its data are invented):", *lines]))
        with audit.changing():
            with days_back(max(facts.get("days_ago", 0) for facts in DATA["records"]) + 10):
                demo = Demo(passwords)
            demo.add_records()
            demo.add_order()
    elif not logins.read_text():
        logins.unlink()
        raise CommandError("--demo fills only an empty laboratory, and this database already has users.")
    return logins.read_text()
