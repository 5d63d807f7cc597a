"""What is said and drawn of a result of `sweep`."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from postprocess.charts import figure_with, probabilities
from postprocess.inputs import in_words
from postprocess.phrases import doubt_words, extent
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.style import BLUE, literal
from postprocess.summary import (
    LEAST_PROBABILITY,
    NONE,
    Summary,
    Table,
    estimated,
    fixed,
    interval,
    number,
    pairs,
    sentences,
)
from postprocess.tabulating import records_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADINGS = {
    "fs": "factor of safety",
    "fs_sd": "its sd",
    "pf": "probability",
    "pf_interval": "within",
    "length": "slide length",
}
LONGEST_LABEL, AXIS_LETTERS = 24, 90
"""The letters that fit in a cell, and along the axes of a figure."""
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


def _is_short(text: str) -> bool:
    return len(text) <= LONGEST_LABEL


def _labels(rows: list[Data]) -> list[str]:
    """A value that is too long for a cell or an axis, such as a line, goes by its number."""
    texts = [str(row["value"]) if type(row["value"]) in (int, float) else in_words(row["value"]) for row in rows]
    return [text if _is_short(text) else f"value {i}" for i, text in enumerate(texts, 1)]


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
    labels = _labels(headlines)
    rows = [[label, *(formats[key](row) for key in shown)] for label, row in zip(labels, headlines, strict=True)]
    key, name = ("pf", "probability of failure") if "pf" in shown else ("fs", "factor of safety")
    (low, first), *_, (high, last) = [
        each for each in zip(labels, headlines, strict=True) if each[1].get(key) is not None
    ] * 2
    answer = (
        f"As {r['key']} goes from {low} to {high}, the {name} by `{r['run']}` goes from "
        f"{formats[key](first)} to {formats[key](last)}."
    )
    heading, periods = (
        [r["key"], *map(_HEADINGS.get, shown, shown)],
        {str(value): period for value, period in r.get("return_periods", ())},
    )
    if periods:
        years = (number(periods.get(str(row["value"]))) for row in headlines)
        heading, rows = [*heading, "return period"], [[*row, own] for row, own in zip(rows, years, strict=True)]
    if r.get("pf_annual") is not None:
        answer = (
            f"The probability of failure is {estimated(r['pf_annual'], r['pf_annual_interval'])} a year, within "
            f"{interval(r['pf_annual_interval'])}. {answer}"
        )
    values = {label: in_words(row["value"]) for label, row in zip(labels, headlines, strict=True)}
    return Summary(
        "Sweep",
        answer,
        [Table("Rows", heading, rows), pairs("Values", {a: b for a, b in values.items() if not _is_short(b)})],
        trust=sentences(
            f"Each row is a run of `{r['run']}` for {extent(run)}, with every other key as it was given.",
            doubt_words(run.model) if key == "pf" else "",
        ),
        next_step="Run the value that matters alone, with --set, for its slide and its details.",
    )


def curves(run: Run) -> "Figure":
    rows = _headlines(run)
    values: Any = [row["value"] for row in rows]
    numeric = all(isinstance(value, int | float) for value in values)
    if numeric:
        rows, values = sorted(rows, key=lambda row: row["value"]), sorted(values)
    else:
        values = list(map(literal, _labels(rows)))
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
        if not numeric and sum(len(each) + 2 for each in values) * len(shown) > AXIS_LETTERS:
            axes.tick_params("x", labelrotation=90)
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
