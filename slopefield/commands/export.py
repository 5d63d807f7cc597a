"""`export`: a run directory as CSV and VTU files."""

import tempfile
from pathlib import Path

from postprocess.csv_export import csv_files
from postprocess.event import shown_times
from postprocess.plan import grid_files
from slopebase.errors import InputError
from slopefield.command import Source, command
from slopefield.declaration import shared
from slopefield.declaration.form import Command, Option
from slopefield.result import Files
from slopefield.solving.scenes import has_mechanism, scene_of, shown_realisation
from slopefield.store.reopening import as_directory, beside, open_run
from slopefield.store.run_directory import write_atomically
from slopemodel.ground.along import plain_sections

COMMAND = Command(
    purpose="write a run as CSV and VTU",
    place=150,
    options=[shared.DIRECTORY, shared.REALISATION, Option("--out", metavar="DIR", help="default DIR/export")],
)


SERIES = 40
"""About so many moments of an event are written, beside those of the result."""


@command
def export(directory: Source, *, realisation: int | None = None, out: Path | str | None = None) -> Files:
    """Every table of a run directory or a result as CSV, a finite element mechanism as VTU, and an event's flow as
    a series of those for ParaView.

    They go by default into `export`, where `report` would write.
    """
    from postprocess.vtu import write_series, write_vtu

    folder = Path(out or beside(directory) / "export")
    if (folder / "run.json").exists():
        raise InputError(
            f"out = {folder} is a run directory, whose own files would be overwritten; choose another folder"
        )
    with as_directory(directory) as stored:
        run = open_run(stored)
        shown = has_mechanism(run) or realisation is not None
        scene, notes = scene_of(stored, run, realisation) if shown else (None, [])
    contents: dict[str, bytes] = {name: text.encode("utf-8-sig") for name, text in csv_files(run).items()}
    contents |= {name: text.encode() for name, text in grid_files(run.result).items()}
    if scene:
        number = shown_realisation(run, realisation)
        with tempfile.TemporaryDirectory() as scratch:
            write_vtu(
                scene, path := Path(scratch) / ("mechanism.vtu" if number is None else f"realisation-{number}.vtu")
            )
            contents[path.name] = path.read_bytes()
    if run.solved and run.solved.event and "time" in run.result:
        section = plain_sections(run.solved)[0]
        with tempfile.TemporaryDirectory() as scratch:
            write_series(section, shown_times(section, run.result, SERIES), Path(scratch))
            contents |= {path.name: path.read_bytes() for path in sorted(Path(scratch).iterdir())}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}; choose another with --out") from None
    for name, content in contents.items():
        write_atomically(folder / name, content)
    return Files(files=tuple(str(folder / name) for name in contents), warnings=tuple(notes))
