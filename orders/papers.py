"""The printed order, its labels and the hand-back sheet."""

from collections.abc import Sequence
from typing import Any

import segno
from django.conf import settings
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts.models import Laboratory
from budgets.catalogue import current_versions
from common.problems import not_one_of
from orders.models import HandBack, Item, Order
from printing.pdf import document_html, render_pdf
from records.sheet.kinds import KINDS

# static/print/order-labels.css has a page for each.
LABEL_SIZES = {
    "a4": _("A4 sheet of 3 × 8, each 70 × 37 mm"),
    "70x50": "70 × 50 mm",
    "60x40": "60 × 40 mm",
    "62x29": "62 × 29 mm",
    "50x30": "50 × 30 mm",
    "40x30": "40 × 30 mm",
}
ON_A_SHEET = 24


def _qr_code(path: str) -> str:
    """Drawn in lines: a label printer of 203 dpi would blur a picture of this size."""
    code = segno.make_qr(settings.PUBLIC_URL + path, error="m", mask=2)
    return str(code.svg_data_uri(border=0, omitsize=True))


def _html(template: str, order: Order, **context: Any) -> str:
    return document_html(f"orders/{template}.html", {"order": order, "laboratory": Laboratory.current(), **context})


def order_pdf(order: Order) -> bytes:
    titles = {version.code: version.definition.title for version in current_versions()}
    items = order.items.with_stages().order_by("position")
    rows = [(item, titles[item.procedure], KINDS[item.kind]) for item in items]
    qr = _qr_code(reverse("scan_label", args=[order.number]))
    return render_pdf(_html("order_paper", order, rows=rows, qr=qr), "order")


def labels_pdf(order: Order, items: Sequence[Item], size: str = "a4", skip: int = 0) -> bytes:
    """`skip` leaves the first places of a partly used A4 sheet empty."""
    if size not in LABEL_SIZES:
        raise not_one_of(size, LABEL_SIZES)
    labels = [(item, _qr_code(item.get_absolute_url())) for item in items]
    skipped = range(skip % ON_A_SHEET if size == "a4" else 0)
    mark_length = {"40x30": 11, "50x30": 14, "60x40": 15}.get(size, 17)  # of a serial number, on one line
    html = _html("labels", order, labels=labels, size=size, skipped=skipped, mark_length=mark_length)
    return render_pdf(html, "order-labels", balance=False)


def hand_back_pdf(handed: HandBack) -> bytes:
    items = list(handed.items.with_stages().select_related("handed_certificate").order_by("position"))
    count = sum(item.handed_certificate_id is not None for item in items)
    return render_pdf(_html("hand_back_paper", handed.order, handed=handed, items=items, certificates=count), "order")
