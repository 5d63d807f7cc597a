"""`edit`: the workbench in the browser."""

import json
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from slopebase.errors import InputError
from slopefield.declaration.form import Command, Option

COMMAND = Command(
    purpose="draw a slope in the browser, and watch its safety change",
    place=11,
    options=[
        Option("file", nargs="?", metavar="MODEL", help="a model, .stix or .dxf file under this folder, or a new name"),
        Option("--port", type=int, metavar="N", help="up to 65535; 0 for any that is free (default 8737, or any)"),
        Option("--no-browser", action="store_true", help="only print the address"),
    ],
    own_output=True,
)


def _serve(announce: Callable[[str], str], file: Path | str | None, port: int | None, no_browser: bool) -> None:
    if missing := [name for name in ("starlette", "uvicorn", "tomlkit") if not find_spec(name)]:
        raise InputError(f'edit needs {", ".join(missing)}: pip install "slopefield[edit]"')
    if port is not None and not (isinstance(port, int) and 0 <= port <= 65535):
        raise InputError(f"port = {port!r:.40}: should be a whole number from 1 to 65535, or 0 for any that is free")
    from slopefield.workbench.server import serve

    serve(file, port, not no_browser, lambda address: print(announce(address), flush=True))


def _in_words(address: str) -> str:
    return f"{address}\nThe workbench is at that address, for the files under {Path.cwd()}. Ctrl-C ends it."


def edit(file: Path | str | None = None, *, port: int | None = None, no_browser: bool = False) -> None:
    """Serve the workbench for the working folder, and print its address. It goes on until Ctrl-C."""
    _serve(_in_words, file, port, no_browser)


def output(as_json: bool, file: str | None = None, port: int | None = None, no_browser: bool = False) -> str:
    _serve((lambda address: json.dumps({"address": address})) if as_json else _in_words, file, port, no_browser)
    return ""
