"""What is said and drawn of a result of `rfem`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from postprocess import plan
from postprocess.charts import bins, figure_with
from postprocess.influence import influence_csv, influence_figures, influence_tables
from postprocess.phrases import element_facts, support_table, unstable
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.simulation import chance_facts, factor_figures, independent, levels, simulated, stood
from postprocess.style import BLUE, RED
from postprocess.summary import Summary, Table, estimated, fixed, interval, number, pairs, percent, probability
from slopestats.length_effect import DUTCH, length_factor

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NEARLY = 0.8
"""The places along the crest with this share of the greatest probability are the likeliest."""


def _both(by_threshold: float | None, by_kmeans: float | None) -> str | None:
    return number(by_threshold) + f" (by K-means {number(by_kmeans)})" * bool(by_kmeans) if by_threshold else None


def _modes(r: Data) -> Table:
    if r.get("map"):
        return plan.modes_table(r)
    solid, rows = bool(r["mesh"]["slices"]), []
    for i, mode in enumerate(r.get("modes", ()), 1):
        along = [" to ".join(map(number, mode["y_range"])), number(mode["length"])] if solid else []
        place = [mode["facing"], fixed(mode["x"], 1), number(mode["depth"], 2), number(mode["volume"])]
        rows.append([str(i), percent(mode["share"]), *place, *along, str(mode["realisation"])])
    heading = ["mode", "share", "moves", "x", "depth", *(["volume", "y", "length"] if solid else ["area"]), "typical"]
    return Table("The slides that fail", heading, rows)


def _longer(r: Data) -> str:
    if not r.get("length"):
        return ""
    ends = r["pf_length_interval"]
    return f" For a length of {r['length']:g} it is {estimated(r['pf_length'], ends)}, within {interval(ends)}."


def _length_facts(run: Run) -> dict[str, str]:
    r, solved = run.result, run.model.extrusion.length if run.model and run.model.extrusion else None
    if not (r.get("equivalent_length") and solved):
        return {}
    dutch = length_factor(r["length"], *DUTCH) / length_factor(solved, *DUTCH)
    return {
        "length effect": f"{number(r['pf_length'] / r['pf'])} times that of the {solved:g} solved",
        "the same by N = 1 + 0.033 L / 50": f"{number(dutch)}, with L in metres",
        "equivalent length": number(r["equivalent_length"]),
    }


def summary(run: Run) -> Summary:
    r = run.result
    size, weights = "volume" if r["mesh"]["slices"] else "area", r.get("importance")
    fitted = (
        r["fitted_distribution"]
        and f"{probability(r['pf_fitted'])} (an extrapolation, from a {r['fitted_distribution']} fit)"
    )
    places = r.get("pf_along", ()) if r["mesh"].get("at") is not None else ()
    most = max((each["pf"] for each in places), default=0.0)
    likeliest = [each["y"] for each in places if each["pf"] >= NEARLY * most]
    facts = {
        "factor of safety at mean values": fixed(r["fs_deterministic"]),
        "factor of safety, mean": fixed(r["fs_mean"]),
        "factor of safety, sd": fixed(r["fs_sd"]),
        "factor of safety, least": None
        if weights or r["fs_min"] is None
        else f"{r['fs_min']:.3f} (realisation {r['weakest']})",
        **chance_facts(r),
        "fitted probability": fitted,
        **_length_facts(run),
        "likeliest to slide at": f"y = {likeliest[0]:.4g} to {likeliest[-1]:.4g}" if likeliest else None,
        "slide length, mean": _both(r["length_mean"], r.get("length_kmeans_mean")),
        "integrated length, mean": number(r["length_integrated_mean"]),
        f"sliding {size}, mean": _both(r["volume_mean"], r["volume_kmeans_mean"]),
        "slide length at failure": _both(r["failed_length_mean"], r.get("failed_length_kmeans_mean")),
        f"sliding {size} at failure": number(r["failed_volume_mean"]),
        "unconverged": f"{r['unconverged']} of {r.get('samples', r['solves']):,}",
        "solves": weights and f"{r['solves']:,}, of which {weights['search_solves']} sought design points",
        "cov of the probability": weights
        and weights["cov"]
        and f"{weights['cov']:.2f}, as from {weights['effective_failures']:.0f} failures of equal weight",
        **plan.slide_facts(r),
        **element_facts(r),
        "the hold's share, mean": percent(r["hold_share_mean"]) if r.get("hold_share_mean") else None,
    }
    return Summary(
        "Random finite element analysis",
        simulated(r)
        + _longer(r)
        + (f" These figures are not stable: the section's factor is {both}." if (both := unstable(r)) else ""),
        [pairs("Result", facts), levels(r), _modes(r), support_table(r), *influence_tables(r)],
    )


def slides(rows: list[Data], solid: bool, weighted: bool) -> "Figure":
    figure, panels = figure_with(2 + solid)
    size = "volume" if solid else "area"
    for axes, key, name in zip(panels[:-1], ("volumes", "lengths"), (size, "length"), strict=False):
        values, weights = np.array([(value, row["weight"]) for row in rows for value in row[key]]).reshape(-1, 2).T
        shares = weights / (weights.sum() or 1) if weighted else None
        axes.hist(values, bins(values.tolist()), weights=shares, color=BLUE, edgecolor="white", linewidth=0.4)
        axes.set(xlabel=f"{name} of a slide", ylabel="share of the slides" if weighted else "slides")
    factors, limits, totals = np.array([(row["fs"], row["model_factor"], sum(row["volumes"])) for row in rows]).T
    panels[-1].scatter(factors, totals, 8, np.where(factors < limits, RED, BLUE), alpha=0.6, linewidths=0)
    panels[-1].set(xlabel="factor of safety", ylabel=f"total sliding {size}")
    return figure


def along_crest(r: Data) -> "Figure":
    figure, (axes,) = figure_with(1)
    y, chances = np.array([(each["y"], each["pf"]) for each in r["pf_along"]]).T
    axes.stairs(chances, np.r_[0, y + y[0]], fill=True, color=BLUE, label="that the slide takes in this place")
    axes.axhline(r["pf"], color=RED, label="anywhere along the slope")
    axes.set(
        xlabel="y, along the crest", ylabel="probability of failure", xlim=(0, y[-1] + y[0]), ylim=(0, 1.35 * r["pf"])
    )
    axes.legend(frameon=False, ncols=2, loc="upper left")
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    yield from plan.figures(run)
    if run.result.get("pf_along"):
        count = run.result["failures"]
        yield (
            f"The probability of failure along the crest, from {count:,} failures' largest slides.",
            along_crest(run.result),
        )
    yield from factor_figures(run)
    rows, which = independent(run), "each realisation at its own collapse"
    failed = [row for row in run.rows if row["fs"] is not None and row["fs"] < row["model_factor"] and stood(row)]
    if (weighted := run.result["sampler"] == "importance") or (
        (run.result["levels"] or run.result["fs_mean"] is None) and failed
    ):
        rows, which = failed, "the realisations that fail"
    if sliding := [row for row in rows if row["volumes"]]:
        caption = f"The slides of {which}. Red points fail."
        yield caption, slides(sliding, bool(run.result["mesh"]["slices"]), weighted)
    yield from influence_figures(run)


PRESENTATION = Presentation(summary=summary, figures=figures, csv_files=influence_csv, not_exported=("maps", "map"))
