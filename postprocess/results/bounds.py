"""What is said and drawn of a result of `bounds`."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from postprocess.charts import figure_with
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.style import BLUE, RED
from postprocess.summary import Summary, Table, fixed, pairs, percent, sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOVING, ARROWS = 0.03, 26
"""The pictures close in on the soil that has this share of the greatest speed, with so many arrows across."""


def ends_of(lower: float, upper: float) -> str:
    """Rounded outward, so that they are still bounds."""
    return f"{math.floor(1000 * lower) / 1000:.3f} to {math.ceil(1000 * upper) / 1000:.3f}"


def summary(run: Run) -> Summary:
    r = run.result
    answer = (
        f"At mean values the factor of safety is from {ends_of(r['lower'], r['upper'])}, with associated flow, where "
        "the dilation angle is the friction angle."
    )
    answer += " Soil that dilates less than its friction may give less, but not more." * (not r["associated"])
    facts = {
        "factor of safety": ends_of(r["lower"], r["upper"]),
        "gap": percent(r["gap"]),
        "rigorous": "yes" if r["rigorous"] else "no; see the warnings",
        "mesh": f"{r['triangles']:,} triangles",
    }
    if r["n"]:
        counts = [round(r[key] * r["n"]) for key in ("pf_lower", "pf_upper")]
        answer += f" Of {r['n']} realisations {counts[0]} surely fail, and {counts[1] - counts[0]} more may."
        facts["share that fail"] = f"{r['pf_lower']:.3g} to {r['pf_upper']:.3g}, of these realisations alone"
        ends = " to ".join(percent(each, "+") for each in r["fe_error_interval"] or ())
        facts["error of rfem's mesh"] = percent(r["fe_error"], "+") + f" ({ends})" * bool(ends)
        if r["fe_error"] is not None:
            answer += f" Against the bounds, the mesh of `rfem` has an error in F of {percent(r['fe_error'], '+')}."
    rows = [[str(row["realisation"]), *(fixed(row[key]) for key in ("lower", "upper", "fs"))] for row in r["brackets"]]
    heading = ["realisation", "lower", "upper", "by rfem's mesh"]
    return Summary(
        "Bounds on the factor of safety",
        answer,
        [pairs("The solution", facts, True), Table("Realisations", heading, rows, True)],
        trust=sentences(
            "With that flow, and the strengths and water given, the section's factor cannot lie outside these bounds."
            if r["rigorous"]
            else "These bounds are not rigorous.",
            "They take no account of the spread of the soil's properties." * (not r["n"]),
        ),
        next_step="Compare the lower bound with the factor required. One from `fs` above the upper is unsafe.",
    )


def _window(points: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    moving = points[np.linalg.norm(velocity, axis=1) > MOVING]
    margin = 0.15 * np.ptp(moving, axis=0).max()
    return np.clip([moving.min(0) - margin, moving.max(0) + margin], points.min(0), points.max(0))


def _panel(window: np.ndarray) -> tuple["Figure", Any]:
    from postprocess.drawing import to_scale

    width, height = window[1] - window[0]
    figure, (axes,) = figure_with(1, float(np.clip(5.5 * height / width, 0.9, 4)) + 0.7)
    to_scale(axes)
    axes.set(xlim=window[:, 0], ylim=window[:, 1] + [0, 0.04 * height])
    return figure, axes


def _grid(points: np.ndarray, cells: np.ndarray, window: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Evenly spaced places in the soil, the triangle that holds each, and its shares of that one's corners."""
    import shapely

    step = np.ptp(window, axis=0).max() / ARROWS
    grid = np.stack(np.meshgrid(*(np.arange(low + step / 2, high, step) for low, high in window.T)), -1).reshape(-1, 2)
    inside, cell = shapely.STRtree(shapely.polygons(points[cells])).query(shapely.points(grid), "within")
    to_corners = points[cells[cell]] - grid[inside, None]
    after, before = np.roll(to_corners, -1, 1), np.roll(to_corners, 1, 1)
    areas = after[..., 0] * before[..., 1] - after[..., 1] * before[..., 0]
    return grid[inside], cell, areas / areas.sum(1, keepdims=True)


def _pictures(drawn: Data) -> Iterator[Captioned]:
    points, cells, velocity = (np.array(drawn[key]) for key in ("points", "cells", "velocity"))
    places, cell, shares = _grid(points, cells, window := _window(points, velocity))
    x, z = places.T
    arrows = {"angles": "xy", "scale_units": "xy", "scale": 1.1 * ARROWS / np.ptp(window, axis=0).max(), "width": 0.002}

    figure, axes = _panel(window)
    shear = np.array(drawn["shear"])
    most = np.quantile(shear[shear > 1e-3], 0.9)
    shown = axes.tripcolor(*points.T, cells, facecolors=shear / most, cmap="OrRd", vmin=0, vmax=1, ec="0.7", lw=0.1)
    moves = np.einsum("pc,pcd->dp", shares, velocity[cells[cell]])
    axes.quiver(*(each[np.hypot(*moves) > MOVING] for each in (x, z, *moves)), color="k", **arrows)
    figure.colorbar(shown, label="rate of shear, relative", shrink=0.8)
    yield "The upper bound's mechanism: its shear and its velocities.", figure

    figure, axes = _panel(window)
    own = np.arange(cells.size).reshape(-1, 3)
    shown = axes.tripcolor(
        *points[cells].reshape(-1, 2).T, own, drawn["used"], shading="gouraud", cmap="YlGnBu", vmin=0, vmax=1
    )
    xx, zz, xz = np.einsum("pc,spc->sp", shares, np.reshape(drawn["stress"], (3, -1, 3))[:, cell])
    angle = np.arctan2(-2 * xz, zz - xx) / 2
    lines = {"pivot": "middle", "headwidth": 0, "headlength": 0, "headaxislength": 0}
    axes.quiver(x, z, 0.7 * np.cos(angle), 0.7 * np.sin(angle), color="darkorange", **arrows, **lines)
    figure.colorbar(shown, label="share of the strength at yield", shrink=0.8)
    yield "The lower bound's stresses: how near they are to yield, and the direction of the greatest pressure.", figure

    figure, axes = _panel(np.array([points.min(0), points.max(0)]))
    axes.triplot(*points.T, cells, color="0.25", linewidth=0.25)
    yield "The mesh of both bounds.", figure


def _realisations(rows: list[Data]) -> "Figure":
    figure, (axes,) = figure_with(1)
    middles = np.array([(row["lower"] + row["upper"]) / 2 for row in rows])
    ends = (100 * (np.array([row[key] for row in rows]) / middles - 1) for key in ("lower", "upper"))
    axes.vlines(middles, *ends, color=BLUE, label="bracket")
    axes.plot(
        middles, 100 * (np.array([row["fs"] for row in rows]) / middles - 1), "o", color=RED, ms=3, label="rfem's mesh"
    )
    axes.set(xlabel="factor of safety, middle of the bracket", ylabel="difference (%)")
    axes.legend()
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    yield from _pictures(run.drawn) if run.drawn else ()
    if rows := [row for row in run.result["brackets"] if row["upper"] and row["fs"] and row["lower"]]:
        yield "Each realisation's bracket, and its factor on rfem's mesh with associated flow.", _realisations(rows)


PRESENTATION = Presentation(summary=summary, figures=figures, not_exported=("brackets",))
