"""What is said and drawn of a slope in true 3D: its slides on the map, and the map as a grid for a GIS."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from postprocess.charts import figure_with
from postprocess.presentation import Captioned
from postprocess.run import Data, Run
from postprocess.summary import Table, counted, fixed, number, percent, rounded
from postprocess.units import units_of
from slopemodel.file.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NO_DATA = -9999


def slide_facts(r: Data) -> dict[str, str]:
    if not (slide := r.get("slide")):
        return {}
    return {
        "the slide at mean values": f"at east {slide['east']:.0f}, north {slide['north']:.0f}, moving on a bearing of "
        f"{slide['bearing']:.0f}°",
        "its volume, length and depth": ", ".join(
            f"{slide[key]:,.3g}" if slide[key] < 1000 else f"{slide[key]:,.0f}" for key in ("volume", "length", "depth")
        ),
    }


def slide_words(run: Run) -> str:
    if not (slide := run.result.get("slide")):
        return ""
    unit = units_of(run.model).length
    return (
        f"The slide lies at east {slide['east']:.0f}, north {slide['north']:.0f}, and moves on a bearing of "
        f"{slide['bearing']:.0f}°. It is {rounded(slide['length'])} {unit} long and {number(slide['depth'], 2)} {unit} "
        f"deep, and has {rounded(slide['volume'])} {unit}³ of soil."
    )


def modes_table(r: Data) -> Table:
    rows = [
        [str(i), percent(mode["share"]), mode["facing"], fixed(mode["x"], 0), fixed(mode["y"], 0)]
        + [number(mode[key], 3) for key in ("depth", "volume", "length")]
        for i, mode in enumerate(r["modes"], 1)
    ]
    heading = ["mode", "share", "moves", "east", "north", "depth", "volume", "length"]
    return Table("The slides that fail", heading, rows)


def grid_files(r: Data) -> dict[str, str]:
    """The result's map as an ESRI ASCII grid."""
    if not (own := r.get("map")):
        return {}
    head = {
        "ncols": len(own["rows"][0]),
        "nrows": len(own["rows"]),
        "xllcorner": own["east"],
        "yllcorner": own["north"],
    }
    lines = [f"{key} {value}" for key, value in (head | {"cellsize": own["cell"], "NODATA_value": NO_DATA}).items()]
    lines += [
        " ".join(
            f"{NO_DATA if value is None else value:.6g}" if value else f"{NO_DATA if value is None else 0.0}"
            for value in row
        )
        for row in own["rows"]
    ]
    return {"probability.asc" if "pf_interval" in r else "movement.asc": "\n".join(lines) + "\n"}


def _contours(axes: Any, model: Model) -> None:
    from slopemodel.land import land_of

    land = land_of(model)
    x, y = np.meshgrid(np.linspace(*land.across, 120), np.linspace(0, land.path.length, 120 if model.terrain else 60))
    ground = np.ma.masked_array(land.levels(x, y)[1].round(4), ~land.holds(x, y))
    east, north = np.moveaxis(land.path.origin + land.path.place(x, y), -1, 0)
    axes.clabel(axes.contour(east, north, ground, 7, colors="#39414d", linewidths=0.5), fontsize=7)


def plan(run: Run, label: str) -> "Figure":
    own, (figure, (axes,)) = run.result["map"], figure_with(1, 4.2)
    values = np.array(own["rows"], float)
    box = (
        own["east"],
        own["east"] + own["cell"] * values.shape[1],
        own["north"],
        own["north"] + own["cell"] * len(values),
    )
    axes.imshow(np.where(np.isnan(values), np.nan, 0.1), cmap="Greys", vmin=0, vmax=1, extent=box)
    top = np.nanmax(values) or 1.0
    shown = axes.imshow(np.where(values > 0.01 * top, values, np.nan), cmap="YlOrRd", vmin=0, vmax=top, extent=box)
    figure.colorbar(shown, label=label, shrink=0.8)
    if run.model:
        _contours(axes, run.model)
    for i, mode in enumerate(run.result.get("modes", ()), 1):
        aside = {"xytext": (34, 34 * (-1) ** i), "textcoords": "offset points", "arrowprops": {"arrowstyle": "-"}}
        axes.annotate(str(i), (mode["x"], mode["y"]), bbox={"boxstyle": "circle", "fc": "w"}, **aside)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params("x", nbins=5)
    axes.set(xlabel="east", ylabel="north", xlim=box[:2], ylim=box[2:])
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    r = run.result
    if r.get("map") and r.get("failures"):
        caption = f"The probability that the ground slides, from {counted(r['failures'], 'failure')}; and the modes."
        yield caption, plan(run, "probability of sliding")
    elif r.get("map") and "failures" not in r:
        yield "The slide in plan, with the ground's contours.", plan(run, "relative movement")
