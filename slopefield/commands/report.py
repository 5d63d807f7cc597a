"""`report`: a run directory as one HTML page, and as a PDF."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from postprocess.phrases import extent
from postprocess.results import presentation
from postprocess.run import Data, Run
from postprocess.target import Verdict, own_verdict, qualified, verdict
from slopebase.errors import AnalysisError, InputError
from slopefield.command import Source, command
from slopefield.declaration import catalogue, shared
from slopefield.declaration.form import Command, Option
from slopefield.result import Files, probability_in
from slopefield.solving.scenes import has_mechanism, in_true_3d, scene_of, scenes_of, typical_realisation
from slopefield.solving.shown_slides import with_slides
from slopefield.store.reopening import as_directory, beside, open_run
from slopefield.store.run_directory import write_atomically
from slopemodel.file.model import LABELS
from slopemodel.file.reading import changed
from slopemodel.file.settings import pairs_of, plain_path

COMMAND = Command(
    purpose="write a run's report, as HTML or PDF",
    place=130,
    options=[
        shared.DIRECTORY,
        shared.REALISATION,
        Option("--file", metavar="FILE", help="default DIR/report.html"),
        Option("--target-beta", type=float, metavar="BETA", help="the reliability index to judge the answer against"),
        Option("--pdf", action="store_true", help="also write it as a PDF on A4; needs Chromium, Chrome or Edge"),
        Option(
            "--set", action="append", metavar="KEY=VALUE", help="title, project.KEY or acknowledge, for this report"
        ),
    ],
)


def _scope(run: Run, method: str, annual: bool) -> str:
    rows, period = run.result.get("rows", [run.result]), "in a year" if annual else "under the loads and water given"
    words = [f"It is for {extent(run)}, {period}: check that the target is too."]
    words += [f"Failure is taken as F below {fs:g}." for fs in {row.get("critical_fs", 1) for row in rows} - {1}]
    words += [f"`{method}` is an approximation, whose error is in no interval."] * (
        method not in ("rfem", "sample", None)
    )
    return " ".join(words)


def _verdict(run: Run, target: float) -> Verdict:
    result, method, doubt = run.result, run.result.get("run", run.command), ""
    annual, (pf, ends) = result.get("pf_annual") is not None, probability_in(run.command, result)
    if pf is None:
        raise InputError(
            f"target_beta = {target:g} needs one probability of failure, and this `{run.command}` run has none; use "
            "rfem, sample, modes, fosm, vanmarcke, or sweep with --return-periods"
        )
    if ends and (second := result.get("system", {}).get("pf_sorm")):
        ends = min(ends[0], second), max(ends[1], second)
    sampled = (row.get("importance") or row for row in result.get("rows", [result]))
    if not all(each.get("trusted", True) for each in sampled):
        doubt = "That interval cannot be trusted yet; raise n."
    elif method == "vanmarcke" and verdict(target, pf, ends, "", "").outcome == "met":
        doubt = "The whole length is likelier to fail than one place in it; `rfem` finds by how much."
    elif run.command == "fosm" and {
        verdict(target, each, None, "", "").outcome for each in (pf, result["pf_normal"])
    } == {"met", "missed"}:
        doubt = "A normal and a lognormal factor of safety give different verdicts; `modes` needs neither."
    return verdict(target, pf, ends, doubt, _scope(run, method, annual))


def _relabelled(run: Run, settings: dict[str, Any] | tuple[str, ...]) -> Run:
    for key, value in pairs_of(settings):
        if not (run.model and {*plain_path(key)[:1]} & LABELS):
            allowed = (
                f"may change only {', '.join(sorted(LABELS))}" if run.model else "of this run has no model to change"
            )
            raise InputError(f"{key} = {value!r:.60}: a report {allowed}; for anything else, run the analysis again")
    return replace(run, model=changed(run.model, settings)) if settings and run.model else run


def _with_scenes(folder: Path, run: Run, realisation: int | None) -> tuple[Run, list[str]]:
    if run.model and (settings := presentation(run.command).settings(run.result)):
        run = replace(run, model=changed(run.model, settings), given=run.model)
    notes, realisation = list[str](), typical_realisation(run) if realisation is None else realisation
    if in_true_3d(run):
        volume, notes = scene_of(folder, run, realisation)
        run = replace(run, volume=volume)
    elif has_mechanism(run) or realisation is not None:
        scenes, notes = scenes_of(folder, run, realisation, with_modes=True)
        run = replace(run, scenes=scenes)
    return with_slides(replace(run, result=run.result | {"warnings": run.result["warnings"] + notes})), notes


def _on_stored_surface(run: Run) -> Data:
    """Our factor on the surface that an imported file stored, by its method; and FORM's index, if it stored one."""
    found: Data = {}
    if (
        (model := run.section)
        and (stored := model.project and model.project.imported)
        and stored.method
        and stored.surface
    ):
        options = {"method": stored.method, **stored.surface}
        with contextlib.suppress(AnalysisError, InputError):
            found["fs"] = catalogue.function("fs")(model, **options).fs
            if stored.beta is not None:
                found["beta"] = catalogue.function("modes")(model, **options).modes[0].beta_form
    return found


@command
def report(
    directory: Source,
    *,
    realisation: int | None = None,
    file: Path | str | None = None,
    target_beta: Annotated[float, Field(gt=0, le=7)] | None = None,
    pdf: bool = False,
    set: dict[str, Any] | tuple[str, ...] = (),
) -> Files:
    """One self-contained HTML page, of a run directory or a result; by default `report.html` in that directory.

    A result with no directory uses the working one. With `target_beta` it opens by saying whether the probability of
    failure meets that reliability index. With `pdf`, a PDF is written beside the page.
    `set` changes the title, the title block or the acknowledged warnings.
    """
    from postprocess.page import report_page
    from postprocess.pdf import as_pdf

    with as_directory(directory) as stored:
        run = _relabelled(open_run(stored), set)
        path = Path(file or beside(directory) / "report.html")
        if path.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"file = {path} must end in .html; --pdf writes a PDF of the same name beside it")
        judged = own_verdict(run) if target_beta is None else _verdict(run, target_beta)
        run, notes = _with_scenes(stored, run, realisation)
    write_atomically(path, page := report_page(run, judged and qualified(judged, run), _on_stored_surface(run)))
    if printed := pdf and path.with_suffix(".pdf"):
        write_atomically(printed, as_pdf(page))
    return Files(files=tuple(str(each) for each in (path, printed) if each), warnings=tuple(notes))
