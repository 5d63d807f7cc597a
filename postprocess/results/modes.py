"""What is said and drawn of a result of `modes`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from postprocess.charts import figure_with
from postprocess.csv_file import csv_text
from postprocess.phrases import METHODS, leading, scope_words, slide_words, target_step
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.simulation import chance_words
from postprocess.style import literal
from postprocess.summary import Summary, Table, fixed, interval, number, pairs, probability, sentences
from postprocess.units import units_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_VARIABLES, MOST_LABELLED = 15, 10
"""The variables that are drawn, and the modes up to which each cell shows its number; by judgement, to be legible."""


def _mainly(mode: Data) -> str:
    return str(max(mode["alpha"], key=lambda name: abs(mode["alpha"][name])))


def _ways(modes: list[Data]) -> Table:
    rows = [
        [
            str(i) + " (did not converge)" * (not mode["converged"]),
            *(probability(mode["pf"]), fixed(mode["beta"], 2), fixed(mode["fs"], 2)),
            *(fixed(mode["surface"]["points"][end][0], 1) for end in (0, -1)),
            *(number(mode["area"]), _mainly(mode)),
        ]
        for i, mode in enumerate(modes, 1)
    ]
    heading = ["mode", "probability", "index", "F at means", "from x", "to x", "area", "governed by"]
    return Table("The ways in which it can slide", heading, rows, len(modes) < 2)


def summary(run: Run) -> Summary:
    r, unit = run.result, units_of(run.model).length
    system, modes = r["system"], r["modes"]
    given, count = ", given what the slope has survived," * bool(system.get("p_survived")), len(modes)
    answer = sentences(
        f"The probability of failure{given} is {chance_words(system['pf'], system['beta'])}, within bounds of "
        f"{interval([system['lower'], system['upper']])}, from {count} distinct failure mode{'s' * (count > 1)}.",
        slide_words(run, modes[0]["surface"], "The likeliest slide"),
        modes[0]["fs"] and f"At mean values its factor of safety is {modes[0]['fs']:.3f}.",
        leading({name: alpha**2 for name, alpha in modes[0]["alpha"].items()}),
    )
    first_order = system.get("pf_form", system["pf"]), system.get("beta_form", system["beta"])
    facts = {
        "method": METHODS.get(r["method"]),
        "probability to first order (FORM)": chance_words(*first_order),
        "probability to second order (SORM)": probability(system["pf_sorm"]),
        "surfaces between the modes that those count too": str(system["supporting"] or ""),
        "chance of having survived, for which those take no credit": probability(system.get("p_survived")),
        f"risk, which is probability times sliding area ({unit}²)": number(r["risk"]),
    }
    numbers = [str(i) for i in range(1, count + 1)]
    orders = [
        [
            *(label, fixed(mode["beta"]), probability(mode.get("pf_form", mode["pf"]))),
            *(probability(mode["pf_sorm"]), number(mode["risk"])),
        ]
        for label, mode in zip(numbers, modes, strict=True)
    ]
    points = [[name, *(number(mode["design_point"][name]) for mode in modes)] for name in modes[0]["design_point"]]
    tables = [
        _ways(modes),
        pairs("The whole slope", facts, True),
        Table("Each mode", ["mode", "reliability index", "by FORM", "by SORM", f"risk ({unit}²)"], orders, True),
        Table("The likeliest values at failure", ["variable", *(f"mode {label}" for label in numbers)], points, True),
    ]
    return Summary(
        "Failure modes",
        answer,
        tables,
        trust=scope_words(run),
        next_step=sentences(f"Better knowledge of {_mainly(modes[0])} would change it most.", target_step(run)),
    )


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
