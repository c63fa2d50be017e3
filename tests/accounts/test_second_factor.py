"""Turning a second factor on, logging in with it, losing it, and requiring it."""

import base64
import hmac
import io
import re
from datetime import UTC, datetime, timedelta

import pytest
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone

from accounts import people, second_factor
from accounts.models import AuditEntry, LoginPolicy, SecondFactor
from certificates.verification import faults
from tests.support import PASSWORD, text_of

CONFIRMED = {"password": PASSWORD}


def app_code(key, steps_ahead=0):
    """RFC 6238, as a phone computes it."""
    step = int(timezone.now().timestamp()) // 30 + steps_ahead
    mac = hmac.digest(base64.b32decode(key), step.to_bytes(8), "sha1")
    return f"{int.from_bytes(mac[mac[-1] & 15 :][:4]) % 2**31 % 10**6:06}"


@pytest.fixture(autouse=True)
def wait(monkeypatch):
    """Stops the clock, and moves it on."""
    clock = [timezone.now()]
    monkeypatch.setattr(timezone, "now", lambda: clock[-1])
    return lambda **span: clock.append(clock[-1] + timedelta(**span))


def turn_on(client):
    key = re.search(r'id="key">([^<]+)', client.get("/second-factor/new/").text)[1].replace(" ", "")
    page = client.post("/second-factor/new/", CONFIRMED | {"code": app_code(key)})
    return key, re.findall(r"<li><code>([^<]+)", page.text)


def log_in(username, code=None):
    client = Client()
    client.post("/login/", CONFIRMED | {"username": username})
    if code:
        client.answer = client.post("/login/code/", {"code": code})
    return client


def is_in(client):
    return client.get("/").status_code == 200


def test_the_phone_of_these_tests_gives_the_rfcs_codes(monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: datetime.fromtimestamp(1111111109, UTC))
    assert app_code(base64.b32encode(b"12345678901234567890")) == "07081804"[2:]


def test_turning_on_needs_the_password_and_a_code(lab, as_):
    client = as_("signatory")
    key = re.search(r'id="key">([^<]+)', client.get("/second-factor/new/").text)[1].replace(" ", "")
    assert "code is wrong" in text_of(client.post("/second-factor/new/", CONFIRMED | {"code": app_code(key, 5)}))
    assert "password is wrong" in text_of(client.post("/second-factor/new/", {"password": "x", "code": app_code(key)}))
    assert not SecondFactor.objects.exists()
    elsewhere = as_("signatory")
    same_key, codes = turn_on(client)
    assert (same_key, len(set(codes)), is_in(client), is_in(elsewhere)) == (key, 10, True, False)
    stored = str([*SecondFactor.objects.values(), *AuditEntry.objects.values(), dict(client.session)])
    assert [secret for secret in (key, codes[0], codes[0].replace("-", "")) if secret in stored] == []


def test_the_password_alone_opens_nothing(lab, as_):
    key, _ = turn_on(as_("manager"))
    client = log_in("manager")
    for page in ("/", "/tokens/", "/password/", "/second-factor/", "/second-factor/new/", "/people/second-factor/"):
        assert client.post(page, CONFIRMED | {"name": "x", "off": ""}).url == f"/login/code/?next={page}"
    assert client.post("/records/", {}, "application/json").status_code == 401
    assert client.post("/login/code/?next=/people/", {"code": app_code(key, 1)}).url == "/people/"
    assert client.get("/login/code/?next=//example.org/").url == "/"


def test_a_password_link_does_not_pass_it_by(lab, as_):
    turn_on(as_("signatory"))
    people.reset_password(lab.manager, lab.people["signatory"])
    client = Client()
    form = client.get(people.password_link(lab.people["signatory"])).url
    client.post(form, dict.fromkeys(["new_password1", "new_password2"], "another long secret"))
    assert client.get("/").url == "/login/code/?next=/"


def test_each_code_works_once_and_only_near_its_time(lab, as_, wait):
    key, codes = turn_on(as_("signatory"))
    assert not is_in(log_in("signatory", app_code(key)))  # it was used to turn on
    wait(minutes=5)
    assert [is_in(log_in("signatory", app_code(key, step))) for step in (-2, 2, -1, -1)] == [False, False, True, False]
    full_width = "".join(chr(ord(digit) + 0xFEE0) for digit in app_code(key))
    assert is_in(log_in("signatory", f"{full_width[:3]} {full_width[3:]}"))
    assert [is_in(log_in("signatory", codes[0].upper())) for _ in range(2)] == [True, False]
    client = log_in("signatory", codes[1])
    assert "Recovery codes left: 8" in text_of(client.get("/second-factor/"))
    (new, *_) = re.findall(r"<li><code>([^<]+)", client.post("/second-factor/", CONFIRMED).text)
    assert [is_in(log_in("signatory", code)) for code in (codes[2], new)] == [False, True]
    assert list(faults()) == []


def test_guessing_is_stopped_for_ever_longer_and_logging_in_again_does_not_help(lab, as_, wait):
    key, _ = turn_on(as_("signatory"))
    for minutes in (15, 30):
        for _ in range(5):
            log_in("signatory", app_code(key, 99))
        wait(minutes=minutes - 1)
        assert "wrong too often" in text_of(log_in("signatory", app_code(key)).answer)
        wait(minutes=1)
    assert is_in(log_in("signatory", app_code(key)))
    assert AuditEntry.objects.filter(action="factor_locked").count() == 2


def test_another_phone_ends_the_other_logins_and_turning_off_needs_the_password(lab, as_):
    client = as_("signatory")
    old_key, codes = turn_on(client)
    on_the_lost_phone = log_in("signatory", codes[0])
    turn_on(client)
    assert on_the_lost_phone.get("/").url == "/login/?next=/"
    assert [is_in(log_in("signatory", code)) for code in (app_code(old_key, 1), codes[1])] == [False, False]
    client.post("/second-factor/", {"password": "guess", "off": ""})
    assert not is_in(log_in("signatory"))
    client.post("/second-factor/", CONFIRMED | {"off": ""})
    assert (is_in(client), is_in(log_in("signatory")), list(faults())) == (True, True, [])


def test_a_manager_requires_it_of_staff_and_their_tokens(lab, as_, api):
    manager, technician, token = as_("manager"), as_("technician"), api("technician")
    assert "your own second factor first" in text_of(
        manager.post("/people/second-factor/", CONFIRMED | {"require": ""})
    )
    turn_on(manager)
    manager.post("/people/second-factor/", CONFIRMED | {"require": ""})
    assert technician.get("/records/").url == "/second-factor/new/?next=/records/"
    refused = token.get("/api/v1/records/")
    assert (refused.status_code, refused.json()["errors"][0]["code"]) == (401, "second_factor")
    assert (is_in(as_("customer")), api("customer").get("/api/v1/certificates/").status_code) == (True, 200)
    turn_on(technician)
    assert (is_in(technician), token.get("/api/v1/records/").status_code) == (True, 200)
    assert "requires a second factor" in text_of(technician.post("/second-factor/", CONFIRMED | {"off": ""}))
    assert (SecondFactor.objects.count(), list(faults())) == (2, [])
    manager.post("/people/second-factor/", CONFIRMED)
    assert is_in(as_("reviewer"))


def test_a_manager_or_the_operator_removes_a_lost_one(lab, as_):
    manager, signatory = as_("manager"), as_("signatory")
    turn_on(manager), turn_on(signatory)
    manager.post(f"/people/{lab.people['signatory'].pk}/second-factor/", CONFIRMED | {"reason": "Lost"})
    assert (is_in(signatory), is_in(log_in("signatory"))) == (False, True)
    second_factor.require_of_staff(lab.manager, True)
    call_command("reset_second_factor", "manager", stdout=io.StringIO())
    assert log_in("manager").get("/").url == "/second-factor/new/?next=/"
    removals = AuditEntry.objects.filter(action="factor_off").order_by("id").values_list("actor_name", "reason")
    assert (list(removals), list(faults())) == ([(lab.manager.name, "Lost"), ("Calibook", "")], [])
    with pytest.raises(CommandError, match="has no second factor"):
        call_command("reset_second_factor", "manager")


def test_recovery_codes_outlive_the_secret_key(lab, as_, settings):
    key, codes = turn_on(as_("manager"))
    settings.SECRET_KEY = "another"
    assert "Use a recovery code" in text_of(log_in("manager", app_code(key, 1)).answer)
    assert is_in(log_in("manager", codes[0]))


@pytest.mark.parametrize(
    ("alter", "named"),
    [
        (lambda lab: SecondFactor.objects.all().delete(), "the audit trail has it, and it is gone"),
        (lambda lab: SecondFactor.objects.update(secret=second_factor.new_secret()), "its secret or recovery codes"),
        (lambda lab: SecondFactor.objects.update(recovery_hashes=["0" * 64]), "its secret or recovery codes"),
        (lambda lab: SecondFactor.objects.create(user=lab.technician, last_step=0), "does not know it"),
        (lambda lab: LoginPolicy.objects.update(factor_required=False), "its factor_required is False"),
    ],
)
def test_verify_names_a_change_behind_its_back(lab, as_, alter, named):
    turn_on(as_("manager"))
    second_factor.require_of_staff(lab.manager, True)
    alter(lab)
    (fault,) = faults()
    assert named in fault
