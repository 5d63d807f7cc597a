"""What is said and drawn of a result of `rfem`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from postprocess.charts import bins, figure_with
from postprocess.phrases import element_facts
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.simulation import factor_figures, independent, levels, simulated
from postprocess.style import BLUE, RED
from postprocess.summary import Summary, estimated, fixed, number, pairs, percent, probability

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary(run: Run) -> Summary:
    r = run.result
    size = "volume" if r["mesh"]["slices"] else "area"
    fitted = (
        r["fitted_distribution"]
        and f"{probability(r['pf_fitted'])} (an extrapolation, from a {r['fitted_distribution']} fit)"
    )
    facts = {
        "factor of safety at mean values": fixed(r["fs_deterministic"]),
        "factor of safety, mean": fixed(r["fs_mean"]),
        "factor of safety, sd": fixed(r["fs_sd"]),
        "factor of safety, least": f"{r['fs_min']:.3f} (realisation {r['weakest']})",
        "probability of failure": estimated(r["pf"], r["pf_interval"]),
        "fitted probability": fitted,
        "slide length, mean": number(r["length_mean"]),
        "integrated length, mean": number(r["length_integrated_mean"]),
        f"sliding {size}, mean": r["volume_mean"]
        and f"{number(r['volume_mean'])} (by K-means {number(r['volume_kmeans_mean'])})",
        "slide length where F < 1": number(r["failed_length_mean"]),
        f"sliding {size} where F < 1": number(r["failed_volume_mean"]),
        "unconverged": f"{r['unconverged']} of {r['solves']:,}",
        **element_facts(r),
        "the hold's share, mean": percent(r["hold_share_mean"]) if r.get("held") else None,
    }
    return Summary("Random finite element analysis", simulated(r), [pairs("Result", facts), levels(r)])


def slides(rows: list[Data], solid: bool) -> "Figure":
    figure, panels = figure_with(2 + solid)
    size = "volume" if solid else "area"
    for axes, key, name in zip(panels[:-1], ("volumes", "lengths"), (size, "length"), strict=False):
        values = [value for row in rows for value in row[key]]
        axes.hist(values, bins(values), color=BLUE, edgecolor="white", linewidth=0.4)
        axes.set(xlabel=f"{name} of a slide", ylabel="slides")
    factors, totals = np.array([(row["fs"], sum(row["volumes"])) for row in rows]).T
    panels[-1].scatter(factors, totals, 8, np.where(factors < 1, RED, BLUE), alpha=0.6, linewidths=0)
    panels[-1].set(xlabel="factor of safety", ylabel=f"total sliding {size}")
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    yield from factor_figures(run)
    rows, which = independent(run), "each realisation at its own collapse"
    if run.result["levels"] and (failed := [row for row in run.rows if row["fs"] is not None and row["fs"] < 1]):
        rows, which = failed, "the realisations that fail"
    if sliding := [row for row in rows if row["volumes"]]:
        caption = f"The slides of {which}. Red points have a factor below 1."
        yield caption, slides(sliding, bool(run.result["mesh"]["slices"]))


PRESENTATION = Presentation(summary=summary, figures=figures)
