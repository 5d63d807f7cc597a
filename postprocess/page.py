"""The HTML report, and the part of it that a notebook shows. Everything is in the one file, and all text is escaped."""

import base64
import io
import warnings
from collections.abc import Iterator

import matplotlib
import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from postprocess import charts, drawing
from postprocess.inputs import input_tables
from postprocess.run import Run
from postprocess.style import SETTINGS
from postprocess.summaries import summarise
from postprocess.summary import pairs
from postprocess.tabulating import surfaces_of

_TEMPLATES = Environment(
    loader=PackageLoader("postprocess"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
)
Captioned = tuple[str, Figure]


def _of_simulation(run: Run) -> Iterator[Captioned]:
    result = run.result
    first = [row for row in run.rows[: result["n"]] if row["fs"] is not None]
    if result["sampler"] in ("importance", "subset") and (run.rows or result["levels"]):
        yield (
            "The lower tail of the factor of safety. The red bar is the probability of failure's 95 % interval.",
            charts.tail(result, run.rows),
        )
    if len(first) > 1 and result["sampler"] != "importance":
        caption = "The factor of safety, and how its mean and sd settle, with 95 % bands."
        yield caption, charts.distribution(np.array([row["fs"] for row in first]))
    if run.command == "rfem":
        failed = [row for row in run.rows if row["fs"] is not None and row["fs"] < 1]
        rows, which = (
            (failed, "the realisations that fail")
            if result["levels"] and failed
            else (first, "each realisation at its own collapse")
        )
        if sliding := [row for row in rows if row["volumes"]]:
            yield (
                f"The slides of {which}. Red points have a factor below 1.",
                charts.slides(sliding, bool(result["mesh"]["slices"])),
            )


def _figures(run: Run) -> Iterator[Captioned]:
    result = run.result
    match run.command:
        case "rfem" | "sample":
            yield from _of_simulation(run)
        case "fosm":
            shares = {name: 100 * share for name, share in result["contributions"].items()}
            yield (
                "Where the uncertainty comes from, and so where more data would pay.",
                charts.bars(shares, "share of the variance (%)"),
            )
        case "modes":
            yield "How far the modes fail together, and what governs each.", charts.mode_tables(result)
        case "rank" if result["slopes"]:
            risks = {row["model"]: row["risk"] for row in result["slopes"]}
            yield "The slopes of highest risk.", charts.bars(risks, "risk: probability × sliding area")
        case "vanmarcke":
            yield "The distribution of the factor of safety.", charts.normal_factor(result)
        case "calibrate":
            yield "The calibrated values, with 95 % intervals.", charts.calibration(result)
        case "compare":
            yield "The methods side by side. An open triangle is an upper bound.", charts.comparison(result)
        case "sweep":
            yield (
                "The sweep. Any bars are 95 % intervals or bounds, and an open triangle is an upper bound.",
                charts.sweep_curves(result),
            )
        case "site":
            yield "The fitted correlation, beside one less the readings' semivariogram.", charts.correlation_fit(result)
    if run.scene and run.scene.mechanism:
        yield f"{run.scene.title}: strength and failure mechanism.", drawing.realisation(run.scene)


def png(figure: Figure) -> bytes:
    figure.savefig(picture := io.BytesIO(), format="png", dpi=170, bbox_inches="tight", metadata={"Software": None})
    return picture.getvalue()


def _render(template: str, run: Run) -> str:
    def embedded(caption: str, figure: Figure) -> tuple[str, str]:
        return caption, base64.b64encode(png(figure)).decode()

    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script is whole in the tables
        section = None
        if run.model:
            betas = [mode["beta"] for mode in run.result["modes"]] if run.command == "modes" else None
            caption = "The section, to scale" + (", with each mode's slip surface." if betas else ".")
            section = embedded(caption, drawing.section(run.model, surfaces_of(run.result), betas))
        figures = [embedded(*figure) for figure in _figures(run)]
    options = {
        name.replace("_", " "): str(value)
        for name, value in run.options.items()
        if isinstance(value, str | int | float) and name != "numerics"
    }
    return _TEMPLATES.get_template(template).render(
        title=run.model.title if run.model else "",
        summary=summarise(run.command, run.result),
        warnings=run.result["warnings"],
        section=section,
        figures=figures,
        inputs=[
            *(input_tables(run.model) if run.model else ()),
            pairs("Analysis", {"command": run.command, **options}),
        ],
        version=run.version,
    )


def report_page(run: Run) -> str:
    return _render("report.html", run)


def fragment(run: Run) -> str:
    return _render("notebook.html", run)
