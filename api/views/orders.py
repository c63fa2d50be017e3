"""Orders: receipt, the work on their items, and hand-back. The pages' own forms and functions judge what is sent."""

from functools import cached_property
from typing import Any

from django.forms import model_to_dict
from django.http import Http404, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from accounts import audit
from accounts.models import KEEPERS, STAFF, Role, User
from api.conventions import PDF, StrictSerializer, id_of, require_valid, require_version, valid, version_field
from budgets.engine.gum.decisions import RULES
from common.problems import Refusal
from common.text import say
from instruments.models import Customer, Instrument
from orders import handing_back, papers, receiving, work
from orders.forms import REQUESTS, ChangeOrderForm, HandBackForm, ItemForm, LabelsForm, OrderForm
from orders.listing import SHOWS, search_orders, with_items
from orders.models import HandBack, Item, Order, Stage
from orders.rows import MOST_ROWS
from records.models import Record
from web.downloads import pdf_response, zip_response
from web.forms import version_of

_STAFF_ONLY = "Null for a customer."


def _text(help_text: str | None = None) -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, help_text=help_text)


class OrderItemSerializer(serializers.ModelSerializer):
    code = serializers.CharField(source="__str__", help_text="As on its label.")
    stage = serializers.SerializerMethodField(help_text=f"One of {', '.join(Stage.values)}.")
    late = serializers.BooleanField(source="is_late")
    technician = serializers.SerializerMethodField(help_text=_STAFF_ONLY)
    record = serializers.SerializerMethodField(help_text=_STAFF_ONLY)
    certificate = serializers.SerializerMethodField(help_text="Once it is issued, and if it is the caller's to see.")

    class Meta:
        model = Item
        fields = [
            "id", "position", "code", "instrument", *ItemForm.Meta.fields, "stage", "late", "technician", "record",
            "certificate", "uncalibrated_reason", "hand_back",
        ]  # fmt: skip

    @cached_property
    def _served(self) -> list[int] | None:
        """None for the staff."""
        user = self.context["request"].user
        return Customer.ids_served_by(user) if user.has_role(Role.CUSTOMER) else None

    def get_stage(self, item: Item) -> str:
        return str(item.stage_for(self.context["request"].user).value)

    def get_technician(self, item: Item) -> int | None:
        return item.assignee.pk if item.assignee and self._served is None else None

    def get_record(self, item: Item) -> int | None:
        return item.live_record.pk if item.live_record and self._served is None else None

    def get_certificate(self, item: Item) -> int | None:
        own = item.certificate
        return own.pk if own and own.file_id and (self._served is None or own.customer_id in self._served) else None


class HandBackSerializer(serializers.ModelSerializer):
    class Meta:
        model = HandBack
        fields = ["id", "position", *HandBackForm.Meta.fields]


class OrderSerializer(serializers.ModelSerializer):
    items = OrderItemSerializer(many=True)
    hand_backs = HandBackSerializer(many=True)
    version = serializers.SerializerMethodField()

    class Meta:
        model = Order
        fields = ["id", "number", "customer", *REQUESTS, "items", "hand_backs", "version"]

    def get_version(self, order: Order) -> str:
        return version_of(order)


class NewItemSerializer(StrictSerializer):
    instrument = id_of(Instrument, required=False, help_text="A known one. Otherwise give `model` and `serial`.")
    name = _text("For an instrument that is not in the register yet, as is `maker`.")
    model, serial, maker, asset_number = _text(), _text(), _text(), _text()
    range, condition, accessories = _text(), _text(), _text()
    procedure = _text("Its code. Left out, the one that the instrument had last.")
    kind = _text("`calibration`, or `verification` where the procedure provides for it.")
    technician = id_of(User, required=False, allow_null=True)
    promised_on = serializers.DateField()


class RequestsSerializer(StrictSerializer, serializers.ModelSerializer):
    received_on = serializers.DateField(required=False)
    decision_rule = _text(f"One of {', '.join(RULES)}. Blank: the procedure's own.")


class NewOrderSerializer(RequestsSerializer):
    customer = id_of(Customer)
    items = NewItemSerializer(many=True, max_length=MOST_ROWS)

    class Meta:
        model = Order
        fields = ["customer", *REQUESTS, "items"]


class OrderChangeSerializer(RequestsSerializer):
    version = version_field()
    reason = serializers.CharField(max_length=1000)

    class Meta:
        model = Order
        fields = [*REQUESTS, "version", "reason"]


class TickedSerializer(StrictSerializer):
    items = serializers.ListField(child=serializers.IntegerField(), max_length=MOST_ROWS, help_text="Their ids.")


class TickedWithReasonSerializer(TickedSerializer):
    reason = serializers.CharField(max_length=1000)


class ItemChangeSerializer(TickedWithReasonSerializer):
    range, condition, accessories, procedure, kind = _text(), _text(), _text(), _text(), _text()
    promised_on = serializers.DateField(required=False)


class OpenItemsSerializer(TickedSerializer):
    like = id_of(Record, default=None, allow_null=True, help_text="The record whose set-up they take; see `groups`.")


class ReassignItemsSerializer(TickedSerializer):
    technician = id_of(User)
    reason = serializers.CharField(default="", max_length=1000)


class NewHandBackSerializer(TickedSerializer):
    handed_on = serializers.DateField(required=False)
    taken_by, courier, tracking_number = _text(), _text(), _text()


class SetUpSerializer(serializers.Serializer):
    like = serializers.IntegerField(source="record.pk")
    summary = serializers.CharField()
    last_of = serializers.ListField(child=serializers.IntegerField(), help_text="The instruments that had it last.")


class ItemGroupSerializer(serializers.Serializer):
    items = serializers.PrimaryKeyRelatedField(many=True, read_only=True, pk_field=serializers.IntegerField())
    set_ups = SetUpSerializer(many=True, source="offers")


@extend_schema_view(list=extend_schema(parameters=[OpenApiParameter("show", enum=list(SHOWS))]))
class OrderViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    """A customer sees their own, and nothing of a record until its certificate is issued."""

    queryset = Order.objects.all()
    serializer_class = OrderSerializer
    filterset_fields = {"number": ["exact"], "customer": ["exact"], "received_on": ["gte", "lte"]}
    search_fields = ["number", "customer__name"]
    roles = {
        "": KEEPERS,
        **dict.fromkeys(("list", "retrieve", "pdf", "certificates"), tuple(Role)),
        **dict.fromkeys(("labels", "hand_back_pdf", "groups"), STAFF),
        "open": (Role.TECHNICIAN,),
    }

    def get_queryset(self) -> Any:
        if getattr(self, "swagger_fake_view", False):
            return self.queryset
        show = self.request.query_params.get("show", "") if self.action == "list" else ""
        if show and show not in SHOWS:
            raise serializers.ValidationError({"show": f"One of {', '.join(SHOWS)}."})
        return with_items(search_orders(self.request.user, show=show)).prefetch_related("hand_backs")

    def _answer(self, order: Order, status: int = 200) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=order.pk)).data, status)

    def _ticked(self, serializer: type[TickedSerializer]) -> tuple[Order, list[Item], dict[str, Any]]:
        order, data = self.get_object(), valid(serializer, self.request)
        own = {item.pk: item for item in order.items.all()}
        if strays := [str(pk) for pk in data["items"] if pk not in own]:
            raise Refusal(say("This order has no item {ids}.", ids=", ".join(strays[:10])), path="items")
        return order, [own[pk] for pk in dict.fromkeys(data.pop("items"))], data

    def _act(self, serializer: type[TickedSerializer], act: Any) -> Response:
        order, items, data = self._ticked(serializer)
        act(self.request.user, items, **data)
        return self._answer(order)

    @extend_schema(request=NewOrderSerializer)
    def create(self, request: Any) -> Response:
        """All or nothing. Each faulty cell is named as `items.<index>.<key>`."""
        data = valid(NewOrderSerializer, request)
        form = OrderForm(data={"received_on": timezone.localdate()} | data)
        require_valid(form)
        return self._answer(receiving.receive(request.user, form.instance, data["items"]), 201)

    @extend_schema(request=OrderChangeSerializer)
    def partial_update(self, request: Any, pk: int) -> Response:
        data = valid(OrderChangeSerializer, request)
        with audit.changing():
            order = get_object_or_404(Order, pk=self.get_object().pk)
            require_version(data.get("version"), version_of(order))
            require_valid(ChangeOrderForm(instance=order, data=model_to_dict(order) | data))
            receiving.change_order(request.user, order, data["reason"])
        return self._answer(order)

    @extend_schema(request=ItemChangeSerializer)
    @action(["post"], detail=True, url_path="change-items")
    def change_items(self, request: Any, pk: int) -> Response:
        with audit.changing():
            order, items, data = self._ticked(ItemChangeSerializer)
            for item in items:
                require_valid(ItemForm(instance=item, data=model_to_dict(item) | data))
                receiving.change_item(request.user, item, data["reason"])
        return self._answer(order)

    @extend_schema(responses=ItemGroupSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def groups(self, request: Any, pk: int) -> Response:
        """The items that wait for a record, by likeness, with the set-ups that their model has had."""
        return Response(ItemGroupSerializer(list(work.groups(self.get_object())), many=True).data)

    @extend_schema(request=OpenItemsSerializer)
    @action(["post"], detail=True)
    def open(self, request: Any, pk: int) -> Response:
        """Open the records of identical items. Submitting one carries its room and set-up to the others."""
        return self._act(OpenItemsSerializer, work.open_records)

    @extend_schema(request=ReassignItemsSerializer)
    @action(["post"], detail=True)
    def reassign(self, request: Any, pk: int) -> Response:
        return self._act(ReassignItemsSerializer, work.reassign)

    @extend_schema(request=TickedWithReasonSerializer)
    @action(["post"], detail=True)
    def uncalibrated(self, request: Any, pk: int) -> Response:
        """The items go back uncalibrated. The customer sees the reason."""
        return self._act(TickedWithReasonSerializer, work.leave_uncalibrated)

    @extend_schema(request=TickedWithReasonSerializer)
    @action(["post"], detail=True)
    def resume(self, request: Any, pk: int) -> Response:
        """The items are to be calibrated after all."""
        return self._act(TickedWithReasonSerializer, work.resume)

    @extend_schema(request=NewHandBackSerializer)
    @action(["post"], detail=True, url_path="hand-back")
    def hand_back(self, request: Any, pk: int) -> Response:
        order, items, data = self._ticked(NewHandBackSerializer)
        form = HandBackForm(instance=HandBack(order=order), data={"handed_on": timezone.localdate()} | data)
        require_valid(form)
        handing_back.hand_back(request.user, items, form.instance)
        return self._answer(order)

    @extend_schema(responses=PDF)
    @action(detail=True)
    def pdf(self, request: Any, pk: int) -> HttpResponseBase:
        order = self.get_object()
        return pdf_response(papers.order_pdf(order), order.number, attachment=True)

    @extend_schema(
        responses=PDF,
        parameters=[OpenApiParameter("size", enum=list(papers.LABEL_SIZES)), OpenApiParameter("skip", int)],
    )
    @action(detail=True)
    def labels(self, request: Any, pk: int) -> HttpResponseBase:
        order, form = self.get_object(), LabelsForm(request.query_params)
        require_valid(form)
        size, skip = form.cleaned_data["size"] or "a4", form.cleaned_data["skip"] or 0
        return pdf_response(papers.labels_pdf(order, order.items.all(), size, skip), order.number, attachment=True)

    @extend_schema(responses=PDF, parameters=[OpenApiParameter("position", int, description="Left out, the last.")])
    @action(detail=True, url_path="hand-back-pdf")
    def hand_back_pdf(self, request: Any, pk: int) -> HttpResponseBase:
        wanted = request.query_params.get("position")
        sheets = [one for one in self.get_object().hand_backs.all() if wanted in (None, str(one.position))]
        if not sheets:
            raise Http404
        return pdf_response(papers.hand_back_pdf(sheets[-1]), str(sheets[-1]), attachment=True)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def certificates(self, request: Any, pk: int) -> HttpResponseBase:
        """Every valid certificate of the order."""
        order = self.get_object()
        return zip_response(order.number, handing_back.certificate_files(order, request.user))
