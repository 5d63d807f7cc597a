"""How likely a slope is to fail, and how large the slide would be.

`load` reads a model file. Each command of the `slopefield` program is a function here, with its options as keywords.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from slopefield import shadowing as _shadowing

_shadowing.clear_the_way()

from slopefield.declaration import catalogue as _catalogue  # noqa: E402
from slopefield.parallel import launcher as _launcher  # noqa: E402

_launcher.prepare()

if TYPE_CHECKING:
    from slopefield.static_names import *  # noqa: F403

# Each name is imported on first use, so that `--help` loads no numerical library and `fs` only its own.
_HOMES = {
    "AnalysisError": "slopebase.errors",
    "InputError": "slopebase.errors",
    "LimitState": "slopestats.reliability.limit_state",
    "Model": "slopemodel.file.model",
    "alone": "slopefield.parallel.session",
    "among": "slopefield.parallel.session",
    "changed": "slopemodel.file.reading",
    "limit_state": "slopefield.library.limit_states",
    "load": "slopefield.formats.opening",
    "probability": "slopefield.library.limit_states",
    "save": "slopemodel.file.writing",
} | {name: f"slopefield.commands.{name}" for name in _catalogue.names()}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("slopefield")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'slopefield' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(_HOMES)
