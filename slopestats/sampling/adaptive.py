"""Adaptive importance sampling: search for design points, sample in rounds, and between rounds fit and search again.

Every step follows from the seed and from the results of the steps before it, never from the number of workers or
from how many samples are wanted in the end. So a stopped run replays from its samples, and a longer one extends it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp

from slopestats.reliability.design_points import FARTHEST, DesignPoint, Space, Tangent, search
from slopestats.sampling import samplers
from slopestats.sampling.importance import (
    AT_ORIGIN,
    NEGLIGIBLE,
    Directions,
    Integrated,
    Placed,
    Proposal,
    Shift,
    placed,
    wanted,
    weights_of,
)

FIRST_ROUND, GROWTH = 32, 3
"""The mixture is fitted after so many samples, and whenever they have grown so many times. The first fit comes soon,
since the fields' roughness has put failure from 0.8 sd short of the design point to as far beyond it."""
LEAST_MORE, AHEAD = 32, 1.05
"""Toward a wanted cov, at least two batches more are solved, and this much more than should do."""
HEAVY, SHORT, MOST_SUSPECTS = 0.08, 1.5, 4
"""A search begins at a failure with this share of pf that lies so many sd short of every centre; by judgement."""
TOO_HEAVY = 0.15
"""With one failure carrying this share of pf, the interval itself cannot be trusted; by judgement."""
FEW_FAILURES = 30
"""Nor can it with fewer failures of equal weight than this; by judgement."""
FOR_CONDITION, MOST_FOR_CONDITION = 0.2, 0.4
"""Plain samples measure the chance of a condition: so many at first, and then up to so many as it falls."""

Job = tuple[int, Shift, bool]
"""A sample's number and its shift, and whether it is yet to be solved."""


class Sample(NamedTuple):
    """`margin` is NaN where it is not known. `admitted` is whether it meets the problem's condition."""

    shift: Shift
    margin: float
    failed: bool
    admitted: bool = True

    @property
    def may_have_failed(self) -> bool:
        return self.failed or math.isnan(self.margin)


@dataclass(frozen=True)
class Stage:
    """What the searches before one round found, and how many points they solved."""

    points: tuple[Placed, ...]
    solves: int


def directions_of(stages: Sequence[Stage]) -> Directions:
    return Directions(tuple(point for stage in stages for point in stage.points))


class Problem(ABC):
    """What is sampled. With `conditional`, only the samples that are admitted count.

    `stages` are those that it knows from an earlier run, and `solves` counts the points that searches have solved.
    """

    def __init__(self, space: Space, seed: int, conditional: bool = False) -> None:
        self.space, self.seed, self.conditional = space, seed, conditional
        self.stages: list[Stage] = []
        self.solves = 0

    @abstractmethod
    def design_points(self) -> list[DesignPoint]:
        """The first search."""

    @abstractmethod
    def linearise(self, points: dict[int, np.ndarray]) -> dict[int, list[Tangent]]: ...

    @abstractmethod
    def solve(self, directions: Directions, jobs: list[Job]) -> Iterator[tuple[int, np.ndarray]]:
        """Each job's number, and how far it lies along each direction; in any order."""

    @abstractmethod
    def sample(self, number: int) -> Sample | None:
        """If it has been solved."""

    def checked(self, points: list[Placed]) -> list[Placed]:
        """With their betas corrected, if the problem is not the same at each of their places."""
        return points

    def integrated(self, count: int) -> tuple[Integrated, np.ndarray] | None:
        """A variable that can be integrated out, and the first samples' chances of failure given all the others."""
        return None

    def add(self, stage: Stage) -> None:
        self.stages.append(stage)


@dataclass(frozen=True)
class Centre:
    """A design point: its first-order `beta`, its `share` of pf, and its number of `places` along the crest."""

    beta: float
    share: float
    places: int
    settled: bool


@dataclass(frozen=True)
class Diagnostics:
    """`effective_failures` is how many of equal weight the failures are worth, and `largest_share` one's part in pf."""

    cov: float | None
    effective_failures: float
    largest_share: float | None
    trusted: bool
    search_solves: int
    design_points: tuple[Centre, ...]


class ImportanceSampling:
    """pf is the mean of `terms`, one for each of the `samples`. Those lie so far `along` the directions."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._stages = problem, list[Stage]()
        self._rounds: list[tuple[int, Proposal]] = []
        self.samples: list[Sample] = []
        self.along, self.weights, self.terms = np.empty((0, 0)), np.empty(0), np.empty(0)

    @property
    def proposal(self) -> Proposal:
        return self._rounds[-1][1]

    def _search(self, find: Callable[[list[DesignPoint]], list[DesignPoint]]) -> Directions:
        """The directions so far, with those of the next stage. `find` is given the design points that are known."""
        problem = self._problem
        if len(self._stages) == len(problem.stages):
            known, before = directions_of(self._stages).points, problem.solves
            found = find([each.point for each in known])
            new = [placed(problem.space, point) for point in found if point.beta < FARTHEST]
            new = [each.likeliest() for each in problem.checked(new)]
            chances = {each: logsumexp(log_ndtr(-each.betas)) for each in (*known, *new)}
            kept = tuple(each for each in new if chances[each] > max(chances.values()) + 2 * NEGLIGIBLE)
            problem.add(Stage(kept, problem.solves - before))
        self._stages.append(problem.stages[len(self._stages)])
        return directions_of(self._stages)

    def _measure(self, numbers: range, directions: Directions) -> np.ndarray:
        """How far these samples lie along the directions. Those that are not known yet are solved too."""
        problem, along = self._problem, np.empty((len(numbers), len(directions.betas)))
        jobs = [
            (i, known.shift, False) if (known := problem.sample(i)) else (i, self.proposal.shift(problem.seed, i), True)
            for i in numbers
        ]
        for number, distances in problem.solve(directions, jobs):
            along[number - numbers.start] = distances
        return along

    def _sample(self, end: int) -> None:
        more = self._measure(numbers := range(len(self.samples), end), self.proposal.directions)
        self.along = np.vstack([self.along, more]) if self.samples else more
        self.samples += filter(None, map(self._problem.sample, numbers))
        self.weights = np.array([float(f"{each:.6g}") for each in weights_of(self._rounds, self.along)])  # as stored
        self.terms = self.weights * self._failing
        if integrated := self._problem.integrated(end):
            chances = np.where(self._undecided, 1.0, integrated[1])
            self.terms = weights_of(self._rounds, self.along, integrated[0]) * chances * (chances > 1e-100)

    @property
    def _failing(self) -> np.ndarray:
        return np.array([each.may_have_failed for each in self.samples], bool)

    @property
    def _undecided(self) -> np.ndarray:
        return np.isnan([each.margin for each in self.samples])

    def _at_origin(self) -> float:
        if not self._problem.conditional:
            return AT_ORIGIN
        if not self.samples:
            return FOR_CONDITION
        refused = self.weights @ [not each.admitted for each in self.samples] / self.weights.sum()
        return min(AT_ORIGIN + float(refused), MOST_FOR_CONDITION)

    def _fitted(self, directions: Directions) -> Proposal:
        """Under a condition, failure lies in a band, and no line through the margins tells its chance."""
        chances = None
        if directions.points and not self._problem.conditional:
            chances = directions.chances(self.along, np.array([each.margin for each in self.samples]))
        return Proposal.first(directions, self._at_origin()).fitted(
            self.along, wanted(self.weights, self._failing, chances)
        )

    def noise(self, number: int) -> np.ndarray:
        return self.proposal.directions.noise(
            self._problem.space, self.samples[number].shift, self._problem.seed, number
        )

    def _suspects(self, proposal: Proposal) -> list[np.ndarray]:
        """The noise of heavy failures that no design point accounts for."""
        short = (self.along - proposal.distances).max(1, initial=-np.inf) < -SHORT
        heavy = np.flatnonzero(short & (self.terms > HEAVY * self.terms.sum()))
        return list(map(self.noise, heavy[np.argsort(-self.terms[heavy], kind="stable")][:MOST_SUSPECTS].tolist()))

    def _adapt(self) -> None:
        proposal, problem = self._fitted(self.proposal.directions), self._problem
        directions = self._search(
            lambda known: search(problem.space, self._suspects(proposal), problem.linearise, known).points
        )
        if new := self._stages[-1].points:
            self.along = self._measure(range(len(self.samples)), directions)
        self._rounds.append((len(self.samples), self._fitted(directions) if new else proposal))

    def run(self, n: int, cov: float | None) -> None:
        """`n` samples; or fewer, once pf can be trusted and has this coefficient of variation."""
        boundary = FIRST_ROUND
        self._rounds = [(0, Proposal.first(self._search(lambda _: self._problem.design_points()), self._at_origin()))]
        while (done := len(self.samples)) < n:
            end = n
            if cov and done >= FIRST_ROUND and (now := self.diagnostics).cov is not None:
                if now.trusted and now.cov <= cov and done > FIRST_ROUND:
                    break
                end = math.ceil(AHEAD * done * (now.cov / cov) ** 2) if done > FIRST_ROUND else 0
                end = max(end, done + max(LEAST_MORE, done // 10))
            if done == boundary:
                self._adapt()
                boundary *= GROWTH
            self._sample(min(n, end, boundary))

    @property
    def estimate(self) -> tuple[samplers.Estimate, float]:
        """Of failing and being admitted, as `samplers.weighted` gives it."""
        at_origin, undecided = min(proposal.at_origin for _, proposal in self._rounds), self._undecided
        return samplers.weighted((self.terms > 0) & ~undecided, self.terms, undecided, at_origin)

    @property
    def shares(self) -> np.ndarray:
        """Each direction's share of pf. Among one design point's places, first order is steadier than the sample."""
        failing, directions, totals = self._failing, self.proposal.directions, self.proposal.shares
        if failing.any() and len(totals):
            credit = self._fitted(directions).credit(self.along[failing], self.weights[failing])
            totals = np.bincount(directions.owners, credit.sum(0))
        return np.asarray(totals[directions.owners] * directions.within())

    @property
    def diagnostics(self) -> Diagnostics:
        weights, directions = self.terms[self.terms > 0], self.proposal.directions
        worth = float(weights.sum() ** 2 / (weights @ weights)) if len(weights) else 0.0
        largest = float(weights.max() / weights.sum()) if len(weights) else None
        centres = (
            Centre(round(float(each.betas.min()), 4), round(share, 4), len(each.betas), each.point.converged)
            for each, share in zip(directions.points, np.bincount(directions.owners, self.shares).tolist(), strict=True)
        )
        return Diagnostics(
            cov=math.sqrt(max(1 / worth - 1 / len(self.samples), 0.0)) if worth else None,
            effective_failures=worth,
            largest_share=largest,
            trusted=largest is not None and largest < TOO_HEAVY and worth >= FEW_FAILURES,
            search_solves=sum(stage.solves for stage in self._stages),
            design_points=tuple(sorted(centres, key=lambda centre: -centre.share)),
        )

    def warnings(self, cov: float | None = None) -> Iterator[str]:
        weights = self.diagnostics
        if not weights.design_points:
            yield (
                f"no search reached failure within {FARTHEST:g} standard deviations, so plain samples were counted "
                "[no-failure]"
            )
        elif not weights.effective_failures:
            yield (
                f"no sample failed, although they were drawn about beta = {weights.design_points[0].beta:.1f}. Failure "
                "may be impossible; the bound that is given rests on the few plain samples alone [no-failure]"
            )
        if weights.largest_share and weights.largest_share >= TOO_HEAVY:
            yield (
                f"pf and its interval cannot be trusted: one realisation carries {weights.largest_share:.0%} of it. To "
                f"do: run it again with an n above {self._rounds[-1][0] * GROWTH or FIRST_ROUND}, where it searches "
                "from such realisations for a mode that it has missed [untrusted-sample]"
            )
        if cov and not (weights.trusted and weights.cov is not None and weights.cov <= cov):
            yield (
                f"n = {len(self.samples)} was reached before a cov of {cov:g}. To do: give a larger n, which goes on "
                "from here [few-failures]"
            )
