"""One shape for every error: {"errors": [{"field": …, "code": …, "message": …}]}."""

from collections.abc import Iterator
from typing import Any

from rest_framework import serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from common.codes import CONFLICTS
from common.problems import InputError, Problem, Refusal, join_path
from web.forms import local


class ErrorSerializer(serializers.Serializer):
    field = serializers.CharField(allow_null=True, help_text="A dotted path, or null where no one field is at fault.")
    code = serializers.CharField()
    message = serializers.CharField()


class ErrorsSerializer(serializers.Serializer):
    errors = ErrorSerializer(many=True)


def described(problem: Problem) -> dict[str, Any]:
    return {"field": problem.path or None, "code": problem.code, "message": local(problem.text)}


def within(field: str, error: InputError | Refusal) -> InputError:
    return InputError(problem.moved_to(join_path(field, problem.path)) for problem in error.problems)


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal | InputError):
        status = 409 if error.problems[0].code in CONFLICTS else 400
        return Response({"errors": [described(problem) for problem in error.problems]}, status)
    if response := exception_handler(error, context):
        response.data = {"errors": list(_flattened(response.data, ""))}
    return response


def _flattened(detail: Any, path: str) -> Iterator[dict[str, Any]]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            yield from _flattened(
                inner, path if key in ("detail", "non_field_errors", "__all__") else join_path(path, key)
            )
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _flattened(inner, path if isinstance(inner, str) else join_path(path, index))
    else:
        yield {"field": path or None, "code": getattr(detail, "code", "invalid"), "message": str(detail)}
