"""Certificates and batches, with their downloads."""

from typing import Any

from django.http import Http404, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from accounts.models import STAFF, Role
from api.conventions import PDF, ReasonSerializer, StrictSerializer, require_valid, valid
from certificates import batches, issuing
from certificates.batches import batch_response
from certificates.forms import BatchForm
from certificates.models import Batch, BatchItem, Certificate
from common.problems import Refusal
from common.text import say
from web.downloads import file_response, pdf_response


class CertificateSerializer(serializers.ModelSerializer):
    sha256 = serializers.CharField(source="file_id", allow_null=True, help_text="Of the PDF; null while it is pending.")
    verdict = serializers.CharField(help_text="`pass`, `fail` or `undecided`; blank where no conformity is stated.")
    readable_copy_sha256 = serializers.CharField(
        source="readable_copy_id",
        allow_null=True,
        help_text="Only a certificate of release 0.1.0 can have such a copy.",
    )

    class Meta:
        model = Certificate
        fields = [
            "id", "number", "status", "record", "customer", "instrument", "calibrated_on", "issued_on", "due_on",
            "replaces", "withdrawn_on", "withdrawal_reason", "verify_url", "sha256", "verdict", "readable_copy_sha256",
            "kind", "valid_until",
        ]  # fmt: skip


class CertificateViewSet(viewsets.ReadOnlyModelViewSet):
    """A customer sees their own, once issued."""

    queryset = Certificate.objects.all()
    serializer_class = CertificateSerializer
    filterset_fields = {
        **{name: ["exact"] for name in ("number", "status", "verdict", "kind", "customer", "instrument")},
        **{name: ["gte", "lte"] for name in ("calibrated_on", "issued_on", "due_on")},
    }
    search_fields = ["number", "instrument__serial"]
    roles = {"": tuple(Role), "withdraw": issuing.WITHDRAWERS}

    def get_queryset(self) -> Any:
        return (
            self.queryset
            if getattr(self, "swagger_fake_view", False)
            else Certificate.objects.visible_to(self.request.user)
        )

    def _issued(self) -> Certificate:
        certificate: Certificate = self.get_object()
        if certificate.file_id is None:
            raise Refusal(say("This certificate has no file yet."), "wrong_state")
        return certificate

    @extend_schema(responses=PDF)
    @action(detail=True)
    def pdf(self, request: Any, pk: int) -> HttpResponseBase:
        certificate = self._issued()
        return pdf_response(certificate.file.read(), certificate.file_name, attachment=True)

    @extend_schema(responses=PDF)
    @action(detail=True, url_path="readable-copy")
    def readable_copy(self, request: Any, pk: int) -> HttpResponseBase:
        """404 unless `readable_copy_sha256` is set. `pdf` always gives the file as it was issued."""
        certificate = self.get_object()
        if certificate.readable_copy is None:
            raise Http404
        return pdf_response(certificate.readable_copy.read(), certificate.copy_name, attachment=True)

    @extend_schema(responses={(200, "application/xml"): OpenApiTypes.BINARY})
    @action(detail=True)
    def dcc(self, request: Any, pk: int) -> HttpResponseBase:
        """The Digital Calibration Certificate, DCC 3.3.0."""
        certificate = self._issued()
        return file_response(certificate.dcc.read(), f"{certificate.file_name}.xml", "application/xml")

    @extend_schema(request=ReasonSerializer)
    @action(["post"], detail=True)
    def withdraw(self, request: Any, pk: int) -> Response:
        certificate = self.get_object()
        issuing.withdraw(request.user, certificate, valid(ReasonSerializer, request)["reason"])
        return Response(self.get_serializer(self.get_object()).data)


class BatchSummarySerializer(serializers.ModelSerializer):
    class Meta:
        model = Batch
        fields = ["id", "owner", "created_at", "format", "raw_records", "finished", "error"]


class BatchSerializer(BatchSummarySerializer):
    progress = serializers.SerializerMethodField()
    failures = serializers.SerializerMethodField()

    class Meta(BatchSummarySerializer.Meta):
        fields = [*BatchSummarySerializer.Meta.fields, "progress", "failures"]

    def get_progress(self, batch: Batch) -> dict[str, int]:
        return batches.progress(batch)

    def get_failures(self, batch: Batch) -> list[dict[str, Any]]:
        return [dict(row) for row in batch.items.filter(status=BatchItem.Status.FAILED).values("record", "error")]


class NewBatchSerializer(StrictSerializer):
    """Either `records`, or a customer and a period."""

    records = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=10**9), required=False, max_length=5000
    )
    customer = serializers.IntegerField(required=False)
    first_day = serializers.DateField(required=False)
    last_day = serializers.DateField(required=False)
    format = serializers.ChoiceField(Batch.Format.choices, default=Batch.Format.ZIP)
    raw_records = serializers.BooleanField(default=True)


class BatchViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    queryset = Batch.objects.all()
    filterset_fields, search_fields = ["owner", "finished"], ["owner__name"]
    roles = {"": STAFF}

    def get_serializer_class(self) -> type[BatchSummarySerializer]:
        return BatchSummarySerializer if self.action == "list" else BatchSerializer

    @extend_schema(request=NewBatchSerializer)
    def create(self, request: Any) -> Response:
        data = valid(NewBatchSerializer, request)
        form = BatchForm(data=data)
        require_valid(form)
        ids = [] if data.get("records") == [] else form.record_ids()
        return Response(
            self.get_serializer(batches.start(request.user, ids, data["format"], data["raw_records"])).data, 201
        )

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def retry(self, request: Any, pk: int) -> Response:
        batches.retry(request.user, self.get_object())
        return Response(self.get_serializer(self.get_object()).data)

    @extend_schema(responses=PDF | {(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def download(self, request: Any, pk: int) -> HttpResponseBase:
        """404 until the batch has finished."""
        return batch_response(self.get_object())
