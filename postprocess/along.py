"""A slope that changes along its crest: in plan and in long section, and its probability of failure along it."""

from collections.abc import Iterator

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from postprocess import drawing
from postprocess.presentation import Captioned
from postprocess.run import Data
from postprocess.style import BLUE, RED, SOIL_COLOURS, WIDTH, literal
from slopemodel.file.model import Model
from slopemodel.ground.along import Segment, sections_of
from slopemodel.ground.drawn import as_drawn
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.loads.kinds import loads_of
from slopemodel.supports.support import supports_of

STEPS, LEVELS, VERTICALS = 120, 160, 60
"""Of the long section, along it and up; and the places that are tried for it."""
MOST_SECTIONS = 6


def shown_sections(model: Model) -> list[Segment]:
    """The stations' own first, and then others that differ from them, in order along the crest."""
    sections, stations = sections_of(model), {station.y for station in model.station}
    order = sorted(sections.distinct, key=lambda each: (each.y not in stations, each.start - each.end))
    return sorted(order[:MOST_SECTIONS], key=lambda each: each.y)


def _soils(geometry: Geometry, x: np.ndarray, z: np.ndarray) -> np.ndarray:
    return geometry.soil_at(*(each.ravel() for each in np.meshgrid(x, z, indexing="ij"))).reshape(len(x), len(z))


def _long_section(axes: Axes, stretches: list[Segment], drawn: list[Geometry]) -> float:
    """Where the sections differ most. Returns that x."""
    x = np.linspace(drawn[0].left, drawn[0].right, VERTICALS + 2)[1:-1]
    edges = np.linspace(drawn[0].base[:, 1].min(), max(each.ground[:, 1].max() for each in drawn), LEVELS + 1)
    soils = np.array([_soils(each, x, (edges[1:] + edges[:-1]) / 2) for each in drawn])
    differences, tops = (soils != soils[0]).sum((0, 2)), np.max([elevation(each.ground, x) for each in drawn], axis=0)
    at = int(np.lexsort((np.abs(x - x.mean()), -tops, -differences))[0])
    colours = ListedColormap([SOIL_COLOURS[i % len(SOIL_COLOURS)] for i in range(len(drawn[0].soils))])
    y = [stretches[0].start, *(each.end for each in stretches)]
    axes.pcolormesh(y, edges, np.ma.masked_less(soils[:, at].T, 0), cmap=colours, vmin=-0.5, vmax=colours.N - 0.5)
    if drawn[0].water is not None:
        levels = [elevation(each.water, x[at]) for each in drawn if each.water is not None]
        axes.stairs(levels, y, baseline=None, color=BLUE, linestyle="--", linewidth=1.2, label="water table")
    axes.set(xlabel="y, along the crest", ylabel="z", title=f"long section at x = {x[at]:.4g}, not to scale")
    return float(x[at])


def footprints(model: Model) -> Iterator[tuple[str, tuple[float, float], tuple[float, float]]]:
    """A name, and the ranges of x and y, of each zone or measure of finite length, and each load."""
    assert model.extrusion
    parts, whole = model.locals, (0.0, model.extrusion.length)
    for i, zone in enumerate(model.zone, 1):
        if zone.along and not zone.omit:
            yield f"zone {i}: {zone.soil}", shapely.Polygon(zone.polygon).bounds[::2], zone.along
    spans = {load.owner: load.span for load in loads_of(model) if load.span}
    reaches = [(work.key, work.wedge.new) for work in model.works.earthworks]
    reaches += [(each.table, each.ends) for each in supports_of(model)]
    for key, points in (pair for pair in reaches if parts[pair[0]].along):
        xs = [*spans.get(key, ()), *(x for x, _ in points)]
        spans[key] = min(xs), max(xs)
    for key, span in spans.items():
        yield key.replace(".", " ").replace("_", " "), span, parts[key].along or whole


def _plan(axes: Axes, model: Model, stretches: list[Segment], drawn: list[Geometry]) -> None:
    left, right = drawn[0].left, drawn[0].right
    x, y = np.linspace(left, right, 201), [stretches[0].start, *(each.end for each in stretches)]
    ground = np.array([elevation(each.ground, (x[1:] + x[:-1]) / 2) for each in drawn])
    shades = axes.pcolormesh(y, x, ground.T, cmap="YlOrBr", alpha=0.55, linewidth=0)
    assert axes.figure
    axes.figure.colorbar(shades, ax=axes, label="ground level", aspect=12)
    for i, (name, across, along) in enumerate(footprints(model)):
        low, high, colour = *np.clip(across, left, right), "k" if name.startswith("zone") else RED
        axes.add_patch(Rectangle((along[0], low), along[1] - along[0], high - low, fill=False, edgecolor=colour))
        height = low + (high - low) * (0.5 if colour == RED else 0.85 - 0.17 * (i % 5))
        axes.text(
            sum(along) / 2, height, literal(name), ha="center", va="center", color=colour, fontsize=8, clip_on=True
        )
    for i, station in enumerate(model.station):
        axes.axvline(station.y, color="0.25", linewidth=0.8, linestyle=":", label=None if i else "station")
    holes = np.array([row[:2] for layer in model.layer for row in layer.boreholes]).reshape(-1, 2)
    axes.plot(*holes.T[::-1], "ko", markersize=4, label="borehole" if len(holes) else None)
    axes.set(
        xlabel="y, along the crest", ylabel="x", title="in plan, not to scale", xlim=(y[0], y[-1]), ylim=(left, right)
    )


def plan(model: Model, at: float | None = None) -> Figure:
    stretches = sections_of(model).segments(STEPS)
    drawn = [as_drawn(each.section) for each in stretches]
    figure = Figure((WIDTH, 5.6), layout="constrained")
    above, beside = figure.subplots(2)
    _plan(above, model, stretches, drawn)
    above.axhline(
        _long_section(beside, stretches, drawn), color=BLUE, linewidth=0.8, linestyle="-.", label="long section"
    )
    if at is not None:
        above.axvline(at, color=RED, linewidth=2, label="the section analysed")
    present = sorted({soil for each in drawn for soil, _ in each.regions})
    soils = [Patch(facecolor=SOIL_COLOURS[i % len(SOIL_COLOURS)], label=literal(drawn[0].soils[i])) for i in present]
    lines = [handle for axes in (above, beside) for handle in axes.get_legend_handles_labels()[0]]
    figure.legend(
        soils + lines,
        [str(each.get_label()) for each in soils + lines],
        loc="outside lower center",
        ncols=5,
        frameon=False,
    )
    for axes in (above, beside):
        axes.ticklabel_format(useOffset=False, style="plain")
    return figure


def figures(model: Model, result: Data) -> Iterator[Captioned]:
    yield "The slope along its crest, at mean values.", plan(model, result.get("at"))
    for each in shown_sections(model):
        span = f", as from y = {each.start:.6g} to {each.end:.6g}" * (each.start < each.end and not model.station)
        yield f"The section at y = {each.y:.6g}{span}.", drawing.section(each.section, [])
