"""Notices for the pages on which records are signed. Those pages belong to `records`, which knows no certificates."""

from typing import Any

from django import template

from certificates import readiness

register = template.Library()


@register.inclusion_tag("certificates/readiness.html")
def issuing_notices() -> dict[str, Any]:
    return {"address_warning": readiness.address_warning(), "seal_problems": readiness.seal_problems()}
