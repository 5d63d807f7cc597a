"""What is said and drawn of a result of `rfem`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from postprocess import plan
from postprocess.charts import bins, figure_with
from postprocess.influence import influence_csv, influence_figures, influence_tables
from postprocess.phrases import (
    element_facts,
    extent,
    leading,
    mesh_words,
    scope_words,
    support_table,
    target_step,
    unstable,
)
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.simulation import (
    chance_facts,
    factor_figures,
    factor_words,
    independent,
    levels,
    more_samples,
    simulated,
    stood,
)
from postprocess.style import BLUE, RED
from postprocess.summary import (
    Summary,
    Table,
    estimated,
    fixed,
    interval,
    number,
    pairs,
    percent,
    probability,
    rounded,
    sentences,
)
from postprocess.units import units_of
from slopestats.length_effect import DUTCH, length_factor

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NEARLY = 0.8
"""The places along the crest with this share of the greatest probability are the likeliest."""


def _modes(r: Data) -> Table:
    if r.get("map"):
        return plan.modes_table(r)
    solid, rows = bool(r["mesh"]["slices"]), []
    for i, mode in enumerate(r.get("modes", ()), 1):
        along = [" to ".join(map(number, mode["y_range"])), number(mode["length"])] if solid else []
        place = [mode["facing"], fixed(mode["x"], 1), number(mode["depth"], 2), number(mode["volume"])]
        rows.append([str(i), percent(mode["share"]), *place, *along])
    heading = ["mode", "share", "moves", "x", "depth", *(["volume", "y", "length"] if solid else ["area"])]
    return Table("The slides that fail", heading, rows)


def _longer(run: Run) -> str:
    if not ((r := run.result).get("length") and run.model and run.model.extrusion):
        return ""
    ends, solved = r["pf_length_interval"], f"{run.model.extrusion.length:g} {units_of(run.model).length}"
    return (
        f"For {extent(run)} the probability of failure is {estimated(r['pf_length'], ends)}, within {interval(ends)}. "
        f"What follows is of the {solved} that were solved."
    )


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


def _likeliest(run: Run) -> str:
    if not (modes := run.result.get("modes")):
        return ""
    mode, unit = modes[0], units_of(run.model).length
    place = f"x = {fixed(mode['x'], 1)} {unit}"
    if run.result.get("map"):
        place = f"east {mode['x']:.0f}, north {mode['y']:.0f}"
    size = f"deep, and has {rounded(mode['volume'])} {unit}² of soil in section"
    if mode["length"]:
        size = f"deep and {rounded(mode['length'])} {unit} long, and has {rounded(mode['volume'])} {unit}³ of soil"
    share = f", with {mode['share']:.0%} of the probability," * (len(modes) > 1)
    return f"The likeliest slide{share} lies about {place}. It is about {number(mode['depth'], 2)} {unit} {size}."


def _sounding(run: Run) -> str:
    if not (places := run.result.get("next_soundings")):
        return ""
    axes, unit = "xy" if run.result["mesh"]["slices"] else "x", units_of(run.model).length
    return f"One more sounding would help most at {', '.join(f'{a} = {places[0][a]:.0f} {unit}' for a in axes)}."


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
        "slide length, mean": number(r["length_mean"]),
        "slide length, mean, with its edge found by clustering": number(r.get("length_kmeans_mean")),
        "slide length, mean, of all a realisation's slides together": number(r["length_integrated_mean"]),
        f"sliding {size}, mean": number(r["volume_mean"]),
        f"sliding {size}, mean, with its edge found by clustering": number(r["volume_kmeans_mean"]),
        "slide length at failure": number(r["failed_length_mean"]),
        "slide length at failure, with its edge found by clustering": number(r.get("failed_length_kmeans_mean")),
        f"sliding {size} at failure": number(r["failed_volume_mean"]),
        "typical realisation of each mode": ", ".join(str(mode["realisation"]) for mode in r.get("modes", ())),
        "unconverged": f"{r['unconverged']} of {r.get('samples', r['solves']):,}",
        "solves": weights and f"{r['solves']:,}, of which {weights['search_solves']} sought design points",
        "cov of the probability": weights
        and weights["cov"]
        and f"{weights['cov']:.2f}, as sure as a count of {weights['effective_failures']:.0f} failures",
        **plan.slide_facts(r),
        **element_facts(r),
        "what strengthening added to F, mean": percent(r["hold_share_mean"]) if r.get("hold_share_mean") else None,
    }
    both = unstable(r)
    answer = sentences(
        _longer(run),
        simulated(r),
        factor_words(r) or f"At mean values the factor of safety is {r['fs_deterministic']:.3f}.",
        both and f"These figures are not stable: the section's factor is {both}.",
        _likeliest(run),
        f"It is likeliest from y = {likeliest[0]:.4g} to {likeliest[-1]:.4g} {units_of(run.model).length}."
        if likeliest
        else None,
        leading(r.get("contributions") or {}),
    )
    modes = replace(_modes(r), detail=len(r.get("modes", ())) < 2)
    return Summary(
        "Random finite element analysis",
        answer,
        [modes, pairs("The simulation", facts, True), levels(r), support_table(r), *influence_tables(r)],
        trust=sentences("The interval is of sampling alone.", scope_words(run), mesh_words(r)),
        next_step=sentences(more_samples(r), _sounding(run), target_step(run)),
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
