from django.urls import path

from instruments.views import customers, imports, ownership, sets, standards

urlpatterns = [
    path("customers/", customers.customers, name="customers"),
    path("customers/new/", customers.edit_customer, name="new_customer"),
    path("customers/<int:pk>/", customers.customer, name="customer"),
    path("customers/<int:pk>/edit/", customers.edit_customer, name="edit_customer"),
    path("customers/<int:pk>/invite/", customers.invite_contact, name="invite_contact"),
    path("customers/<int:pk>/merge/", ownership.merge_customer, name="merge_customer"),
    path("customers/<int:pk>/share/", ownership.share, name="share_customer"),
    path("instruments/move/", ownership.move, name="move_instruments"),
    path("instruments/<int:pk>/merge/", ownership.merge_instrument, name="merge_instrument"),
    path("instruments/", customers.instruments, name="instruments"),
    path("instruments/new/", customers.edit_instrument, name="new_instrument"),
    path("instruments/<int:pk>/edit/", customers.edit_instrument, name="edit_instrument"),
    path("import/<slug:kind>/", imports.import_list, name="import_list"),
    path("import/<slug:kind>/template.xlsx", imports.template, name="import_template"),
    path("standards/", standards.standards, name="standards"),
    path("standards/new/", standards.new_standard, name="new_standard"),
    path("standards/new-set/", sets.calibrate_set, name="new_set"),
    path("standards/<int:pk>/set/", sets.calibrate_set, name="calibrate_set"),
    path("standards/<int:pk>/", standards.standard, name="standard"),
    path("standards/<int:pk>/edit/", standards.edit_standard, name="edit_standard"),
    path("standards/<int:pk>/status/", standards.standard_status, name="standard_status"),
    path("standards/<int:pk>/calibrations/new/", standards.new_calibration, name="new_calibration"),
    path("calibrations/<int:pk>/edit/", standards.edit_calibration, name="edit_calibration"),
    path("calibrations/<int:pk>/scan/", standards.scan, name="scan"),
]
