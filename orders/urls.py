from django.urls import path

from orders.views import items, orders, receipt

urlpatterns = [
    path("orders/", orders.orders, name="orders"),
    path("orders/new/", receipt.receive, name="new_order"),
    path("orders/new/known/", receipt.known_instruments, name="known_instruments"),
    path("orders/<int:pk>/", orders.order, name="order"),
    path("orders/<int:pk>/edit/", receipt.edit_order, name="edit_order"),
    path("orders/<int:pk>/order.pdf", orders.order_pdf, name="order_pdf"),
    path("orders/<int:pk>/labels.pdf", orders.labels, name="order_labels"),
    path("orders/<int:pk>/certificates.zip", orders.certificates, name="order_certificates"),
    path("orders/<int:pk>/open/", items.open_records, name="open_order"),
    path("orders/<int:pk>/reassign/", items.reassign, name="reassign_items"),
    path("orders/<int:pk>/uncalibrated/", items.leave_uncalibrated, name="leave_uncalibrated"),
    path("orders/<int:pk>/resume/", items.resume, name="resume_items"),
    path("orders/<int:pk>/hand-back/", items.hand_back, name="hand_back"),
    path("orders/items/<int:pk>/", receipt.edit_item, name="edit_item"),
    path("orders/hand-backs/<int:pk>/sheet.pdf", orders.hand_back_pdf, name="hand_back_pdf"),
    path("o/<slug:code>/", orders.scan, name="scan_label"),
]
