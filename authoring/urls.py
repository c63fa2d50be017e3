from django.urls import path

from authoring import views

urlpatterns = [
    path("procedures/drafts/", views.drafts, name="drafts"),
    path("procedures/drafts/preview/", views.draft_preview, name="draft_preview"),
    path("procedures/drafts/<int:pk>/", views.draft, name="draft"),
    path("procedures/drafts/<int:pk>/file/", views.draft_file, name="draft_file"),
    path("procedures/<int:pk>/copy/", views.copy, name="copy_procedure"),
    path("procedures/<int:pk>/changes/", views.changes, name="procedure_changes"),
    path("procedures/validation.pdf", views.validation_report, name="validation_report"),
]
