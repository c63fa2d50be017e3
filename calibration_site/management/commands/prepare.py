from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from calibration_site import startup


class Command(BaseCommand):
    help = "Check the system packages and migrate. Run it before `web`, `worker` and `scheduler`."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--no-backup", action="store_true", help="migrate an older database without backing it up")

    def handle(self, *args: Any, **options: Any) -> None:
        startup.require_system_packages()
        startup.prepare(back_up=not options["no_backup"])
        self.stdout.write(startup.setup_notice() or "Ready.")
