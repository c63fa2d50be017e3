from typing import Any

from django.core.management.base import BaseCommand, CommandError

from accounts.models import AuditEntry, AuditHead, StoredFile
from certificates.models import Certificate
from certificates.verification import faults, recomputations


class Command(BaseCommand):
    help = "Check every audited row and stored file against the audit trail, and recompute every certificate."

    def handle(self, *args: Any, **options: Any) -> None:
        count = 0
        for fault in faults():
            count += 1
            self.stderr.write(fault)
        if differently := list(recomputations()):
            self.stdout.write("Today's engine computes these differently. That alone is no alteration:")
            self.stdout.write("\n".join(differently))
        if count:
            raise CommandError(f"{count} difference(s) found.")
        self.stdout.write(
            f"All agree: {AuditEntry.objects.count()} audit entries, {StoredFile.objects.count()} files, "
            f"{Certificate.objects.count()} certificates."
        )
        if head := AuditHead.objects.first():
            self.stdout.write(f"The chain ends at entry {head.sequence} with {head.hash}")
