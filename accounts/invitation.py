"""The page that hands over a link for choosing a password."""

from django.http import HttpResponse
from django.shortcuts import render

from accounts import people
from accounts.access import Request
from accounts.models import User


def link_page(request: Request, user: User) -> HttpResponse:
    link = people.password_link(user)
    return render(request, "accounts/link.html", {"person": user, "link": link, "mailed": people.mail_link(user, link)})
