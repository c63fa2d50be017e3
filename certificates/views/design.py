"""The laboratory's own design of its certificates, beside a preview."""

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.clickjacking import xframe_options_sameorigin

from accounts.access import Request, allow
from accounts.models import STAFF, Role
from certificates.design_form import DesignForm
from certificates.sample import sample_paper
from records.certificate import designs
from records.models import CertificateDesign
from web.downloads import pdf_response
from web.forms import posted, refusals_on
from web.pages import form_page


@allow(Role.MANAGER)
def design(request: Request) -> HttpResponse:
    form = DesignForm(designs.current_design(), **posted(request))
    if form.is_valid():
        with refusals_on(form):
            designs.publish(request.user, form.design())
            messages.success(request, _("Saved. It holds for records that are submitted from now on."))
            return redirect("design")
    versions = CertificateDesign.objects.select_related("author").order_by("-id")[:10]
    return form_page(request, _("Certificate design"), form, template="certificates/design.html", versions=versions)


@allow(Role.MANAGER)
@xframe_options_sameorigin
def preview(request: Request) -> HttpResponseBase:
    """Of the design that is posted, or else of the one in force."""
    current = designs.current_design()
    form = DesignForm(current, **posted(request))
    if form.is_bound and not form.is_valid():
        return render(request, "certificates/design_faults.html", {"form": form})
    paper = sample_paper(form.design() if form.is_bound else current)
    if "pdf" in request.GET:
        return pdf_response(paper.pdf(), _("Certificate design"))
    return HttpResponse(paper.html(on_screen=True))


@allow(*STAFF)
def colour(request: Request, colour: str) -> HttpResponse:
    """Pages allow no inline style, so a certificate on screen fetches its colour."""
    return render(request, "certificates/paper/colour.css", {"colour": f"#{colour}"}, content_type="text/css")
