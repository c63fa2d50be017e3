"""What is done to the ticked items of an order."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.access import Request, allow
from accounts.models import KEEPERS, Role
from common.problems import Refusal
from common.text import say
from orders import handing_back, work
from orders.forms import HandBackForm
from orders.models import FINISHED, HandBack, Item, Order
from records.many_forms import ReassignForm
from records.models import Record
from web.forms import ReasonForm, named, posted, refusals_as_messages, refusals_on
from web.pages import StrOrPromise, form_page, whole_number

USUAL = "usual"


def _ticked(order: Order, ids: list[str]) -> list[Item]:
    return list(order.items.with_stages().filter(pk__in=list(filter(None, map(whole_number, ids)))).order_by("id"))


def _chosen_set_up(choice: str) -> Record | None:
    if choice == USUAL:
        return None
    if like := Record.objects.filter(pk=whole_number(choice) or 0).first():
        return like
    raise Refusal(say("Choose a set-up."), "required")


@allow(Role.TECHNICIAN)
def open_records(request: Request, pk: int) -> HttpResponse:
    order, scanned = get_object_or_404(Order, pk=pk), whole_number(request.GET.get("item"))
    if request.method == "POST":
        with refusals_as_messages(request):
            like = _chosen_set_up(request.POST.get("like", ""))
            opened = work.open_records(request.user, _ticked(order, request.POST.getlist("item")), like)
            return redirect(next((item for item in opened if item.pk == scanned), opened[0]))
    groups = list(work.groups(order))
    groups = [group for group in groups if any(item.pk == scanned for item in group.items)] or groups
    context = {"title": named(_("Open the records"), order), "order": order, "groups": groups, "scanned": scanned}
    return render(request, "orders/open.html", context)


def _act(
    request: Request, pk: int, form: Form, act: Callable[..., Any], title: StrOrPromise, intro: StrOrPromise
) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    if not (items := _ticked(order, request.GET.getlist("item"))):
        messages.error(request, _("Tick at least one instrument."))
        return redirect(order)
    if form.is_valid():
        with refusals_on(form):
            act(request.user, items, **form.cleaned_data)
            return redirect(order)
    lines = [f"{item} · {item.instrument} · {item.stage.label}" for item in items]
    page = {"lines": lines, "intro": intro, "submit": title, "back": order.get_absolute_url()}
    return form_page(request, title, form, template="form_for_many.html", **page)


@allow(*KEEPERS)
def reassign(request: Request, pk: int) -> HttpResponse:
    form = ReassignForm(**posted(request))
    return _act(request, pk, form, work.reassign, _("Reassign"), _("Their drafts go with them."))


@allow(*KEEPERS)
def leave_uncalibrated(request: Request, pk: int) -> HttpResponse:
    intro = _("Their drafts are cancelled. The customer sees the reason, so give no unapproved result in it.")
    return _act(request, pk, ReasonForm(**posted(request)), work.leave_uncalibrated, _("Send back uncalibrated"), intro)


@allow(*KEEPERS)
def resume(request: Request, pk: int) -> HttpResponse:
    return _act(request, pk, ReasonForm(**posted(request)), work.resume, _("Calibrate after all"), "")


@allow(*KEEPERS)
def hand_back(request: Request, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    form = HandBackForm(instance=HandBack(order=order), initial={"handed_on": timezone.localdate()}, **posted(request))
    ticked = _ticked(order, request.POST.getlist("item"))
    if form.is_valid():
        with refusals_on(form):
            handing_back.hand_back(request.user, ticked, form.instance)
            messages.success(request, _("The hand-back is recorded. Print its sheet for signing."))
            return redirect(order)
    here = list(order.items.in_house().with_stages().order_by("position"))
    ready = [item for item in here if item.stage in FINISHED]
    context = {"order": order, "form": form, "ready": ready, "ticked": ticked if form.is_bound else ready}
    context |= {"staying": [item for item in here if item not in ready], "title": named(_("Hand back"), order)}
    return render(request, "orders/hand_back.html", context)
