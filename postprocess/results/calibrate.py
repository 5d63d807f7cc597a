"""What is said and drawn of a result of `calibrate`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from postprocess.charts import Z_95, figure_with
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.style import BLUE
from postprocess.summary import Summary, Table, fixed, number, percent
from semianalytic.method import end_width, fitted_alpha

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summary(run: Run) -> Summary:
    r = run.result

    def with_error(row: Data, key: str, decimals: int) -> str:
        return f"{row[key]:.{decimals}f} +- {row[key + '_error']:.{decimals}f}"

    def fitted(row: Data) -> str:
        if "alpha_fitted" in row:
            return with_error(row, "alpha_fitted", 3)
        width = end_width(r["area"], r["arc_length"])
        return fixed(fitted_alpha(row["fs_mean"] / r["fs_2d"], width, row["length"], row["end_factor"]))

    differences = [row["fs_mvm"] / row["fs_mean"] - 1 for row in r["rows"]]
    rows = [
        [
            *(number(row["theta_h"]), with_error(row, "length", 1), fitted(row), with_error(row, "end_factor", 3)),
            *(fixed(row["fs_mean"]), fixed(row["fs_sd"]), with_error(row, "alpha", 3), fixed(row["fs_mvm"])),
            percent(difference, "+"),
        ]
        for row, difference in zip(r["rows"], differences, strict=True)
    ]
    worst = max(differences, key=abs)
    answer = (
        f"With the fitted alpha, `vanmarcke` returns the random finite element mean of {r['n']:,} realisations a row. "
        f"With the alpha of the paper's recipe it would be out by up to {percent(worst, '+')}, "
        f"{'above it and so on the unsafe side' if worst > 0 else 'below it and so on the safe side'}. "
        "Each +- is a standard error."
    )
    heading = ["horizontal θ", "length", "fitted alpha", "end factor", "RFEM mean", "RFEM sd"]
    heading += ["recipe's alpha", "its mean", "difference"]
    return Summary(
        "Calibration",
        answer,
        [Table("Correction factors", heading, rows)],
        trust="Alpha scales the resistance at a slide's ends. These values hold for this slope and these scales alone.",
        next_step="Give this run's directory to `vanmarcke --calibration`.",
    )


def calibration(result: Data) -> "Figure":
    rows = result["rows"]
    figure, panels = figure_with(3, 2.6)
    thetas = [row["theta_h"] for row in rows]
    alpha = ("alpha_fitted", "fitted α") if "alpha_fitted" in rows[0] else ("alpha", "α by the recipe")
    shown = ("length", "failure length"), alpha, ("end_factor", "end factor β")
    for axes, (key, name) in zip(panels, shown, strict=True):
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
