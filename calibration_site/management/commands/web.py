from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from calibration_site import processes, startup


class Command(BaseCommand):
    help = "Serve the pages alone, with gunicorn."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--bind", default="127.0.0.1:8000", metavar="HOST:PORT")
        parser.add_argument("--workers", type=int, default=2)

    def handle(self, *args: Any, **options: Any) -> None:
        startup.require_system_packages()
        processes.become(processes.web(options["bind"], options["workers"]))
