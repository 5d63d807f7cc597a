"""The section and the slip surfaces that a report draws, for a result that has no surface of its own."""

import contextlib
from dataclasses import replace
from typing import Any

from postprocess.results import surfaces_of
from postprocess.run import Data, Run
from slopebase.errors import AnalysisError, InputError
from slopefield.result import plain
from slopefield.solving.factor import by_slices
from slopefield.solving.storms import in_storm
from slopefield.solving.worst_moment import at_worst_moment
from slopemodel.file.model import Model
from slopemodel.file.rainfall import Rainfall
from slopemodel.file.reading import changed

_AT_MEANS = "critical surface at mean values, by slices"


def _by_slices(model: Model, method: str, surface: str, label: str, **given: Any) -> list[Data]:
    """Nothing where slices have no answer: the section is then drawn alone."""
    shapes = map(given.get, ("circle", "polyline", "two_circles"))
    with contextlib.suppress(AnalysisError, InputError):
        return [plain(by_slices(model, method, surface, *shapes)["surface"]) | {"label": label}]
    return []


def _under_design_load(run: Run, model: Model) -> Run:
    """An assessment's first model: in its design storm, or at the level that was analysed nearest the design load."""
    result, scenario = run.result, next(each for each in run.result["scenarios"] if each["levels"])
    if storm := scenario.get("design_storm"):
        (hours, depth), after = storm, Rainfall(**result["assessment"]["rainfall"]).after
        words = f"at the worst moment of the design storm, {depth:.3g} mm in {hours:g} h"
        return replace(run, pictured=(at_worst_moment(in_storm(model, hours, depth, after)), words))
    level = min((each["value"] for each in scenario["levels"]), key=lambda own: abs(own - result["design_load"]))
    loaded = at_worst_moment(changed(model, dict.fromkeys(result["key"].split(", "), level)))
    return replace(run, pictured=(loaded, f"at {result['key']} = {level:g}, the level nearest to the design load"))


def with_slides(run: Run) -> Run:
    """A run that has its scenes, with its `slides` too; and for terrain, the section through the slide."""
    if run.command == "assess" and run.model and not run.model.terrain:
        with contextlib.suppress(AnalysisError, InputError):
            run = _under_design_load(run, run.model)
    if run.volume and run.volume.mechanism and run.solved and run.solved.terrain:
        from slopefield.solving.volumes import section_through

        with contextlib.suppress(AnalysisError, InputError):
            run = replace(run, through=section_through(run.solved, run.volume.mechanism.each()[0]))
    if not (section := run.section) or run.command in ("seep", "soundings"):
        return run
    slides = list(surfaces_of(run))
    if not slides and (scene := next((each for each in run.scenes if each.surface), None)):
        slides = [plain(scene.surface) | {"label": "slip surface"}]
    if not slides:
        method = run.options.get("method", "spencer")
        method = "spencer" if method in ("fe", "infinite") else method
        slides = _by_slices(section, method, run.options.get("surface", "noncircular"), _AT_MEANS)
    stored = section.project and section.project.imported
    if stored and stored.method and stored.surface:
        slides += _by_slices(section, stored.method, "noncircular", f"stored by {stored.program}", **stored.surface)
    return replace(run, slides=slides)
