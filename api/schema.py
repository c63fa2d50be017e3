"""The OpenAPI schema: every operation may answer with the one error shape."""

from typing import Any

from drf_spectacular.openapi import AutoSchema

from api.errors import ErrorsSerializer


class Schema(AutoSchema):
    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        error = self._get_response_for_code(ErrorsSerializer, "4XX") | {"description": "The request was refused."}
        return {**super()._get_response_bodies(direction), "4XX": error}
