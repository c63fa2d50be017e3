"""Receiving an order on one page, and changing it afterwards."""

from collections.abc import Mapping
from itertools import zip_longest

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.access import Request, allow
from accounts.models import KEEPERS
from budgets.catalogue import offered_versions
from common.problems import InputError, Problem, Refusal
from instruments.list_columns import NAMES
from instruments.models import NO_SERIAL, Instrument
from orders import receiving
from orders.forms import ChangeOrderForm, DefaultsForm, ItemForm, OrderForm
from orders.models import Item, Order
from orders.rows import COLUMNS, MOST_ROWS
from records.many_forms import technicians
from records.sheet.kinds import KINDS
from web.forms import local, named, posted, refusals_on
from web.pages import containing, form_page, whole_number

SPARE_ROWS = 5
MOST_KNOWN = 200
_MORE_NAMES = {
    "range": "量程|测量范围|range",
    "condition": "外观|外观状态|状态|condition",
    "accessories": "附件|随附物品",
    "promised_on": "承诺日期|完成日期|要求完成日期|promised|due",
}


def _typed_rows(request: Request) -> list[dict[str, str]]:
    columns = (request.POST.getlist(f"row-{key}") for key in COLUMNS)
    return [dict(zip(COLUMNS, cells, strict=True)) for cells in zip_longest(*columns, fillvalue="")]


def _header_names() -> Mapping[str, list[str]]:
    """What a pasted heading may call each column."""
    known = NAMES["instruments"] | _MORE_NAMES
    return {key: [text.zh, text.en, *filter(None, known.get(key, "").split("|"))] for key, text in COLUMNS.items()}


@allow(*KEEPERS)
def receive(request: Request) -> HttpResponse:
    initial = {"received_on": timezone.localdate(), "customer": request.GET.get("customer")}
    form, defaults = OrderForm(initial=initial, **posted(request)), DefaultsForm(**posted(request))
    rows, problems = _typed_rows(request), list[Problem]()
    if form.is_valid() and defaults.is_valid():
        try:
            return redirect(receiving.receive(request.user, form.instance, rows, defaults.cleaned_data))
        except (Refusal, InputError) as error:
            problems = error.problems
    faults = {problem.path: problem for problem in problems}
    cells = [
        [(key, label, row.get(key, ""), faults.get(f"items.{index}.{key}")) for key, label in COLUMNS.items()]
        for index, row in enumerate(rows or [{}] * SPARE_ROWS)
    ]
    suggestions = {
        "procedure": [version.title for version in offered_versions()],
        "technician": [person.name for person in technicians()],
        "kind": [local(text) for text in KINDS.values()],
    }
    context = {"form": form, "defaults": defaults, "columns": COLUMNS, "rows": cells, "problems": problems}
    for_script = {"header_names": _header_names(), "no_serial": NO_SERIAL, "most_rows": MOST_ROWS}
    page = {"title": _("Receive instruments"), "suggestions": suggestions}
    return render(request, "orders/receive.html", {**page, **context, **for_script})


@allow(*KEEPERS)
def known_instruments(request: Request) -> HttpResponse:
    """The part of the receiving page from which a customer's instruments are picked."""
    own = Instrument.objects.current().filter(customer=whole_number(request.GET.get("customer")))
    found = list(
        own.filter(containing(request.GET.get("q", ""), "words")).order_by("model", "serial")[: MOST_KNOWN + 1]
    )
    earlier = Item.objects.filter(instrument__in=found).order_by("id").values_list("instrument", "range", "hand_back")
    last = {pk: (range, hand_back is None) for pk, range, hand_back in earlier}
    rows = [(instrument, *last.get(instrument.pk, ("", False))) for instrument in found[:MOST_KNOWN]]
    return render(request, "orders/known.html", {"rows": rows, "has_more": len(found) > MOST_KNOWN})


@allow(*KEEPERS)
def edit_order(request: Request, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    form = ChangeOrderForm(instance=order, **posted(request))
    if form.is_valid():
        with refusals_on(form):
            receiving.change_order(request.user, order, form.cleaned_data["reason"])
            return redirect(order)
    intro = _("Drafts take a new name or address. Where a record differs from the order, its page says so.")
    return form_page(request, named(_("Edit"), order), form, intro=intro, back=order.get_absolute_url())


@allow(*KEEPERS)
def edit_item(request: Request, pk: int) -> HttpResponse:
    item = get_object_or_404(Item, pk=pk)
    form = ItemForm(instance=item, **posted(request))
    if form.is_valid():
        with refusals_on(form):
            receiving.change_item(request.user, item, form.cleaned_data["reason"])
            return redirect(item.order)
    return form_page(request, named(_("Edit"), item), form, intro=item.instrument, back=item.order.get_absolute_url())
