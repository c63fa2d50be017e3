from typing import Any

from django.core.management.base import BaseCommand, CommandError

from accounts.models import AuditEntry, AuditHead, StoredFile
from certificates.models import Certificate
from certificates.verification import faults


class Command(BaseCommand):
    help = "Check the audit chain and every stored file, and recompute every certificate from its snapshot."

    def handle(self, *args: Any, **options: Any) -> None:
        count = 0
        for fault in faults():
            count += 1
            self.stderr.write(fault)
        if count:
            raise CommandError(f"{count} difference(s) found.")
        self.stdout.write(
            f"All agree: {AuditEntry.objects.count()} audit entries, {StoredFile.objects.count()} files, "
            f"{Certificate.objects.count()} certificates."
        )
        if head := AuditHead.objects.first():
            self.stdout.write(f"The chain ends at entry {head.sequence} with {head.hash}")
