"""Whose address a request has, and what lockouts and the audit trail do with it."""

from datetime import timedelta
from ipaddress import ip_network

import pytest
from axes.models import AccessAttempt
from django.db.models import F
from django.test import Client

from accounts import audit
from accounts.addresses import client_address
from accounts.models import AuditEntry
from tests.accounts.tampering import as_database_owner
from tests.support import PASSWORD, text_of


@pytest.fixture
def proxied(settings):
    settings.TRUSTED_PROXIES = [ip_network("127.0.0.1"), ip_network("10.0.0.0/8")]


@pytest.mark.parametrize(
    ("peer", "header", "client"),
    [
        ("127.0.0.1", "203.0.113.5", "203.0.113.5"),
        ("127.0.0.1", "198.51.100.1, 203.0.113.5", "203.0.113.5"),  # the client wrote the first itself
        ("127.0.0.1", "198.51.100.1, 203.0.113.5, 10.1.2.3", "203.0.113.5"),
        ("192.0.2.9", "203.0.113.5", "192.0.2.9"),
        ("::ffff:127.0.0.1", "203.0.113.5:4711", "203.0.113.5"),
        ("127.0.0.1", "[2001:DB8:0::1]:443", "2001:db8::1"),
        ("127.0.0.1", "203.0.113.5, unknown", "127.0.0.1"),
        ("127.0.0.1", "", "127.0.0.1"),
        ("", "203.0.113.5", None),
    ],
)
def test_only_a_trusted_proxy_is_believed(rf, proxied, peer, header, client):
    assert client_address(rf.get("/", REMOTE_ADDR=peer, HTTP_X_FORWARDED_FOR=header)) == client


def log_in(address, password=PASSWORD):
    typed = {"username": "signatory", "password": password}
    return Client().post("/login/", typed, HTTP_X_FORWARDED_FOR=address).status_code


def test_a_lockout_holds_for_one_address_and_further_tries_do_not_lengthen_it(lab, proxied):
    assert [log_in("203.0.113.5", "guess") for _ in range(5)] == [200] * 4 + [429]
    assert log_in("203.0.113.6") == 302
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=14))
    assert [log_in("203.0.113.5", "guess"), log_in("203.0.113.5")] == [429, 429]
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=2))
    assert log_in("203.0.113.5") == 302


def test_without_a_trusted_proxy_the_header_escapes_no_lockout(lab):
    assert [log_in(f"203.0.113.{n}", "guess") for n in range(5)] == [200] * 4 + [429]


@pytest.mark.parametrize("forged", ["203.0.113.6", ""])
def test_the_trail_keeps_the_address_under_its_hash(lab, as_, api, proxied, forged):
    typed, sent = {"name": "A", "address": "B"}, {"HTTP_X_FORWARDED_FOR": "203.0.113.5"}
    as_("manager").post("/customers/new/", typed, **sent)
    api("manager").post("/api/v1/customers/", typed | {"name": "C"}, **sent)
    by_api, outside_a_request, by_page = AuditEntry.objects.order_by("-id")[:3]
    assert (by_page.address, outside_a_request.address, by_api.address) == ("203.0.113.5", "", "203.0.113.5")
    assert text_of(as_("reviewer").get("/audit/?q=203.0.113")).count("203.0.113.5") == 2
    assert list(audit.chain_faults()) == []
    sql = "UPDATE accounts_auditentry SET address = %s WHERE id = %s"
    as_database_owner("accounts_auditentry", sql, forged, by_page.id)
    assert list(audit.chain_faults()) == [f"audit entry {by_page.id} (created, A) does not match its hash"]


def test_a_taken_name_is_refused_in_plain_chinese(lab, as_):
    manager, chinese = as_("manager"), {"HTTP_ACCEPT_LANGUAGE": "zh-hans"}
    person = {"username": "reviewer", "name": "x", "roles": ["reviewer"]}
    customer = lab.instruments["plate"].customer
    for page in ("/people/invite/", f"/customers/{customer.pk}/invite/"):
        assert "该用户名已有人使用" in text_of(manager.post(page, person, **chinese))
    page = manager.post("/customers/new/", {"name": customer.name, "address": "x"}, **chinese)
    assert "已有名称相同的条目。" in text_of(page)
