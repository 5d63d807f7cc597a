"""What is said and drawn of a result of `soundings`."""

import itertools
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from postprocess.charts import figure_with, png
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Run
from postprocess.style import SETTINGS, literal
from postprocess.summary import Summary, Table, fixed, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = ("black", "crimson", "darkgreen", "darkviolet", "chocolate", "navy")
FULL_SCALE, SHARE = 2.0, 0.07
"""So many MPa span this share of the picture's width, and a trace is cut there, so that soft soils show."""
MOST_NAMED = 12


def summary(run: Run) -> Summary:
    r = run.result
    rows = [
        [s["name"], *(fixed(s[key], 2) for key in ("x", "y", "ground_level", "depth", "qc_mean")), f"{s['readings']:,}"]
        for s in r["soundings"]
    ]
    heading = ["sounding", "x (m)", "y (m)", "ground level (m)", "depth (m)", "mean qc (MPa)", "readings"]
    soils = [
        [s["soil"], f"{s['readings']:,}", s["property"] or "-", f"{s['used']:,}"]
        + [number(s[key]) for key in ("mean", "cov", "model_mean")]
        for s in r["soils"]
    ]
    by_soil = Table("Soils", ["soil", "readings", "property", "used", "mean", "cov", "the model's mean"], soils)
    answer = f"{len(rows)} sounding{'s are' if len(rows) > 1 else ' is'} in {r['file']}."
    answer += "" if run.model else " With --model the readings are sorted into soils, and give strength."
    step = f"`site` fits a soil's mean, spread and scales of fluctuation to {r['file']}." * bool(run.model)
    return Summary("Soundings", answer, [Table("Soundings", heading, rows), by_soil], next_step=step)


def _traces(run: Run) -> "Figure":
    """On the section, stretched upward; or with no model side by side."""
    from postprocess.drawing import section

    soundings = run.result["soundings"]
    if not run.model:
        figure, (axes,) = figure_with(1, 4.5)
        for each in soundings:
            axes.plot(*np.array(each["trace"]).T[::-1], linewidth=0.8, label=literal(each["name"]))
        axes.set(xlabel="cone resistance (MPa)", ylabel="z (m)")
        if len(soundings) <= MOST_NAMED:
            axes.legend(frameon=False)
        return figure
    figure = section(run.model, [])
    figure.set_figheight(5.5)
    axes = figure.axes[0]
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    shown = sorted((each for each in soundings if left <= each["x"] <= right), key=lambda each: each["x"])
    reach = max(shown[-1]["x"] - shown[0]["x"], 2 * (high - low))
    left, right = max(left, shown[0]["x"] - reach / 2), min(right, shown[-1]["x"] + reach / 2)
    for each, colour in zip(shown, itertools.cycle(COLOURS)):
        z, qc = np.array(each["trace"]).T
        axes.plot([each["x"]] * 2, z[[0, -1]], color=colour, linewidth=0.5)
        axes.plot(
            each["x"] + qc.clip(0, FULL_SCALE) * SHARE * (right - left) / FULL_SCALE, z, color=colour, linewidth=0.9
        )
        if len(shown) <= MOST_NAMED:
            label = literal(each["name"])
            axes.annotate(
                label, (each["x"], z[0]), (0, 4), textcoords="offset points", rotation=90, color=colour, size=7
            )
    axes.set(aspect="auto", xlim=(left, right), ylim=(low, high + 0.2 * (high - low)))
    axes.set_title(f"Cone resistance to the right of each sounding, cut at {FULL_SCALE:g} MPa. Not to scale.")
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    yield "The soundings, projected on the section." if run.model else "The soundings.", _traces(run)


def picture(run: Run) -> bytes:
    import matplotlib

    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return png(_traces(run))


PRESENTATION = Presentation(summary=summary, figures=figures)
