"""What is said and drawn of a result of `site`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from postprocess.charts import figure_with
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.style import BLUE, GREY
from postprocess.summary import Summary, Table, fixed, number
from slopestats.fields.covariance import Kernel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary(run: Run) -> Summary:
    r = run.result
    names = {
        "mean": "mean",
        "sd": "sd",
        "trend": "rise with depth",
        "theta_vertical": "scale of fluctuation, vertical",
        "theta_horizontal": "scale of fluctuation, horizontal",
    }
    rows = []
    for key, name in names.items():
        low, high = r[f"{key}_interval"]
        resolved = not key.startswith("theta") or (low and high)
        rows.append(
            [
                name,
                number(r[key]) if resolved else "not resolved",
                f"{number(low)} to {number(high) if high is not None else 'any'}",
            ]
        )
    answer = (
        f"From {r['readings']:,} readings in {r['soundings']} sounding{'s' * (r['soundings'] > 1)}, taken "
        f"as {r['distribution']}, "
        f"{r['property']} has a mean of {number(r['mean'])} and an sd of {number(r['sd'])} at z = "
        f"{fixed(r['z_mean'], 2)}. "
    ) + (
        f"Measurement error, which is not in that sd, is about {fixed(r['measurement_error'], 2)}."
        if r.get("borne_out", True)
        else "These are the readings' own, since they do not bear out the fit."
    )
    if length := r.get("averaging_length"):
        answer += f" Each reading is found to be a mean over {length:.2g} of depth, and the fit allows for that."
    return Summary(
        "Site statistics",
        answer,
        [Table("Estimates, in the units of the readings", ["", "estimate", "95 % interval"], rows)],
        r["lines"],
        trust="The intervals allow for how few the readings are, if all are of one soil.",
        next_step="Put the lines above under that soil in the model, and sweep any scale that is not resolved.",
    )


def _fitted(lags: np.ndarray, theta: float | None, curve: Data, length: float) -> np.ndarray:
    """The correlation of readings that are means over `length` of depth."""
    if theta is None:
        return np.full(len(lags), curve["at_zero"])
    width = length if curve["direction"] == "vertical" and theta else 0.0
    covariance = Kernel(max(theta, 1e-9) / 2, False).averaged(lags, width, width)
    return np.asarray(curve["at_zero"] * covariance / covariance[0])


def correlation_fit(result: Data) -> "Figure":
    figure, panels = figure_with(len(result["correlograms"]))
    for axes, curve in zip(panels, result["correlograms"], strict=True):
        key = f"theta_{curve['direction']}"
        lags = np.linspace(0, max(curve["lags"], default=1.0), 200)
        low, best, high = (
            _fitted(lags, theta, curve, result.get("averaging_length", 0.0))
            for theta in (result[f"{key}_interval"][0], result[key], result[f"{key}_interval"][1])
        )
        axes.fill_between(lags, low, high, color=BLUE, alpha=0.15, linewidth=0, label="95 % interval of θ")
        axes.plot(lags, best, color=BLUE, label="fitted")
        axes.plot(curve["lags"], curve["observed"], "k.", label="readings")
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.set(xlabel=f"{curve['direction']} distance", ylabel="correlation")
    panels[0].legend(frameon=False)
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    yield "The fitted correlation, beside one less the readings' semivariogram.", correlation_fit(run.result)


PRESENTATION = Presentation(summary=summary, figures=figures)
