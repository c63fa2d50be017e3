"""Customers, instruments and standards. The pages' own forms judge what is sent."""

from typing import Any

from django.forms import model_to_dict
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.validators import UniqueValidator

from accounts import audit
from accounts.models import KEEPERS, STAFF, Role
from api.conventions import (
    ReasonSerializer,
    StrictSerializer,
    id_of,
    require_valid,
    require_version,
    valid,
    version_field,
)
from instruments import ownership, register
from instruments.forms import CalibrationForm, CustomerForm, EntryForm, InstrumentForm, StandardForm
from instruments.models import Calibration, Customer, Finding, Instrument, Standard
from web.forms import version_of


class EntrySerializer(StrictSerializer, serializers.ModelSerializer):
    """Uniqueness is left to the form, which knows the entry being changed."""

    version = version_field()
    reason = serializers.CharField(write_only=True, required=False, max_length=1000, help_text="For the audit trail.")

    def build_standard_field(self, *args: Any) -> Any:
        kind, options = super().build_standard_field(*args)
        return kind, options | {
            "validators": [v for v in options.get("validators", []) if not isinstance(v, UniqueValidator)]
        }

    def get_validators(self) -> list[Any]:
        return []

    def get_uniqueness_extra_kwargs(self, *_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {}

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return {**super().to_representation(instance), "version": version_of(instance)}


class CustomerSerializer(EntrySerializer):
    class Meta:
        model = Customer
        fields = ["id", *CustomerForm.Meta.fields, "merged_into", "version", "reason"]


class InstrumentSerializer(EntrySerializer):
    class Meta:
        model = Instrument
        fields = ["id", *InstrumentForm.Meta.fields, "merged_into", "version", "reason"]


class CorrectionSerializer(StrictSerializer):
    at = serializers.CharField()
    correction = serializers.CharField()
    U = serializers.CharField()
    k = serializers.CharField()
    channel = serializers.CharField(required=False)


class SpecifiedRangeSerializer(StrictSerializer):
    function = serializers.CharField()
    high = serializers.CharField()
    unit = serializers.CharField()
    frequency_low = serializers.CharField(required=False)
    frequency_high = serializers.CharField(required=False)
    ppm = serializers.CharField()
    floor = serializers.CharField(required=False)
    U = serializers.CharField(required=False)


class PropertySerializer(StrictSerializer):
    name = serializers.CharField()
    value = serializers.CharField()
    unit = serializers.CharField(required=False)


class CalibrationSerializer(StrictSerializer, serializers.ModelSerializer):
    specification = SpecifiedRangeSerializer(many=True, required=False, max_length=1000)
    points = CorrectionSerializer(many=True, required=False, max_length=1000)

    class Meta:
        model = Calibration
        fields = ["id", *CalibrationForm.Meta.fields]


class ToleranceFindingSerializer(serializers.ModelSerializer):
    class Meta:
        model = Finding
        fields = ["id", "description", "found_on", "since", "until", "new_figures", "closed_on", "conclusion"]


class StandardSerializer(EntrySerializer):
    properties = PropertySerializer(many=True, required=False, max_length=100)
    calibrations = CalibrationSerializer(many=True, read_only=True)
    findings = ToleranceFindingSerializer(many=True, read_only=True)

    class Meta:
        model = Standard
        fields = [
            "id",
            *StandardForm.Meta.fields,
            "status",
            "status_since",
            "calibrations",
            "findings",
            "version",
            "reason",
        ]
        read_only_fields = ["status", "status_since"]


class StatusSerializer(ReasonSerializer):
    status = serializers.ChoiceField(Standard.Status.choices)
    since = serializers.DateField(default=None)


class MoveSerializer(ReasonSerializer):
    customer = id_of(Customer)


class MergeInstrumentSerializer(ReasonSerializer):
    kept = id_of(Instrument)


class MergeCustomerSerializer(ReasonSerializer):
    kept = id_of(Customer)


def _saved(request: Any, form_class: type[EntryForm], entry: Any, data: dict[str, Any]) -> Any:
    form = form_class(instance=entry, data=model_to_dict(entry) | data)
    require_valid(form)
    register.save(request.user, entry, data.get("reason", ""))
    return entry


class EntryViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    form_class: type[EntryForm]
    roles = {"": STAFF, "create": KEEPERS, "partial_update": KEEPERS}

    def create(self, request: Any) -> Response:
        data = valid(self.serializer_class, request)
        with audit.changing():
            entry = _saved(request, self.form_class, self.queryset.model(), data)
        return Response(self.get_serializer(entry).data, 201)

    def partial_update(self, request: Any, pk: int) -> Response:
        data = valid(self.serializer_class, request, partial=True)
        with audit.changing():
            entry = self.get_object()
            require_version(data.get("version"), version_of(entry))
            if "customer" in data and data["customer"] != entry.customer:
                raise serializers.ValidationError({"customer": "An instrument changes its customer with `move`."})
            return Response(self.get_serializer(_saved(request, self.form_class, entry, data)).data)


class CustomerViewSet(EntryViewSet):
    queryset = Customer.objects.all()
    serializer_class, form_class = CustomerSerializer, CustomerForm
    filterset_fields, search_fields = ["name"], ["name", "contact"]
    roles = EntryViewSet.roles | {"merge": (Role.MANAGER,)}

    @extend_schema(request=MergeCustomerSerializer)
    @action(["post"], detail=True)
    def merge(self, request: Any, pk: int) -> Response:
        """This one is a duplicate of `kept`. The logins of either will see the certificates of both."""
        ownership.merge_customers(request.user, self.get_object(), **valid(MergeCustomerSerializer, request))
        return Response(self.get_serializer(self.get_object()).data)


class InstrumentViewSet(EntryViewSet):
    """A customer sees their own."""

    queryset = Instrument.objects.all()
    serializer_class, form_class = InstrumentSerializer, InstrumentForm
    filterset_fields, search_fields = ["customer", "model", "serial"], ["words"]
    roles = EntryViewSet.roles | {"": tuple(Role), "move": KEEPERS, "merge": (Role.MANAGER,)}

    def get_queryset(self) -> Any:
        return (
            self.queryset
            if getattr(self, "swagger_fake_view", False)
            else Instrument.objects.visible_to(self.request.user)
        )

    @extend_schema(request=MoveSerializer)
    @action(["post"], detail=True)
    def move(self, request: Any, pk: int) -> Response:
        """Its records and certificates stay with the customer that they were made for."""
        ownership.move(request.user, [self.get_object()], **valid(MoveSerializer, request))
        return Response(self.get_serializer(self.get_object()).data)

    @extend_schema(request=MergeInstrumentSerializer)
    @action(["post"], detail=True)
    def merge(self, request: Any, pk: int) -> Response:
        """This one is a duplicate of `kept`."""
        ownership.merge_instruments(request.user, self.get_object(), **valid(MergeInstrumentSerializer, request))
        return Response(self.get_serializer(self.get_object()).data)


class StandardViewSet(EntryViewSet):
    """A standard can be used once it has a calibration."""

    queryset = Standard.objects.prefetch_related("calibrations", "findings")
    serializer_class, form_class = StandardSerializer, StandardForm
    filterset_fields, search_fields = ["serial", "unit", "status"], ["name", "model", "serial"]
    roles = EntryViewSet.roles | {"calibrations": KEEPERS}

    @extend_schema(request=CalibrationSerializer, responses={201: CalibrationSerializer})
    @action(["post"], detail=True)
    def calibrations(self, request: Any, pk: int) -> Response:
        blank = Calibration(standard=self.get_object())
        calibration = _saved(request, CalibrationForm, blank, valid(CalibrationSerializer, request))
        return Response(CalibrationSerializer(calibration).data, 201)

    @extend_schema(request=StatusSerializer)
    @action(["post"], detail=True)
    def status(self, request: Any, pk: int) -> Response:
        standard = self.get_object()
        register.set_status(request.user, standard, **valid(StatusSerializer, request))
        return Response(self.get_serializer(standard).data)
