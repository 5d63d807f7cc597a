"""The solve at mean values, which finds the factor, the iterates and the rate that realisations start from."""

import math
from dataclasses import replace

import numpy as np

from rfem.collapse import criteria
from rfem.collapse.admm import State
from rfem.collapse.criteria import Lane, Outcome, Steps
from rfem.collapse.start import FIRST_RATE, Start
from rfem.kernels.operators import Operators
from rfem.kernels.transform import PLANE_HELD

HIGHEST_RATE, PACE = 0.15, 1.5
"""The target power, as a share of the elastic work, is set so that flow at mean values has this pace."""
FITTED_PACE = 0.7
"""On a fitted mesh this took a fifth fewer iterations than 1.5 did, and 0.35 no fewer."""
LOWEST_RATE = 1e-3
"""On a fitted mesh. Any slower, a thin seam's first yielding passes for collapse, and F recovers only slowly."""
PACE_TRIAL = 70
"""So many iterations show the pace. A given mesh takes each trial to its end, as it did for stored runs."""


class Pilot:
    """`start` is a guess, and after each attempt what that has found. A `rough` one is good to about 1 %."""

    def __init__(self, operators: Operators, lane: Lane, start: Start, rough: bool) -> None:
        self._operators, self._mesh, self._lane, self.start, self._rough = operators, operators.mesh, lane, start, rough

    def from_section(self, plane: Start, rows: np.ndarray) -> Steps[Outcome]:
        """From the section's iterates all along the crest, and at rest at held ends: a start that needs no trials.

        `rows` are those of the section's operators.
        """
        assert plane.state
        lane, batch, operators = self._lane, self._lane.batch, self._operators
        batch.prepare()
        batch.rate[lane.index] = rate = min(plane.rate / batch.local_share, HIGHEST_RATE)
        stress = np.repeat(np.insert(plane.state.stress, [4, 4], 0, axis=-1), 2, axis=2)
        velocity = np.zeros((operators.row_count, self._mesh.slices + 1), np.float32)
        velocity[operators.rows[:2, : rows.shape[1]]] = (
            rate * batch.local_share / plane.rate * plane.state.velocity[rows]
        )
        velocity[np.ix_(operators.kinds == PLANE_HELD, [0, -1])] = 0
        batch.restart(lane.index, State(stress, velocity, bars=plane.state.bars, multipliers=plane.state.multipliers))
        factor, settled, _ = yield from criteria.limit_load(lane, plane.factor)
        self.start = replace(self.start, factor=factor, rate=rate, state=batch.state(lane.index))
        return (yield from criteria.confirm(lane, factor, settled))

    def _elastic_state(self) -> State:
        slices = self._mesh.slices
        stress = self._operators.plane_stress(self._lane.batch.elastic_in(self._lane.index)[:, slices // 2])
        stress = np.column_stack([stress[:, : 6 if slices else 4], (stress[:, 0] + stress[:, 1]) / 2])
        stress = np.repeat(stress.reshape(len(self._mesh.quads), 1, 4, -1), 2 if slices else 1, axis=2)
        return State(stress, np.zeros(1))

    def from_elastic(self) -> Steps[Outcome]:
        lane, batch, fitted = self._lane, self._lane.batch, bool(self._mesh.focus)
        batch.prepare()
        elastic, rate, factor = self._elastic_state(), self.start.rate, self.start.factor
        highest = FIRST_RATE if batch.long else HIGHEST_RATE  # at mean values all the length slides, and reads slow
        trial_limit = PACE_TRIAL if self._rough or fitted else criteria.CONTROL_LIMIT
        for tries in range(3):
            batch.rate[lane.index] = rate
            batch.restart(lane.index, elastic, elastic=rate * batch.local_share)
            factor, settled, pace = yield from criteria.limit_load(lane, factor, trial_limit)
            better = min(rate * float(np.clip((FITTED_PACE if fitted else PACE) / max(pace, 1e-9), 0.1, 10)), highest)
            better = max(better, LOWEST_RATE if fitted else 0.0)
            if tries == 2 or not abs(math.log(better / rate)) > 0.5:
                break
            rate = better
        if not settled and trial_limit == PACE_TRIAL:
            factor, settled, _ = yield from criteria.limit_load(lane, factor, criteria.CONTROL_LIMIT - PACE_TRIAL)
        self.start = replace(self.start, factor=factor, rate=rate, state=batch.state(lane.index))
        exactly = criteria.confirm_repeatably if fitted else criteria.confirm
        return (yield from (criteria.confirm_roughly if self._rough else exactly)(lane, factor, settled))
