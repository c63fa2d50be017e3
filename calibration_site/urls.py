from django.urls import include, path

from calibration_site import guides, views

urlpatterns = [
    path("", views.home, name="home"),
    path("healthz", views.health, name="health"),
    path("help/", guides.guide, name="help"),
    path("help/<slug:name>/", guides.guide, name="guide"),
    path("help/<slug:name>.png", guides.picture, name="guide_picture"),
    path("", include("accounts.urls")),
    path("", include("instruments.urls")),
    path("", include("budgets.urls")),
    path("", include("records.urls")),
    path("", include("certificates.urls")),
    path("", include("orders.urls")),
    path("", include("authoring.urls")),
    path("", include("api.urls")),
]

handler400 = "web.errors.bad_request"
handler403 = "web.errors.forbidden"
handler404 = "web.errors.not_found"
handler500 = "web.errors.server_error"
