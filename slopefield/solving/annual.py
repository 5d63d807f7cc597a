"""A sweep's rows as a fragility curve, and the probability of failure in a year."""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from slopebase.errors import InputError
from slopefield.declaration import catalogue
from slopestats.annual import annual
from slopestats.fragility import beta_of, hardly_moves
from slopestats.intervals import reliability_index

MUCH_OUTSIDE = 0.2
"""With more of the answer from beyond the given periods, it rests on an extrapolation; by judgement."""
WIDE_STEP = 1.5
"""Beta that changes by more between two rows is too coarsely known to join them by a line; by judgement."""
UNSEEN = 2.0
"""Rows that saw no failure matter if their bounds could make the answer so many times larger."""
HARDLY_MOVES = (
    "THE LOAD HARDLY MOVES THE ANSWER. If it is a water level, the water inside the slope probably does not follow it, "
    "and the answer is UNSAFE. To do: give [flood], and vary flood.level [inert-load]"
)
STILL = 0.01
"""The share of F within which a sweep of the water has hardly moved it."""


def unmoved(key: str, rows: Sequence[Mapping[str, Any]], periods: Sequence[tuple[Any, float]], run: str) -> list[str]:
    """A warning if the year's worst load, or any sweep of the water's level, leaves the answer much as it is."""
    found = [(row["value"], catalogue.declaration(run).headline(dict(row))) for row in rows if "error" not in row]
    betas = [beta_of(each["pf"]) for _, each in found if 0 < (each.get("pf") or 0) < 1]
    factors, years = [each["fs"] for _, each in found if each.get("fs")], [period for _, period in periods]
    of_water = re.match(r"\s*(water\.table|flood\.level|seepage\.(left|right|head))", key, re.IGNORECASE)
    if years and len(betas) == len(found) > 1 and hardly_moves(np.ptp(betas), (min(years), max(years))):
        change = f"beta changes by only {np.ptp(betas):.2f}"
    elif of_water and len(factors) > 1 and np.ptp(factors) < STILL * max(factors):
        change = f"F changes by only {np.ptp(factors) / max(factors):.1%}"
    else:
        return []
    return [f"over these values of {key}, {change}: {HARDLY_MOVES}"]


def check_periods(values: list[Any], periods: list[float], run: str) -> None:
    shown = f"return_periods = {' '.join(f'{period:g}' for period in periods)}"
    if len(periods) != len(values) or len(periods) < 2 or len(set(periods)) < len(periods):
        raise InputError(f"{shown}: give one for each of the {len(values)} values, two at least, and all different")
    ordered = [value for _, value in sorted(zip(periods, values, strict=True), key=lambda pair: pair[0])]
    numeric = all(isinstance(value, int | float) for value in ordered)
    if any(a == b for a, b in itertools.pairwise(ordered)) or (
        numeric and sorted(ordered) not in (ordered, ordered[::-1])
    ):
        raise InputError(f"{shown}: they must rise or fall with the values, each rarer load lying beyond the last")
    if run == "fs":
        others = ", ".join(name for name in catalogue.sweepable() if name != run)
        raise InputError(f"{shown} needs probabilities, which run = fs does not give; choose {others}")


def a_year(rows: Sequence[tuple[Mapping[str, Any], float]], run: str) -> tuple[dict[str, Any], list[str]]:
    """The result's keys in `_annual`, and warnings, from each row and its return period.

    The interval joins the rows' own, and takes no credit for the extrapolation: up to the first row pf may be as
    high as there, and past the last as high as 1.
    """
    if not rows:
        return {}, []
    if any("error" in row for row, _ in rows):
        return {}, ["there is no pf_annual, since a row has no answer [no-answer]"]
    rows = sorted(rows, key=lambda pair: pair[1])
    periods, figures = (
        np.array([period for _, period in rows]),
        [catalogue.declaration(run).headline(dict(row)) for row, _ in rows],
    )
    pf, low, high = np.array([(each["pf"], *(each.get("pf_interval") or [each["pf"]] * 2)) for each in figures]).T
    parts, notes = annual(periods, pf), []
    total = sum(parts)
    least = annual(periods, low).within + low[-1] / periods[-1]
    most = annual(periods, high).within + high[0] * (1 - 1 / periods[0]) + 1 / periods[-1]
    for part, side, end in ((parts.below, "below", periods[0]), (parts.above, "above", periods[-1])):
        if part > MUCH_OUTSIDE * total:
            notes.append(
                f"{part / total:.0%} of pf_annual is extrapolated, from return periods {side} {end:g}. To do: add "
                "values there [load-extrapolated]"
            )
    if not pf.all() and sum(annual(periods, pf + (pf == 0) * high)) > UNSEEN * total:
        notes.append(
            "pf_annual may be far too low, since some rows saw no failure. To do: use --sampler importance [no-failure]"
        )
    if (low[:-1] > high[1:]).any():
        notes.append(
            "pf falls as the return period grows. To do: check that the rarer values are the more harmful ones "
            "[load-order]"
        )
    steps = np.diff([reliability_index(each) or np.nan for each in pf.tolist()])
    for i in np.flatnonzero(np.abs(steps) > WIDE_STEP):
        if annual(periods[i : i + 2], pf[i : i + 2]).within > MUCH_OUTSIDE * total:
            notes.append(
                f"much of pf_annual lies between the return periods {periods[i]:g} and {periods[i + 1]:g}, where beta "
                f"changes by {abs(steps[i]):.1f}. To do: add values between them [load-extrapolated]"
            )
    interval = float(min(least, total)), float(min(max(most, total), 1.0))
    return {"pf_annual": total, "pf_annual_interval": interval, "beta_annual": reliability_index(total)}, notes
