"""The state of the ground at mean values: the flow net, pressures and stress history, and curved envelopes."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.tri import Triangulation

from postprocess import event
from postprocess.drawing import height_for, to_scale
from postprocess.presentation import Captioned
from postprocess.style import BLUE, WIDTH, literal
from slopemodel.file.model import Model
from slopemodel.file.reading import at_moments
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.section import geometry_of
from slopemodel.state import soil_state
from slopemodel.strength import shansep
from slopemodel.strength.law import Point
from slopemodel.stress import Column, vertical_stress
from slopemodel.water.flow_inputs import moments_of
from slopemodel.water.groundwater import Groundwater
from slopemodel.water.retention import is_unsaturated

ACROSS, UP = 400, 110
"""The points of a map; about one to two pixels."""
DROPS, CHANNELS = 14, 8
"""Of a flow net; by judgement."""


def _outline(axes: Axes, geometry: Geometry) -> None:
    for _, region in geometry.regions:
        axes.plot(*region.exterior.xy, color="0.25", linewidth=0.6)
    if geometry.water is not None:
        axes.plot(*geometry.water.T, color=BLUE, linestyle="--", linewidth=1.2)
    to_scale(axes)


def _flow_levels(stream: np.ndarray, head: np.ndarray, discharge: float) -> np.ndarray:
    """From the values at each triangle's corners. An eddy of the mesh in still water loses no head, and gets none."""
    order, weights = np.argsort(stream.ravel()), np.repeat(np.ptp(head, axis=1) ** 2, 3)
    first, last = np.interp([0.002, 0.998], np.cumsum(weights[order]) / weights.sum(), stream.ravel()[order])
    edges = np.linspace(first, last, round(CHANNELS * min(max((last - first) / discharge, 1), 2)) + 1)
    return np.asarray(edges[1:] + edges[:-1]) / 2


def flow_net(geometry: Geometry) -> Figure:
    from slopeflow.figures import discharge, stream_function
    from slopemodel.water.seepage import flow_in

    flow = flow_in(geometry)
    (x, z), corners = flow.triangles.points.T, flow.triangles.corners
    figure = Figure((WIDTH, height_for(geometry, WIDTH - 1.6) + 1.1), layout="compressed")
    axes, wet = figure.subplots(), flow.nodes.pressure >= 0
    head = z + flow.nodes.pressure
    stream, torn = stream_function(flow) if discharge(flow) else (head, np.ones(len(corners), bool))
    saturated, (low, high) = wet[corners].any(1), (head[wet].min(), head[wet].max())
    lined = wet[corners].all(1) & ~torn
    if lined.any() and high - low > 1e-6 * geometry.height:
        mesh, levels = Triangulation(x, z, corners, ~saturated), np.linspace(low, high, DROPS + 1)
        shades = axes.tricontourf(mesh, np.clip(head, low, high), levels, cmap="Blues", alpha=0.7)
        axes.tricontour(mesh, head, levels[1:-1], colors=BLUE, linewidths=0.6, linestyles="solid")
        figure.colorbar(shades, ax=axes, label="head", ticks=levels[:: DROPS // 2], format="%.4g", aspect=10)
        if (driest := flow.nodes.pressure.min()) < (trace := -1e-9 * geometry.height):
            axes.tricontourf(mesh, flow.nodes.pressure, [2 * driest, trace], colors="w", zorder=2)
        levels = _flow_levels(stream[corners[lined]], head[corners[lined]], discharge(flow))
        mesh = Triangulation(x, z, corners, ~lined)
        axes.tricontour(mesh, stream, levels, colors="k", linewidths=0.7, linestyles="solid")
    for key, own in flow.boundaries.items():
        if ".drain." in key:
            axes.plot(x[own], z[own], ".", color="navy", markersize=3)
    _outline(axes, geometry)
    keys = [Line2D([], [], color=BLUE), Line2D([], [], color="k"), Line2D([], [], color=BLUE, linestyle="--")]
    figure.legend(
        keys, ["equal head", "flow line", "phreatic line"], loc="outside lower center", ncols=3, frameon=False
    )
    return figure


def _has_flow_net(geometry: Geometry) -> bool:
    from slopemodel.water.seepage import flow_in

    return bool((flow_in(geometry).nodes.pressure > 0).any())


def _undrained(model: Model, column: Column) -> dict[str, np.ndarray]:
    """The strength and the yield stress, where the law has them."""
    strength, yield_stress = np.full((2, len(column.soil)), np.nan)
    for index, (name, soil) in enumerate(model.soil.items()):
        for i, (law, parameters) in enumerate(soil_state(name, soil, {}).laws):
            own = (column.soil == index) & ((column.wet == i) | (len(soil.laws) == 1))
            at = Point(*(each[own] for each in column.at))
            if law.stress == "vertical":
                strength[own] = law.tangent(parameters, at)[0]
            if law.yields:
                yield_stress[own] = shansep.yield_stress(parameters, at)
    return {"undrained strength su": strength, "yield stress": yield_stress}


def maps(model: Model, geometry: Geometry) -> Figure:
    x, share = np.meshgrid(np.linspace(geometry.left, geometry.right, ACROSS + 1), np.linspace(0, 1, UP + 1))
    z = elevation(geometry.base, x) * (1 - share) + elevation(geometry.ground, x) * share
    middle_x, middle_z = ((each[1:, 1:] + each[:-1, :-1]).ravel() / 2 for each in (x, z))
    column = vertical_stress(model, geometry, middle_x, middle_z)
    pore = np.where(column.pore > 0, np.minimum(column.pore, column.total), np.nan)
    panels = {"pore pressure": pore, "head": middle_z + pore / model.water.unit_weight}
    panels["suction"] = np.where(column.at.suction > 0, column.at.suction, np.nan)
    panels |= {"vertical effective stress": column.at.vertical} | _undrained(model, column)
    panels = {name: values for name, values in panels.items() if not np.isnan(values).all()}
    figure = Figure((WIDTH, (height_for(geometry, WIDTH - 1.6) + 0.6) * len(panels)), layout="compressed")
    for axes, (name, values) in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels.items(), strict=True):
        colours = "Blues" if name in ("pore pressure", "head") else "viridis"
        shades = axes.pcolormesh(x, z, np.where(column.soil < 0, np.nan, values).reshape(UP, ACROSS), cmap=colours)
        figure.colorbar(shades, ax=axes, aspect=10)
        axes.set_title(name)
        _outline(axes, geometry)
    return figure


def envelopes(model: Model, geometry: Geometry) -> Figure:
    figure = Figure((WIDTH, 3), layout="constrained")
    axes = figure.subplots()
    for name, soil in model.placed.items():
        stress = np.linspace(0, 1, 200) ** 2 * soil.mean("unit_weight") * geometry.height
        for law, parameters in soil_state(name, soil, {}).laws:
            if law.stress == "normal":
                cohesion, friction = law.tangent(parameters, Point(0.0, stress, stress, stress))
                axes.plot(stress, cohesion + stress * friction, label=literal(f"soil {name}"))
    axes.set(xlabel="effective normal stress", ylabel="shear strength", xlim=(0, None), ylim=(0, None))
    axes.legend(frameon=False)
    return figure


def figures(model: Model) -> Iterator[Captioned]:
    """Those that say more than the section does."""
    geometry, soils = geometry_of(model), model.placed.values()
    if model.seepage and (steady := geometry_of(at_moments(model, [0]))) and _has_flow_net(steady):
        before = ", before the event" * bool(model.event)
        yield f"The flow net at mean values{before}: equal drops of head, and channels of equal flow.", flow_net(steady)
    if is_unsaturated(model) and not model.event:
        yield "The pressure head at mean values. Brown is suction.", event.pressures(model, [0])
    by_history = any(law.stress == "vertical" for soil in soils for law in soil.laws)
    if by_history or not Groundwater(model, geometry).hydrostatic:
        when = "At mean values" + ", before the drawdown" * bool(model.drawdown)
        when += "".join(f", after {time:.4g} h" for time in moments_of(model)[:1])
        yield f"{when}: the water and the vertical stress in the ground, from the column above.", maps(model, geometry)
    if any(soil.curved for soil in soils):
        yield "The curved envelopes, at mean values.", envelopes(model, geometry)
