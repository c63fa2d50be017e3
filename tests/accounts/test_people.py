"""Inviting, deactivating and resetting users; throttling; uploads."""

import io
import re

import pytest
from django.test import Client
from PIL import Image

from accounts.models import Laboratory, User
from instruments.models import Calibration
from tests.support import PASSWORD, body, text_of, upload


def log_in(username, password=PASSWORD):
    client = Client()
    client.post("/login/", {"username": username, "password": password})
    return client


def is_in(client):
    return client.get("/").status_code == 200


def choose_password(page, password):
    link = re.search(r'id="link">([^<]+)', page.content.decode())[1]
    client = Client()
    client.post(client.get(link).url, {"new_password1": password, "new_password2": password})
    return client, link


def test_invite_reset_and_deactivate(lab, as_, settings, mailoutbox):
    settings.MAIL_IS_CONFIGURED = True
    manager, person = (
        as_("manager"),
        {"username": "new", "name": "新同事", "email": "new@example.org", "roles": ["technician"]},
    )
    client, link = choose_password(manager.post("/people/invite/", person), "first long secret")
    assert is_in(client)
    assert link in mailoutbox[0].body
    assert "has been used" in text_of(Client().get(link))

    url = User.objects.get(username="new").get_absolute_url()
    page = manager.post(f"{url}reset/")
    assert not is_in(client)
    assert not is_in(log_in("new", "first long secret"))
    client, _ = choose_password(page, "second long secret")
    assert is_in(client)
    manager.post(url, person | {"reason": "left"})
    assert not is_in(client)
    assert not is_in(log_in("new", "second long secret"))


def test_a_customers_login_never_gets_a_staff_role(lab, as_):
    customer = lab.people["customer"]
    as_("manager").post(
        customer.get_absolute_url(),
        {"username": "c", "name": "c", "is_active": "on", "reason": "x", "roles": ["manager"]},
    )
    customer.refresh_from_db()
    assert (customer.username, customer.roles) == ("c", ["customer"])


def test_the_last_manager_stays(lab, as_):
    change = {"username": "manager", "name": "m", "roles": ["reviewer"], "is_active": "on", "reason": "x"}
    assert "at least one active manager" in text_of(as_("manager").post(lab.manager.get_absolute_url(), change))
    assert User.objects.get(username="manager").roles == ["manager"]


def test_logins_are_throttled(lab):
    for _ in range(5):
        log_in("technician", "guess")
    assert Client().post("/login/", {"username": "technician", "password": PASSWORD}).status_code == 429
    assert is_in(log_in("reviewer"))


def test_set_up_is_closed_once_there_is_a_user(lab):
    assert Client().post("/setup/", {"username": "intruder"}).url == "/login/"


def png(size):
    output = io.BytesIO()
    Image.new("1", size).save(output, "PNG")
    return output.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"<svg/>", "not a PNG or JPEG"), (png((7000, 7000)), "million pixels"), (b"0" * 5_000_001, "larger than 5 MB")],
    ids=["type", "pixels", "size"],
)
def test_pictures_are_checked(lab, as_, content, cause):
    profile = {"name": "x", "address": "y", "country": "CN", "number_pattern": "{number}", "warning_days": 30}
    assert cause in text_of(as_("manager").post("/laboratory/", profile | {"new_logo": upload("logo.png", content)}))
    assert Laboratory.current().name != "x"


def test_a_scan_is_judged_by_its_content(lab, as_):
    client, url = as_("technician"), f"/standards/{lab.standards['timer'].pk}/calibrations/new/"
    typed = {
        "number": 'A/"1"',
        "calibrated_by": "X",
        "calibrated_on": "2024-01-01",
        "valid_until": "2025-01-01",
        "mpe": "0.1",
    }
    assert "not a PDF" in text_of(client.post(url, typed | {"new_scan": upload("scan.pdf", "<html>")}))
    client.post(url, typed | {"new_scan": upload("scan.html", "%PDF-1.4 scan")})
    scan = client.get(f"/calibrations/{Calibration.objects.latest('id').pk}/scan/")
    assert (body(scan), scan["Content-Disposition"]) == (b"%PDF-1.4 scan", 'attachment; filename="A__1_.pdf"')


@pytest.mark.parametrize("page", ["/laboratory/", "/customers/{}/edit/"])
def test_a_page_opened_earlier_cannot_undo_a_change(lab, as_, page):
    manager, page = as_("manager"), page.format(lab.instruments["plate"].customer_id)
    form = manager.get(page).context["forms"][0]
    opened = {field.name: field.value() for field in form if field.value() is not None}
    assert manager.post(page, opened | {"address": "moved"}).status_code == 302
    refused = manager.post(page, opened | {"phone": "555"})
    assert "Someone else has changed this" in text_of(refused)
    assert 'value="555"' in refused.content.decode()
    form.instance.refresh_from_db()
    assert (form.instance.address, form.instance.phone) == ("moved", opened["phone"])
