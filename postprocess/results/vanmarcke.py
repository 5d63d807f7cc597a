"""What is said and drawn of a result of `vanmarcke`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from postprocess.charts import figure_with
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.style import BLUE, GREY, RED
from postprocess.summary import Summary, fixed, number, pairs, probability

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary(run: Run) -> Summary:
    r = run.result
    own = r.get("pf_slide", r["pf"])
    answer = (
        f"By {r['variant'].upper()}, the 3D factor of safety has a mean of {r['fs_mean']:.3f} and an sd of "
        f"{r['fs_sd']:.3f}, for a "
        f"slide {number(r['length'])} long. If it is normal, the probability of failure is {probability(own)}."
    )
    if longer := r.get("governing_length"):
        answer = (
            f"The probability of failure is {probability(r['pf'])}, for a slide about {number(longer, 2)} long "
            f"anywhere in the slope. The rest is of one slide in one place. {answer}"
        )
    facts = {
        "plane-strain factor": fixed(r["fs_2d"]),
        "sliding area": number(r["area"]),
        "arc length": number(r["arc_length"]),
        **({"height of the face": number(r["height"])} if "height" in r else {}),
        "failure length": number(r["length"]),
        "alpha": fixed(r["alpha"]),
        "end factor": fixed(r["end_factor"]),
        "cov of point strength": fixed(r["strength_cov"]),
        "scale along the arc": number(r["theta_arc"]),
        "reduction, arc and length": f"{r['gamma_arc']:.3f}, {r['gamma_length']:.3f}",
    }
    return Summary("Vanmarcke's method", answer, [pairs("Result", facts)])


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
