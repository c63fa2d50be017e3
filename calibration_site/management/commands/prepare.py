from typing import Any

from django.core.management.base import BaseCommand

from calibration_site import startup


class Command(BaseCommand):
    help = "Check the system packages and migrate. Run it before `web`, `worker` and `scheduler`."
    requires_system_checks: list[str] = []

    def handle(self, *args: Any, **options: Any) -> None:
        startup.require_system_packages()
        startup.prepare()
        self.stdout.write(startup.setup_notice() or "Ready.")
