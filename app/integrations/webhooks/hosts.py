"""Where webhooks may be sent."""

from collections.abc import Sequence

import httpx

from app.kit.errors import InvalidError
from app.kit.schemas import FieldError

_DEFAULT_PORTS = {"http": 80, "https": 443}


def allowed_url(text: str, hosts: Sequence[str]) -> httpx.URL:
    """Reads the URL with the parser that will send to it, so that the two cannot disagree about its host.

    `hosts` is `SLOTWISE_WEBHOOK_HOSTS`. Raises `InvalidError` unless the URL's host is one of them.
    """
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode("ascii").lower()
    except (httpx.InvalidURL, UnicodeError):
        raise _bad_url("This cannot be read as a URL.") from None
    if url.scheme not in _DEFAULT_PORTS or not host:
        raise _bad_url("Use a whole URL that starts with https:// or http://.")
    if url.userinfo:
        raise _bad_url("Leave out the user and password. The signature proves who is calling.")
    if url.port is not None and not 1 <= url.port <= 65_535:
        raise _bad_url("Use a port from 1 to 65535.")
    if ":" in host:
        host = f"[{host}]"
    with_port = f"{host}:{url.port or _DEFAULT_PORTS[url.scheme]}"
    if host not in hosts and with_port not in hosts:
        detail = f"{with_port} is not in SLOTWISE_WEBHOOK_HOSTS. Ask whoever runs this server to add it."
        raise InvalidError("webhook_host_not_allowed", detail, "url")
    return url


def _bad_url(advice: str) -> InvalidError:
    return InvalidError.of([FieldError("url", advice)])
