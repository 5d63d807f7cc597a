"""`sweep`: one analysis at each value of one key."""

import inspect
import json
import re
import zlib
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

import slopefield
from postprocess.tabulating import sweep_csv
from slopefield.command import Count, Criterion, Folder, Seed, SliceMethod, SurfaceKind, Workers, command
from slopefield.result import Record, Result, plain
from slopefield.store.run_directory import RunDirectory, read_json, run_directory
from slopemodel.errors import AnalysisError, InputError
from slopemodel.file.model import Model
from slopemodel.file.reading import changed
from slopemodel.ground.geometry import geometry_of

Analysis = Literal["fs", "fosm", "modes", "sample", "rfem", "vanmarcke"]


@dataclass(frozen=True, kw_only=True)
class SweepResult(Result):
    """Each row has `value` and the analysis's own keys; or, where it found no answer, `value` and `error`."""

    command = "sweep"
    key: str
    run: str
    rows: tuple[Record, ...]


def _folder_name(value: Any) -> str:
    text = json.dumps(float(value) if type(value) is int else value).removesuffix(".0").strip('"')
    return "value-" + (text if re.fullmatch(r"[a-z0-9.+-]{1,30}", text) else f"{zlib.crc32(text.encode()):08x}")


def _one(run: str, model: Model, options: dict[str, Any], directory: RunDirectory, value: Any) -> dict[str, Any]:
    folder = directory.within(_folder_name(value))
    if folder and (folder / "result.json").exists():
        earlier = read_json(folder / "result.json")
        if run != "rfem" or earlier["n"] == options["n"]:
            return earlier
    return dict(getattr(slopefield, run)(model, **options, out=folder).to_dict())


@command
def sweep(
    model: Model,
    key: str,
    values: Annotated[list[Any], Field(min_length=1, max_length=1000)],
    *,
    run: Analysis = "fs",
    n: Count | None = None,
    seed: Seed | None = None,
    method: Literal[SliceMethod, "fe"] | None = None,
    surface: SurfaceKind | None = None,
    sampler: str | None = None,
    criterion: Criterion | None = None,
    search: str | None = None,
    variant: str | None = None,
    calibration: str | None = None,
    critical_fs: float | None = None,
    workers: Workers = None,
    out: Folder = None,
) -> SweepResult:
    """Run an analysis at each value of a model key. Options that are given go to the analysis.

    Every value has the same seed, and so the same random numbers. Each has a run directory within `out`, and the
    same call again does only what is missing.
    """
    given: dict[str, Any] = {
        "n": n,
        "seed": seed,
        "method": method,
        "surface": surface,
        "sampler": sampler,
        "criterion": criterion,
        "search": search,
        "variant": variant,
        "calibration": calibration,
        "critical_fs": critical_fs,
        "workers": workers,
    }
    taken = inspect.signature(getattr(slopefield, run)).parameters
    given = {name: value for name, value in given.items() if value is not None}
    notes = [f"not used, since {run} has no such option: {name}" for name in given if name not in taken]
    options = {name: given.get(name, taken[name].default) for name in taken if name not in ("model", "out")}
    getattr(slopefield, run).check(model, **options)
    values = plain(values)
    models = [changed(model, {key: value}) for value in values]
    for each in models:
        geometry_of(each)
    if run in ("rfem", "sample") and re.search(r"fluctuation|^(extrusion\.length|mesh|slope|section|layer|zone)", key):
        notes.append(
            f"{key} can change the random fields' grid or terms; where it does, the rows share their random numbers "
            "but not their fields, and differ by sampling noise too"
        )
    free = {"workers", "n"} if run == "rfem" and options["sampler"] == "mc" else {"workers"}
    fixed = {name: value for name, value in options.items() if name not in free}
    with run_directory(out, "sweep", model, key=key, run=run, **fixed) as directory:
        rows, errors, sources = [], [], dict[str, list[str]]()
        for value, each in zip(values, models, strict=True):
            try:
                row = _one(run, each, options, directory, value)
            except (AnalysisError, InputError) as error:
                errors.append(error)
                row = {"error": str(error), "warnings": [f"no answer: {error}"]}
            rows.append(Record({"value": value, **row}))
            for note in row["warnings"]:
                sources.setdefault(note, []).append(str(value))
        if len(errors) == len(rows):
            raise errors[0]
        notes += [note if len(at) == len(rows) else f"at {', '.join(at)}: {note}" for note, at in sources.items()]
        result = SweepResult(key=key, run=run, rows=tuple(rows), warnings=tuple(notes), model=model)
        if directory.path:
            from postprocess.charts import sweep_curves
            from postprocess.page import png

            directory.write("sweep.csv", sweep_csv(result.to_dict()))
            directory.write("sweep.png", png(sweep_curves(result.to_dict())))
        return directory.finish(result)
