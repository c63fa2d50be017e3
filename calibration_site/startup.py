"""What must hold before the processes start."""

from django.conf import settings
from django.core.management import CommandError, call_command

from accounts import people
from accounts.models import User
from calibration_site import processes
from printing.fonts import missing_packages


def require_system_packages() -> None:
    if missing := missing_packages():
        raise CommandError(
            f"Certificates cannot be printed without {', '.join(missing.values())}.\n"
            f"Install with: sudo apt-get install {' '.join(missing)}"
        )


def prepare() -> None:
    """Migrating also installs the shipped procedures and the triggers."""
    str(settings.SECRET_KEY)
    processes.make_queue_folders()
    call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


def setup_notice() -> str:
    if User.objects.exists():
        return ""
    code = "" if settings.IS_LOCAL_ONLY else f"?code={people.setup_code()}"
    return f"Create the manager's account and the laboratory's profile at {settings.PUBLIC_URL}/setup/{code}"
