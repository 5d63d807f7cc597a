"""What the charts of results share. Matplotlib is imported with the first figure, so a summary does without it."""

import io
from typing import TYPE_CHECKING, Any

import numpy as np

from postprocess.run import Data
from postprocess.style import BLUE, WIDTH, literal
from postprocess.summary import LEAST_PROBABILITY

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DPI = 170
Z_95 = 1.96
"""Standard errors either side of a normal estimate that make its 95 % interval."""
FEWEST_BINS, MOST_BINS, MOST_BARS = 5, 40, 25
"""By judgement, to be legible at the page's width."""


def figure_with(count: int, height: float = 2.8, **options: Any) -> tuple["Figure", Any]:
    """A figure, and its `count` panels side by side."""
    from matplotlib.figure import Figure

    figure = Figure((WIDTH, height), layout="constrained")
    return figure, figure.subplots(1, count, squeeze=False, **options)[0]


def bins(values: Any) -> int:
    return int(np.clip(np.sqrt(len(values)), FEWEST_BINS, MOST_BINS))


def bars(values: dict[str, float], label: str) -> "Figure":
    """Only the first are drawn."""
    names = list(values)[:MOST_BARS]
    figure, (axes,) = figure_with(1, 0.9 + 0.24 * len(names))
    axes.barh(range(len(names)), [values[name] for name in names], color=BLUE, tick_label=list(map(literal, names)))
    axes.invert_yaxis()
    axes.set_xlabel(label)
    return figure


def probabilities(axes: Any, places: Any, rows: list[Data], sideways: bool = False) -> None:
    """Estimates with their intervals. An upper bound, or a figure below the axis, is an open triangle."""
    for place, row in zip(places, rows, strict=True):
        if (pf := row["pf"]) is None:
            continue
        ends = row["pf_interval"] or (pf, pf)
        bound = pf < LEAST_PROBABILITY
        values = [max(ends[1], LEAST_PROBABILITY)] if bound else [pf]
        style = {"marker": "<" if sideways else "v", "markerfacecolor": "white"} if bound else {"marker": "o"}
        for points, options in ((values, style), ([] if bound else np.maximum(ends, LEAST_PROBABILITY), {})):
            pair = [place] * len(points), points
            axes.plot(*(pair[::-1] if sideways else pair), color=BLUE, **options)
    axes.set(
        **{"xscale" if sideways else "yscale": "log", "xlabel" if sideways else "ylabel": "probability of failure"}
    )
    axes.grid(alpha=0.3)


def png(figure: "Figure") -> bytes:
    figure.savefig(picture := io.BytesIO(), format="png", dpi=DPI, bbox_inches="tight", metadata={"Software": None})
    return picture.getvalue()


def share_of_page(picture: bytes) -> int:
    """In per cent, the width at which a `png` has the same size of lettering as the others."""
    return min(round(100 * int.from_bytes(picture[16:20]) / (DPI * WIDTH)), 100)
