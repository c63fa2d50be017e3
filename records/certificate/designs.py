"""The laboratory's own design of its certificates."""

from django.utils import timezone

from accounts import audit
from accounts.models import Role, User
from common.problems import stale
from records.certificate.document import Design
from records.models import CertificateDesign


def design_of(row: CertificateDesign | None) -> Design:
    """Without a row, Calibook's own."""
    return Design(**row.choices, version=row.pk, letterhead=row.letterhead_id) if row else Design()


def current_design() -> Design:
    return design_of(CertificateDesign.objects.order_by("id").last())


def publish(actor: User, design: Design, reason: str = "") -> None:
    """Its `version` is that of the design which it was made from."""
    actor.require(Role.MANAGER)
    with audit.changing():
        if (current := current_design()).version != design.version:
            raise stale()
        if current != design:
            choices = design.model_dump(mode="json", exclude={"version", "letterhead"})
            row = CertificateDesign(
                choices=choices, letterhead_id=design.letterhead, author=actor, made_on=timezone.localdate()
            )
            audit.save(actor, row, reason)
