"""What is said and drawn of a result of `calibrate`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from postprocess.charts import Z_95, figure_with
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.style import BLUE
from postprocess.summary import Summary, Table, fixed, number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary(run: Run) -> Summary:
    r = run.result

    def with_error(row: Data, key: str, decimals: int) -> str:
        return f"{row[key]:.{decimals}f} +- {row[key + '_error']:.{decimals}f}"

    rows = [
        [
            *(
                number(row["theta_h"]),
                with_error(row, "length", 1),
                with_error(row, "alpha", 3),
                with_error(row, "end_factor", 3),
            ),
            *(fixed(row[key]) for key in ("fs_mean", "fs_sd", "fs_mvm")),
        ]
        for row in r["rows"]
    ]
    worst = max(abs(row["fs_mvm"] / row["fs_mean"] - 1) for row in r["rows"])
    answer = (
        f"With these factors, from {r['n']:,} realisations a row, the modified Vanmarcke method is within "
        f"{percent(worst)} "
        "of the random finite element mean. Each figure is given with its standard error."
    )
    heading = ["theta h", "length", "alpha", "end factor", "RFEM mean", "RFEM sd", "MVM-1 mean"]
    return Summary("Calibration", answer, [Table("Correction factors", heading, rows)])


def calibration(result: Data) -> "Figure":
    rows = result["rows"]
    figure, panels = figure_with(3, 2.6)
    thetas = [row["theta_h"] for row in rows]
    for axes, key, name in zip(
        panels, ("length", "alpha", "end_factor"), ("failure length", "α", "end factor β"), strict=True
    ):
        axes.errorbar(
            thetas,
            [row[key] for row in rows],
            [Z_95 * row[f"{key}_error"] for row in rows],
            fmt="o-",
            color=BLUE,
            capsize=3,
        )
        axes.set(xscale="log", xlabel="horizontal θ", ylabel=name)
        if len(thetas) <= 5:
            axes.set_xticks(thetas, [f"{theta:g}" for theta in thetas])
            axes.minorticks_off()
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    yield "The calibrated values, with 95 % intervals.", calibration(run.result)


PRESENTATION = Presentation(summary=summary, figures=figures, not_exported=("slope",))
