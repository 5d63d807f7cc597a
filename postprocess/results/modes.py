"""What is said and drawn of a result of `modes`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from postprocess.charts import figure_with
from postprocess.csv_file import csv_text
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.style import literal
from postprocess.summary import Summary, Table, fixed, interval, number, probability

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_VARIABLES, MOST_LABELLED = 15, 10
"""The variables that are drawn, and the modes up to which each cell shows its number; by judgement, to be legible."""


def summary(run: Run) -> Summary:
    r = run.result
    system, modes = r["system"], r["modes"]
    answer = (
        f"The probability of failure is {probability(system['pf'])} (beta {system['beta']:.2f}), within bounds of "
        f"{interval([system['lower'], system['upper']])}, from {len(modes)} distinct failure "
        f"mode{'s' * (len(modes) > 1)}"
        + (
            f" and {system['supporting']} supporting surface{'s' * (system['supporting'] > 1)}"
            if system["supporting"]
            else ""
        )
        + (
            f". To first order it is {probability(system['pf_form'])} (beta {system['beta_form']:.2f})"
            if "pf_form" in system
            else f". That is to first order; with second-order corrections it is {probability(system['pf_sorm'])}"
        )
        + (
            f", with no credit for the survived states, whose probability is {probability(system['p_survived'])}"
            if system.get("p_survived")
            else ""
        )
        + f". The risk, which is probability times sliding area, is {number(r['risk'])}."
    )
    numbers = [str(i) for i in range(1, len(modes) + 1)]
    rows = [
        [
            label if mode["converged"] else f"{label} (did not converge)",
            *(fixed(mode["beta"]), probability(mode["pf"]), probability(mode.get("pf_form", mode["pf"]))),
            *(probability(mode["pf_sorm"]), fixed(mode["fs"])),
            *(
                number(mode["area"]),
                number(mode["risk"]),
                max(mode["alpha"], key=lambda name: abs(mode["alpha"][name])),
            ),
        ]
        for label, mode in zip(numbers, modes, strict=True)
    ]
    points = [[name, *(number(mode["design_point"][name]) for mode in modes)] for name in modes[0]["design_point"]]
    tables = [
        Table("Modes", ["mode", "beta", "pf", "by FORM", "by SORM", "F at means", "area", "risk", "mainly"], rows),
        Table("Design points", ["variable", *(f"mode {label}" for label in numbers)], points, True),
    ]
    return Summary("Failure modes", answer, tables)


def mode_tables(result: Data) -> "Figure":
    """The modes' correlations, and each variable's share of each mode's variance."""
    modes = result["modes"]
    names = sorted(modes[0]["alpha"], key=lambda name: -max(abs(mode["alpha"][name]) for mode in modes))[
        :MOST_VARIABLES
    ]
    numbers = [str(i + 1) for i in range(len(modes))]
    figure, panels = figure_with(2, 1.2 + 0.3 * max(len(names), len(modes)))
    shares = np.array([[mode["alpha"][name] ** 2 for mode in modes] for name in names])
    tables = [
        (np.array(result["correlation"]), numbers, "correlation between modes"),
        (shares, names, "share of variance, α²"),
    ]
    for axes, (values, labels, title) in zip(panels, tables, strict=True):
        axes.imshow(values, cmap="Blues", vmin=0, vmax=1, aspect="auto")
        axes.set(title=title, xlabel="mode", xticks=range(len(modes)), xticklabels=numbers)
        axes.set_yticks(range(len(labels)), list(map(literal, labels)))
        for (i, j), value in np.ndenumerate(values) if len(modes) <= MOST_LABELLED else ():
            axes.text(
                j,
                i,
                f"{round(value, 2) + 0.0:.2f}",
                ha="center",
                va="center",
                color="white" if value > 0.6 else "black",
                fontsize=8,
            )
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    yield "How far the modes fail together, and what governs each.", mode_tables(run.result)


def _correlation_csv(result: Data) -> dict[str, str]:
    matrix = result["correlation"]
    return {"correlation.csv": csv_text([f"mode {i + 1}" for i in range(len(matrix))], matrix)}


PRESENTATION = Presentation(
    summary=summary,
    figures=figures,
    surfaces=lambda result: [mode["surface"] for mode in result["modes"]],
    betas=lambda result: [mode["beta"] for mode in result["modes"]],
    csv_files=_correlation_csv,
)
