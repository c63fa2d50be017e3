"""Runs inside an installation that was upgraded with work in hand, and does what its people would do next."""

import re

from django.test import Client

from accounts.models import User
from budgets import catalogue
from budgets.models import ProcedureSettings
from records.models import Record, State
from records.review import workflow
from tests.support import body

_LINK = re.compile(r'href="(/[^"#?]*)"')


def unreachable_pages():
    """Follows every link from each person's home page. Of addresses that differ only in a number, it takes a dozen."""
    wrong, seen = {}, set()
    for username in ("manager", "technician", "signatory", "customer"):
        client = Client(HTTP_HOST="127.0.0.1")
        client.force_login(User.objects.get(username=username), "django.contrib.auth.backends.ModelBackend")
        pending, seen = ["/"], seen - {"/"} if username != "customer" else set()
        while pending:
            address = pending.pop()
            kind = re.sub(r"\d+|budgets/sections.*", "#", address)
            is_enough = sum(re.sub(r"\d+|budgets/sections.*", "#", other) == kind for other in seen) >= 12
            if address in seen or is_enough or address.startswith("/static/") or re.search(r"pdf|validation", address):
                continue
            seen.add(address)
            answer = client.get(address, follow=True)
            if answer.status_code != 200:
                wrong[username, address] = answer.status_code
            elif answer["Content-Type"].startswith("text/html"):
                pending += _LINK.findall(body(answer).decode())
    return wrong


def give_the_cmc_its_unit():
    rows = [row | {"unit": "kPa", "point_unit": "kPa"} for row in ProcedureSettings.of("indication-error").capabilities]
    manager = User.objects.get(username="manager")
    catalogue.change_settings(manager, catalogue.find_version("indication-error"), "units", capabilities=rows)


def finish():
    technician, signatory = (User.objects.get(username=name) for name in ("technician", "signatory"))
    for record in Record.objects.filter(state=State.DRAFT):
        workflow.submit(technician, record)
    for record in Record.objects.filter(state__in=[State.SUBMITTED, State.CHECKED]):
        workflow.approve(signatory, record, record.snapshot.sha256)
