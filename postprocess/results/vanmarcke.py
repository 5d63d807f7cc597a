"""What is said and drawn of a result of `vanmarcke`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from postprocess.charts import figure_with
from postprocess.phrases import VARIANTS, doubt_words
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.simulation import chance_words
from postprocess.style import BLUE, GREY, RED
from postprocess.summary import Summary, fixed, number, pairs, probability, sentences
from postprocess.units import units_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary(run: Run) -> Summary:
    r = run.result
    own, unit = r["pf_slide" if "pf_slide" in r else "pf"], units_of(run.model).length
    answer = (
        f"In 3D the factor of safety has a mean of {r['fs_mean']:.3f} and a standard deviation of {r['fs_sd']:.3f}, "
        f"for a slide {number(r['length'])} {unit} long; the section's own is {r['fs_2d']:.3f}."
    )
    if longer := r.get("governing_length"):
        answer = (
            f"The probability of failure is {chance_words(r['pf'], None)}, for a slide about {number(longer, 2)} "
            f"{unit} long anywhere in the slope. For one slide in one place it is {probability(own)}. {answer}"
        )
    else:
        answer = f"The probability of failure is {chance_words(own, None)}, for one slide in one place. {answer}"
    facts = {
        "plane-strain factor": fixed(r["fs_2d"]),
        "sliding area": number(r["area"]),
        "arc length": number(r["arc_length"]),
        **({"height of the face": number(r["height"])} if "height" in r else {}),
        "failure length": number(r["length"]),
        "variant": r["variant"],
        "correction of the end resistance, α": fixed(r["alpha"]),
        "correction for the shape of the ends, β": fixed(r["end_factor"]),
        "cov of point strength": fixed(r["strength_cov"]),
        "scale along the arc": number(r["theta_arc"]),
        "variance left after averaging, over the arc and the length": f"{r['gamma_arc']:.3f}, {r['gamma_length']:.3f}",
    }
    return Summary(
        "Vanmarcke's method",
        answer,
        [pairs("The solution", facts, True)],
        trust=sentences(
            f"It is a quick estimate by {VARIANTS[r['variant']]}, and takes the factor as normal.",
            "It is under the loads and water given, and is not a probability a year.",
            doubt_words(run.model),
        ),
        next_step="Before you rely on it, run `rfem`, which solves the whole length.",
    )


def normal_factor(result: Data) -> "Figure":
    figure, (axes,) = figure_with(1, 2.4)
    mean, sd = result["fs_mean"], result["fs_sd"]
    x = np.linspace(min(mean - 4 * sd, 0.95), mean + 4 * sd, 400)
    axes.plot(x, ndtr((x - mean) / sd), color=BLUE, label="3D, taken as normal")
    axes.axvline(result["fs_2d"], color=GREY, linestyle="--", label="plane strain at mean values")
    axes.axvline(1, color=RED, label="failure")
    axes.set(xlabel="factor of safety", ylabel="probability of a lower factor")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    yield "The distribution of the factor of safety.", normal_factor(run.result)


PRESENTATION = Presentation(summary=summary, figures=figures)
