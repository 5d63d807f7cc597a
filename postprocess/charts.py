"""Charts of results."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtr

from postprocess.run import Data
from postprocess.style import BLUE, GREY, RED, WIDTH, literal
from postprocess.tabulating import sweep_figures


def _panels(count: int, height: float = 2.8, **options: Any) -> tuple[Figure, Any]:
    figure = Figure((WIDTH, height), layout="constrained")
    return figure, figure.subplots(1, count, squeeze=False, **options)[0]


def _bins(values: Any) -> int:
    return int(np.clip(np.sqrt(len(values)), 5, 40))


def distribution(factors: np.ndarray) -> Figure:
    """The histogram of independent factors, and how their mean and sd settle."""
    figure, (histogram, means, deviations) = _panels(3, width_ratios=[3, 2, 2])
    histogram.hist(factors, _bins(factors), color=BLUE, edgecolor="white", linewidth=0.4)
    if factors.min() < 1 + 2 * np.ptp(factors):
        histogram.axvline(1, color=RED)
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
            (values - 1.96 * error)[shown],
            (values + 1.96 * error)[shown],
            color=BLUE,
            alpha=0.18,
            linewidth=0,
        )
        axes.plot(n[shown], values[shown], color=BLUE)
        axes.set(xlabel="realisations", ylabel=f"running {name}")
    return figure


def tail(result: Data, rows: list[Data]) -> Figure:
    """The probability of a factor below each value, by subset simulation or importance sampling."""
    figure, (axes,) = _panels(1)
    if result["levels"]:
        axes.plot(
            *np.array([(level["threshold"], level["probability"] or np.nan) for level in result["levels"]]).T,
            "o-",
            color=BLUE,
        )
    else:
        factors, weights = np.array(sorted((row["fs"], row["weight"]) for row in rows if row["fs"] is not None)).T
        axes.plot(
            factors[factors < np.quantile(factors, 0.9)],
            (np.cumsum(weights) / len(rows))[factors < np.quantile(factors, 0.9)],
            color=BLUE,
        )
    if pf := result["pf"]:
        axes.errorbar(1, pf, np.abs(np.array(result["pf_interval"])[:, None] - pf), fmt="o", color=RED, capsize=4)
    axes.set(xlabel="factor of safety", ylabel="probability of a lower factor", yscale="log")
    axes.grid(alpha=0.3)
    return figure


def slides(rows: list[Data], solid: bool) -> Figure:
    figure, panels = _panels(2 + solid)
    size = "volume" if solid else "area"
    for axes, key, name in zip(panels[:-1], ("volumes", "lengths"), (size, "length"), strict=False):
        values = [value for row in rows for value in row[key]]
        axes.hist(values, _bins(values), color=BLUE, edgecolor="white", linewidth=0.4)
        axes.set(xlabel=f"{name} of a slide", ylabel="slides")
    factors, totals = np.array([(row["fs"], sum(row["volumes"])) for row in rows]).T
    panels[-1].scatter(factors, totals, 8, np.where(factors < 1, RED, BLUE), alpha=0.6, linewidths=0)
    panels[-1].set(xlabel="factor of safety", ylabel=f"total sliding {size}")
    return figure


def bars(values: dict[str, float], label: str) -> Figure:
    """The first 25."""
    names = list(values)[:25]
    figure, (axes,) = _panels(1, 0.9 + 0.24 * len(names))
    axes.barh(range(len(names)), [values[name] for name in names], color=BLUE, tick_label=list(map(literal, names)))
    axes.invert_yaxis()
    axes.set_xlabel(label)
    return figure


def mode_tables(result: Data) -> Figure:
    """The modes' correlations, and each variable's share of each mode's variance."""
    modes = result["modes"]
    names = sorted(modes[0]["alpha"], key=lambda name: -max(abs(mode["alpha"][name]) for mode in modes))[:15]
    numbers = [str(i + 1) for i in range(len(modes))]
    figure, panels = _panels(2, 1.2 + 0.3 * max(len(names), len(modes)))
    shares = np.array([[mode["alpha"][name] ** 2 for mode in modes] for name in names])
    tables = [
        (np.array(result["correlation"]), numbers, "correlation between modes"),
        (shares, names, "share of variance, α²"),
    ]
    for axes, (values, labels, title) in zip(panels, tables, strict=True):
        axes.imshow(values, cmap="Blues", vmin=0, vmax=1, aspect="auto")
        axes.set(title=title, xlabel="mode", xticks=range(len(modes)), xticklabels=numbers)
        axes.set_yticks(range(len(labels)), list(map(literal, labels)))
        for (i, j), value in np.ndenumerate(values) if len(modes) <= 10 else ():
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


def normal_factor(result: Data) -> Figure:
    figure, (axes,) = _panels(1, 2.4)
    mean, sd = result["fs_mean"], result["fs_sd"]
    x = np.linspace(min(mean - 4 * sd, 0.95), mean + 4 * sd, 400)
    axes.plot(x, ndtr((x - mean) / sd), color=BLUE, label="3D, taken as normal")
    axes.axvline(result["fs_2d"], color=GREY, linestyle="--", label="plane strain at mean values")
    axes.axvline(1, color=RED, label="failure")
    axes.set(xlabel="factor of safety", ylabel="probability of a lower factor")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _probabilities(axes: Any, places: Any, rows: list[Data], sideways: bool = False) -> None:
    """Estimates with their intervals. An upper bound, or a figure below the axis, is an open triangle."""
    for place, row in zip(places, rows, strict=True):
        if (pf := row["pf"]) is None:
            continue
        ends = row["pf_interval"] or (pf, pf)
        bound = pf < 1e-12
        values = [max(ends[1], 1e-12)] if bound else [pf]
        style = {"marker": "<" if sideways else "v", "markerfacecolor": "white"} if bound else {"marker": "o"}
        for points, options in ((values, style), ([] if bound else np.maximum(ends, 1e-12), {})):
            pair = [place] * len(points), points
            axes.plot(*(pair[::-1] if sideways else pair), color=BLUE, **options)
    axes.set(
        **{"xscale" if sideways else "yscale": "log", "xlabel" if sideways else "ylabel": "probability of failure"}
    )
    axes.grid(alpha=0.3)


def comparison(result: Data) -> Figure:
    rows = result["methods"]
    figure, (factors, chances) = _panels(2, 1 + 0.3 * len(rows), sharey=True)
    for i, row in enumerate(rows):
        if row["fs_mean"] is not None:
            factors.errorbar(
                row["fs_mean"],
                i,
                xerr=row["fs_sd"],
                fmt="o",
                capsize=3,
                color=RED if row["name"] == result["reference"] else BLUE,
            )
    factors.set_yticks(range(len(rows)), [row["name"] for row in rows])
    factors.invert_yaxis()
    factors.set_xlabel("factor of safety, mean ± sd")
    factors.grid(alpha=0.3)
    _probabilities(chances, range(len(rows)), rows, sideways=True)
    return figure


def calibration(result: Data) -> Figure:
    rows = result["rows"]
    figure, panels = _panels(3, 2.6)
    thetas = [row["theta_h"] for row in rows]
    for axes, key, name in zip(
        panels, ("length", "alpha", "end_factor"), ("failure length", "α", "end factor β"), strict=True
    ):
        axes.errorbar(
            thetas,
            [row[key] for row in rows],
            [1.96 * row[f"{key}_error"] for row in rows],
            fmt="o-",
            color=BLUE,
            capsize=3,
        )
        axes.set(xscale="log", xlabel="horizontal θ", ylabel=name)
        if len(thetas) <= 5:
            axes.set_xticks(thetas, [f"{theta:g}" for theta in thetas])
            axes.minorticks_off()
    return figure


def sweep_curves(result: Data) -> Figure:
    rows = [sweep_figures(row) for row in result["rows"]]
    values: Any = [row["value"] for row in rows]
    numeric = all(isinstance(value, int | float) for value in values)
    if numeric:
        rows, values = sorted(rows, key=lambda row: row["value"]), sorted(values)
    else:
        values = [literal(str(value)) for value in values]
    shown = [key for key in ("fs", "pf") if any(row[key] is not None for row in rows)]
    figure, panels = _panels(len(shown), 3)
    for axes, key in zip(panels, shown, strict=True):
        line = np.array([row[key] if key == "fs" or (row[key] or 0) >= 1e-12 else None for row in rows], float)
        axes.plot(values, line, "o-" if numeric else "o", color=BLUE)
        if key == "pf":
            _probabilities(axes, values, rows)
        else:
            sd = np.array([row["fs_sd"] or 0.0 for row in rows])
            axes.fill_between(values, line - sd, line + sd, color=BLUE, alpha=0.15, linewidth=0)
            axes.set_ylabel("factor of safety" + ", mean ± sd" * bool(sd.any()))
            axes.grid(alpha=0.3)
        axes.set_xlabel(literal(result["key"]))
        if numeric and values[0] > 0 and values[-1] > 30 * values[0]:
            axes.set_xscale("log")
    return figure


def correlation_fit(result: Data) -> Figure:
    figure, panels = _panels(len(result["correlograms"]))
    for axes, curve in zip(panels, result["correlograms"], strict=True):
        key = f"theta_{curve['direction']}"
        lags = np.linspace(0, max(curve["lags"], default=1.0), 200)
        low, best, high = (
            curve["at_zero"] * np.exp(-2 * lags / (np.inf if theta is None else max(theta, 1e-9)))
            for theta in (result[f"{key}_interval"][0], result[key], result[f"{key}_interval"][1])
        )
        axes.fill_between(lags, low, high, color=BLUE, alpha=0.15, linewidth=0, label="95 % interval of θ")
        axes.plot(lags, best, color=BLUE, label="fitted")
        axes.plot(curve["lags"], curve["observed"], "k.", label="readings")
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.set(xlabel=f"{curve['direction']} distance", ylabel="correlation")
    panels[0].legend(frameon=False)
    return figure
