from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from accounts.models import Laboratory


def laboratory(request: HttpRequest) -> dict[str, Any]:
    return {"laboratory": SimpleLazyObject(Laboratory.current)}
