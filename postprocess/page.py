"""The HTML report, and the part of it that a notebook shows. Everything is in the one file, and all text is escaped."""

import base64
import warnings
from collections.abc import Iterator

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from postprocess import along, drawing, event, ground
from postprocess.charts import png
from postprocess.inputs import input_tables
from postprocess.presentation import Captioned
from postprocess.realisation import realisation
from postprocess.results import presentation, summarise
from postprocess.run import Run
from postprocess.solid import solid_data, volume_data
from postprocess.style import SETTINGS
from postprocess.summary import pairs
from postprocess.target import Verdict
from postprocess.units import units_of
from slopemodel.file.model import Model
from slopemodel.file.reading import at_moments
from slopemodel.ground.along import is_along, plain_sections, section_at

_TEMPLATES = Environment(
    loader=PackageLoader("postprocess"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)


def _drawn(run: Run) -> Model | None:
    """The section that was analysed; or of a whole length, that in which the slide lies, or else the weakest."""
    model = run.solved and at_moments(run.solved, run.result.get("moments") and [run.result["time"]])
    if model and model.terrain:
        return None
    if not (model and is_along(model)):
        return model
    moving = [(each.mechanism.busiest + 0.5) * each.mesh.along for each in run.scenes if each.mechanism]
    y = moving[0] if moving else (run.result.get("mesh") or {}).get("at")
    return plain_sections(model)[0] if y is None else section_at(model, y)


def _figures(run: Run) -> Iterator[Captioned]:
    yield from presentation(run.command).figures(run)
    if run.model and is_along(run.model) and not any(station.ground for station in run.model.station):
        yield from along.figures(run.model, run.result)
    if drawn := _drawn(run):
        where = "" if drawn.at is None else f" At y = {drawn.at:.6g}."
        yield from ((caption + where, figure) for caption, figure in ground.figures(drawn))


def _render(template: str, run: Run, target: Verdict | None = None) -> str:
    def embedded(caption: str, figure: Figure) -> tuple[str, str]:
        return caption, base64.b64encode(png(units.figure(figure) if run.model else figure)).decode()

    shown, units, summary = presentation(run.command), units_of(run.model), summarise(run)
    scenes = [scene for scene in run.scenes if scene.mechanism]
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script is whole in the tables
        section = None
        if drawn := _drawn(run):
            betas = shown.betas(run.result) if shown.betas else None
            caption = "The section" + ("" if drawn.at is None else f" at y = {drawn.at:.6g}") + ", to scale"
            caption += ", with each mode's slip surface." if betas else "."
            section = embedded(
                caption, drawing.section(drawn, shown.surfaces(run.result), betas, run.result.get("supports", ()))
            )
        slides = [embedded(f"{scene.title}: strength and failure mechanism.", realisation(scene)) for scene in scenes]
        figures, moments = [embedded(*figure) for figure in _figures(run)], None
        if drawn and drawn.event and template == "report.html" and "time" in run.result:
            frames = list(event.frames(drawn, run.result, shown.surfaces(run.result)[:1]))
            first = next((i for i, (time, _) in enumerate(frames) if time == run.result["time"]), len(frames) - 1)
            moments = {"frames": [embedded(f"{time:.4g} h", figure) for time, figure in frames], "first": first}
    options = {
        name.replace("_", " "): str(value)
        for name, value in run.options.items()
        if isinstance(value, str | int | float) and name not in ("numerics", "subset_rules")
    }
    inputs = list(map(units.table, input_tables(run.model))) if run.model else []
    solid = scenes[0] if scenes and scenes[0].mesh.slices else None
    in_3d = solid and {"title": solid.title, "data": solid_data(solid, units)}
    if run.volume and run.volume.mechanism:
        in_3d = {"title": run.volume.title, "data": volume_data(run.volume, units)}
    return _TEMPLATES.get_template(template).render(
        title=run.result.get("title") or (run.model.title if run.model else ""),
        summary=summary,
        target=target,
        warnings=run.result["warnings"],
        section=section,
        solid=in_3d,
        slides=slides,
        moments=moments,
        figures=figures,
        inputs=[*inputs, pairs("Analysis", {"command": run.command, **options})],
        units=units.note if run.model else "Units are those of the input.",
        version=run.version,
    )


def report_page(run: Run, target: Verdict | None = None) -> str:
    return _render("report.html", run, target)


def fragment(run: Run) -> str:
    return _render("notebook.html", run)
