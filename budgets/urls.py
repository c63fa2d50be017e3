from django.urls import path

from budgets.views import accreditation, free, procedures

urlpatterns = [
    path("budgets/", free.budgets, name="budgets"),
    path("budgets/new/", free.edit_budget, name="new_budget"),
    path("budgets/<int:pk>/", free.budget, name="budget"),
    path("budgets/<int:pk>/edit/", free.edit_budget, name="edit_budget"),
    path("budgets/<int:pk>/report.pdf", free.budget_report, name="budget_report"),
    path("procedures/", procedures.procedures, name="procedures"),
    path("procedures/<int:pk>/", procedures.procedure, name="procedure"),
    path("procedures/<int:pk>/file/", procedures.procedure_file, name="procedure_file"),
    path("procedures/<int:pk>/confirm/", procedures.confirm, name="confirm_procedure"),
    path("procedures/<int:pk>/revoke/", procedures.revoke, name="revoke_procedure"),
    path("procedures/<int:pk>/scope/", accreditation.scope, name="scope"),
    path("laboratory/accreditation/", accreditation.overview, name="accreditation"),
    path("procedures/<int:pk>/hide/", procedures.hide, name="hide_procedure"),
    path("procedures/<int:pk>/verification/", procedures.verification, name="verification_authority"),
    path("procedures/<int:pk>/people/", procedures.authorise, name="authorise"),
    path("procedures/<int:pk>/capabilities/", procedures.capabilities, name="capabilities"),
]
