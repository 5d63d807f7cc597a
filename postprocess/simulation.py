"""What is said and drawn of any simulation, by slices or by elements."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from postprocess.charts import Z_95, bins, figure_with
from postprocess.phrases import SAMPLERS
from postprocess.presentation import Captioned
from postprocess.run import Data, Run
from postprocess.style import BLUE, RED
from postprocess.summary import Table, estimated, fixed, interval, odds, probability, sentences

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDE, RARE = 3.0, 0.01
"""An interval whose ends differ by this ratio is wide, and below this probability counting is slow; by judgement."""


def chance_words(pf: float, beta: float | None) -> str:
    """A probability, with its odds and its reliability index."""
    others = [odds(pf), "" if beta is None else f"reliability index {fixed(beta, 2)}"]
    return probability(pf) + f" ({'; '.join(filter(None, others))})" * any(others)


def simulated(r: Data) -> str:
    count, survived = r.get("samples", r["solves"]), r.get("p_survived") is not None
    given = ", given what the slope has survived," * survived
    if not r["pf"]:
        return (
            f"No failure was seen in {count:,} realisations: the probability of failure{given} is below "
            f"{probability(r['pf_interval'][1])}, with 95 % confidence."
        )
    basis = f"In all, {r['failures']:,} of {round(r['n'] * (r.get('p_survived') or 1)):,} realisations failed."
    if r["sampler"] in ("importance", "subset"):
        basis = f"That is by {SAMPLERS[r['sampler']]}, from {count:,} realisations."
    return sentences(
        f"The probability of failure{given} is {chance_words(r['pf'], r.get('beta'))}, with a 95 % interval of "
        f"{interval(r['pf_interval'])}.",
        basis,
        "The sample is too poor to trust these figures." * bool(r.get("importance") and not r["importance"]["trusted"]),
    )


def factor_words(r: Data) -> str:
    if r["fs_mean"] is None or r["fs_sd"] is None:
        return ""
    return f"The factor of safety has a mean of {r['fs_mean']:.3f} and a standard deviation of {r['fs_sd']:.3f}."


def more_samples(r: Data) -> str:
    """How to narrow an interval that is too wide to act on."""
    low, high = r["pf_interval"]
    if high <= WIDE * low:
        return ""
    rare = r["sampler"] in ("mc", "lhs") and r["pf"] < RARE
    return f"The interval is wide: {'use --sampler importance' if rare else 'raise -n'} to narrow it."


def chance_facts(r: Data) -> dict[str, str | None]:
    return {
        "probability of failure": estimated(r["pf"], r["pf_interval"]),
        "reliability index": fixed(r.get("beta"), 2),
        "chance of having survived": probability(r.get("p_survived")),
    }


def stood(row: Data) -> bool:
    """Whether a realisation agrees with the states that the slope has survived."""
    return row["fs_survived"] is None or row["fs_survived"] >= row["model_factor"]


def _factor_label(rows: list[Data]) -> str:
    return "factor of safety" + " over the model factor" * any(row["model_factor"] != 1 for row in rows)


def levels(r: Data) -> Table:
    rows = [
        [str(i), fixed(level["threshold"]), probability(level["probability"])]
        for i, level in enumerate(r["levels"], 1)
        if level["probability"]
    ]
    return Table("Levels of the subset simulation", ["level", "factor below", "probability"], rows, True)


def distribution(factors: np.ndarray, limit: float = 1.0) -> "Figure":
    """The histogram of independent factors, and how their mean and sd settle."""
    figure, (histogram, means, deviations) = figure_with(3, width_ratios=[3, 2, 2])
    histogram.hist(factors, bins(factors), color=BLUE, edgecolor="white", linewidth=0.4)
    if factors.min() < limit + 2 * np.ptp(factors):
        histogram.axvline(limit, color=RED)
    histogram.set(xlabel="factor of safety", ylabel="realisations")
    n = np.arange(1, len(factors) + 1)
    mean = np.cumsum(factors) / n
    sd = np.sqrt(np.maximum(np.cumsum(factors**2) - n * mean**2, 0) / np.maximum(n - 1, 1))
    shown = slice(min(max(len(n) // 25, 3), len(n) - 1), None, len(n) // 1000 + 1)
    for axes, values, error, name in (
        (means, mean, sd / np.sqrt(n), "mean"),
        (deviations, sd, sd / np.sqrt(2 * n), "sd"),
    ):
        axes.fill_between(
            n[shown],
            (values - Z_95 * error)[shown],
            (values + Z_95 * error)[shown],
            color=BLUE,
            alpha=0.18,
            linewidth=0,
        )
        axes.plot(n[shown], values[shown], color=BLUE)
        axes.set(xlabel="realisations", ylabel=f"running {name}")
    return figure


def tail(result: Data, rows: list[Data]) -> "Figure":
    """The probability of a factor below each value, by subset simulation or importance sampling."""
    figure, (axes,) = figure_with(1)
    if result["levels"]:
        axes.plot(
            *np.array([(level["threshold"], level["probability"] or np.nan) for level in result["levels"]]).T,
            "o-",
            color=BLUE,
        )
    else:
        known = [
            (row["fs"] / row["model_factor"], row["weight"]) for row in rows if row["fs"] is not None and stood(row)
        ]
        factors, weights = np.array(sorted(known)).reshape(-1, 2).T
        shown = slice(int(0.9 * len(factors)))
        axes.plot(factors[shown], np.cumsum(weights)[shown] / len(rows) / (result.get("p_survived") or 1), color=BLUE)
    if pf := result["pf"]:
        axes.errorbar(1, pf, np.abs(np.array(result["pf_interval"])[:, None] - pf), fmt="o", color=RED, capsize=4)
    axes.set(xlabel=_factor_label(rows), ylabel="probability of a lower factor", yscale="log")
    axes.grid(alpha=0.3)
    return figure


def independent(run: Run) -> list[Data]:
    """The rows with an answer, of subset simulation only its first level."""
    return [row for row in run.rows[: run.result["n"]] if row["fs"] is not None and stood(row)]


def factor_figures(run: Run) -> Iterator[Captioned]:
    result, first = run.result, independent(run)
    if result["sampler"] in ("importance", "subset") and (run.rows or result["levels"]):
        caption = "The lower tail of the factor of safety. The red bar is the probability of failure's 95 % interval."
        yield caption, tail(result, run.rows)
    if len(first) > 1 and result["fs_mean"] is not None:
        caption = "The factor of safety, and how its mean and sd settle, with 95 % bands."
        yield (
            caption,
            distribution(
                np.array([row["fs"] for row in first]), float(np.mean([row["model_factor"] for row in first]))
            ),
        )
