import zipfile
import zlib
from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser

from calibration_site.backups import restore
from certificates.models import Certificate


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
        self._warn_of_later_numbers()
        if not options["no_verify"]:
            call_command("verify", skip_checks=True)

    def _warn_of_later_numbers(self) -> None:
        newest = {
            certificate.kind: certificate
            for certificate in Certificate.objects.only("kind", "number", "issued_on").order_by("id")
        }
        if newest:
            numbers = ", ".join(f"{own.number} of {own.issued_on}" for own in newest.values())
            self.stdout.write(
                f"The backup's certificates end at {numbers}. If later ones were issued, their numbers would be "
                "given out again: a manager must change the pattern of numbers before the next approval."
            )
