"""The HTML report, and the part of it that a notebook shows. Everything is in the one file, and all text is escaped."""

import base64
import warnings
from collections.abc import Iterator
from dataclasses import replace

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from postprocess import along, drawing, event, ground, plan
from postprocess.assumptions import assumptions
from postprocess.charts import png, share_of_page
from postprocess.imported import stored_beside_ours
from postprocess.inputs import input_tables
from postprocess.presentation import Captioned
from postprocess.realisation import realisation
from postprocess.results import presentation, summarise
from postprocess.run import Data, Run
from postprocess.solid import solid_data, volume_data
from postprocess.style import SETTINGS
from postprocess.target import Verdict
from postprocess.title_block import title_block
from postprocess.units import units_of
from postprocess.warning_text import GRADES
from slopemodel.ground.along import is_along

_TEMPLATES = Environment(
    loader=PackageLoader("postprocess"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
_TEMPLATES.globals["grades"] = GRADES


def _figures(run: Run) -> Iterator[Captioned]:
    yield from presentation(run.command).figures(run)
    if run.model and is_along(run.model) and not any(station.ground for station in run.model.station):
        yield from along.figures(run.model, run.result)
    if drawn := run.section:
        where = "" if drawn.at is None else f" At y = {drawn.at:.6g}."
        yield from ((caption + where, figure) for caption, figure in ground.figures(drawn))


def _sections(run: Run) -> tuple[Captioned | None, Captioned | None]:
    """Around the slide, if there is one; and whole."""
    if not (model := run.section):
        return None, None
    shown, where = presentation(run.command), "" if model.at is None else f" at y = {model.at:.6g}"
    name = "section through the slide" if run.through else f"section{where}"
    surfaces = shown.surfaces(run.result) if run.slides is None else run.slides
    betas, forces = shown.betas(run.result) if shown.betas else None, run.result.get("supports", ())
    loaded = f" It is {run.pictured[1]}." if run.pictured else ""
    whole = f"The whole {name}, to scale.{loaded}", drawing.section(model, surfaces[:1])
    if not surfaces:
        return None, whole
    of = next((f" {scene.title}." for scene in run.scenes if scene.surface), "")
    varied = "key" in run.result and not run.given
    of += loaded or f" It is as the model states it, before {run.result.get('key')} is varied." * varied
    caption = f"The {name}, close up and to scale" + (", with each mode's slip surface." if betas else f".{of}")
    return (caption, drawing.section(model, surfaces, betas, forces, cropped=True)), whole


def _pictures(run: Run, in_time: bool) -> Data:
    """Each as its caption, a PNG in base 64, and its width in per cent."""
    units, scenes = units_of(run.model), [scene for scene in run.scenes if scene.mechanism]

    def embedded(caption: str, figure: Figure) -> tuple[str, str, int]:
        picture = png(units.figure(figure) if run.model else figure)
        return caption, base64.b64encode(picture).decode(), share_of_page(picture)

    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script is whole in the tables
        (close, whole), moments = (each and embedded(*each) for each in _sections(run)), None
        if in_time and (drawn := run.section) and drawn.event and "time" in run.result:
            frames = list(event.frames(drawn, run.result, presentation(run.command).surfaces(run.result)[:1]))
            first = next((i for i, (time, _) in enumerate(frames) if time == run.result["time"]), len(frames) - 1)
            moments = {"frames": [embedded(f"{time:.4g} h", figure) for time, figure in frames], "first": first}
        return {
            "overview": [*(embedded(*each) for each in plan.figures(run)), *filter(None, [close])],
            "whole": whole,
            "slides": [
                embedded(f"{each.title}: strength and failure mechanism.", realisation(each)) for each in scenes
            ],
            "figures": [embedded(*figure) for figure in _figures(run)],
            "moments": moments,
        }


def _in_3d(run: Run) -> Data | None:
    units = units_of(run.model)
    if run.volume and run.volume.mechanism:
        return {"title": run.volume.title, "data": volume_data(run.volume, units)}
    scene = next((each for each in run.scenes if each.mechanism), None)
    return {"title": scene.title, "data": solid_data(scene, units)} if scene and scene.mesh.slices else None


def report_page(run: Run, verdict: Verdict | None = None, on_stored_surface: Data | None = None) -> str:
    """`on_stored_surface` is as for `stored_beside_ours`."""
    units = units_of(run.model)
    return _TEMPLATES.get_template("report.html").render(
        title=run.result.get("title") or (run.model.title if run.model else ""),
        block=title_block(run),
        summary=summarise(replace(run, outcome=verdict.outcome) if verdict else run),
        verdict=verdict,
        targeted=any(run.result.get(key) for key in ("target", "target_fs", "target_beta")),
        warnings=run.warnings,
        solid=_in_3d(run),
        inputs=list(map(units.table, input_tables(run))) if run.model else input_tables(run),
        assumptions=assumptions(run),
        stored=stored_beside_ours(run, on_stored_surface or {}),
        units=units.note if run.model else "Units are those of the input.",
        **_pictures(run, True),
    )


def fragment(run: Run) -> str:
    return _TEMPLATES.get_template("notebook.html").render(
        summary=summarise(run), warnings=run.warnings, **_pictures(run, False)
    )
