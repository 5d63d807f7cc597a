"""`view`: a run's slide, or a model's mesh, in PyVista."""

from pathlib import Path
from typing import Any

from postprocess import viewer
from postprocess.units import units_of
from rfem.mesh.building import field_warnings
from slopebase.errors import InputError
from slopefield.command import Source, command
from slopefield.declaration import shared
from slopefield.declaration.choices import Spreads
from slopefield.declaration.form import Command, Option
from slopefield.formats.opening import load
from slopefield.result import Files, Result
from slopefield.solving import volumes
from slopefield.solving.scenes import model_scene, scene_of, volume_scene
from slopefield.solving.worst_moment import at_worst
from slopefield.store.reopening import as_directory, open_run
from slopemodel.advice import advice
from slopemodel.file.model import Model
from slopemodel.slope import Slope

COMMAND = Command(
    purpose="show a run's slide, or a model's mesh, with PyVista",
    place=140,
    options=[
        Option("source", metavar="DIR|MODEL", help="a run directory or a model file"),
        shared.REALISATION,
        *shared.LOADING,
        Option("--png", metavar="FILE", help="write a picture; needs no display"),
    ],
)


def _of_model(model: Model) -> tuple[Any, list[str]]:
    if model.in_true_3d:
        solver = volumes.solver_for(model, volumes.set_up(model, "collapse", "fields"))
        return volume_scene(model.title or "Model", solver, {}), list(solver.body.warnings)
    geometry = (scene := model_scene(model)).mesh.geometry
    notes = advice(model, geometry, "collapse", "fields", bool(model.extrusion))
    return scene, notes + field_warnings(Slope(model, geometry), scene.mesh)


@command
def view(
    source: Model | Source,
    *,
    realisation: int | None = None,
    png: Path | str | None = None,
    set: dict[str, Any] | tuple[str, ...] = (),
    calculation: int | None = None,
    fields: tuple[float, ...] | None = None,
    mean_share: float | None = None,
    spreads: Spreads | None = None,
) -> Files:
    """A run's strength, mechanism and slides, or a model's section and mesh: in a PyVista window, or as a picture."""
    picture = Path(png) if png else None
    if picture and (picture.suffix.lower() != ".png" or not picture.parent.is_dir()):
        raise InputError(f"png = {picture} must name a .png file in a folder that exists")
    viewer.require_viewer(picture)
    if isinstance(source, Model) or not (isinstance(source, Result) or Path(source).is_dir()):
        if realisation is not None:
            raise InputError(f"realisation = {realisation} applies to a run directory, not to a model")
        model = load(source, set, calculation=calculation, fields=fields, mean_share=mean_share, spreads=spreads)
        (scene, notes), units = _of_model(at_worst(model)), units_of(model)
    elif set or calculation is not None or fields or spreads or mean_share is not None:
        raise InputError(
            "--set applies, like --calculation and --fields, to a model file; a run directory is shown as it was run"
        )
    else:
        with as_directory(source) as stored:
            run = open_run(stored)
            (scene, notes), units = scene_of(stored, run, realisation), units_of(run.model)
    viewer.show(scene, picture, units)
    return Files(files=(str(picture),) if picture else (), warnings=tuple(notes))
