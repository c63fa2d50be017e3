from django.urls import path

from certificates.views import batches, cases, certificates, copies, instruments, public, seal

urlpatterns = [
    path("certificates/", certificates.certificates, name="certificates"),
    path("certificates/zip/", certificates.download_many, name="download_certificates"),
    path("certificates/labels.pdf", certificates.labels, name="labels"),
    path("certificates/readable-copies/", copies.readable_copies, name="readable_copies"),
    path("certificates/<int:pk>/", certificates.certificate, name="certificate"),
    path("certificates/<int:pk>/certificate.pdf", certificates.download, name="download_certificate"),
    path("certificates/<int:pk>/readable.pdf", certificates.download_copy, name="download_readable_copy"),
    path("certificates/<int:pk>/dcc.xml", certificates.download_dcc, name="download_dcc"),
    path("certificates/<int:pk>/withdraw/", certificates.withdraw, name="withdraw_certificate"),
    path("certificates/<int:pk>/retry/", certificates.retry, name="retry_certificate"),
    path("records/<int:pk>/draft/", certificates.draft_page, name="draft_page"),
    path("records/<int:pk>/draft.pdf", certificates.draft_pdf, name="draft_certificate"),
    path("instruments/mine/", instruments.my_instruments, name="my_instruments"),
    path("instruments/<int:pk>/", instruments.instrument, name="instrument"),
    path("standards/<int:pk>/impact/", instruments.impact, name="impact"),
    path("cases/", cases.case_list, name="cases"),
    path("cases/<int:pk>/", cases.case, name="case"),
    path("cases/<int:pk>/revise/", cases.revise_case, name="revise_case"),
    path("cases/<int:pk>/close/", cases.close_case, name="close_case"),
    path("due/", instruments.due, name="due"),
    path("batches/", batches.batch_list, name="batches"),
    path("batches/new/", batches.new_batch, name="new_batch"),
    path("batches/<int:pk>/", batches.batch, name="batch"),
    path("batches/<int:pk>/retry/", batches.retry_batch, name="retry_batch"),
    path("batches/<int:pk>/download/", batches.download_batch, name="download_batch"),
    path("laboratory/seal/", seal.seal_key, name="seal_key"),
    path("v/<slug:token>/", public.verify, name="verify"),
]
