"""What a run in true 3D is solved on, kept in `mesh.json`: a mesh to sweep, or the lines of columns."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rfem.collapse.numerics import NUMERICS
from rfem.collapse.start import Start
from rfem.volume.columns import Lines
from rfem.volume.fitting import Fitted
from slopebase.errors import InputError
from slopefield.store import kept_mesh
from slopefield.store.run_directory import read_json
from slopemodel.file.model import Model


@dataclass(frozen=True, eq=False)
class VolumeSetup:
    straight: kept_mesh.Setup | None = None
    columns: Fitted | None = None
    numerics: int = NUMERICS

    @property
    def text(self) -> str:
        if self.straight:
            return kept_mesh.as_text(self.straight)
        assert self.columns
        lines = {key: each.tolist() for key, each in vars(self.columns.lines).items()}
        guesses = [[each.facing, each.factor, each.rate] for each in self.columns.guesses]
        return json.dumps(
            {"numerics": self.numerics, "columns": lines, "guesses": guesses, "coarse": self.columns.coarse}
        )


def read_volume(folder: Path, model: Model) -> VolumeSetup | None:
    if not (path := folder / kept_mesh.FILE).exists():
        if any((folder / name).exists() for name in ("result.json", "realisations.csv")):
            raise InputError(f"{path} is missing; restore it, or run the analysis again with another --out")
        return None
    if "columns" not in (data := read_json(path)):
        return VolumeSetup(kept_mesh.read_setup(folder, model))
    try:
        lines = Lines(**{key: np.array(each, float) for key, each in data["columns"].items()})
        guesses = tuple(Start(*each) for each in data["guesses"])
        return VolumeSetup(None, Fitted(lines, guesses, data["coarse"] and tuple(data["coarse"])), data["numerics"])
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{path} is damaged; restore it, or run the analysis again with another --out") from None
