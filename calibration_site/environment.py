"""Reads the settings that have a syntax of their own. A mistake stops the start, and names its variable."""

import os
import re
from datetime import time
from email.errors import HeaderParseError
from email.headerregistry import Address
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Any, NoReturn
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

_STARTTLS_PORTS = (25, 587, 2525, 2587)


def _refuse(name: str, cause: str) -> NoReturn:
    raise SystemExit(f"{name}: {cause}")


def _text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def networks(name: str) -> list[IPv4Network | IPv6Network]:
    found = []
    for word in _text(name).replace(",", " ").split():
        try:
            found.append(ip_network(word, strict=False))
        except ValueError:
            _refuse(name, f"“{word}” is not an address or a network, such as 127.0.0.1 or 172.16.0.0/12.")
    return found


def count(name: str, default: int) -> int:
    text = _text(name, str(default))
    if not text.isdecimal() or int(text) < 1:
        _refuse(name, f"“{text}” is not a whole number of 1 or more.")
    return int(text)


def time_of_day(name: str, default: str) -> time:
    text = _text(name, default)
    if not (parts := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", text)):
        _refuse(name, f"“{text}” is not a time of day, such as {default}.")
    return time(int(parts[1]), int(parts[2]))


def rate(name: str, default: str) -> str:
    text = _text(name, default)
    if not re.fullmatch(r"\d+/[smhd]\w*", text):
        _refuse(name, f"“{text}” is not a number of calls a second, minute, hour or day, such as {default}.")
    return text


def choice(name: str, *choices: str) -> str | None:
    if (text := _text(name)) and text not in choices:
        _refuse(name, f"“{text}” is not one of {', '.join(choices)}.")
    return text or None


def web_address(name: str) -> str | None:
    if (text := _text(name)) and not re.fullmatch(r"https?://[^\s/]+\S*", text):
        _refuse(name, f"“{text}” is not an address that starts with https:// or http://.")
    return text or None


def mail_server(name: str) -> dict[str, Any]:
    """Django's EMAIL_ settings. No message repeats the URL, which holds a password."""
    try:
        url = urlsplit(_text(name))
        # django-environ takes smtps for STARTTLS. It means TLS from the first byte, except on STARTTLS ports.
        if url.scheme == "smtps" and url.port not in _STARTTLS_PORTS:
            url = url._replace(scheme="smtp+ssl")
        found: dict[str, Any] = environ.Env.email_url_config(url.geturl())
    except ImproperlyConfigured:
        _refuse(name, "it must start with smtps://, smtp+ssl://, smtp+tls:// or smtp://.")
    except ValueError:
        _refuse(name, "its port cannot be read. In a password, write / as %2F, ? as %3F and # as %23.")
    if url.scheme.startswith("smtp"):
        if not url.hostname:
            _refuse(name, "it names no host.")
        found["EMAIL_PORT"] = found["EMAIL_PORT"] or (465 if found.get("EMAIL_USE_SSL") else 25)
    return found


def sender(name: str) -> str:
    """`Any name <address>`, with the name quoted as a mail's header needs it."""
    if not (text := _text(name)):
        return ""
    parts = re.fullmatch(r"(.*)<([^<>]*)>", text)
    who, address = (parts[1].strip(), parts[2].strip()) if parts else ("", text)
    if quoted := re.fullmatch(r'"((?:[^"\\]|\\.)*)"', who):
        who = re.sub(r"\\(.)", r"\1", quoted[1])
    try:
        return str(Address(who, addr_spec=address or "@"))
    except (ValueError, IndexError, HeaderParseError):
        _refuse(name, f"“{text}” is not a sender, such as Calibration Laboratory <lab@example.org>.")
