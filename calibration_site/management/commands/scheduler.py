from typing import Any

from django.core.management.base import BaseCommand

from calibration_site import processes


class Command(BaseCommand):
    help = "Run Celery's scheduler, which starts the sweep, the reminders and the backups. Run exactly one."
    requires_system_checks: list[str] = []

    def handle(self, *args: Any, **options: Any) -> None:
        processes.become(processes.scheduler())
