"""All that the page shows of a text before any analysis: its data, its faults and its drawing."""

from pathlib import Path
from typing import Any

from postprocess.units import units_of
from slopebase.errors import AnalysisError, InputError
from slopefield.workbench import drawing, remarks
from slopefield.workbench.folder import Folder
from slopefield.workbench.reading import data_of, digest_of, faults_in, model_of, tidied
from slopefield.workbench.worker import unforeseen


def view_of(text: str, file: Path, folder: Folder, at: float | None) -> dict[str, Any]:
    """`data` is None if the text is not TOML. With any `faults`, there is no `digest` and nothing is drawn."""
    view: dict[str, Any] = {"text": text, "data": None, "faults": [], "files": [], "stamp": "", "digest": None}
    acknowledged: tuple[str, ...] = ()
    with remarks.caught(folder.root) as notes:
        try:
            view["data"] = tidied(data := data_of(text))
            view["files"] = folder.named_by(data, file.parent)
            view["stamp"] = folder.stamp(view["files"])
            model = model_of(text, file, folder)
            section, units = drawing.as_given(model, at), units_of(model)
            view["drawing"] = {
                "section": section,
                "plan": drawing.plan_of(model, section["at"] if section and section["at"] is not None else at),
                "layers": [layer.soil for layer in model.layers],
                "units": {"length": units.length, "force": units.force, "stress": units.stress},
            }
            view["digest"], acknowledged = digest_of(model), model.acknowledge
        except (InputError, AnalysisError) as error:
            view["faults"] = faults_in(text, error)
        except Exception as error:  # the text must still come back
            view["faults"] = [{"message": str(unforeseen(error)), "path": (), "line": None, "x": None}]
    return view | {"warnings": remarks.shown(notes, acknowledged)}
