"""The probability that any limit state is below 0, by each sampler."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from slopestats.intervals import reliability_index
from slopestats.reliability.design_points import DesignPoint, Scores, Tangent, search, spread_starts
from slopestats.reliability.limit_state import BLOCK, LimitState
from slopestats.sampling import samplers
from slopestats.sampling.adaptive import FEW_FAILURES, ImportanceSampling, Job, Problem, Sample
from slopestats.sampling.importance import Directions
from slopestats.sampling.subset import Walk, in_step, subset_simulation

Sampler = Literal["mc", "lhs", "importance", "subset"]
MOST_AXES, FAR_OUT = 50, 5.0
"""With no more variables than the first, a search starts each way along each axis, so many sd out."""


@dataclass(frozen=True)
class Probability:
    """`pf_interval` is the 95 % interval of sampling. `solves` counts the margins that were worked out."""

    pf: float
    pf_interval: tuple[float, float]
    beta: float | None
    solves: int
    sampler: str
    warnings: tuple[str, ...] = ()


class _Counted(LimitState):
    def __init__(self, state: LimitState) -> None:
        self._state, self.size, self.solves = state, state.size, 0

    def margins(self, rows: np.ndarray) -> np.ndarray:
        self.solves += len(rows)
        return np.asarray(self._state.margins(rows), float)

    def gradients(self, rows: np.ndarray) -> np.ndarray:
        by_differences = type(self._state).gradients is LimitState.gradients
        return super().gradients(rows) if by_differences else self._state.gradients(rows)


@dataclass
class _Noise:
    """The space whose scores are the noise itself."""

    size: int
    stations: int = 0
    mirrored_ends: bool = False

    def scores(self, noise: np.ndarray) -> Scores:
        return {"noise": noise[:, None]}

    def pulled_back(self, gradient: Scores) -> np.ndarray:
        return gradient["noise"][:, 0]


class _Plain(Problem):
    def __init__(self, state: LimitState, seed: int) -> None:
        super().__init__(_Noise(state.size), seed)
        self._state, self._samples = state, dict[int, Sample]()

    def design_points(self) -> list[DesignPoint]:
        size = self._state.size
        axes = FAR_OUT * np.vstack([np.eye(size), -np.eye(size)]) if size <= MOST_AXES else np.empty((0, size))
        starts = [*spread_starts([np.zeros(size, np.float32)], self.seed), *axes]
        return search(self.space, starts, self.linearise).points

    def linearise(self, points: dict[int, np.ndarray]) -> dict[int, list[Tangent]]:
        rows = np.array(list(points.values()))
        found = zip(points, self._state.margins(rows), self._state.gradients(rows), strict=True)
        return {
            i: [Tangent(margin, self.space.scores(slope) if np.isfinite([margin, *slope]).all() else None)]
            for i, margin, slope in found
        }

    def solve(self, directions: Directions, jobs: list[Job]) -> Iterator[tuple[int, np.ndarray]]:
        for start in range(0, len(jobs), count := 1 + BLOCK // self._state.size):
            rows = {i: directions.noise(self.space, shift, self.seed, i) for i, shift, _ in jobs[start : start + count]}
            if new := {i: shift for i, shift, wanted in jobs[start : start + count] if wanted}:
                for i, margin in zip(new, self._state.margins(np.array([rows[i] for i in new])), strict=True):
                    self._samples[i] = Sample(new[i], margin, bool(margin < 0))
            yield from ((i, directions.along(self.space.scores(row))) for i, row in rows.items())

    def sample(self, number: int) -> Sample | None:
        return self._samples.get(number)


def _by_importance(state: LimitState, n: int, cov: float | None, seed: int) -> tuple[samplers.Estimate, list[str]]:
    (run := ImportanceSampling(_Plain(state, seed))).run(n, cov)
    (estimate, worth), notes = run.estimate, list(run.warnings(cov))
    if 0 < worth < FEW_FAILURES:
        notes.append(
            f"the estimate is only as sure as a count of about {worth:.0f} failures. To do: raise n [few-failures]"
        )
    if unknown := sum(math.isnan(each.margin) for each in run.samples):
        notes.append(f"{unknown} of {len(run.samples)} margins are NaN, and count as failures [counted-failures]")
    return estimate, notes


def _by_subsets(state: LimitState, n: int, seed: int) -> tuple[samplers.Estimate, list[str]]:
    def margins(_: tuple[int, ...], rows: np.ndarray) -> list[float | None]:
        return [None if math.isnan(each) else each for each in state.margins(rows).tolist()]

    def evaluate(walks: list[Walk]) -> dict[int, float | None]:
        count = 1 + BLOCK // state.size
        parts = (in_step(walks[i : i + count], state.size, seed, margins) for i in range(0, len(walks), count))
        return {number: margin for part in parts for number, margin in part.items()}

    found = subset_simulation(n, evaluate, limit=0.0)
    return (found.pf, found.interval), list(found.warnings)


def _by_counting(state: LimitState, n: int, seed: int, hypercubes: bool) -> tuple[samplers.Estimate, list[str]]:
    draw = samplers.hypercube if hypercubes else samplers.independent
    margins = [state.margins(draw(block, state.size, seed)) for block in samplers.blocks(n, hypercubes)]
    failed, unknown = [each < 0 for each in margins], int(sum(np.isnan(each).sum() for each in margins))
    notes = [f"{unknown} of {n} margins are NaN; they are left out, and may be failures [not-converged]"] * bool(
        unknown
    )
    if hypercubes:
        return samplers.replicated(failed, unknown), notes
    return samplers.counted(int(sum(map(np.sum, failed))), n, unknown), notes


def probability_of(state: LimitState, sampler: Sampler, n: int, cov: float | None, seed: int) -> Probability:
    counted = _Counted(state)
    if sampler == "importance":
        (pf, interval), notes = _by_importance(counted, n, cov, seed)
    elif sampler == "subset":
        (pf, interval), notes = _by_subsets(counted, n, seed)
    else:
        (pf, interval), notes = _by_counting(counted, n, seed, sampler == "lhs")
    return Probability(pf, interval, reliability_index(pf), counted.solves, sampler, tuple(notes))
