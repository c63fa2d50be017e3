"""Notices for the pages on which records are signed. Those pages belong to `records`, which knows no certificates."""

from typing import Any

from django import template

from budgets.models import Accreditation
from certificates import readiness
from records.models import Record
from records.review.snapshots import content_of, document_of

register = template.Library()


@register.inclusion_tag("certificates/readiness.html")
def issuing_notices() -> dict[str, Any]:
    return {"address_warning": readiness.address_warning(), "seal_problems": readiness.seal_problems()}


@register.inclusion_tag("certificates/accreditation.html")
def accreditation_notice(record: Record) -> dict[str, Any]:
    """Whether its certificate will carry the mark."""
    content = content_of(record)
    document = document_of(record, content)
    return {"standing": document.accreditation, "is_accredited": content.claims_accreditation}


@register.inclusion_tag("certificates/scope_notice.html")
def scope_notice() -> dict[str, Any]:
    return {"needs_review": Accreditation.current().needs_review}
