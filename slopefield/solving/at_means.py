"""One factor of safety, by any method: of which section, at which moment, and under what earthquake it is 1."""

import math
from dataclasses import dataclass
from typing import Any

from slopefield.declaration.choices import Criterion
from slopefield.solving import seismic
from slopefield.solving.factor import by_elements, by_infinite_slope, by_slices
from slopefield.solving.sections import Measure, Taken, by_factor, taken, weakest_first
from slopefield.solving.worst_moment import (
    MOST_MOMENTS,
    Moment,
    as_asked,
    as_history,
    at_worst,
    at_worst_moment,
    scan,
    through,
)
from slopemodel.file.model import Model
from slopemodel.file.reading import at_moments
from slopemodel.ground.along import is_along
from slopemodel.water.flow_inputs import moments_of

SLICES_TOLERANCE, ELEMENTS_TOLERANCE = 2e-4, 4e-3
"""How near F must come to 1 at the critical seismic coefficient: about the scatter of each method."""


@dataclass(frozen=True)
class Analysis:
    """The options of `fs`. `given` are a circle, a polyline and two circles."""

    method: str
    surface: str
    given: tuple
    criterion: Criterion
    place: float | None
    at: float | None
    critical_seismic: bool

    @property
    def _by_slices(self) -> Measure:
        return by_factor("spencer" if self.method in ("fe", "infinite") else self.method, self.surface, *self.given)

    @property
    def slices(self) -> tuple:
        """Its slice method, or that which stands in for it; the kind of surface; and any given one."""
        return self._by_slices.slices

    def solve(self, model: Model) -> dict[str, Any]:
        if self.method == "infinite":
            return by_infinite_slope(model, self.place)
        if self.method == "fe":
            return by_elements(model, self.criterion)
        return by_slices(model, self.method, self.surface, *self.given)

    def shaking(self, model: Model) -> tuple[float | None, dict[str, Any]]:
        tolerance = ELEMENTS_TOLERANCE if self.method == "fe" else SLICES_TOLERANCE
        return seismic.critical_seismic(model, self.solve, tolerance)

    def history(self, model: Model) -> tuple[Moment, ...]:
        """Of its event, in its weakest section."""
        section = as_asked(weakest_first(at_worst(model))[0].section, model) if is_along(model) else model
        if self.method == "infinite":
            return as_history(through(section, lambda time: self.solve(at_moments(section, [time]))["fs"]))
        return scan(section, *self.slices).history

    def taken(self, model: Model) -> Taken:
        """What `solve` is to be given."""
        measure = self._by_slices
        if self.method == "fe":
            whole, y, notes = (model, None, []) if self.at is None else taken(model, self.at, measure, True)
            return Taken(at_moments(whole, moments_of(at_worst(whole))[:MOST_MOMENTS]), y, notes)
        if self.critical_seismic:
            measure = Measure("critical seismic coefficient", lambda each: self.shaking(each)[0] or 0.0, self.slices)
        elif self.method == "infinite":
            measure = measure._replace(of=lambda each: self.solve(each)["fs"])
        if self.method != "infinite" or not model.event:
            return taken(model, self.at, measure)
        section, y, notes = taken(
            at_worst_moment(model) if is_along(model) else at_moments(model, [0]), self.at, measure
        )
        worst = min(self.history(as_asked(section, model)), key=lambda each: math.inf if each.fs is None else each.fs)
        return Taken(at_moments(section, [worst.time]), y, notes)
