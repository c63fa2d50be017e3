"""The site, and one page that does nothing for someone who is logged in."""

from django.http import HttpResponse
from django.urls import path

from accounts.access import allow
from accounts.models import STAFF
from calibration_site import urls

urlpatterns = [*urls.urlpatterns, path("nothing/", allow(*STAFF)(lambda request: HttpResponse()))]
