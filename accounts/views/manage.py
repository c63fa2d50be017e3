"""The manager's pages: people, the laboratory's profile, and the audit trail."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from accounts import audit, history, people
from accounts.access import Request, allow
from accounts.forms import ContactForm, LaboratoryForm, StaffForm
from accounts.invitation import link_page
from accounts.listing import USER_COLUMNS
from accounts.models import STAFF, AuditEntry, Laboratory, Role, StoredFile, User
from web.downloads import file_response
from web.forms import posted, refusals_on
from web.pages import containing, form_page, list_page


@allow(Role.MANAGER)
def users(request: Request) -> HttpResponseBase:
    rows = User.objects.filter(containing(request.GET.get("q", ""), "name", "username")).order_by("-is_active", "id")
    return list_page(request, _("People"), rows.select_related("second_factor"), USER_COLUMNS, "accounts/users.html")


@allow(Role.MANAGER)
def invite(request: Request) -> HttpResponse:
    form = StaffForm(**posted(request))
    if form.is_valid():
        people.save_user(request.user, form.instance)
        return link_page(request, form.instance)
    intro = _("You get a link at which they choose their password. Invite a customer from that customer's page.")
    return form_page(request, _("Invite a colleague"), form, intro=intro, submit=_("Invite"))


@allow(Role.MANAGER)
def user(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    title = person.name
    form = (ContactForm if Role.CUSTOMER in person.roles else StaffForm)(instance=person, **posted(request))
    if form.is_valid():
        with refusals_on(form):
            people.save_user(request.user, person, form.cleaned_data["reason"])
            messages.success(request, _("Saved."))
            return redirect("users" if person != request.user else "home")
    return form_page(request, title, form, template="accounts/user.html", person=person, history=history.recent(person))


@allow(Role.MANAGER)
@require_POST
def reset_user(request: Request, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    people.reset_password(request.user, person)
    return link_page(request, person)


@allow(Role.MANAGER)
def laboratory(request: Request) -> HttpResponse:
    form = LaboratoryForm(instance=Laboratory.current(), **posted(request))
    if form.is_valid():
        with refusals_on(form):
            audit.save(request.user, form.instance)
            messages.success(request, _("Saved."))
            return redirect("laboratory")
    context = {"public_url": settings.PUBLIC_URL, "local_only": settings.IS_LOCAL_ONLY}
    return form_page(request, _("Laboratory"), form, template="accounts/laboratory.html", **context)


@allow(Role.MANAGER)
def picture(request: Request, sha256: str) -> HttpResponseBase:
    file = get_object_or_404(StoredFile, pk=sha256, content_type="image/png")
    return file_response(file.read(), "picture.png", file.content_type, attachment=False)


@allow(*STAFF)
def audit_trail(request: Request) -> HttpResponseBase:
    searched = ("actor_name", "subject_name", "reason", "address")
    entries = AuditEntry.objects.filter(containing(request.GET.get("q", ""), *searched))
    if subject := request.GET.get("subject"):
        entries = entries.filter(subject=subject)
    return list_page(request, _("Audit trail"), entries.order_by("-id"), history.COLUMNS, "accounts/audit.html")
