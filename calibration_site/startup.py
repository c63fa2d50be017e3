"""What must hold before the processes start."""

from django.conf import settings
from django.core.management import CommandError, call_command

from accounts import people
from accounts.models import User
from calibration_site import processes, upgrading
from calibration_site.models import LastRun
from printing.fonts import missing_packages


def require_system_packages() -> None:
    if missing := missing_packages():
        raise CommandError(
            f"Certificates cannot be printed without {', '.join(missing.values())}.\n"
            f"Install with: sudo apt-get install {' '.join(missing)}"
        )


def prepare(back_up: bool = True) -> None:
    """Migrating also installs the shipped procedures and the triggers."""
    str(settings.SECRET_KEY)
    if backed_up := back_up and upgrading.is_ahead():
        upgrading.back_up_first()
    processes.make_queue_folders()
    call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    if backed_up:
        LastRun.note(LastRun.BACKUP)


def setup_notice() -> str:
    if User.objects.exists():
        return ""
    code = "" if settings.IS_LOCAL_ONLY else f"?code={people.setup_code()}"
    return f"Create the manager's account and the laboratory's profile at {settings.PUBLIC_URL}/setup/{code}"
