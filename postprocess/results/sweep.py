"""What is said and drawn of a result of `sweep`."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from postprocess.charts import figure_with, probabilities
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.style import BLUE, literal
from postprocess.summary import LEAST_PROBABILITY, NONE, Summary, Table, estimated, fixed, interval, number
from postprocess.tabulating import records_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LOG_RANGE = 30
"""Values that span more than this ratio are drawn on a logarithmic axis; by judgement."""


def _headlines(run: Run) -> list[Data]:
    """Each row's value, and its headline figures or its error. What it lacks is None."""
    assert run.headline
    blank = dict.fromkeys(("fs", "fs_sd", "pf", "pf_interval", "length", "error"))
    return [
        blank | {"value": row["value"]} | ({"error": row["error"]} if "error" in row else run.headline(row))
        for row in run.result["rows"]
    ]


def summary(run: Run) -> Summary:
    r = run.result
    headlines = _headlines(run)
    formats: dict[str, Callable[[Data], str]] = {
        "fs": lambda row: fixed(row.get("fs")),
        "fs_sd": lambda row: fixed(row.get("fs_sd")),
        "pf": lambda row: estimated(row.get("pf"), row.get("pf_interval")),
        "pf_interval": lambda row: interval(row.get("pf_interval")),
        "length": lambda row: number(row.get("length")),
        "error": lambda row: row.get("error") or NONE,
    }
    shown = [key for key in formats if any(row.get(key) is not None for row in headlines)]
    rows = [[str(row["value"]), *(formats[key](row) for key in shown)] for row in headlines]
    key, name = ("pf", "probability of failure") if "pf" in shown else ("fs", "factor of safety")
    first, *_, last = [row for row in headlines if row.get(key) is not None] * 2
    answer = (
        f"As {r['key']} goes from {first['value']} to {last['value']}, the {name} by `{r['run']}` goes from "
        f"{formats[key](first)} to {formats[key](last)}."
    )
    heading, periods = [r["key"], *shown], {str(value): period for value, period in r.get("return_periods", ())}
    if periods:
        heading, rows = [*heading, "return period"], [[*row, number(periods.get(row[0]))] for row in rows]
    if r.get("pf_annual") is not None:
        answer = (
            f"The probability of failure is {estimated(r['pf_annual'], r['pf_annual_interval'])} a year, within "
            f"{interval(r['pf_annual_interval'])}. {answer}"
        )
    return Summary("Sweep", answer, [Table("Rows", heading, rows)])


def curves(run: Run) -> "Figure":
    rows = _headlines(run)
    values: Any = [row["value"] for row in rows]
    numeric = all(isinstance(value, int | float) for value in values)
    if numeric:
        rows, values = sorted(rows, key=lambda row: row["value"]), sorted(values)
    else:
        values = [literal(str(value)) for value in values]
    shown = [key for key in ("fs", "pf") if any(row[key] is not None for row in rows)]
    figure, panels = figure_with(len(shown), 3)
    for axes, key in zip(panels, shown, strict=True):
        line = np.array(
            [row[key] if key == "fs" or (row[key] or 0) >= LEAST_PROBABILITY else None for row in rows], float
        )
        axes.plot(values, line, "o-" if numeric else "o", color=BLUE)
        if key == "pf":
            probabilities(axes, values, rows)
        else:
            sd = np.array([row["fs_sd"] or 0.0 for row in rows])
            axes.fill_between(values, line - sd, line + sd, color=BLUE, alpha=0.15, linewidth=0)
            axes.set_ylabel("factor of safety" + ", mean ± sd" * bool(sd.any()))
            axes.grid(alpha=0.3)
        axes.set_xlabel(literal(run.result["key"]))
        if numeric and values[0] > 0 and values[-1] > LOG_RANGE * values[0]:
            axes.set_xscale("log")
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    yield "The sweep. Any bars are 95 % intervals or bounds, and an open triangle is an upper bound.", curves(run)


def rows_csv(result: Data) -> str:
    return records_csv(
        [
            {**row, "value": row["value"] if isinstance(row["value"], int | float) else str(row["value"])}
            for row in result["rows"]
        ]
    )


PRESENTATION = Presentation(summary=summary, figures=figures, csv_files=lambda result: {"rows.csv": rows_csv(result)})
