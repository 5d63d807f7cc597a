"""What is said and drawn of a result of `compare`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from postprocess.charts import figure_with, probabilities
from postprocess.phrases import VARIANTS, doubt_words
from postprocess.presentation import Captioned, Presentation
from postprocess.results.bounds import ends_of
from postprocess.run import Data, Run
from postprocess.style import BLUE, RED
from postprocess.summary import Summary, Table, estimated, fixed, interval, pairs, percent, sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MEANINGS = {
    "fosm": "slices, to first order, on one slip surface",
    "modes": "slices, on every distinct slip surface",
    "sample": "slices, with a new search in each realisation",
    "rfem-2d": "finite elements in random soil, in the section",
    "rfem-3d": "finite elements in random soil, over the whole length",
}


def summary(run: Run) -> Summary:
    r = run.result
    rows = [
        [
            *(
                row["name"],
                f"{row['dimensions']}D",
                row["spatial_variability"],
                fixed(row["fs_mean"]),
                fixed(row["fs_sd"]),
            ),
            *(
                estimated(row["pf"], row["pf_interval"]),
                interval(row["pf_interval"]),
                percent(row["difference"], "+"),
                fixed(row["seconds"], 1),
            ),
        ]
        for row in r["methods"]
    ]
    answer = (
        f"{len(rows)} methods apply to this slope" + f", and {len(r['left_out'])} do not" * bool(r["left_out"]) + "."
    )
    if ends := r.get("bounds"):
        bracket = ends_of(ends["lower"], ends["upper"])
        answer += f" By limit analysis, its section's factor at mean values is from {bracket}."
        rows.append(["bounds", "2D", "at mean values", bracket, *[""] * 4, fixed(ends["seconds"], 1)])
    for row in r["methods"]:
        if row["name"] == r["reference"]:
            answer += (
                f" The fullest, {row['name']}, gives a mean factor of safety of {row['fs_mean']:.3f} and a "
                "probability of failure of "
                f"{estimated(row['pf'], row['pf_interval'])} (95 % interval "
                f"{interval(row['pf_interval'])}); differences are from its mean."
            )
    heading = ["method", "", "spatial variability", "mean F", "sd", "probability", "interval", "difference", "seconds"]
    left_out = Table("Left out", ["left out", "reason"], [[row["name"], row["reason"]] for row in r["left_out"]], True)
    names = [row["name"] for row in r["methods"]]
    meanings = pairs("What each method is", {name: (MEANINGS | VARIANTS).get(name) for name in names})
    return Summary(
        "Comparison of methods",
        answer,
        [Table("Methods", heading, rows), meanings, left_out],
        trust=sentences(
            "A 2D method is of one cross-section, and none gives a probability a year.", doubt_words(run.model)
        ),
        next_step="Run the fullest method alone for its details; use a quicker one where it agrees with that.",
    )


def comparison(result: Data) -> "Figure":
    rows = result["methods"]
    figure, (factors, chances) = figure_with(2, 1 + 0.3 * len(rows), sharey=True)
    for i, row in enumerate(rows):
        if row["fs_mean"] is not None:
            factors.errorbar(
                row["fs_mean"],
                i,
                xerr=row["fs_sd"],
                fmt="o",
                capsize=3,
                color=RED if row["name"] == result["reference"] else BLUE,
            )
    if ends := result.get("bounds"):
        factors.axvspan(ends["lower"], ends["upper"], color="0.8", zorder=0)
    factors.set_yticks(range(len(rows)), [row["name"] for row in rows])
    factors.invert_yaxis()
    factors.set_xlabel("factor of safety, mean ± sd")
    factors.grid(alpha=0.3)
    probabilities(chances, range(len(rows)), rows, sideways=True)
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    yield (
        "The methods side by side. An open triangle is an upper bound; a grey band is `bounds` at mean values.",
        comparison(run.result),
    )


PRESENTATION = Presentation(summary=summary, figures=figures)
