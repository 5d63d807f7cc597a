"""What is said and drawn of a result of `assess`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from postprocess.charts import bars, figure_with
from postprocess.inputs import in_words
from postprocess.phrases import NOTABLE, OTHER_FAILURES, doubt_words, extent, strengthen
from postprocess.presentation import Captioned, Presentation
from postprocess.run import Data, Run
from postprocess.style import GREY, RED, literal
from postprocess.summary import (
    LEAST_PROBABILITY,
    Summary,
    Table,
    fixed,
    interval,
    number,
    pairs,
    percent,
    probability,
    rounded,
    sentences,
)
from postprocess.tabulating import records_csv
from slopestats.length_effect import DUTCH, length_factor

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _within(pf: float, ends: list[float]) -> str:
    return probability(pf) + (f" ({interval(ends)})" if probability(ends[0]) != probability(ends[1]) else "")


def _answer(run: Run) -> str:
    r = run.result
    found = f"For {extent(run)} the probability of failure is {_within(r['pf_length'], r['pf_length_interval'])} a year"
    if r["target"] is None:
        return f"{found}. No target was given."
    word = "The slope PASSES." if r["passes"] else "The slope FAILS its target."
    if not r["decided"]:
        word = (
            f"NOT DECIDED: the estimate {'passes' if r['passes'] else 'fails'}, but the sampling leaves room for doubt."
        )
    return f"{word} {found}, and {probability(r['target'])} is allowed."


def _years(r: Data) -> str:
    return f"once in {rounded(r['design_period'])} years"


def _design_words(r: Data) -> str:
    if storm := max(r["scenarios"], key=lambda each: each["share"]).get("design_storm"):
        return (
            f"If it fails, that is likeliest in a storm of about {number(storm[1])} mm in {storm[0]:g} h, which comes "
            f'{_years(r)}. Below, "{r["key"]}" stands for equally rare storms of any length.'
        )
    return (
        f"If it fails, that is likeliest with {r['key']} at about {number(r['design_load'])}, which comes {_years(r)}."
    )


def _next_step(run: Run) -> str:
    r = run.result
    if r["target"] is None:
        return "Give a target, such as --target-beta, for a verdict."
    if not r["decided"]:
        return "Raise -n until the whole interval lies on one side of the target."
    if r["passes"]:
        return OTHER_FAILURES
    return f"Narrow the largest doubt, count a load that it has survived, or {strengthen(run)}"


def _facts(r: Data) -> dict[str, str | None]:
    factor = number(r["length_factor"]) if r["length"] else None
    if r["length_from_fields"]:
        low, high = map(number, r["length_factor_interval"], (2, 2))
        dutch = length_factor(r["length"], *DUTCH)
        factor = (
            f"{number(r['length_factor'], 2)} ({low} to {high}) from the fields; 1 + 0.033 L / 50 is {number(dutch)}"
        )
    storm = max(r["scenarios"], key=lambda each: each["share"]).get("design_storm")
    return {
        "one cross-section, a year": _within(r["pf_annual"], r["pf_annual_interval"]),
        "its reliability index": fixed(r["beta_annual"], 2),
        "times as likely over the whole length": factor,
        "design load": f"{r['key']} = {number(r['design_load'])}, {_years(r)}",
        "its worst storm": storm and f"{number(storm[1])} mm in {storm[0]:g} h",
        "survived load": number(r["survived"]),
        "each level by": r["run"],
    }


def _changes(r: Data) -> Table:
    if r["target"] is None:
        return Table("", (), [])
    margin, passes = r["load_margin"], r["passes"]
    rows: Data = {"the probability is": f"{number(r['pf_length'] / r['target'], 2)} times the target"}
    if margin is None:
        rows["every year's load"] = "no likely change of it alters the verdict"
    else:
        rows["every year's load"] = (
            f"it {'fails' if passes else 'passes'} if {r['key']} is {number(abs(margin), 2)} "
            + ("more" if margin > 0 else "less")
        )
    rows["a survived load"] = (
        r["proof_load"] is not None and f"it passes if it has stood under {r['key']} = {number(r['proof_load'])}"
    )
    rows["the length"] = r["longest"] and f"it passes up to {number(r['longest'], 2)}"
    for each in r["scenarios"]:
        if (pf := each["pf_length_without"]) is not None and (pf <= r["target"]) != passes:
            rows[f"ruling out {each['name']!r}"] = f"it {'fails' if passes else 'passes'}, with {probability(pf)}"
    doubts = [f"{name} {share:.0%}" for name, share in list(r["contributions"].items())[:3] if share >= NOTABLE]
    return pairs("What would change the verdict", rows | {"most of the doubt lies in": ", ".join(doubts)})


def _thresholds(r: Data) -> Table:
    several, rows = len(r["scenarios"]) > 1, []
    for scenario, each in ((a, b) for a in r["scenarios"] for b in a.get("thresholds", ())):
        cells = [f"none; F is at least {min(storm[2] for storm in each['storms']):.2f}", "", ""]
        if each["depth"] is not None:
            cells = [number(each["depth"]), number(each["intensity"]), f"{float(number(each['years'], 2)):,.10g}"]
        rows.append([*[scenario["name"]] * several, f"{each['hours']:g}", *cells])
    heading = ["hours of rain", "mm that fail it at mean values", "mm/h", "once in (years)"]
    return Table("The threshold", ["scenario"] * several + heading, rows)


def _level_rows(r: Data) -> list[Data]:
    return [
        {"scenario": each["name"], "of": name, **level}
        for each in r["scenarios"]
        for key, name in (("levels", "section"), ("length_levels", "length"))
        for level in each[key]
    ]


def _inputs(r: Data) -> Table:
    stated = r["assessment"]
    load, effect, rainfall = stated.get("load"), stated.get("length_effect"), stated.get("rainfall")
    gumbel = load and load.get("gumbel")
    rows = {
        "rainfall (h, years, mm)": rainfall and " ".join(f"({a:g}, {b:g}, {c:g})" for a, b, c in rainfall["depths"]),
        "the year's worst": load
        and f"{r['key']}: "
        + (
            f"Gumbel, location {gumbel['location']:g}, scale {gumbel['scale']:g}"
            if gumbel
            else "; ".join(f"{value:g} once in {years:g} years" for years, value in load["return_levels"][:30])
        ),
        "length effect": effect and f"N = 1 + {effect['share']:g} L / {effect['independent']:g}",
    }
    for each, given in zip(r["scenarios"], stated["scenario"], strict=True):
        curve = "; ".join(f"β {beta:g} at {value:g}" for value, beta in given.get("fragility", ())[:30])
        changes = "".join(f"; {key} = {in_words(value)}" for key, value in given.get("set", {}).items())
        rows[f"scenario {each['name']!r}"] = (
            f"weight {given.get('weight', 1):g}; {curve or given['model'] or 'as below'}{changes}"
        )
    return Table(
        "The assessment. The section and the inputs above are its first model's", (), pairs("", rows).rows, True
    )


def summary(run: Run) -> Summary:
    r = run.result
    scenarios = [
        [each["name"], number(each["weight"]), probability(each["pf_annual"]), percent(each["share"])]
        for each in r["scenarios"]
    ]
    levels = [
        [
            row["scenario"],
            row["of"],
            f"{row['value']:g}",
            fixed(row["fs"]),
            probability(row["pf"]),
            interval(row["pf_interval"]),
            row["folder"],
        ]
        for row in _level_rows(r)
    ]
    heading = ["scenario", "of the", r["key"], "F at mean values", "pf", "within", "run directory"]
    return Summary(
        "Assessment",
        sentences(_answer(run), _design_words(r)),
        [
            pairs("The solution", _facts(r), True),
            Table(
                "Scenarios",
                ["scenario", "weight in the sum", "its section, a year", "share"],
                scenarios * (len(scenarios) > 1),
            ),
            _thresholds(r),
            _changes(r),
            Table("The levels that were analysed", heading, levels, True),
            _inputs(r),
        ],
        trust=sentences(
            "It is of sliding alone, and any range is that of the method's sampling.",
            doubt_words(run.model),
            (
                f"One cross-section alone has {probability(r['pf_annual'])}: the whole length has less, since a slide "
                "in 3D is held by its ends and averages the soil along the crest."
            )
            * bool(r["length_from_fields"] and r["length_factor"] < 1),
        ),
        next_step=_next_step(run),
    )


def fragility(r: Data) -> "Figure":
    curves, (figure, (axes,)) = r["curves"], figure_with(1, 3.6)
    values, behind = np.array(curves["values"]), axes.twinx()
    behind.fill_between(values, curves["density"], color=GREY, alpha=0.18, linewidth=0)
    behind.set(ylim=(0, 2.2 * max(curves["density"])), yticks=[], ylabel="density of the year's worst (grey)")
    for each, chances in zip(r["scenarios"], curves["pf"], strict=True):
        shown = np.where(np.array(chances) >= LEAST_PROBABILITY, chances, np.nan)
        (line,) = axes.plot(values, shown, label=literal(each["name"]).lstrip("_"))
        rows = each["length_levels"] or each["levels"] or [{"value": v, "pf": ndtr(-b)} for v, b in each["fragility"]]
        rows = [row for row in rows if values[0] <= row["value"] <= values[-1]]
        for row in (row for row in rows if row["pf"] >= LEAST_PROBABILITY and r["survived"] is None):
            axes.plot(row["value"], row["pf"], "o", color=line.get_color(), markersize=4)
            axes.vlines(
                row["value"], *np.maximum(row.get("pf_interval", [row["pf"]] * 2), LEAST_PROBABILITY), line.get_color()
            )
    axes.axvline(r["design_load"], color=RED, linestyle="--", linewidth=1, label="design load")
    part = f"a length of {r['length']:g}" if r["length_from_fields"] else "a cross-section"
    axes.set(yscale="log", xlabel=literal(r["key"]), ylabel=f"probability that {part} fails")
    axes.set_ylim(max(axes.get_ylim()[0], LEAST_PROBABILITY), min(axes.get_ylim()[1], 1.5))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def failures(r: Data) -> "Figure":
    figure, (axes,) = figure_with(1)
    names = [f"{literal(each['name']).lstrip('_')}: {each['share']:.0%}" for each in r["scenarios"]]
    axes.stackplot(r["curves"]["values"], r["curves"]["failure_density"], labels=names, alpha=0.75)
    axes.axvline(r["design_load"], color=RED, linestyle="--", linewidth=1, label="design load")
    axes.set(xlabel=literal(r["key"]), ylabel="density, given failure", yticks=[])
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def threshold(r: Data) -> "Figure":
    figure, (axes, beside) = figure_with(2, 3.4)
    hours, years, depths = np.array(r["assessment"]["rainfall"]["depths"]).T
    for period in np.unique(years):
        own = years == period
        axes.plot(hours[own], depths[own] / hours[own], color=GREY, linewidth=0.7)
        axes.annotate(
            f"{period:g} y ", (hours[own][0], depths[own][0] / hours[own][0]), ha="right", fontsize=7, color=GREY
        )
    for each in r["scenarios"]:
        points = [(own["hours"], own["intensity"] or np.nan) for own in each["thresholds"]]
        axes.plot(*np.transpose(points), "o-", label=f"threshold of {literal(each['name'])}")
    if not any(own["intensity"] for each in r["scenarios"] for own in each["thresholds"]):
        stands = all(own["depth"] is None for each in r["scenarios"] for own in each["thresholds"])
        axes.set_title("No storm fails it at mean values" if stands else "It fails with no storm")
    axes.set(
        xscale="log", yscale="log", xlabel="duration (h)", ylabel="intensity (mm/h)", xlim=(hours.min() / 2.5, None)
    )
    for own in max(r["scenarios"], key=lambda each: each["share"])["thresholds"]:
        beside.plot(*np.array(own["storms"])[:, ::2].T, ".-", label=f"{own['hours']:g} h")
    beside.set(xscale="log", xlabel="return period (years)", ylabel="least F at mean values")
    for each in (axes, beside):
        each.grid(alpha=0.3)
        each.legend(frameon=False, fontsize=8)
    return figure


def figures(run: Run) -> Iterator[Captioned]:
    r = run.result
    if r["assessment"].get("rainfall"):
        yield (
            "The storms that just fail the slope, over the table's own in grey; and what each duration does.",
            threshold(r),
        )
    points = (
        " They are given the survived load."
        if r["survived"] is not None
        else " Points are the levels, with any intervals."
    )
    yield f"The fragility curves, over the density of the year's worst load.{points}", fragility(r)
    yield "The loads under which it fails, and each scenario's share.", failures(r)
    if shares := {name: 100 * share for name, share in r["contributions"].items() if share >= NOTABLE / 10}:
        yield (
            "The doubts at the design load, in the scenario with the largest share.",
            bars(shares, "share of the variance (%)"),
        )


def csv_files(r: Data) -> dict[str, str]:
    rows = [{"scenario": each["name"], "value": v, "beta": b} for each in r["scenarios"] for v, b in each["fragility"]]
    storms = [
        {"scenario": each["name"]} | {key: value for key, value in own.items() if key != "storms"}
        for each in r["scenarios"]
        for own in each.get("thresholds", ())
    ]
    return (
        {"fragility.csv": records_csv(rows)}
        | ({"threshold.csv": records_csv(storms)} if storms else {})
        | ({"levels.csv": records_csv(_level_rows(r))} if _level_rows(r) else {})
    )


PRESENTATION = Presentation(summary=summary, figures=figures, csv_files=csv_files, not_exported=("curves",))
