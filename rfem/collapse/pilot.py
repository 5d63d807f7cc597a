"""The solve at mean values, which finds the factor, the iterates and the rate that realisations start from."""

import math
from dataclasses import replace

import numpy as np

from rfem.collapse import criteria
from rfem.collapse.criteria import Lane, Outcome, Steps
from rfem.collapse.start import FIRST_RATE, Start

HIGHEST_RATE, PACE = 0.15, 1.5
"""The target power, as a share of the elastic work, is set so that flow at mean values has this pace."""
FITTED_PACE = 0.7
"""On a fitted mesh this took a fifth fewer iterations than 1.5 did, and 0.35 no fewer. It also suits SHANSEP and curved
envelopes on any mesh, since they have next to no strength at the ground, and the pace there is far above the mean."""
LOWEST_RATE = 1e-3
"""On a fitted mesh. Any slower, a thin seam's first yielding passes for collapse, and F recovers only slowly."""
PACE_TRIAL = 70
"""So many iterations show the pace. A given mesh takes each trial to its end, as it did for stored runs."""


class Pilot:
    """`start` is a guess, and after each attempt what that has found. A `rough` one is good to about 1 %."""

    def __init__(self, lane: Lane, start: Start, rough: bool, fitted: bool, pace: float) -> None:
        self._lane, self.start, self._rough, self._fitted, self._pace = lane, start, rough, fitted, pace

    def from_section(self, plane: Start, rows: np.ndarray) -> Steps[Outcome]:
        """From the section's iterates, and the `rows` of its operators: a start that needs no trials."""
        assert plane.state
        lane, batch = self._lane, self._lane.batch
        batch.prepare()
        batch.rate[lane.index] = rate = min(plane.rate / batch.local_share, HIGHEST_RATE)
        batch.restart(lane.index, batch.extruded(plane.state, rows, rate * batch.local_share / plane.rate))
        factor, converged, _ = yield from criteria.limit_load(lane, plane.factor)
        self.start = replace(self.start, factor=factor, rate=rate, state=batch.state(lane.index))
        return (yield from criteria.confirm(lane, factor, converged))

    def from_elastic(self) -> Steps[Outcome]:
        lane, batch, fitted = self._lane, self._lane.batch, self._fitted
        batch.prepare()
        elastic, rate, factor = batch.elastic_state(lane.index), self.start.rate, self.start.factor
        highest = FIRST_RATE if batch.long else HIGHEST_RATE  # at mean values all the length slides, and reads slow
        trial_limit = PACE_TRIAL if self._rough or fitted else criteria.CONTROL_LIMIT
        for tries in range(3):
            batch.rate[lane.index] = rate
            batch.restart(lane.index, elastic, elastic=rate * batch.local_share)
            factor, converged, pace = yield from criteria.limit_load(lane, factor, trial_limit)
            better = min(rate * float(np.clip(self._pace / max(pace, 1e-9), 0.1, 10)), highest)
            better = max(better, LOWEST_RATE if fitted else 0.0)
            if tries == 2 or not abs(math.log(better / rate)) > 0.5:
                break
            rate = better
        if not converged and trial_limit == PACE_TRIAL:
            factor, converged, _ = yield from criteria.limit_load(lane, factor, criteria.CONTROL_LIMIT - PACE_TRIAL)
        self.start = replace(self.start, factor=factor, rate=rate, state=batch.state(lane.index))
        exactly = criteria.confirm_repeatably if fitted else criteria.confirm
        return (yield from (criteria.confirm_roughly if self._rough else exactly)(lane, factor, converged))
