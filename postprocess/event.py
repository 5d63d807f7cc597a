"""An event in pictures: the rain and the levels in time, and the pressures at its moments."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from postprocess.run import Data
from postprocess.style import BLUE, RED, WIDTH
from slopemodel.file.model import Model
from slopemodel.file.reading import at_moments
from slopemodel.section import geometry_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FRAMES, MOST_PANELS = 10, 6
"""The moments under a report's slider; and those that stand one above another."""
LONG_TAIL = 5
"""An event that lasts so many times as long as its rain or its flood has a logarithmic tail."""
HEADS = np.array([-8, -4, -2, -1, -0.5, -0.25, -0.1, 0, 0.1, 0.25, 0.5, 1, 2, 4, 8])


def in_time(model: Model) -> tuple["Figure", Any]:
    """A figure with the rain and the levels above, and its empty axes below."""
    from matplotlib.figure import Figure

    from slopemodel.water.flow_inputs import event_factors, rain_of
    from slopemodel.water.unsaturated import MM_AN_HOUR, rises_of

    event, figure = model.event, Figure((WIDTH, 3.8), layout="constrained")
    assert event
    above, axes = figure.subplots(2, sharex=True, height_ratios=(1, 2.2))
    turns, rises = [0.0], rises_of(event, {})
    if rows := [row for row in event.rain if row[0] < event.duration]:
        hours, rates = np.array(rows).T * [[1], [event_factors(event)[0].mean]]
        edges, rates = np.r_[0, hours, event.duration], np.r_[rain_of(model).mean / MM_AN_HOUR, rates]
        above.stairs(rates, edges, fill=True, color=BLUE, alpha=0.6)
        above.set(ylabel="rain (mm/h)", ylim=(0, None))
        turns.append(hours[-1])
    levels = above.twinx() if rows and rises else above
    for key, own in rises.items():
        times = np.unique(np.r_[own[:, 0], np.linspace(0, event.duration, 200)])
        levels.plot(times, np.interp(times, *own.T), label=key.removeprefix("seepage.").removesuffix(".level"))
        levels.set_ylabel("rise (m)")
        levels.legend(frameon=False, fontsize=8)
        turns.append(own[-1, 0])
    if 0 < LONG_TAIL * max(turns) < event.duration:
        axes.set_xscale("symlog", linthresh=max(turns), linscale=1.5)
        ticks = max(turns) * np.r_[0, 0.5, np.outer(10.0 ** np.arange(6), [1, 3]).ravel()]
        axes.set_xticks(ticks, [f"{each:.4g}" for each in ticks])
        axes.minorticks_off()
    axes.set(xlabel="time (h)", xlim=(0, event.duration))
    axes.grid(alpha=0.3)
    return figure, axes


def history(model: Model, r: Data) -> "Figure":
    figure, axes = in_time(model)
    times, factors = np.array([[each["time"], each["fs"] or np.nan] for each in r["history"]]).T
    axes.plot(times, factors, "o-", color=BLUE, markersize=3, label="Spencer's method" if r["method"] == "fe" else None)
    axes.plot(r["time"], r["fs"], "o", color=RED, clip_on=False, label=f"F = {r['fs']:.3f} after {r['time']:.4g} h")
    if min(np.nanmin(factors), r["fs"]) < 1.1:
        axes.axhline(1, color=RED, linewidth=0.8, linestyle=":")
    axes.set_ylabel("factor of safety")
    axes.legend(frameon=False)
    return figure


def pressures(model: Model, times: Sequence[float], surfaces: Sequence[Data] = ()) -> "Figure":
    """The pressure head at each of these hours. Its colours are closest near 0, where a front is."""
    from matplotlib import colormaps
    from matplotlib.colors import BoundaryNorm
    from matplotlib.figure import Figure
    from matplotlib.tri import Triangulation

    from postprocess.drawing import height_for, to_scale
    from slopemodel.water.seepage import flow_in

    height = height_for(geometry_of(model), WIDTH - 1.4) + 0.55
    figure = Figure((WIDTH, max(height * len(times), 2.4)), layout="compressed")
    panels, norm = figure.subplots(len(times), squeeze=False)[:, 0], BoundaryNorm(HEADS, 256, extend="both")
    for axes, time in zip(panels, times, strict=True):
        flow = flow_in(geometry := geometry_of(at_moments(model, [time])))
        x, z = flow.triangles.points.T
        mesh = Triangulation(x, z, flow.triangles.corners)
        shades = axes.tricontourf(mesh, flow.nodes.pressure, HEADS, norm=norm, cmap=colormaps["BrBG"], extend="both")
        for _, region in geometry.regions:
            axes.plot(*region.exterior.xy, color="0.25", linewidth=0.6)
        assert geometry.water is not None
        axes.plot(*geometry.water.T, color=BLUE, linestyle="--", linewidth=1.2)
        for each in surfaces:
            axes.plot(*np.transpose(each["points"]), color=RED, linewidth=1.2)
        axes.set_title(f"after {time:.4g} h" if model.event else "steady flow")
        to_scale(axes)
    figure.colorbar(
        shades, ax=panels, label="pressure head (m)", ticks=HEADS[1::2], format="%g", aspect=12 * len(times) ** 0.5
    )
    return figure


def shown_times(model: Model, r: Data, count: int = FRAMES) -> list[float]:
    from slopemodel.water.moments import evenly

    return sorted({*evenly(model, count), *r.get("moments", ()), *r.get("times", ())[: 2 * count]})


def frames(model: Model, r: Data, surfaces: Sequence[Data]) -> Iterator[tuple[float, "Figure"]]:
    return ((time, pressures(model, [time], surfaces)) for time in shown_times(model, r))
