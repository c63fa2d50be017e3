from typing import Any

from django.core.management.base import BaseCommand, CommandError

from certificates import copies
from certificates.models import Certificate, CopyState
from common.problems import Refusal


class Command(BaseCommand):
    help = "Make a sealed, readable copy of each certificate that release 0.1.0 issued."

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            ids = copies.request_all(None)
        except Refusal as refusal:
            raise CommandError(refusal) from None
        for pk in ids:
            copies.make(pk)
        failed = list(Certificate.objects.filter(copy_state=CopyState.NEEDED).values_list("number", "copy_error"))
        for number, error in failed:
            self.stderr.write(f"{number}: {error and error['en']}")
        self.stdout.write(f"Readable copies made: {len(ids) - len(failed)}.")
        if failed:
            raise CommandError(f"{len(failed)} could not be made.")
