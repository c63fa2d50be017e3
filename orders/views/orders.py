"""Orders as the staff and their customers see them, on screen and on paper."""

from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from accounts import history
from accounts.access import Request, allow
from accounts.models import STAFF, Role
from certificates.models import Status
from orders import handing_back, papers, work
from orders.forms import LabelsForm
from orders.listing import SHOWS, item_columns, order_columns, order_standing, scanned, search_orders, with_items
from orders.models import FINISHED, HandBack, Order, Stage
from web.downloads import pdf_response, zip_response
from web.pages import list_page, table, whole_number

LABEL_SIZE = "label_size"  # in the session: a bench keeps its printer


def _visible(request: Request, pk: int) -> Order:
    return get_object_or_404(Order.objects.visible_to(request.user), pk=pk)


@allow(*Role)
def orders(request: Request) -> HttpResponseBase:
    query = request.GET.get("q", "")
    if (code := scanned(query)) and Order.objects.visible_to(request.user).filter(number=code[0]).exists():
        return redirect("scan_label", code[0] if code[1] is None else f"{code[0]}-{code[1]:02}")
    rows = search_orders(request.user, query, request.GET.get("show", ""))
    if customer := whole_number(request.GET.get("customer")):
        rows = rows.filter(Q(customer=customer) | Q(customer__merged_into=customer))
    rows, columns = with_items(rows, in_brief=True).order_by("-id"), order_columns(request.user)
    return list_page(request, _("Orders"), rows, columns, "orders/orders.html", shows=SHOWS, customer=customer)


@allow(*Role)
def order(request: Request, pk: int) -> HttpResponse:
    user = request.user
    found = get_object_or_404(with_items(Order.objects.visible_to(user)), pk=pk)
    certificates = {one.record_id: one for one in handing_back.certificates_of(found, user)}
    context = {
        "order": found,
        "standing": order_standing(found, user),
        "table": table(found.items.all(), item_columns(user, certificates)),
        "valid": [one for one in certificates.values() if one.status == Status.VALID],
        "hand_backs": found.hand_backs.prefetch_related("items"),
    }
    if user.has_role(*STAFF):
        stages = {item.stage for item in found.items.all()}
        context |= {
            "history": history.recent(found),
            "labels": LabelsForm(initial={"size": request.session.get(LABEL_SIZE)}),
            "may_open": stages & {*work.OPENABLE},
            "may_hand_back": stages & {*FINISHED},
            "may_resume": Stage.UNCALIBRATED in stages,
        }
    return render(request, "orders/order.html", context)


@allow(*Role)
def scan(request: Request, code: str) -> HttpResponse:
    """Where a label leads: to the item's record, or to opening one. A customer gets the order."""
    number, position = scanned(code) or ("", None)
    found = get_object_or_404(Order.objects.visible_to(request.user), number=number)
    if position is None or not request.user.has_role(*STAFF):
        return redirect(found)
    item = get_object_or_404(found.items.with_stages(), position=position)
    if record := item.live_record:
        return redirect(record.amendments.exclude(state="cancelled").first() or record)
    if item.stage in work.OPENABLE and request.user.has_role(Role.TECHNICIAN):
        return redirect(f"{reverse('open_order', args=[found.pk])}?item={item.pk}")
    messages.info(request, f"{item} · {item.instrument} · {item.stage.label}")
    return redirect(found)


@allow(*Role)
def order_pdf(request: Request, pk: int) -> HttpResponseBase:
    found = _visible(request, pk)
    return pdf_response(papers.order_pdf(found), found.number)


@allow(*STAFF)
def labels(request: Request, pk: int) -> HttpResponseBase:
    """Of the ticked items, or of all."""
    found, form = _visible(request, pk), LabelsForm(request.GET)
    if not form.is_valid():
        for name, errors in form.errors.items():
            messages.error(request, f"{form[name].label}: {errors[0]}")
        return redirect(found)
    items = found.items.with_stages().order_by("position")
    if ticked := request.GET.getlist("item"):
        items = items.filter(pk__in=list(filter(None, map(whole_number, ticked))))
    if not items:
        raise Http404
    size = request.session[LABEL_SIZE] = form.cleaned_data["size"] or "a4"
    pdf = papers.labels_pdf(found, list(items), size, form.cleaned_data["skip"] or 0)
    return pdf_response(pdf, f"{found} {_('Labels')}")


@allow(*Role)
def certificates(request: Request, pk: int) -> HttpResponseBase:
    found = _visible(request, pk)
    return zip_response(found.number, handing_back.certificate_files(found, request.user))


@allow(*STAFF)
def hand_back_pdf(request: Request, pk: int) -> HttpResponseBase:
    handed = get_object_or_404(HandBack, pk=pk)
    return pdf_response(papers.hand_back_pdf(handed), str(handed))
