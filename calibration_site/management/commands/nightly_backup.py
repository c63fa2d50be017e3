from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from calibration_site import nightly


class Command(BaseCommand):
    help = "Do now what the scheduler does each night: back up, restore that on trial, and delete the oldest."
    requires_system_checks: list[str] = []

    def handle(self, *args: Any, **options: Any) -> None:
        if settings.BACKUP_DIR is None:
            raise CommandError("Set CALIBOOK_BACKUP_DIR to the folder for the backups.")
        self.stdout.write(f"Wrote {nightly.back_up(settings.BACKUP_DIR)}. It restores and verifies.")
