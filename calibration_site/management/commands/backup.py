from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from calibration_site.backups import back_up
from calibration_site.models import LastRun


class Command(BaseCommand):
    help = "Write the database, the files and the secret key to one ZIP. The server may be running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            damaged = back_up(options["file"])
        except OSError as error:
            raise CommandError(f"{options['file']}: {error.strerror or error}") from None
        if damaged:
            raise CommandError("\n".join([f"{options['file']} was written without these files:", *damaged]))
        LastRun.note(LastRun.BACKUP)
        self.stdout.write(f"Wrote {options['file']}. It holds the secret key: keep it private.")
