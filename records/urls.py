from django.urls import path

from records.views import entry, lists, logs, many, outputs, review, studies

urlpatterns = [
    path("records/", lists.records, name="records"),
    path("records/new/", lists.new_record, name="new_record"),
    path("records/<int:pk>/", entry.record, name="record"),
    path("records/<int:pk>/form/", entry.form, name="record_form"),
    path("records/<int:pk>/save/", entry.save, name="save_record"),
    path("records/<int:pk>/submit/", entry.submit, name="submit_record"),
    path("records/<int:pk>/take/", entry.take_set_up, name="take_set_up"),
    path("records/<int:pk>/addressee/", many.readdress, name="readdress_record"),
    path("records/reassign/", many.reassign, name="reassign_records"),
    path("records/amend/", many.amend, name="amend_many"),
    path("records/<int:pk>/review/", review.review, name="review"),
    path("records/<int:pk>/return/", review.send_back, name="return_record"),
    path("records/<int:pk>/cancel/", review.cancel, name="cancel_record"),
    path("records/<int:pk>/amend/", review.amend, name="amend_record"),
    path("records/<int:pk>/budgets/<path:path>/", outputs.budget, name="result_budget"),
    path("records/<int:pk>/record.pdf", outputs.raw_record, name="raw_record"),
    path("records/<int:pk>/report.pdf", outputs.report, name="record_report"),
    path("records/<int:pk>/record.xlsx", outputs.workbook, name="record_workbook"),
    path("records/<int:pk>/files/<slug:sha256>/", outputs.attachment, name="attachment"),
    path("records/<int:pk>/logs/<str:point>/", logs.upload, name="upload_log"),
    path("records/<int:pk>/logs/<str:point>/<slug:sha256>/", logs.take_readings, name="take_readings"),
    path("review/", review.queue, name="queue"),
    path("studies/", studies.studies, name="studies"),
    path("studies/new/", studies.new_study, name="new_study"),
    path("studies/<int:pk>/", studies.study, name="study"),
    path("studies/<int:pk>/approve/", studies.approve_study, name="approve_study"),
    path("studies/<int:pk>/units/", studies.study_units, name="study_units"),
    path("studies/<int:pk>/withdraw/", studies.withdraw_study, name="withdraw_study"),
]
