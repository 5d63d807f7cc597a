"""How likely a slope is to fail, and how large the slide would be.

`load` reads a model file. Each command of the `slopefield` program is a function here, with its options as keywords.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slopefield.analyses.calibration import calibrate
    from slopefield.analyses.closed_form import vanmarcke
    from slopefield.analyses.comparison import compare
    from slopefield.analyses.failure_modes import modes
    from slopefield.analyses.random_elements import rfem
    from slopefield.analyses.ranking import rank
    from slopefield.analyses.safety import fs
    from slopefield.analyses.second_moment import fosm
    from slopefield.analyses.simulation import sample
    from slopefield.analyses.site_statistics import site
    from slopefield.analyses.sweeping import sweep
    from slopefield.bundled import example, schema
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
    "slopefield.analyses.calibration": ["calibrate"],
    "slopefield.analyses.closed_form": ["vanmarcke"],
    "slopefield.analyses.comparison": ["compare"],
    "slopefield.analyses.failure_modes": ["modes"],
    "slopefield.analyses.random_elements": ["rfem"],
    "slopefield.analyses.ranking": ["rank"],
    "slopefield.analyses.safety": ["fs"],
    "slopefield.analyses.second_moment": ["fosm"],
    "slopefield.analyses.simulation": ["sample"],
    "slopefield.analyses.site_statistics": ["site"],
    "slopefield.analyses.sweeping": ["sweep"],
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
