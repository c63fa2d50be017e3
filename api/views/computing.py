"""Procedures, computing a sheet, and free-standing budgets."""

from dataclasses import asdict
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from accounts.models import STAFF
from api.conventions import StrictSerializer, require_version, valid, version_field
from api.errors import within
from budgets import catalogue, saved
from budgets.engine.gum.standalone import budget_answer
from budgets.engine.sheets.compute import compute
from budgets.engine.sheets.sheet import Sheet
from budgets.models import ProcedureVersion, SavedBudget
from common.problems import InputError
from common.schema import validate


class ProcedureSerializer(serializers.ModelSerializer):
    title = serializers.SerializerMethodField()
    document_number = serializers.SerializerMethodField(help_text="Null until the laboratory has confirmed it.")

    class Meta:
        model = ProcedureVersion
        fields = ["id", "code", "version", "title", "document_number", "sha256", "published_at"]

    def get_title(self, version: ProcedureVersion) -> dict[str, str]:
        return asdict(version.definition.title)

    def get_document_number(self, version: ProcedureVersion) -> str | None:
        return confirmation.document_number if (confirmation := catalogue.confirmation_of(version)) else None


class ProcedureSourceSerializer(ProcedureSerializer):
    class Meta(ProcedureSerializer.Meta):
        fields = [*ProcedureSerializer.Meta.fields, "source"]


class ProcedureViewSet(viewsets.ReadOnlyModelViewSet):
    queryset = ProcedureVersion.objects.select_related("confirmation")
    filterset_fields, search_fields = ["code", "version"], ["code"]
    roles = {"": STAFF}

    def get_serializer_class(self) -> type[ProcedureSerializer]:
        return ProcedureSourceSerializer if self.action == "retrieve" else ProcedureSerializer


class ComputeViewSet(viewsets.ViewSet):
    roles = {"": STAFF}

    @extend_schema(request=OpenApiTypes.OBJECT, responses={200: OpenApiTypes.OBJECT})
    def create(self, request: Any) -> Response:
        """The results of a sheet, as the `compute` command gives them. Nothing is stored."""
        sheet = validate(Sheet, request.data)
        return Response(
            compute(request.data, catalogue.find_version(sheet.procedure, sheet.version).definition).answer()
        )


class BudgetSerializer(StrictSerializer, serializers.ModelSerializer):
    document = serializers.DictField(help_text="As the `budget` command reads it.")
    version = version_field()
    result = serializers.SerializerMethodField()

    class Meta:
        model = SavedBudget
        fields = ["id", "title", "overview", "document", "author", "version", "result"]
        read_only_fields = ["author"]

    def get_result(self, budget: SavedBudget) -> dict[str, Any]:
        return budget_answer(saved.stored_document(budget))

    def to_representation(self, instance: SavedBudget) -> dict[str, Any]:
        return {**super().to_representation(instance), "version": str(instance.revision)}


class BudgetViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    queryset = SavedBudget.objects.all()
    serializer_class = BudgetSerializer
    filterset_fields, search_fields = ["author"], ["title"]
    roles = {"": STAFF}

    def _save(self, budget: SavedBudget, data: dict[str, Any]) -> dict[str, Any]:
        for name in data.keys() - {"version"}:
            setattr(budget, name, data[name])
        try:
            saved.save_budget(self.request.user, budget, budget.revision)
        except InputError as error:
            raise within("document", error) from None
        return dict(self.get_serializer(budget).data)

    def create(self, request: Any) -> Response:
        return Response(self._save(SavedBudget(), valid(BudgetSerializer, request)), 201)

    def partial_update(self, request: Any, pk: int) -> Response:
        data = valid(BudgetSerializer, request, partial=True)
        budget = self.get_object()
        require_version(data.get("version"), budget.revision)  # and saving checks it again, under the lock
        return Response(self._save(budget, data))

    @extend_schema(
        request=OpenApiTypes.OBJECT, responses=OpenApiTypes.OBJECT, parameters=[OpenApiParameter("monte_carlo", bool)]
    )
    @action(["post"], detail=False)
    def compute(self, request: Any) -> Response:
        """A budget's result, as the `budget` command gives it. Nothing is stored."""
        return Response(budget_answer(request.data, request.query_params.get("monte_carlo") in ("true", "1")))

    @extend_schema(request=None, responses=OpenApiTypes.OBJECT)
    @action(["post"], detail=True, url_path="monte-carlo")
    def monte_carlo(self, request: Any, pk: int) -> Response:
        """Run Monte Carlo and keep the run with its seed."""
        return Response(
            saved.run_simulation(request.user, saved.computed(self.get_object())[0]).model_dump(mode="json")
        )
