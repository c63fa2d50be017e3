"""What every request body shares: strict keys and the version check."""

from collections.abc import Mapping
from typing import Any

from django.forms import BaseForm
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers

from common.problems import Refusal, stale, unknown_key
from common.text import say
from web.forms import local


class StrictSerializer(serializers.Serializer):
    """A misspelt key is an error. Read-only ones are let through, so that what was read can be sent back."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [key for key in data if key not in self.fields]):
            errors = {key: local(unknown_key(key, self.fields).text) for key in unknown}
            raise serializers.ValidationError(errors, "unknown_key")
        return super().to_internal_value(data)


def valid(serializer_class: type[serializers.Serializer], request: Any, **options: Any) -> dict[str, Any]:
    serializer = serializer_class(data=request.data, **options)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def require_valid(form: BaseForm) -> None:
    if not form.is_valid():
        raise serializers.ValidationError({field: list(errors) for field, errors in form.errors.items()})


def id_of(model: Any, **options: Any) -> serializers.PrimaryKeyRelatedField:
    return serializers.PrimaryKeyRelatedField(
        queryset=model.objects.all(), pk_field=serializers.IntegerField(), **options
    )


def version_field() -> serializers.CharField:
    return serializers.CharField(required=False, help_text="Send back the one that you read. A stale write gets 409.")


def require_version(sent: str | None, current: object) -> None:
    if sent is None:
        raise Refusal(say("This is required and is missing."), "required", "version")
    if sent != str(current):
        raise stale("version")


class ReasonSerializer(StrictSerializer):
    reason = serializers.CharField(max_length=1000)


PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}
