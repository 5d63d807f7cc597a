"""A finished run directory read back."""

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from postprocess.results import summarise
from postprocess.run import Run
from slopebase.errors import InputError
from slopefield.declaration import catalogue
from slopefield.result import Result, plain, run_of
from slopefield.store.rows import FILE, read_rows, write_rows
from slopefield.store.run_directory import RunDirectory, read_json, read_request, reading_warnings, stated_in


def open_run(folder: Path) -> Run:
    request = read_request(folder)
    if not (folder / "result.json").exists():
        raise InputError(
            f"{folder} holds a `{request.command}` run that has not finished, or that ended with an error; give that "
            "command again"
        )
    result = read_json(folder / "result.json")
    try:
        if earlier := reading_warnings(folder):
            result["warnings"] = [*result["warnings"], *earlier]
        run = run_of(request.command, result, request.model)
        summarise(run)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{folder / 'result.json'} is damaged; the command that made it will write it again") from None
    rows = []
    if kind := catalogue.declaration(request.command).reopening.rows:
        stored = read_rows(folder, getattr(catalogue.module(request.command), kind))
        numbers = range(result.get("samples", result["solves"]))
        if any(number not in stored for number in numbers):
            raise InputError(f"{folder / FILE} lacks some rows; the command that made it will solve them again")
        rows = plain([stored[number] for number in numbers])
    name = catalogue.declaration(request.command).reopening.drawn
    drawn = read_json(folder / name) if name else {}
    given = stated_in(folder)
    return replace(run, options=request.options, version=request.version, rows=rows, drawn=drawn, given=given)


@contextlib.contextmanager
def as_directory(source: Result | Path | str) -> Iterator[Path]:
    """A run directory; for a result, one that lasts as long as this."""
    if not isinstance(source, Result):
        yield Path(source)
        return
    if not source.origin:
        raise InputError(f"this is a `{source.command}` result, which has no run to show; give that of an analysis")
    with tempfile.TemporaryDirectory() as scratch:
        (directory := RunDirectory(Path(scratch))).begin(source.origin.request)
        for name, content in source.origin.files.items():
            directory.write(name, content)
        if rows := getattr(source, "realisations", ()):
            write_rows(directory, type(rows[0]), rows)
        directory.finish(source)
        yield Path(scratch)


def beside(source: Result | Path | str) -> Path:
    """Where its outputs go by default: its run directory, or the working one for a result that has none."""
    return (source.origin and source.origin.path) or Path() if isinstance(source, Result) else Path(source)
