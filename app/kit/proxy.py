"""Makes a request that came through a proxy look as the caller sent it, so that links in replies lead back."""

import re
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Receive, Scope, Send

_SAYS_HTTPS = {
    b"x-forwarded-proto": re.compile(rb"\s*https\b", re.IGNORECASE),
    b"forwarded": re.compile(rb'[^,]*\bproto="?https\b', re.IGNORECASE),  # The first entry is the outermost proxy's.
}


class BehindProxy:
    """A claim that the caller used TLS is believed from any address: all it does is turn their own links to https.

    Args:
        app: The application behind the proxy.
        public_url: Where callers reach the service, or only the path prefix of that.
    """

    def __init__(self, app: ASGIApp, public_url: str | None) -> None:
        self._app = app
        self._public = urlsplit(public_url or "")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            self._set_origin(scope)
            self._set_prefix(scope)
        await self._app(scope, receive, send)

    def _set_origin(self, scope: Scope) -> None:
        if self._public.netloc:
            scope["scheme"] = self._public.scheme
            others = [header for header in scope["headers"] if header[0] != b"host"]
            scope["headers"] = [(b"host", self._public.netloc.encode()), *others]
            return
        for name, value in scope["headers"]:
            if name in _SAYS_HTTPS and _SAYS_HTTPS[name].match(value):
                scope["scheme"] = "https"

    def _set_prefix(self, scope: Scope) -> None:
        """Some proxies cut the prefix off and some leave it on. ASGI wants it on."""
        if prefix := self._public.path:
            scope["root_path"] = prefix
            if not f"{scope['path']}/".startswith(f"{prefix}/"):
                scope["path"] = prefix + scope["path"]


def own_path(scope: Scope) -> str:
    """The request's path without the proxy's prefix."""
    return str(scope["path"]).removeprefix(scope.get("root_path", ""))
