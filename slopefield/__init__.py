"""How likely a slope is to fail, and how large the slide would be.

`load` reads a model file. Each command of the `slopefield` program is a function here, with its options as keywords.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slopefield.bundled import example, schema
    from slopefield.commands.calibrate import calibrate
    from slopefield.commands.compare import compare
    from slopefield.commands.fosm import fosm
    from slopefield.commands.fs import fs
    from slopefield.commands.modes import modes
    from slopefield.commands.rank import rank
    from slopefield.commands.rfem import rfem
    from slopefield.commands.sample import sample
    from slopefield.commands.site import site
    from slopefield.commands.sweep import sweep
    from slopefield.commands.vanmarcke import vanmarcke
    from slopefield.outputs import export, report, view
    from slopemodel.errors import AnalysisError, InputError
    from slopemodel.file.model import Model
    from slopemodel.file.reading import changed, load

__all__ = [
    "AnalysisError",
    "InputError",
    "Model",
    "calibrate",
    "changed",
    "compare",
    "example",
    "export",
    "fosm",
    "fs",
    "load",
    "modes",
    "rank",
    "report",
    "rfem",
    "sample",
    "schema",
    "site",
    "sweep",
    "vanmarcke",
    "view",
]

# Each name is imported on first use, so that `--help` loads no numerical library and `fs` only its own.
_HOMES = {
    "slopefield.commands.calibrate": ["calibrate"],
    "slopefield.commands.vanmarcke": ["vanmarcke"],
    "slopefield.commands.compare": ["compare"],
    "slopefield.commands.modes": ["modes"],
    "slopefield.commands.rfem": ["rfem"],
    "slopefield.commands.rank": ["rank"],
    "slopefield.commands.fs": ["fs"],
    "slopefield.commands.fosm": ["fosm"],
    "slopefield.commands.sample": ["sample"],
    "slopefield.commands.site": ["site"],
    "slopefield.commands.sweep": ["sweep"],
    "slopefield.bundled": ["example", "schema"],
    "slopefield.outputs": ["export", "report", "view"],
    "slopemodel.errors": ["AnalysisError", "InputError"],
    "slopemodel.file.model": ["Model"],
    "slopemodel.file.reading": ["changed", "load"],
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("slopefield")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'slopefield' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
