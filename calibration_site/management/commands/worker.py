from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from calibration_site import processes, startup


class Command(BaseCommand):
    help = "Run one Celery worker. Start as many as there are cores to spare."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--concurrency", type=int, default=1)

    def handle(self, *args: Any, **options: Any) -> None:
        startup.require_system_packages()
        processes.become(processes.worker(options["concurrency"]))
