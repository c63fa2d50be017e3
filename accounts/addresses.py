"""The address that a request really comes from. Only a trusted proxy may speak for another."""

from contextvars import ContextVar
from ipaddress import IPv4Address, IPv6Address, ip_address

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

from web.middleware import Handler

# Of the request that is being answered, for the audit trail. Blank in a worker or a command.
current: ContextVar[str] = ContextVar("address", default="")


def _parsed(text: str) -> IPv4Address | IPv6Address | None:
    """Some proxies add the port, and a socket that serves both families gives IPv4 as ::ffff:a.b.c.d."""
    text = text.strip()
    if text.startswith("["):
        text = text[1:].partition("]")[0]
    elif text.count(":") == 1:
        text = text.partition(":")[0]
    try:
        address = ip_address(text.partition("%")[0])
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _is_trusted(address: IPv4Address | IPv6Address | None) -> bool:
    return address is not None and any(address in network for network in settings.TRUSTED_PROXIES)


def client_address(request: HttpRequest) -> str | None:
    """Each proxy appends whom it heard from, so the header is read from its end while the speaker is trusted."""
    address = _parsed(request.META.get("REMOTE_ADDR", ""))
    for hop in reversed(request.headers.get("X-Forwarded-For", "").split(",")):
        if not _is_trusted(address) or (earlier := _parsed(hop)) is None:
            break
        address = earlier
    return str(address) if address else None


def untrusted_proxy(request: HttpRequest) -> str:
    """The address of a proxy that passed this request on and is not believed, if there is one."""
    peer = _parsed(request.META.get("REMOTE_ADDR", ""))
    return str(peer) if peer and "X-Forwarded-For" in request.headers and not _is_trusted(peer) else ""


def remember_address(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        token = current.set(client_address(request) or "")
        try:
            return get_response(request)
        finally:
            current.reset(token)

    return middleware
