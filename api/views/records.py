"""Records, their sheets and their transitions."""

from functools import cached_property
from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from accounts.access import confirm_password
from accounts.models import KEEPERS, SIGNERS, STAFF, Role, User
from api.conventions import PDF, ReasonSerializer, StrictSerializer, id_of, require_version, valid, version_field
from api.errors import ErrorSerializer, described, within
from budgets.catalogue import find_version
from budgets.engine.sheets.paths import CellPath
from common.problems import InputError, Refusal
from instruments.models import Customer, Instrument
from records.entry import editing
from records.entry.lots import MOST_IN_A_LOT
from records.models import Addressee, Record, State
from records.printouts.pdfs import raw_record_pdf
from records.review import workflow
from records.review.amending_many import amend_many
from records.review.release import release_check
from records.sheet.api_input import edits_for_sheet
from records.sheet.cells import HEADER
from records.sheet.conversion import to_sheet
from records.sheet.evaluation import Evaluation, evaluate
from web.downloads import pdf_response

_GENERAL_ONLY = "Of the specification followed. Only a general procedure takes it on the record."


class FindingSerializer(ErrorSerializer):
    level = serializers.CharField(help_text="`error` and `block` stop the record; also `deviation`, `warning`, `note`.")


class RecordSummarySerializer(serializers.ModelSerializer):
    procedure = serializers.CharField(source="procedure.code")
    procedure_version = serializers.IntegerField(source="procedure.version")
    certificate = serializers.PrimaryKeyRelatedField(read_only=True, allow_null=True)
    version = serializers.CharField(source="revision")

    class Meta:
        model = Record
        fields = [
            "id", "number", "state", "customer", "instrument", "procedure", "procedure_version", "technician", *HEADER,
            "returned_reason", "amends", "certificate", "version", "certificate_name", "certificate_address", "lot",
        ]  # fmt: skip


class RecordSerializer(RecordSummarySerializer):
    sheet = serializers.SerializerMethodField(help_text="As typed. Standards and kept studies appear as `picks`.")
    outcome = serializers.SerializerMethodField(help_text="As the `compute` command gives it.")
    snapshot = serializers.SerializerMethodField(help_text="The hash to sign, once it is submitted.")
    release_check = serializers.SerializerMethodField()

    class Meta(RecordSummarySerializer.Meta):
        fields = [*RecordSummarySerializer.Meta.fields, "sheet", "outcome", "snapshot", "release_check"]

    @cached_property
    def _evaluation(self) -> Evaluation:
        """For both the outcome and the release check. Lists use the summary, so there is only one record."""
        return evaluate(self.instance)

    def get_sheet(self, record: Record) -> dict[str, Any]:
        return to_sheet(record.procedure.definition, record.cells).as_data()

    def get_outcome(self, record: Record) -> dict[str, Any]:
        return (record.frozen.content if record.frozen else self._evaluation).outcome.answer()

    def get_snapshot(self, record: Record) -> str | None:
        return record.frozen.sha256 if record.frozen else None

    @extend_schema_field(FindingSerializer(many=True))
    def get_release_check(self, record: Record) -> list[dict[str, Any]]:
        if record.state in (State.APPROVED, State.CANCELLED):
            return []
        return [
            described(p) | {"level": p.level} for p in release_check(self._evaluation, self.context["request"].user)
        ]


class RecordChangeSerializer(StrictSerializer):
    version = version_field()
    reason = serializers.CharField(required=False, max_length=1000, help_text="Needed once it has been submitted.")
    place = serializers.CharField(required=False, allow_blank=True)
    received_on = serializers.DateField(required=False)
    calibrated_on = serializers.DateField(required=False)
    deviation = serializers.CharField(required=False, allow_blank=True)
    remarks = serializers.CharField(required=False, allow_blank=True)
    document_number = serializers.CharField(required=False, allow_blank=True, help_text=_GENERAL_ONLY)
    document_title = serializers.CharField(required=False, allow_blank=True, help_text=_GENERAL_ONLY)
    sheet = serializers.DictField(required=False, help_text="Replaces the whole sheet.")


class NewRecordSerializer(RecordChangeSerializer):
    version = reason = None
    instrument = serializers.PrimaryKeyRelatedField(
        queryset=Instrument.objects.all(), pk_field=serializers.IntegerField()
    )
    procedure = serializers.CharField(help_text="Its code. The newest confirmed version is used.")


class VersionSerializer(StrictSerializer):
    version = serializers.CharField()


class SignatureSerializer(StrictSerializer):
    snapshot = serializers.CharField(help_text="The hash of the snapshot that was reviewed.")
    password = serializers.CharField(trim_whitespace=False, help_text="Signing asks for the password again.")


class ReassignSerializer(StrictSerializer):
    technician = id_of(User)
    reason = serializers.CharField(default="", max_length=1000)


class AddresseeSerializer(ReasonSerializer):
    customer = id_of(Customer, default=None, help_text="Left out, the record keeps its own.")
    certificate_name = serializers.CharField(default="", allow_blank=True, max_length=200)
    certificate_address = serializers.CharField(default="", allow_blank=True, max_length=300)


class AmendManySerializer(AddresseeSerializer):
    records = serializers.ListField(child=id_of(Record), min_length=1, max_length=MOST_IN_A_LOT)
    move = serializers.BooleanField(default=False, help_text="Move the instruments to `customer` too.")


def _addressee(data: dict[str, Any]) -> Addressee:
    return Addressee(data["customer"], data["certificate_name"], data["certificate_address"])


class RecordViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    queryset = Record.objects.select_related("procedure", "certificate").defer("procedure__source")
    filterset_fields = {
        **{name: ["exact"] for name in ("number", "state", "customer", "instrument", "procedure__code")},
        "calibrated_on": ["gte", "lte"],
    }
    search_fields = ["number", "instrument__serial"]
    roles = {
        "": STAFF,
        **dict.fromkeys(("create", "partial_update", "submit"), (Role.TECHNICIAN,)),
        "check": (Role.REVIEWER,),
        "approve": (Role.SIGNATORY,),
        "send_back": (Role.TECHNICIAN, *SIGNERS),
        **dict.fromkeys(("cancel", "reassign", "addressee"), KEEPERS),
    }

    def get_serializer_class(self) -> type[RecordSummarySerializer]:
        return RecordSummarySerializer if self.action == "list" else RecordSerializer

    def _answer(self, record: Record, status: int = 200) -> Response:
        return Response(self.get_serializer(self.queryset.get(pk=record.pk)).data, status)

    def _changes(self, record: Record, data: dict[str, Any]) -> editing.Changes:
        """Raises InputError if any part is refused."""
        edits = [editing.Edit(f"header.{name}", str(data[name])) for name in HEADER if name in data]
        try:
            edits += edits_for_sheet(record, data["sheet"]) if "sheet" in data else []
        except (InputError, Refusal) as error:
            raise within("sheet", error) from None
        changes = editing.Changes(record, edits)
        if refused := [(problem, CellPath(problem.path)) for problem in changes.saved.refused]:
            raise InputError(
                one.moved_to(path.name if path.area == "header" else f"sheet.{path}") for one, path in refused
            )
        return changes

    @extend_schema(request=NewRecordSerializer)
    def create(self, request: Any) -> Response:
        data = valid(NewRecordSerializer, request)
        version = find_version(data["procedure"])
        record = editing.unsaved_record(request.user, data["instrument"], version, usual="sheet" not in data)
        return self._answer(editing.open_with(request.user, self._changes(record, data)), 201)

    @extend_schema(request=RecordChangeSerializer)
    def partial_update(self, request: Any, pk: int) -> Response:
        data, record = valid(RecordChangeSerializer, request), self.get_object()
        require_version(data.get("version"), record.revision)
        self._changes(record, data).save(request.user, data.get("reason", ""))
        return self._answer(record)

    @extend_schema(request=VersionSerializer)
    @action(["post"], detail=True)
    def submit(self, request: Any, pk: int) -> Response:
        record = self.get_object()
        require_version(valid(VersionSerializer, request)["version"], record.revision)
        workflow.submit(request.user, record, record.revision)
        return self._answer(record)

    def _signed(self, step: Any) -> Response:
        record, data = self.get_object(), valid(SignatureSerializer, self.request)
        confirm_password(self.request._request, self.request.user, data["password"])
        step(self.request.user, record, data["snapshot"])
        return self._answer(record)

    @extend_schema(request=SignatureSerializer)
    @action(["post"], detail=True)
    def check(self, request: Any, pk: int) -> Response:
        return self._signed(workflow.check)

    @extend_schema(request=SignatureSerializer)
    @action(["post"], detail=True)
    def approve(self, request: Any, pk: int) -> Response:
        """The certificate gets its number now, and its file a moment later."""
        return self._signed(workflow.approve)

    def _with_reason(self, step: Any, status: int = 200) -> Response:
        record = self.get_object()
        return self._answer(
            step(self.request.user, record, valid(ReasonSerializer, self.request)["reason"]) or record, status
        )

    @extend_schema(request=ReasonSerializer)
    @action(["post"], detail=True, url_path="return")
    def send_back(self, request: Any, pk: int) -> Response:
        return self._with_reason(workflow.send_back)

    @extend_schema(request=ReasonSerializer)
    @action(["post"], detail=True)
    def cancel(self, request: Any, pk: int) -> Response:
        return self._with_reason(workflow.cancel)

    @extend_schema(request=ReasonSerializer, responses={201: RecordSerializer})
    @action(["post"], detail=True)
    def amend(self, request: Any, pk: int) -> Response:
        """Answers with the new draft."""
        return self._with_reason(workflow.amend, 201)

    @extend_schema(request=AmendManySerializer, responses={201: RecordSummarySerializer(many=True)})
    @action(["post"], detail=False, url_path="amend-many", pagination_class=None, filter_backends=[])
    def amend_many(self, request: Any) -> Response:
        """All or none. Answers with the new drafts. With no customer, name or address, each keeps its addressee."""
        data = valid(AmendManySerializer, request)
        addressee = None if _addressee(data) == Addressee() else _addressee(data)
        drafts = amend_many(request.user, list(dict.fromkeys(data["records"])), data["reason"], addressee, data["move"])
        return Response(RecordSummarySerializer(drafts, many=True).data, 201)

    @extend_schema(request=ReassignSerializer)
    @action(["post"], detail=True)
    def reassign(self, request: Any, pk: int) -> Response:
        record = self.get_object()
        workflow.reassign(request.user, record, **valid(ReassignSerializer, request))
        return self._answer(record)

    @extend_schema(request=AddresseeSerializer)
    @action(["post"], detail=True)
    def addressee(self, request: Any, pk: int) -> Response:
        """Whom a draft's certificate will be made out to. A blank name or address is the customer's own."""
        record, data = self.get_object(), valid(AddresseeSerializer, request)
        workflow.readdress(request.user, record, _addressee(data), data["reason"])
        return self._answer(record)

    @extend_schema(responses=PDF)
    @action(detail=True)
    def pdf(self, request: Any, pk: int) -> HttpResponseBase:
        """The raw record."""
        record = self.get_object()
        return pdf_response(raw_record_pdf(record), record.number, attachment=True)
