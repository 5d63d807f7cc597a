"""The public names, for type checkers and editors. Written by `python -m slopefield.cli.reference`."""

from slopebase.errors import AnalysisError, InputError
from slopefield.commands.assess import assess
from slopefield.commands.bounds import bounds
from slopefield.commands.calibrate import calibrate
from slopefield.commands.compare import compare
from slopefield.commands.convert import convert
from slopefield.commands.design import design
from slopefield.commands.edit import edit
from slopefield.commands.example import example
from slopefield.commands.export import export
from slopefield.commands.fosm import fosm
from slopefield.commands.fs import fs
from slopefield.commands.modes import modes
from slopefield.commands.rank import rank
from slopefield.commands.report import report
from slopefield.commands.rfem import rfem
from slopefield.commands.sample import sample
from slopefield.commands.schema import schema
from slopefield.commands.seep import seep
from slopefield.commands.site import site
from slopefield.commands.soundings import soundings
from slopefield.commands.sweep import sweep
from slopefield.commands.vanmarcke import vanmarcke
from slopefield.commands.view import view
from slopefield.formats.opening import load
from slopefield.library.limit_states import limit_state, probability
from slopefield.parallel.session import alone, among
from slopemodel.file.model import Model
from slopemodel.file.reading import changed
from slopemodel.file.writing import save
from slopestats.reliability.limit_state import LimitState

__all__ = [
    "AnalysisError",
    "InputError",
    "LimitState",
    "Model",
    "alone",
    "among",
    "assess",
    "bounds",
    "calibrate",
    "changed",
    "compare",
    "convert",
    "design",
    "edit",
    "example",
    "export",
    "fosm",
    "fs",
    "limit_state",
    "load",
    "modes",
    "probability",
    "rank",
    "report",
    "rfem",
    "sample",
    "save",
    "schema",
    "seep",
    "site",
    "soundings",
    "sweep",
    "vanmarcke",
    "view",
]
