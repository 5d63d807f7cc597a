"""The server: the page's files and the `Bench`'s requests, behind the `Guard`, on the loopback address."""

import contextlib
import json
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

import uvicorn
from pydantic import ValidationError, validate_call
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route

from slopebase.errors import AnalysisError, InputError
from slopefield.workbench.bench import Bench
from slopefield.workbench.files import DRAWINGS, ChangedOnDisk, Files
from slopefield.workbench.folder import Folder
from slopefield.workbench.guard import LOOPBACK, Guard
from slopefield.workbench.worker import Superseded, unforeseen
from slopemodel.file.faults import described

USUAL_PORT = 8737
"""The same at each start if it is free, since a browser keeps what a page stores by its port."""
PAGE = Path(__file__).with_name("page")
_KINDS = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
"""Windows may have others in its registry, and a browser then refuses the script."""
_FOR_REPORTS = {
    "Content-Security-Policy": "sandbox allow-scripts allow-modals; default-src 'none'; img-src data:; "
    "style-src 'unsafe-inline'; script-src 'unsafe-inline'",
    "Cross-Origin-Opener-Policy": "unsafe-none",
}
"""A report is a file from the folder, so it gets an origin of its own and can ask for nothing."""
Endpoint = Callable[[Request], Awaitable[Response]]


async def _answered(work: Callable[[], Any]) -> Response:
    try:
        found = await run_in_threadpool(work)
        return found if isinstance(found, Response) else JSONResponse(found)
    except Superseded:
        return JSONResponse({"superseded": True})
    except ChangedOnDisk:
        return JSONResponse({"conflict": True})
    except ValidationError as error:
        return JSONResponse({"error": described(error)}, 400)
    except (InputError, AnalysisError) as error:
        return JSONResponse({"error": str(error)}, 400)
    except Exception as error:
        return JSONResponse({"error": str(unforeseen(error))}, 500)


def _arguments(body: bytes) -> dict[str, Any]:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(given := json.loads(body), dict):
            json.dumps(given, ensure_ascii=False, allow_nan=False).encode()
            return given
    raise InputError("a request must be one JSON object, of whole characters and finite numbers")


def _endpoint(method: Callable[..., Any]) -> Endpoint:
    checked = validate_call(method)

    async def endpoint(request: Request) -> Response:
        try:
            body = await request.body()
        except ClientDisconnect:
            return Response(status_code=400)
        if method.__name__ == "dropped":
            return await _answered(lambda: checked(request.query_params.get("name", ""), body))
        return await _answered(lambda: checked(**_arguments(body)))

    return endpoint


def application(bench: Bench, token: str) -> Starlette:
    files = {path.relative_to(PAGE).as_posix(): path for path in PAGE.rglob("*") if path.suffix in _KINDS}

    async def page(request: Request) -> Response:
        if path := files.get(request.path_params["name"] or "index.html"):
            return FileResponse(path, media_type=_KINDS[path.suffix])
        return JSONResponse({"error": "there is no such page"}, 404)

    async def report(request: Request) -> Response:
        name = request.query_params.get("run", "")
        return await _answered(lambda: HTMLResponse(bench.report(name), headers=_FOR_REPORTS))

    names = [name for name in vars(Bench) if not name.startswith("_") and name != "report"]
    routes = [Route(f"/api/{name}", _endpoint(getattr(bench, name)), methods=["POST"]) for name in names]
    return Starlette(
        routes=[Mount(f"/{token}", routes=[*routes, Route("/report", report), Route("/{name:path}", page)])]
    )


class _Server(uvicorn.Server):
    """It ends the analyses first, since it cannot end before the requests that wait for them."""

    def __init__(self, settings: uvicorn.Config, bench: Bench) -> None:
        super().__init__(settings)
        self._bench = bench

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._bench.__exit__()
        await super().shutdown(sockets)


def _listening(port: int | None) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        raise InputError(f"port = {port}: {os.strerror(error.errno or 0)}; choose another, or 0 for any") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each small answer waits 40 ms
    return listener


def _first(file: Path | str, folder: Folder) -> str:
    path = folder.path(Path(file).parent.resolve() / Path(file).name)
    if path.suffix.lower() not in DRAWINGS:
        Files(folder).opened(folder.name(path))
    elif not path.is_file():
        raise InputError(f"cannot read {file}: there is no such file")
    return folder.name(path)


def serve(file: Path | str | None, port: int | None, browse: bool, announce: Callable[[str], None]) -> None:
    """For the working folder, until Ctrl-C."""
    folder, token, ticket = Folder(Path.cwd()), secrets.token_urlsafe(24), secrets.token_urlsafe(24)
    first = None if file is None else _first(file, folder)
    with _listening(port) as listener, Bench(folder, first) as bench:
        port = listener.getsockname()[1]
        app = Guard(application(bench, token), port, token, ticket if browse else None)
        settings = uvicorn.Config(
            app, log_level="critical", lifespan="off", ws="none", proxy_headers=False, timeout_graceful_shutdown=1
        )
        announce(f"http://{LOOPBACK}:{port}/{token}/")
        if browse:
            threading.Thread(target=webbrowser.open, args=(f"http://{LOOPBACK}:{port}/{ticket}",), daemon=True).start()
        _Server(settings, bench).run([listener])
