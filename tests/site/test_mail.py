"""Mail through a real SMTP server on loopback, and the settings that have a syntax of their own."""

import email
import email.policy
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from accounts.people import mail
from calibration_site import environment
from common.text import Text
from tests.system.services import free_port
from tests.tls import self_signed

WORDS = Text("你好", "Hello")


@pytest.fixture
def read(monkeypatch):
    def with_value(reader, value, *arguments):
        monkeypatch.setenv("SETTING", value)
        return reader("SETTING", *arguments)

    return with_value


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize(
    ("scheme", "sender", "name"),
    [
        ("smtps", "Acme Metrology Co., Ltd. <lab@example.org>", "Acme Metrology Co., Ltd."),
        ("smtp+ssl", "计量中心, 热工室 (一) <lab@example.org>", "计量中心, 热工室 (一)"),
        ("smtp+tls", r'"The \"A\" Lab; East" <lab@example.org>', 'The "A" Lab; East'),
        ("smtp", "lab@example.org", ""),
    ],
)
def test_each_scheme_delivers_from_any_sender(settings, read, monkeypatch, tmp_path, scheme, sender, name):
    received, port, tls = [], free_port(), self_signed(tmp_path)

    async def keep(server, session, envelope):
        received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def check(server, session, envelope, mechanism, login):
        return AuthResult(success=login == (b"lab@example.org", b"a+b/c#"), handled=False)

    options = {"smtp": {}, "smtp+tls": {"tls_context": tls, "require_starttls": True}}.get(scheme, {"ssl_context": tls})
    handler = SimpleNamespace(handle_DATA=keep)
    server = Controller(handler, "127.0.0.1", port, authenticator=check, auth_require_tls=False, **options)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate.pem"))
    url = f"{scheme}://lab%40example.org:a+b%2Fc%23@127.0.0.1:{port}"
    for key, value in read(environment.mail_server, url).items():
        setattr(settings, key, value)
    settings.MAIL_IS_CONFIGURED, settings.DEFAULT_FROM_EMAIL = True, read(environment.sender, sender)
    server.start()
    try:
        assert mail(["someone@example.org"], WORDS, WORDS)
        assert not mail(["two, halves@"], WORDS, WORDS)
        settings.EMAIL_HOST_PASSWORD = "wrong"
        assert not mail(["someone@example.org"], WORDS, WORDS)
    finally:
        server.stop()
    assert not mail(["someone@example.org"], WORDS, WORDS)
    ((address,),) = (message["From"].addresses for message in received)
    assert (address.display_name, address.addr_spec) == (name, "lab@example.org")


@pytest.mark.parametrize(
    ("url", "port", "way"), [("smtps://host", 465, "EMAIL_USE_SSL"), ("smtps://host:587", 587, "EMAIL_USE_TLS")]
)
def test_smtps_suits_its_port(read, url, port, way):
    found = read(environment.mail_server, url)
    assert (found["EMAIL_PORT"], [key for key in found if key.startswith("EMAIL_USE")]) == (port, [way])


@pytest.mark.parametrize(
    ("reader", "arguments", "cause"),
    [
        (environment.mail_server, ["imap://user:secret@host"], "must start with smtps://"),
        (environment.mail_server, ["smtps://user:secret/1@host"], "write / as %2F"),
        (environment.mail_server, ["smtp://"], "names no host"),
        (environment.sender, ["The Lab"], "is not a sender"),
        (environment.sender, ["The Lab <>"], "is not a sender"),
        (environment.networks, ["127.0.0.1, nginx"], "“nginx” is not an address"),
        (environment.web_address, ["store.example.org"], "starts with https://"),
        (environment.count, ["0", 14], "1 or more"),
        (environment.time_of_day, ["24:00", "02:00"], "not a time of day"),
        (environment.rate, ["600", "600/minute"], "such as 600/minute"),
        (environment.choice, ["dns", "path", "virtual"], "not one of path, virtual"),
    ],
)
def test_a_mistaken_setting_is_named(read, reader, arguments, cause):
    with pytest.raises(SystemExit, match=f"^SETTING: .*{cause}") as refusal:
        read(reader, *arguments)
    assert "secret" not in str(refusal.value)
