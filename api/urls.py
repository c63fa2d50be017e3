from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework.routers import SimpleRouter

from accounts.access import PUBLIC, allow
from api.views import certificates, computing, orders, pages, records, register

router = SimpleRouter()
router.register("customers", register.CustomerViewSet, "customer")
router.register("instruments", register.InstrumentViewSet, "instrument")
router.register("standards", register.StandardViewSet, "standard")
router.register("procedures", computing.ProcedureViewSet, "procedure")
router.register("compute", computing.ComputeViewSet, "compute")
router.register("budgets", computing.BudgetViewSet, "budget")
router.register("orders", orders.OrderViewSet, "order")
router.register("records", records.RecordViewSet, "record")
router.register("certificates", certificates.CertificateViewSet, "certificate")
router.register("batches", certificates.BatchViewSet, "batch")

endpoints = [
    *router.urls,
    path("schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path("docs/", pages.Documentation.as_view(url_name="api:schema"), name="docs"),
    re_path("", pages.no_such_address, name="unknown"),
]
for endpoint in endpoints:
    allow(PUBLIC)(endpoint.callback)  # they take no login from a page; HasRole judges their token

urlpatterns = [
    path("tokens/", pages.tokens, name="tokens"),
    path("tokens/<int:pk>/revoke/", pages.revoke, name="revoke_token"),
    path("api/v1/", include((endpoints, "api"))),
]
