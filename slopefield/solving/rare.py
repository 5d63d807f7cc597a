"""Importance sampling of fields: search, sample in rounds, and between rounds fit and search again.

Every step follows from the seed and from the results of the steps before it, never from the number of workers or
from how many samples are wanted in the end. So a stopped run replays from its rows, and a longer one extends it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri

from slopefield.parallel.job_queue import Task
from slopefield.progress import bar
from slopefield.solving.chances import FEW_FAILURES
from slopefield.solving.searching import InSection, design_points, from_section
from slopefield.store.kept_aims import Stage, aims_of, read_stages, write_stages
from slopefield.store.probes import Probes
from slopefield.store.progress import discard_progress
from slopefield.store.rows import Ledger
from slopefield.store.run_directory import RunDirectory
from slopemodel.file.model import Model
from slopemodel.ground.along import varies_along
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import MODEL_FACTOR, boundaries_of
from slopestats.reliability.design_points import FARTHEST, DesignPoint, Tangent, search
from slopestats.sampling.importance import (
    AT_ORIGIN,
    NEGLIGIBLE,
    Aims,
    Integrated,
    Placed,
    Plan,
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
MESH_MATTERS = 2.0
"""The mesh's error earns a warning if it is worth this factor on pf, which is more than most intervals span."""
FOR_SURVIVAL, MOST_FOR_SURVIVAL = 0.2, 0.4
"""Plain samples measure the chance of having survived: so many at first, and then up to so many as it falls."""

Share = Callable[[Task, Sequence[Any]], Iterator[Any]]


class Sampled(Protocol):
    """A model's realisations, by elements or by slices. The tasks are as `Linearise` and `SolveShifted`."""

    @property
    def model(self) -> Model: ...

    @property
    def seed(self) -> int: ...

    @property
    def randomness(self) -> Randomness: ...

    def in_section(self) -> InSection | None: ...

    def linearising(self) -> Task: ...

    def shifted(self, aims: Aims) -> Task: ...


@dataclass(frozen=True)
class Centre:
    """A design point: its first-order `beta`, its `share` of pf, and its number of `places` along the crest."""

    beta: float
    share: float
    places: int
    settled: bool


@dataclass(frozen=True)
class Weights:
    """`effective_failures` is how many of equal weight the failures are worth, and `largest_share` one's part in pf."""

    cov: float | None
    effective_failures: float
    largest_share: float | None
    trusted: bool
    search_solves: int
    design_points: tuple[Centre, ...]


class ImportanceRun:
    def __init__(self, simulation: Sampled, directory: RunDirectory, ledger: Ledger, share: Share) -> None:
        self._simulation, self._directory, self._ledger, self._share = simulation, directory, ledger, share
        self._space, self._stored = simulation.randomness, read_stages(directory.path, bool(ledger.rows))
        self._stages: list[Stage] = []
        self._rounds: list[tuple[int, Plan]] = []
        self._along = np.empty((0, 0))
        self.rows: list[Any] = []
        self.terms = np.empty(0)
        """What each sample brings to pf, which is their mean."""
        self._probes = 0

    @property
    def plan(self) -> Plan:
        return self._rounds[-1][1]

    @property
    def least_at_origin(self) -> float:
        return min(plan.at_origin for _, plan in self._rounds)

    def _tangents(self, solve: Callable, points: dict[int, np.ndarray]) -> dict[int, list[Tangent]]:
        """Each is stored as it is found."""
        probes = Probes(self._directory)
        found = {number: known for number, noise in points.items() if (known := probes.find(noise))}
        left = [(number, noise) for number, noise in points.items() if number not in found]
        with bar("design points", len(points), len(found)) as advance:
            for number, tangents in solve(left) if left else ():
                self._ledger.write_basis()
                probes.keep(points[number], tangents)
                found[number] = tangents
                advance(1)
        return found

    def _linearise(self, points: dict[int, np.ndarray]) -> dict[int, list[Tangent]]:
        self._probes += len(points) * (1 + 2 * len(boundaries_of(self._simulation.model)))
        return self._tangents(partial(self._share, self._simulation.linearising()), points)

    def _first_points(self) -> list[DesignPoint]:
        model, seed = self._simulation.model, self._simulation.seed
        if not (section := self._simulation.in_section()):
            return design_points(model, self._space, self._linearise, seed)
        points = design_points(model, section.space, partial(self._tangents, section.solve), seed)
        return from_section(points, section, self._space, self._linearise)

    def _measured(self, points: list[Placed]) -> list[Placed]:
        """Where the slope changes along its crest, each design point is solved once at each of its places."""
        if not (self._space.stations and varies_along(self._simulation.model) and points):
            return points
        aims = Aims(tuple(points))
        margins = np.zeros(len(aims.betas))
        jobs = [
            (i, (i, float(beta), 0.0), True)
            for i, beta in enumerate(aims.betas)
            if len(points[aims.owners[i]].betas) > 1
        ]
        with bar("places along the crest", len(jobs)) as advance:
            for i, _, row in self._share(self._simulation.shifted(aims), jobs):
                margins[i] = math.nan if row.fs is None else math.log(max(row.fs, 1e-3) / row.model_factor)
                advance(1)
        self._probes += len(jobs)
        return [each.corrected(margins[aims.owners == i]) for i, each in enumerate(points)]

    def _search(self, find: Callable[[list[DesignPoint]], list[DesignPoint]]) -> Aims:
        """The aims so far, with those of the next stage. `find` is given the design points that are known."""
        if len(self._stages) == len(self._stored):
            known, self._probes = aims_of(self._stages).points, 0
            found = find([each.point for each in known])
            new = [placed(self._space, point) for point in found if point.beta < FARTHEST]
            new = [each.likeliest() for each in self._measured(new)]
            chances = {each: logsumexp(log_ndtr(-each.betas)) for each in (*known, *new)}
            kept = tuple(each for each in new if chances[each] > max(chances.values()) + 2 * NEGLIGIBLE)
            self._stored.append(Stage(kept, self._probes))
            self._ledger.write_basis()
            write_stages(self._directory, self._stored)
            discard_progress(self._directory)
        self._stages.append(self._stored[len(self._stages)])
        return aims_of(self._stages)

    def _measure(self, numbers: range, aims: Aims) -> np.ndarray:
        """How far these samples lie along the aims. Those that have no row yet are solved too."""
        rows, seed, along = self._ledger.rows, self._simulation.seed, np.empty((len(numbers), len(aims.betas)))
        jobs = [(i, rows[i].shift, False) if i in rows else (i, self.plan.shift(seed, i), True) for i in numbers]
        try:
            with bar("realisations", numbers.stop, numbers.start) as advance:
                for number, distances, row in self._share(self._simulation.shifted(aims), jobs):
                    along[number - numbers.start] = distances
                    self._ledger.add([row] if row else [])
                    advance(1)
        finally:
            self._ledger.save()
        return along

    def _sample(self, end: int) -> None:
        more = self._measure(range(len(self.rows), end), self.plan.aims)
        self._along = np.vstack([self._along, more]) if self.rows else more
        weights = weights_of(self._rounds, self._along).tolist()
        self.rows = [replace(self._ledger.rows[i], weight=float(f"{w:.6g}")) for i, w in enumerate(weights)]
        self.terms = self._terms()

    def _terms(self) -> np.ndarray:
        """A random model factor is integrated out: given F, the chance of failure is that of its being greater."""
        drawn, undecided = self._space.drawn[0], np.array([row.margin is None for row in self.rows])
        alone = any([each.name for each in group.variables] == [MODEL_FACTOR] for group in self._space.groups)
        if not alone or f"{MODEL_FACTOR}.mean" in drawn or self._simulation.model.survived:
            return np.array([row.weight * (row.margin is None or row.failed) for row in self.rows])
        marginal = drawn[MODEL_FACTOR].marginal
        factors, limits = np.array([(row.fs or 0.0, row.model_factor) for row in self.rows]).T
        low, high = marginal.support
        with np.errstate(all="ignore"):
            chances = np.where(factors <= low, 1.0, np.where(factors >= high, 0.0, ndtr(-marginal.to_normal(factors))))
        noise = np.nan_to_num(marginal.to_normal(limits)).clip(-FARTHEST, FARTHEST)
        weights = weights_of(self._rounds, self._along, Integrated(MODEL_FACTOR, noise))
        return np.asarray(weights * np.where(undecided, 1.0, chances))

    def _failures(self) -> tuple[np.ndarray, np.ndarray]:
        """Their numbers and weights. One with no answer counts."""
        failed = [row for row in self.rows if row.margin is None or row.failed]
        return np.array([row.realisation for row in failed], int), np.array([row.weight for row in failed])

    def _at_origin(self) -> float:
        if not self._simulation.model.survived:
            return AT_ORIGIN
        fallen = sum(row.weight for row in self.rows if not row.stood) / (sum(row.weight for row in self.rows) or 1)
        return min(AT_ORIGIN + fallen, MOST_FOR_SURVIVAL) if self.rows else FOR_SURVIVAL

    def _fitted(self, aims: Aims) -> Plan:
        """With survived states, failure lies in a band, and no line through the margins tells its chance."""
        weights, failed = np.array([(row.weight, row.margin is None or row.failed) for row in self.rows]).T
        chances = None
        if aims.points and not self._simulation.model.survived:
            chances = aims.chances(self._along, np.array([math.log(row.margin or math.nan) for row in self.rows]))
        return Plan.first(aims, self._at_origin()).fitted(self._along, wanted(weights, failed, chances))

    def _suspects(self, plan: Plan) -> list[np.ndarray]:
        """The noise of heavy failures that no design point accounts for."""
        short = (self._along - plan.distances).max(1, initial=-np.inf) < -SHORT
        heavy = np.flatnonzero(short & (self.terms > HEAVY * self.terms.sum()))
        rows = (self.rows[i] for i in heavy[np.argsort(-self.terms[heavy], kind="stable")][:MOST_SUSPECTS])
        return [plan.aims.noise(self._space, row.shift, self._simulation.seed, row.realisation) for row in rows]

    def _adapt(self) -> None:
        plan = self._fitted(self.plan.aims)
        aims = self._search(lambda known: search(self._space, self._suspects(plan), self._linearise, known).points)
        if new := self._stages[-1].points:
            self._along = self._measure(range(len(self.rows)), aims)
        self._rounds.append((len(self.rows), self._fitted(aims) if new else plan))

    def run(self, n: int, cov: float | None) -> None:
        """`n` samples; or fewer, once pf can be trusted and has this coefficient of variation."""
        boundary = FIRST_ROUND
        self._rounds = [(0, Plan.first(self._search(lambda _: self._first_points()), self._at_origin()))]
        while (done := len(self.rows)) < n:
            end = n
            if cov and done >= FIRST_ROUND and (now := self.weights).cov is not None:
                if now.trusted and now.cov <= cov and done > FIRST_ROUND:
                    break
                end = math.ceil(AHEAD * done * (now.cov / cov) ** 2) if done > FIRST_ROUND else 0
                end = max(end, done + max(LEAST_MORE, done // 10))
            if done == boundary:
                self._adapt()
                boundary *= GROWTH
            self._sample(min(n, end, boundary))
        self._ledger.rows.update((row.realisation, row) for row in self.rows)

    @property
    def shares(self) -> np.ndarray:
        """Each aim's share of pf. Among the places of one design point, first order is steadier than the sample."""
        (numbers, weights), aims = self._failures(), self.plan.aims
        totals = self.plan.shares
        if len(numbers) and len(totals):
            totals = np.bincount(aims.owners, self._fitted(aims).credit(self._along[numbers], weights).sum(0))
        return np.asarray(totals[aims.owners] * aims.within())

    @property
    def weights(self) -> Weights:
        weights, aims = self.terms[self.terms > 1e-100], self.plan.aims
        worth = float(weights.sum() ** 2 / (weights @ weights)) if len(weights) else 0.0
        largest = float(weights.max() / weights.sum()) if len(weights) else None
        centres = (
            Centre(round(float(each.betas.min()), 4), round(share, 4), len(each.betas), each.point.settled)
            for each, share in zip(aims.points, np.bincount(aims.owners, self.shares).tolist(), strict=True)
        )
        return Weights(
            cov=math.sqrt(max(1 / worth - 1 / len(self.rows), 0.0)) if worth else None,
            effective_failures=worth,
            largest_share=largest,
            trusted=largest is not None and largest < TOO_HEAVY and worth >= FEW_FAILURES,
            search_solves=sum(stage.probes for stage in self._stages) * len(self._space.states),
            design_points=tuple(sorted(centres, key=lambda centre: -centre.share)),
        )

    def _with_error(self, pf: float, error: float) -> float | None:
        """What pf would be if every factor were lower by this share, from how fast it falls along the aims."""
        shifted = [row for row in self.rows if row.shift and row.fs]
        if len(shifted) < FEW_FAILURES or not 0 < pf < 1:
            return None
        along = [
            self._along[row.realisation, int(row.shift[0])] - self.plan.aims.betas[int(row.shift[0])] for row in shifted
        ]
        slope = -np.polyfit(along, [math.log((row.fs or 1) / row.model_factor) for row in shifted], 1)[0]
        return float(ndtr(ndtri(pf) + math.log1p(error) / slope)) if slope > 0 else None

    def warnings(self, cov: float | None = None, pf: float = 0.0, mesh_error: float | None = None) -> Iterator[str]:
        weights = self.weights
        if mesh_error and (finer := self._with_error(pf, mesh_error)) and finer > MESH_MATTERS * pf:
            yield (
                f"the interval is of sampling alone. The mesh reads F about {mesh_error:.1%} high, and without that pf "
                f"would be about {finer / pf:.2g} times as large; refine the mesh, or allow for it in model_factor"
            )
        if not weights.design_points:
            yield f"no search reached failure within {FARTHEST:g} standard deviations, so plain samples were counted"
        elif not weights.effective_failures:
            yield (
                f"no sample failed, although they were drawn about beta = {weights.design_points[0].beta:.1f}. "
                "Failure may be impossible; the bound that is given rests on the few plain samples alone"
            )
        if weights.largest_share and weights.largest_share >= TOO_HEAVY:
            yield (
                f"pf and its interval cannot be trusted: one realisation carries {weights.largest_share:.0%} of it. "
                f"Run it again with an n above {self._rounds[-1][0] * GROWTH or FIRST_ROUND}, where it searches from "
                "such realisations for a mode that it has missed"
            )
        if cov and not (weights.trusted and weights.cov is not None and weights.cov <= cov):
            yield f"n = {len(self.rows)} was reached before a cov of {cov:g}; a larger n goes on from here"
