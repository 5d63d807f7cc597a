"""`report`: a run directory as one HTML page."""

import dataclasses
from pathlib import Path

from slopefield.command import command
from slopefield.declaration import shared
from slopefield.declaration.form import Command, Option
from slopefield.result import Files
from slopefield.solving.scenes import has_mechanism, scenes_of
from slopefield.store.reopening import open_run
from slopefield.store.run_directory import write_atomically
from slopemodel.errors import InputError

COMMAND = Command(
    purpose="write a run's HTML report",
    place=130,
    options=[shared.DIRECTORY, shared.REALISATION, Option("--file", metavar="FILE", help="default DIR/report.html")],
)


@command
def report(directory: Path | str, *, realisation: int | None = None, file: Path | str | None = None) -> Files:
    """One self-contained HTML page, by default `report.html` in the run directory."""
    from postprocess.page import report_page

    run, notes = open_run(Path(directory)), list[str]()
    path = Path(file or Path(directory) / "report.html")
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"file = {path} must end in .html")
    if has_mechanism(run) or realisation is not None:
        scenes, notes = scenes_of(Path(directory), run, realisation, with_modes=True)
        run = dataclasses.replace(run, scenes=scenes, result=run.result | {"warnings": run.result["warnings"] + notes})
    write_atomically(path, report_page(run))
    return Files(files=(str(path),), warnings=tuple(notes))
