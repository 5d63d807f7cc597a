"""`report`: a run directory as one HTML page."""

import dataclasses
from pathlib import Path
from typing import Annotated

from pydantic import Field

from postprocess.run import Run
from postprocess.target import Verdict, verdict
from postprocess.units import units_of
from slopebase.errors import InputError
from slopefield.command import Source, command
from slopefield.declaration import shared
from slopefield.declaration.catalogue import declaration
from slopefield.declaration.form import Command, Option
from slopefield.result import Files
from slopefield.solving.scenes import has_mechanism, in_true_3d, scene_of, scenes_of
from slopefield.store.reopening import as_directory, beside, open_run
from slopefield.store.run_directory import write_atomically

COMMAND = Command(
    purpose="write a run's HTML report",
    place=130,
    options=[
        shared.DIRECTORY,
        shared.REALISATION,
        Option("--file", metavar="FILE", help="default DIR/report.html"),
        Option("--target-beta", type=float, metavar="BETA", help="the reliability index to judge the answer against"),
    ],
)


def _scope(run: Run, method: str, annual: bool) -> str:
    result, model = run.result, run.model
    rows = result.get("rows", [result])
    extent = "one slide in one place" if method == "vanmarcke" else "one cross-section"
    if model and model.extrusion and any((row.get("mesh") or {}).get("slices") for row in rows):
        extent = f"a length of {model.extrusion.length:g} {units_of(model).length}"
    if model and model.terrain:
        extent = "all of the terrain"
    if result.get("pf_length") is not None and result["length"]:
        extent = f"a length of {result['length']:g}"
    words = [
        f"It is for {extent}, {'in a year' if annual else 'under the loads and water given'}: check that the target is "
        "too."
    ]
    words += [f"Failure is taken as F below {fs:g}." for fs in {row.get("critical_fs", 1) for row in rows} - {1}]
    words += [f"`{method}` is an approximation, whose error is in no interval."] * (
        method not in ("rfem", "sample", None)
    )
    return " ".join(words + ["Read the warnings before you rely on it."] * bool(result["warnings"]))


def _verdict(run: Run, target: float) -> Verdict:
    result, method, doubt = run.result, run.result.get("run", run.command), ""
    annual = result.get("pf_annual") is not None
    if result.get("pf_length") is not None:
        pf, ends = result["pf_length"], result["pf_length_interval"]
    elif annual:
        pf, ends = result["pf_annual"], result.get("pf_annual_interval")
    else:
        figures = declaration(run.command).headline(result)
        pf, ends = figures.get("pf"), figures.get("pf_interval")
    if pf is None:
        raise InputError(
            f"target_beta = {target:g} needs one probability of failure, and this `{run.command}` run has none; use "
            "rfem, sample, modes, fosm, vanmarcke, or sweep with --return-periods"
        )
    if ends and (second := result.get("system", {}).get("pf_sorm")):
        ends = min(ends[0], second), max(ends[1], second)
    if not all((row.get("importance") or {"trusted": True})["trusted"] for row in result.get("rows", [result])):
        doubt = "That interval cannot be trusted yet; raise n."
    elif method == "vanmarcke" and verdict(target, pf, ends, "", "").outcome == "met":
        doubt = "The whole length is likelier to fail than one place in it; `rfem` finds by how much."
    return verdict(target, pf, ends, doubt, _scope(run, method, annual))


@command
def report(
    directory: Source,
    *,
    realisation: int | None = None,
    file: Path | str | None = None,
    target_beta: Annotated[float, Field(gt=0, le=7)] | None = None,
) -> Files:
    """One self-contained HTML page, of a run directory or a result; by default `report.html` in that directory.

    A result with no directory uses the working one. With `target_beta` it opens by saying whether the probability of
    failure meets that reliability index.
    """
    from postprocess.page import report_page

    with as_directory(directory) as stored:
        run, notes = open_run(stored), list[str]()
        path = Path(file or beside(directory) / "report.html")
        if path.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"file = {path} must end in .html")
        target = None if target_beta is None else _verdict(run, target_beta)
        if in_true_3d(run):
            volume, notes = scene_of(stored, run, realisation)
            run = dataclasses.replace(
                run, volume=volume, result=run.result | {"warnings": run.result["warnings"] + notes}
            )
        elif has_mechanism(run) or realisation is not None:
            scenes, notes = scenes_of(stored, run, realisation, with_modes=True)
            run = dataclasses.replace(
                run, scenes=scenes, result=run.result | {"warnings": run.result["warnings"] + notes}
            )
    write_atomically(path, report_page(run, target))
    return Files(files=(str(path),), warnings=tuple(notes))
