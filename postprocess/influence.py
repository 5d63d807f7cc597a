"""What is said and drawn of the things that a probability depends on."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from postprocess.csv_file import csv_text
from postprocess.presentation import Captioned
from postprocess.run import Data, Run
from postprocess.style import BLUE, WIDTH, literal
from postprocess.summary import Table, fixed, percent
from slopemodel.ground.geometry import Geometry
from slopemodel.section import geometry_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEAST_SHOWN = 0.005
"""A variable with less of the variance is left out of tables and bars."""


def _notable(r: Data) -> dict[str, float]:
    return {name: share for name, share in r.get("contributions", {}).items() if abs(share) >= LEAST_SHOWN}


def influence_tables(r: Data) -> list[Table]:
    axes = ["x", "y"] if r["mesh"]["slices"] else ["x"]
    soundings = [
        [str(i), *(fixed(each[axis], 1) for axis in axes), percent(each["share"])]
        for i, each in enumerate(r.get("next_soundings", ()), 1)
    ]
    points = [
        [fixed(each["beta"], 2), percent(each["share"]), str(each["places"]), "yes" if each["settled"] else "no"]
        for each in (r.get("importance") or {}).get("design_points", ())
    ]
    shares = [[name, percent(share)] for name, share in _notable(r).items()]
    return [
        Table("What the probability depends on", ["variable", "share of the variance at failure"], shares, True),
        Table("Where one more sounding would help most", ["sounding", *axes, "share that it removes"], soundings, True),
        Table("Design points", ["first-order β", "share", "places along the crest", "settled"], points, detail=True),
    ]


def _bars(shares: dict[str, float]) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure((WIDTH, 0.8 + 0.25 * len(shares)), layout="constrained")
    axes = figure.subplots()
    axes.barh(list(map(literal, shares))[::-1], 100 * np.array(list(shares.values()))[::-1], color=BLUE)
    axes.set_xlabel("share of the variance at failure (%)")
    return figure


def _maps(r: Data, geometry: Geometry) -> "Figure":
    from matplotlib.figure import Figure
    from shapely.plotting import plot_polygon

    maps = r["maps"]
    x, z = np.array(maps["x"]), np.array(maps["z"])
    height = float(np.clip((WIDTH - 2) * np.ptp(z) / np.ptp(x), 1.2, 3)) + 0.9
    figure = Figure((WIDTH, height + 2.6 * bool(maps["y"])), layout="constrained")
    panels = figure.subplots(1 + bool(maps["y"]), squeeze=False, height_ratios=[height, 2.6][: 1 + bool(maps["y"])])[
        :, 0
    ]
    cells = panels[0].pcolormesh(x, z, np.array(maps["section"], float), cmap="YlOrRd", vmin=0)
    for _, region in geometry.regions:
        plot_polygon(region, panels[0], add_points=False, facecolor="none", edgecolor="0.3", linewidth=0.6)
    margin = 0.08 * np.ptp(x)
    top = max(z[-1], np.interp(x, *geometry.ground.T).max()) + margin
    panels[0].set(
        xlim=(x[0] - margin, x[-1] + margin), ylim=(z[0] - margin / 2, top), aspect="equal", xlabel="x", ylabel="z"
    )
    figure.colorbar(cells, ax=panels[0], label="% in each cell", shrink=0.8)
    if maps["y"]:
        cells = panels[1].pcolormesh(maps["y"], x, np.array(maps["plan"]).T, cmap="YlOrRd", vmin=0)
        panels[1].set(xlabel="y, along the crest", ylabel="x", title="in plan, not to scale")
        figure.colorbar(cells, ax=panels[1], label="% in each cell", shrink=0.8)
    ring = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.6}
    for i, each in enumerate(r["next_soundings"], 1):
        if i == 1 or not maps["y"]:
            panels[0].axvline(each["x"], color=BLUE, linewidth=1, linestyle="--")
        at = (each["y"], each["x"]) if maps["y"] else (each["x"], top - margin / 2)
        panels[-1].text(*at, str(i), ha="center", va="center", bbox=ring, fontsize=8, clip_on=True)
    for axes in panels:
        axes.ticklabel_format(useOffset=False, style="plain")
        axes.grid(False)
    return figure


def influence_figures(run: Run) -> Iterator[Captioned]:
    if len(shares := _notable(run.result)) > 1:
        yield "What the probability depends on.", _bars(shares)
    if run.result.get("maps") and run.solved:
        caption = "Where failure is decided: the random fields' share of the variance. Numbers mark the best soundings."
        yield caption, _maps(run.result, geometry_of(run.solved, run.result["mesh"].get("at")))


def influence_csv(result: Data) -> dict[str, str]:
    """The maps, by the middle of each cell."""
    if not (maps := result.get("maps")):
        return {}
    middles = {key: [round((a + b) / 2, 5) for a, b in itertools.pairwise(maps[key])] for key in "xyz"}

    def table(name: str, axis: str) -> str:
        rows = zip(middles[axis], maps[name], strict=True)
        cells = ((x, at, share) for at, row in rows for x, share in zip(middles["x"], row, strict=True))
        return csv_text(["x", axis, "percent"], cells)

    return {f"map-{name}.csv": table(name, axis) for name, axis in (("section", "z"), ("plan", "y")) if maps[name]}
