"""The home page, which shows each person what waits for them."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from django.conf import settings
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.access import PUBLIC, Request, allow
from accounts.models import KEEPERS, SIGNERS, Laboratory, Role, User
from authoring import drafting
from authoring.listing import DRAFT_COLUMNS
from authoring.models import Draft
from budgets.catalogue import confirmation_of, current_versions, find_version
from budgets.models import ProcedureSettings
from budgets.stored_units import StoredUnits
from calibration_site.notices import site_notices
from certificates import readiness
from certificates.due import certificates_due, due_for
from certificates.listing import CASE_COLUMNS, certificate_columns, visible
from certificates.models import Certificate, CopyState, Status
from instruments import register
from instruments.due import standards_due, warning_horizon
from instruments.listing import standard_columns
from instruments.models import Finding, Instrument, Standard, Study
from records.listing import COLUMNS as RECORD_COLUMNS
from records.listing import QUEUE_COLUMNS, study_columns, waiting_for
from records.models import Record, State
from records.search import with_names
from web.pages import Column, table

SHOWN = 8
Panel = dict[str, Any]


@allow(PUBLIC)
def health(request: HttpRequest) -> HttpResponse:
    try:
        Laboratory.objects.exists()
    except DatabaseError:
        return HttpResponse("The database cannot be reached.\n", status=503, content_type="text/plain")
    return HttpResponse("ok\n", content_type="text/plain")


@allow(*Role)
def home(request: Request) -> HttpResponse:
    user = request.user
    panels = _customer_panels(user) if user.has_role(Role.CUSTOMER) else _staff_panels(user)
    steps = _first_steps() if user.has_role(Role.MANAGER) else []
    context: dict[str, Any] = {
        "panels": [panel for panel in panels if panel["table"]["rows"] or panel["empty"]],
        "steps": [] if all(done for done, _text, _url in steps) else steps,
    }
    if user.has_role(Role.MANAGER):
        context["site_notices"] = site_notices(request)
        context["seal_problems"] = readiness.seal_problems()
        context["without_units"] = list(_without_units())
        context["copies_needed"] = Certificate.objects.filter(copy_state=CopyState.NEEDED).exists()
    return render(request, "home.html", context)


def _without_units() -> Iterator[tuple[str, str]]:
    """The CMCs and studies of release 0.1.0 that stop a record until they have a unit, each with its page."""
    for settings_row in ProcedureSettings.objects.exclude(capabilities=[]):
        units = StoredUnits(settings_row.code)
        if not all(map(units.capability, settings_row.capabilities)):
            yield f"CMC · {settings_row.code}", reverse("capabilities", args=[find_version(settings_row.code).pk])
    in_date = Study.objects.filter(unit="", point_unit="", withdrawn=False, valid_until__gte=timezone.localdate())
    by_procedure = cache(StoredUnits)
    for study in in_date.order_by("id"):
        if by_procedure(study.procedure_code).of(study.section, study.field, "", "") is None:
            yield str(study), reverse("study_units", args=[study.pk])


def _panel(title: str, rows: Any, columns: list[Column], more: str, empty: str = "", **extra: Any) -> Panel:
    """One with nothing to say when it is empty is then left out."""
    return {"title": title, "table": table(rows[:SHOWN], columns), "more": more, "empty": empty, **extra}


def _customer_panels(user: User) -> Iterator[Panel]:
    columns = certificate_columns(user)
    empty = _("No certificate has been issued to you yet.")
    yield _panel(
        _("Your latest certificates"),
        visible(user).order_by("-id"),
        columns,
        reverse("certificates"),
        empty,
        downloads=True,
    )
    yield _panel(_("Instruments due"), due_for(user, warning_horizon()), columns, reverse("due"))


def _staff_panels(user: User) -> Iterator[Panel]:
    certificates, horizon = certificate_columns(user), warning_horizon()
    if user.has_role(Role.MANAGER):
        open_cases = Finding.objects.filter(closed_on=None).select_related("standard").order_by("id")
        yield _panel(_("Standards out of tolerance"), open_cases, CASE_COLUMNS, reverse("cases"))
    stuck = visible(user).filter(status=Status.PENDING, failures__gt=0).order_by("id")
    yield _panel(
        _("Certificates that could not be issued"), stuck, certificates, reverse("certificates") + "?status=pending"
    )
    if user.has_role(*SIGNERS):
        yield _panel(
            _("Waiting for your signature"),
            waiting_for(user),
            QUEUE_COLUMNS,
            reverse("queue"),
            _("Nothing waits for you."),
        )
    if user.has_role(Role.TECHNICIAN):
        own = with_names(Record.objects.filter(technician=user)).order_by("-id")
        columns = [column for column in RECORD_COLUMNS if column.value != "technician"]
        drafts, all_drafts = own.filter(state=State.DRAFT), reverse("records") + "?state=draft"
        reason = Column(_("Reason"), "returned_reason")
        yield _panel(_("Returned to you"), drafts.exclude(returned_reason=""), [*columns[:3], reason], all_drafts)
        empty = _("You have no open record. Start one with “New record”.")
        yield _panel(_("Your drafts"), drafts.filter(returned_reason=""), columns, all_drafts, empty)
        yield _panel(
            _("Yours, in review"), own.filter(state__in=(State.SUBMITTED, State.CHECKED)), columns, reverse("records")
        )
    if user.has_role(*register.STUDY_APPROVERS):
        studies = list(Study.objects.filter(approver=None, withdrawn=False).exclude(author=user).order_by("id")[:SHOWN])
        yield _panel(_("Studies awaiting approval"), studies, study_columns() if studies else [], reverse("studies"))
    if user.has_role(*drafting.APPROVERS):
        proposed = [draft for draft in Draft.objects.filter(state=Draft.State.PROPOSED) if user.pk not in draft.editors]
        yield _panel(_("Procedures awaiting approval"), proposed, DRAFT_COLUMNS, reverse("drafts"))
    if user.has_role(*KEEPERS):
        yield _panel(_("Standards due"), standards_due(horizon), standard_columns(), reverse("due") + "?of=standards")
    if user.has_role(Role.MANAGER):
        yield _panel(_("Instruments due"), certificates_due(horizon), certificates, reverse("due"))
        empty = _("No certificate has been issued yet. A technician starts one with “New record”.")
        yield _panel(
            _("Latest certificates"), visible(user).order_by("-id"), certificates, reverse("certificates"), empty
        )


def _first_steps() -> list[tuple[bool, str, str]]:
    """What a new laboratory needs before its first certificate."""
    roles = {
        role
        for held in User.objects.filter(is_active=True, contact=None).values_list("roles", flat=True)
        for role in held
    }
    confirmed = [version.code for version in current_versions() if confirmation_of(version)]
    authorised = any(own.authorised for own in ProcedureSettings.objects.filter(code__in=confirmed))
    return [
        (
            not settings.IS_LOCAL_ONLY,
            _("Have the operator set CALIBOOK_URL, or customers cannot reach the address in the QR codes."),
            reverse("laboratory"),
        ),
        (
            roles >= {Role.TECHNICIAN, *SIGNERS},
            _("Invite a technician, and someone else to review and approve."),
            reverse("users"),
        ),
        (authorised, _("Confirm a procedure and authorise people for it."), reverse("procedures")),
        (Standard.objects.exists(), _("Register your standards."), reverse("standards")),
        (Instrument.objects.exists(), _("Register a customer and an instrument."), reverse("customers")),
    ]
