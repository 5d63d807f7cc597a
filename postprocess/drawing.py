"""The section to scale, and a realisation on it."""

import itertools
from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from shapely.plotting import patch_from_polygon

from postprocess.run import Data
from postprocess.style import BLUE, GREY, RED, SOIL_COLOURS, SUPPORT, WIDTH, literal
from slopemodel.file.model import Model
from slopemodel.file.quantity import mean_of
from slopemodel.file.reading import earlier_state
from slopemodel.ground.bottoms import boreholes_of, mean_bottoms
from slopemodel.ground.drawn import as_drawn
from slopemodel.ground.geometry import Geometry, elevation, spanning
from slopemodel.history import pop_lines
from slopemodel.loads.kinds import loads_of
from slopemodel.section import drawn_down, geometry_of
from slopemodel.supports.support import supports_of

HEAD_COLOURS = ("purple", "teal", "darkorange", "olive")
MODE_COLOURS = (RED, "#1b4f9c", "#e08e0b", "#17803d", "#7d3fa3", "#00a0b0", "#d6479b", "#5c3d1e")
MARGIN = 0.35
"""Of a slide's width, the ground that is drawn on each side of it."""
LEGEND_LETTERS = 140
"""About so many fit across a figure."""


def to_scale(axes: Axes, across: str = "x", up: str = "z") -> None:
    axes.set(aspect="equal", xlabel=across, ylabel=up)
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.autoscale_view()


def height_for(geometry: Geometry, width: float) -> float:
    return float(np.clip(width * 1.2 * geometry.depth / (geometry.right - geometry.left), 0.9, 0.4 * width))


def _other_lines(axes: Axes, model: Model, geometry: Geometry) -> None:
    """Of the water, the stress history and the search."""
    ends = geometry.left, geometry.right
    for line, colour in zip(model.water.line, itertools.cycle(HEAD_COLOURS)):
        x, z = spanning(line.points, *ends).T
        axes.plot(x, z + mean_of(line.offset), "-.", color=colour, linewidth=1.1, label=literal(f"head: {line.name}"))
    lines: dict[str, tuple[list, str, str, float]] = {
        "reference level": ([spanning(each.points, *ends) for each in model.water.reference], ":", BLUE, 1.0),
        "POP line": (pop_lines(model, geometry), ":", "saddlebrown", 1.0),
        "drain": ([np.array(each.points) for each in (model.seepage.drain if model.seepage else ())], "-", "navy", 2.5),
        "forbidden line": ([np.array(each.points) for each in model.search.forbidden], "-", "k", 2.5),
        "table after drawdown": ([drawn_down(model, geometry).water] if model.drawdown else [], "-", BLUE, 1.2),
    }
    if (earlier := earlier_state(model)) and earlier.outline[0] != model.outline[0]:
        lines["earlier ground"] = [as_drawn(earlier).ground], "--", "0.3", 1.0
    for label, (own, style, colour, width) in lines.items():
        for i, points in enumerate(own):
            axes.plot(*np.transpose(points), style, color=colour, linewidth=width, label=None if i else label)
    if model.water.points:
        x, z, _ = np.transpose(model.water.points)
        axes.plot(x, z, "+", color=BLUE, markersize=4 if len(x) < 500 else 1, label="given pore pressure")


def _loads(axes: Axes, model: Model, geometry: Geometry) -> None:
    """And the supports."""
    height, by_owner = 0.18 * geometry.height, itertools.groupby(loads_of(model), lambda load: load.owner)
    for own in (own for _, group in by_owner if (own := list(group))[0].span):
        assert own[0].span
        single, (across, down) = own[0].key == "force", own[0].parts({})
        x = np.linspace(*own[0].span, 5).clip(geometry.left, geometry.right)[slice(2, 3) if single else slice(None)]
        sizes = np.sum([load.mean * np.interp(x, own[0].span, load.pressures) for load in own], axis=0)
        z, sizes = elevation(geometry.ground, x), (1 + single) * height * sizes / (sizes.max() or 1.0)
        tails = x - across * sizes, z + down * sizes
        axes.plot(*tails, color="k", linewidth=0.8)
        axes.quiver(
            *tails, across * sizes, -down * sizes, angles="xy", scale_units="xy", scale=1, width=0.002 * (1 + single)
        )
        top, label = tails[1].max() + height / 6, " to ".join(f"{load.mean:g}" for load in own)
        axes.text(tails[0].mean(), top, f"{'P' if single else 'q'} = {label}", ha="center", va="bottom", clip_on=True)
        axes.update_datalim([(tails[0].mean(), top + 1.3 * height)])
    for key, coefficient in model.seismic:
        if mean_of(coefficient):
            axes.plot([], [], " ", label=f"{key} seismic coefficient {mean_of(coefficient):g}")
    for each in supports_of(model):
        pile = each.direction == "horizontal"
        axes.plot(
            *np.transpose(each.ends),
            color=SUPPORT,
            linewidth=4 if pile else 1.6,
            label="pile" if pile else "reinforcement",
        )


def _water_and_loads(axes: Axes, model: Model, geometry: Geometry) -> None:
    ground = geometry.ground
    if geometry.water is not None:
        x = np.linspace(geometry.left, geometry.right, 600)
        top, level = elevation(ground, x), elevation(geometry.water, x)
        axes.fill_between(x, top, np.maximum(level, top), color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(*geometry.water.T, color=BLUE, linestyle="--", linewidth=1.2, label="water table")
    _other_lines(axes, model, geometry)
    for layer, bottom in zip(model.layer, mean_bottoms(model), strict=False):
        if sd := layer.bottom_sd:
            x = np.linspace(geometry.left, geometry.right, 200)
            low, high = (np.minimum(elevation(bottom, x) + sign * sd, elevation(ground, x)) for sign in (-1, 1))
            axes.fill_between(x, low, high, color="k", alpha=0.12, linewidth=0, label="boundary ± bottom_sd")
        if layer.boreholes and (here := (holes := boreholes_of(layer, model.at))[:, 1] == 0).any():
            axes.plot(*holes[here, ::2].T, "ko", markersize=4, label="level in a borehole")
    _loads(axes, model, geometry)
    for name, soil in model.soil.items():
        if soil.measurements:
            axes.plot(
                soil.measurements.x, soil.measurements.z, "k.", markersize=2, label=literal(f"readings in {name}")
            )


def window_on(geometry: Geometry, points: np.ndarray, loaded: bool = False) -> np.ndarray:
    """The least and the greatest x and z that show slip surfaces' `points`, the ground around, and any loads on it."""
    (left, low), (right, _) = points.min(0), points.max(0)
    margin = max(MARGIN * (right - left), 0.5 * geometry.height)
    left, right = max(left - margin, geometry.left), min(right + margin, geometry.right)
    x = np.linspace(left, right, 200)
    ground = elevation(geometry.ground, x)
    top = max(ground.max(), -np.inf if geometry.water is None else elevation(geometry.water, x).max())
    low = max(min(low, ground.min()) - margin / 3, elevation(geometry.base, x).min() - 0.02 * geometry.height)
    return np.array([[left, low], [right, top + (0.45 if loaded else 0.08) * geometry.height]])


def _slip_surfaces(axes: Axes, model: Model, geometry: Geometry, surfaces: list[Data], betas: list[float]) -> None:
    """The legend names them, so that nothing hides them. The first lies on top."""
    for i, surface in enumerate(surfaces):
        x, z = np.array(surface["points"]).T
        if model.crack:  # up the crack at the upper end
            x, z = (x, z) if z[0] >= z[-1] else (x[::-1], z[::-1])
            x, z = np.r_[x[0], x], np.r_[elevation(geometry.ground, x[0]), z]
        colour, label, style = RED if i == 0 else "k", surface.get("label", "slip surface"), "--" if i else "-"
        if i < len(betas):
            colour, label, style = GREY, "other modes", "-"
            if i < len(MODE_COLOURS):
                colour, label = MODE_COLOURS[i], f"mode {i + 1}, β = {betas[i]:.2f}"
        axes.plot(x, z, style, color=colour, linewidth=1.3 if i else 2.2, label=literal(label), zorder=3 + 1 / (i + 1))


def section(
    model: Model,
    surfaces: list[Data],
    betas: list[float] | None = None,
    forces: Sequence[Data] = (),
    cropped: bool = False,
) -> Figure:
    """The soils, water and loads, with slip surfaces; the first of them are modes, if their `betas` are given."""
    geometry = geometry_of(model)
    window, height = None, height_for(geometry, WIDTH - 1)
    if cropped and surfaces:
        window = window_on(geometry, np.vstack([each["points"] for each in surfaces]), bool(model.ground_loads))
        across, up = np.ptp(window, axis=0)
        height = float(np.clip((WIDTH - 1) * up / across, 0.9, 0.4 * WIDTH))
    figure = Figure((WIDTH, height + 1.1 + 0.2 * (len(geometry.present) // 4)), layout="compressed")
    axes = figure.subplots()
    colours = {soil: SOIL_COLOURS[soil % len(SOIL_COLOURS)] for soil in geometry.present}
    for soil, region in geometry.regions:
        axes.add_patch(
            patch_from_polygon(
                shapely.orient_polygons(region), facecolor=colours[soil], edgecolor="0.35", linewidth=0.6
            )
        )
    axes.plot(*geometry.base.T, color="0.2", linewidth=2.2)
    _water_and_loads(axes, model, geometry)
    _slip_surfaces(axes, model, geometry, surfaces, betas or [])
    for each in (each for each in forces if each["x"] is not None):
        axes.plot(each["x"], each["z"], "o", color=SUPPORT, markersize=4, label="where it holds the slide")
    seen = shapely.box(*window.ravel()) if window is not None else None
    shown = dict.fromkeys(soil for soil, region in geometry.regions if seen is None or seen.intersects(region))
    soils = {soil: Patch(facecolor=colours[soil], edgecolor="0.35") for soil in colours if soil in shown}
    lines = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    labels = [*(literal(geometry.soils[soil]) for soil in soils), *lines]
    columns = int(np.clip(LEGEND_LETTERS // (max(map(len, labels)) + 8), 2, 5))
    figure.legend([*soils.values(), *lines.values()], labels, loc="outside lower center", ncols=columns, frameon=False)
    to_scale(axes)
    if window is not None:
        axes.set(xlim=window[:, 0], ylim=window[:, 1])
    return figure
