"""The analyses that follow each change. A `Worker` runs them, and they give plain data."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from slopefield.declaration import catalogue
from slopefield.solving.putting_off import putting_off
from slopefield.workbench import drawing, remarks
from slopefield.workbench.folder import Folder
from slopefield.workbench.reading import model_of
from slopemodel.file.model import Model
from slopemodel.ground.geometry import elevation
from slopemodel.variability.variables import groups_of_any

Data = dict[str, Any]


def _line_of(section: Model) -> list[list[float]] | None:
    """A section of terrain says in a caution where it lies."""
    found = re.search(r"--line ([-+.\de]+),([-+.\de]+) ([-+.\de]+),([-+.\de]+)", " ".join(section.cautions))
    return [[float(found[i]), float(found[i + 1])] for i in (1, 3)] if found else None


def factor(folder: Folder, file: Path, text: str, options: Data) -> Data:
    """As `checked`, but without the searches that only its warnings need. If it is not `whole`, it has none."""
    with putting_off() as put_off:
        found = checked(folder, file, text, options)
    return found | ({"whole": False, "warnings": []} if put_off else {})


def checked(folder: Folder, file: Path, text: str, options: Data) -> Data:
    """`fs`, with the section that it took."""
    model = model_of(text, file, folder)
    result = catalogue.function("fs")(model, **options)
    found, solved = (run := result.as_run()).result, run.solved
    section, surface = drawing.as_analysed(solved, result.at), found["surface"]
    points = surface["points"]
    if solved.crack:
        points = points if points[0][1] >= points[-1][1] else points[::-1]
        points = [[points[0][0], float(elevation(np.array(section["ground"]), points[0][0]))], *points]
    return {key: found[key] for key in ("fs", "method", "at", "time")} | {
        "warnings": remarks.shown(found["warnings"], model.acknowledge),
        "points": drawing.listed(points),
        "surface": surface,
        "section": section,
        "line": _line_of(solved) if model.terrain else drawing.line_of(model, result.at),
        "whole": True,
        "random": bool(groups_of_any(model)),
    }


def index(folder: Folder, file: Path, text: str, options: Data) -> Data:
    """`modes`: over every surface, or on the one that the options give."""
    found = catalogue.function("modes")(model := model_of(text, file, folder), **options).to_dict()
    return {key: found["system"][key] for key in ("beta_form", "beta", "pf")} | {
        "converged": all(mode["converged"] for mode in found["modes"]),
        "modes": [{"beta": mode["beta_form"], "points": mode["surface"]["points"]} for mode in found["modes"]],
        "at": found["at"],
        "warnings": remarks.shown(found["warnings"], model.acknowledge),
    }
