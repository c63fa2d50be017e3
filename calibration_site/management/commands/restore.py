import zipfile
import zlib
from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser

from calibration_site.backups import restore


class Command(BaseCommand):
    help = "Restore a backup into an empty data folder and an empty database, SQLite or PostgreSQL, and verify it."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--no-verify", action="store_true", help="leave `verify` for later")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            restore(options["file"])
        except (zipfile.BadZipFile, zlib.error, KeyError) as error:
            raise CommandError(f"{options['file']} is not a whole Calibook backup: {error}") from None
        except OSError as error:
            raise CommandError(f"{error.filename or options['file']}: {error.strerror or error}") from None
        if not options["no_verify"]:
            call_command("verify", skip_checks=True)
