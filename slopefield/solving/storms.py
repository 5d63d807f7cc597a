"""A slope under the storms of a rainfall table: which duration is the worst at each return period, and its threshold.

A year's storms are taken to be equally rare at every duration, as design storms are. The year then fails the slope if
the worst of those does.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from slopebase.errors import AnalysisError
from slopefield.parallel.session import share
from slopefield.progress import bar
from slopefield.solving.sections import weakest_first
from slopefield.solving.worst_moment import at_worst, least_factor
from slopemodel.file.model import Model
from slopemodel.file.quantity import mean_of
from slopemodel.file.rainfall import Rainfall
from slopemodel.file.reading import changed
from slopemodel.ground.along import is_along, section_at
from slopemodel.water.flow_inputs import rain_of, random_flow
from slopemodel.water.unsaturated import MM_AN_HOUR

PERIODS, RAREST = (3.0, 100.0, 10_000.0), 1e6
"""In years: every duration is solved at the first three, and no storm is rarer than the last."""
MOST_TRIES, CLOSE = 5, 0.004
"""A threshold is sought in so many more storms, until F is within this share of failing."""
ALIKE = 1.01
"""A duration whose F is within this ratio of the least is as bad."""


@dataclass(frozen=True)
class Threshold:
    """The `depth` in mm, and `intensity` in mm/h, of the even storm of these `hours` that fails the slope at mean
    values, once in so many `years`; None if none does. `storms` are those that were solved: rows of years, mm and F."""

    hours: float
    depth: float | None
    intensity: float | None
    years: float | None
    storms: tuple[tuple[float, float, float], ...]

    def factor_at(self, years: float) -> float:
        periods, _, factors = np.array(self.storms).T
        return float(np.interp(math.log(years), np.log(periods), factors))


def in_storm(model: Model, hours: float, depth: float, after: float) -> Model:
    """Its event keeps any levels and factors of its own. The steady rain goes on afterward."""
    steady = rain_of(model).mean / MM_AN_HOUR
    rows = [[0.0, round(max(depth / hours, steady), 6)], *[[hours, round(steady, 6)]] * bool(after)]
    return changed(model, {"event.duration": hours + after, "event.rain": rows, "event.time": []})


@dataclass(frozen=True)
class _Seek:
    """A worker's task. Its jobs are durations."""

    section: Model
    rainfall: Rainfall
    slices: tuple[str, str]

    def _factor(self, hours: float, depth: float) -> float:
        try:
            return least_factor(in_storm(self.section, hours, depth, self.rainfall.after), *self.slices)
        except AnalysisError as error:
            raise type(error)(f"with {depth:.3g} mm in {hours:g} h: {error}") from None

    def _of(self, hours: float) -> Threshold:
        rainfall, limit, found = self.rainfall, mean_of(self.section.model_factor), None
        known = {depth: self._factor(hours, depth) for depth in (rainfall.depth(hours, each) for each in PERIODS)}
        if min(known.values()) >= limit or max(known.values()) < limit:
            depth = rainfall.depth(hours, RAREST) if min(known.values()) >= limit else 0.0
            known[depth] = self._factor(hours, depth)
        for tries in range(MOST_TRIES + 1):
            if (high := min((depth for depth, own in known.items() if own < limit), default=None)) is None:
                break
            low = max((depth for depth in known if depth < high), default=high)
            part = (known[low] - limit) / (known[low] - known[high]) if low < high else 0.0
            found = low + part * (high - low)
            if low == high or tries == MOST_TRIES or min(known[low] - limit, limit - known[high]) < CLOSE * limit:
                break
            known[depth] = self._factor(hours, depth := low + min(max(part, 0.25), 0.75) * (high - low))
        storms = tuple((rainfall.years(hours, depth), depth, own) for depth, own in sorted(known.items()))
        if found is None:
            return Threshold(hours, None, None, None, storms)
        return Threshold(hours, found, found / hours, rainfall.years(hours, found), storms)

    def __call__(self, jobs: Iterator[float]) -> Iterator[Threshold]:
        return map(self._of, jobs)


class Storms:
    """The load is the depth in the table's usual duration. `options` are those of the analysis."""

    def __init__(self, model: Model, rainfall: Rainfall, options: dict[str, Any]) -> None:
        self._rainfall, self._random, at = rainfall, list(random_flow(model)), options.get("at")
        slices = options.get("method", "spencer"), options.get("surface", "noncircular")
        wet = in_storm(model, rainfall.usual, rainfall.depth(rainfall.usual, PERIODS[1]), rainfall.after)
        if at is None and is_along(model):
            at = weakest_first(at_worst(wet, *slices))[0].y
        found, task = [], _Seek(model if at is None else section_at(model, at), rainfall, slices)
        with bar("durations of rain", len(rainfall.durations)) as advance:
            for each in share(task, rainfall.durations, options.get("workers")):
                found.append(each)
                advance(1)
        self.thresholds = tuple(sorted(found, key=lambda each: each.hours))
        self.range = rainfall.depth(rainfall.usual, 1.0), float(f"{rainfall.depth(rainfall.usual, RAREST):.3g}")

    def worst(self, level: float) -> tuple[float, float]:
        """The hours and the mm of the worst storm that is as rare as this load."""
        years = self._rainfall.years(self._rainfall.usual, level)
        hours = min(self.thresholds, key=lambda each: round(each.factor_at(years), 4)).hours
        return hours, self._rainfall.depth(hours, years)

    def at(self, model: Model, level: float) -> Model:
        return in_storm(model, *self.worst(level), self._rainfall.after)

    def warnings(self, level: float) -> Iterator[str]:
        """At the design load."""
        years = self._rainfall.years(self._rainfall.usual, level)
        factors = [each.factor_at(years) for each in self.thresholds]
        for end, beside, word in ((-1, -2, "longer"), (0, 1, "shorter")):
            if factors[end] == min(factors) and (len(factors) == 1 or factors[beside] > ALIKE * factors[end]):
                yield (
                    f"the worst storm is of {self.thresholds[end].hours:g} h, and rainfall.depths has none {word}; the "
                    "probability may be too low until it has [storm-duration]"
                )
        if self._random and len(factors) > 1:
            yield (
                "each level has the duration that is worst at mean values. With other values of "
                f"{', '.join(self._random)} another may be, so the probability is somewhat low. To do: assess the "
                "durations on either side alone, and compare [storm-duration]"
            )
