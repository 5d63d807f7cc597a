"""`report`, `view` and `export`: from a run directory to pages, pictures and files."""

import dataclasses
import tempfile
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from postprocess import viewer
from postprocess.tabulating import csv_files
from rfem.mesh.building import field_warnings
from slopefield.command import command
from slopefield.result import Result
from slopefield.store.reopening import has_mechanism, model_scene, open_run, scene_of
from slopefield.store.run_directory import write_atomically
from slopemodel.advice import advice
from slopemodel.errors import InputError
from slopemodel.file.model import Model
from slopemodel.file.reading import load


@dataclass(frozen=True, kw_only=True)
class Files(Result):
    command = "files"
    files: tuple[str, ...]

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


@command
def report(directory: Path | str, *, realisation: int | None = None, file: Path | str | None = None) -> Files:
    """One self-contained HTML page, by default `report.html` in the run directory."""
    from postprocess.page import report_page

    run, notes = open_run(Path(directory)), list[str]()
    path = Path(file or Path(directory) / "report.html")
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"file = {path} must end in .html")
    if has_mechanism(run) or realisation is not None:
        scene, notes = scene_of(Path(directory), run, realisation)
        run = dataclasses.replace(run, scene=scene, result=run.result | {"warnings": run.result["warnings"] + notes})
    write_atomically(path, report_page(run))
    return Files(files=(str(path),), warnings=tuple(notes))


@command
def view(
    source: Model | Path | str,
    *,
    realisation: int | None = None,
    png: Path | str | None = None,
    set: dict[str, Any] | tuple[str, ...] = (),
) -> Files:
    """A run's strength, mechanism and slides, or a model's section and mesh: in a PyVista window, or as a picture."""
    picture = Path(png) if png else None
    if picture and (picture.suffix.lower() != ".png" or not picture.parent.is_dir()):
        raise InputError(f"png = {picture} must name a .png file in a folder that exists")
    viewer.require_viewer(picture)
    if isinstance(source, Model) or not Path(source).is_dir():
        if realisation is not None:
            raise InputError(f"realisation = {realisation} applies to a run directory, not to a model")
        model = source if isinstance(source, Model) else load(source, set)
        scene = model_scene(model)
        notes = advice(model, scene.mesh.geometry, "collapse", "fields", bool(model.extrusion)) + field_warnings(
            model, scene.mesh
        )
    elif set:
        raise InputError("--set applies to a model file; a run directory is shown as it was run")
    else:
        scene, notes = scene_of(Path(source), open_run(Path(source)), realisation)
    viewer.show(scene, picture)
    return Files(files=(str(picture),) if picture else (), warnings=tuple(notes))


@command
def export(directory: Path | str, *, realisation: int | None = None, out: Path | str | None = None) -> Files:
    """Every table as CSV, and a finite element mechanism as VTU; by default into `export` in the run directory."""
    from postprocess.vtu import write_vtu

    run, notes = open_run(Path(directory)), list[str]()
    folder = Path(out or Path(directory) / "export")
    if (folder / "run.json").exists():
        raise InputError(
            f"out = {folder} is a run directory, whose own files would be overwritten; choose another folder"
        )
    contents: dict[str, bytes] = {name: text.encode("utf-8-sig") for name, text in csv_files(run).items()}
    if has_mechanism(run) or realisation is not None:
        scene, notes = scene_of(Path(directory), run, realisation)
        number = run.result.get("weakest") if realisation is None else realisation
        with tempfile.TemporaryDirectory() as scratch:
            write_vtu(
                scene, path := Path(scratch) / ("mechanism.vtu" if number is None else f"realisation-{number}.vtu")
            )
            contents[path.name] = path.read_bytes()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}; choose another with --out") from None
    for name, content in contents.items():
        write_atomically(folder / name, content)
    return Files(files=tuple(str(folder / name) for name in contents), warnings=tuple(notes))
