"""What every request passes first: it must be from this machine's own page, have the token, and be of limited size."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from slopemodel.file.archive import MAX_PACKED
from slopemodel.file.reading import MAX_MODEL_BYTES

LOOPBACK = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def _refused(status: int, why: str) -> Response:
    return JSONResponse({"error": why}, status)


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


class Guard:
    """The token is the first part of every path. A cookie would also go to any other server on this machine.

    The `ticket` leads to that address once. It is for starting a browser, whose command line other users can read.
    """

    def __init__(self, app: ASGIApp, port: int, token: str, ticket: str | None = None) -> None:
        self._app, self._token, self._ticket = app, token, ticket
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}

    def _in_place_of_app(self, scope: Scope) -> Response | None:
        headers, first = Headers(scope=scope), scope["path"].removeprefix("/").partition("/")[0]
        if (host := headers.get("host")) not in self._hosts:
            return _refused(403, f"the Host must be {' or '.join(sorted(self._hosts))}")
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return _refused(403, "the Origin must be the workbench's own page")
        if self._ticket and _same(first, self._ticket):
            self._ticket = None
            return RedirectResponse(f"/{self._token}/")
        if not _same(first, self._token):
            return _refused(401, "open the whole address that `slopefield edit` printed; it is new at each start")
        if "transfer-encoding" in headers:
            return _refused(411, "a request must give its Content-Length")
        limit = MAX_PACKED if scope["path"].endswith("/api/dropped") else MAX_MODEL_BYTES
        if int(headers.get("content-length", 0)) > limit:
            return _refused(413, f"this is larger than the limit of {limit / 1e6:g} MB")
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        if scope["type"] == "http":
            await (self._in_place_of_app(scope) or self._app)(scope, receive, with_headers)
