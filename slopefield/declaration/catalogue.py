"""The commands there are: the modules of `slopefield.commands`, found by name.

Importing a command loads its numerical libraries, which takes a second. `--help` needs every declaration, so each is
read from its source instead: only `COMMAND = ...` is run, with the module's imports from this package.
"""

import ast
import functools
import re
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from slopefield.declaration.form import Command

_PACKAGE = "slopefield.commands"


@functools.cache
def _sources() -> dict[str, Path]:
    folders = import_module(_PACKAGE).__path__
    return {path.stem: path for folder in folders for path in Path(folder).glob("[a-z]*.py")}


def names() -> list[str]:
    return sorted(_sources())


def _declares(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.ImportFrom):
        return (statement.module or "").startswith(__package__)
    return isinstance(statement, ast.Assign) and getattr(statement.targets[0], "id", None) == "COMMAND"


@functools.cache
def declaration(name: str) -> Command:
    """Raises KeyError if there is no such command."""
    path = _sources()[name]
    head = re.split(r"\n\n\n(?=@|def |class )", path.read_text(encoding="utf-8"), maxsplit=1)[0]
    statements = [statement for statement in ast.parse(head, path).body if _declares(statement)]
    found: dict[str, Any] = {}
    exec(compile(ast.Module(statements, []), path, "exec"), found)
    if "COMMAND" not in found:
        raise ImportError(f"{path} must declare COMMAND = Command(...) above its first function or class")
    return found["COMMAND"]


def declarations() -> dict[str, Command]:
    """In the order of `--help`."""
    return {name: declaration(name) for name in sorted(names(), key=lambda name: declaration(name).place)}


def sweepable() -> list[str]:
    places = {name: declared.sweeping.place for name, declared in declarations().items() if declared.sweeping}
    return sorted(places, key=places.__getitem__)


def module(name: str) -> ModuleType:
    return import_module(f"{_PACKAGE}.{name}")


def function(name: str) -> Any:
    return getattr(module(name), name)
