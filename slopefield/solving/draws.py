"""The workers' tasks in a simulation by slices."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lem.reliability.learning import LearntStarts
from lem.reliability.modes import ModeFinder, mode_on
from lem.reliability.sampling import BATCH, SliceSampler
from lem.slicing.section.profile import SliceModel
from slopefield.parallel.job_queue import Task, kept
from slopefield.solving.given import Given
from slopefield.store.rows import Judged
from slopemodel.file.model import Model
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import groups_of
from slopestats.reliability.design_points import Likeness, Tangent
from slopestats.sampling import samplers
from slopestats.sampling.importance import Aims, Shift
from slopestats.sampling.subset import Walk
from slopestats.streams import stream


@dataclass(frozen=True, kw_only=True)
class Draw(Judged):
    """A realisation. `by_bishop` marks a factor by Bishop's method, where the chosen one has no solution."""

    realisation: int
    fs: float | None
    by_bishop: bool
    weight: float
    model_factor: float = 1.0
    fs_survived: float | None = None
    shift: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Search:
    """A job is a block of sample numbers, or a few walks that step together."""

    model: Model
    method: str
    surface: str
    seed: int
    hypercubes: bool = False
    mixture: samplers.Mixture | None = None
    starts: list[LearntStarts] | None = None
    given: Given | None = None

    @property
    def sampler(self) -> SliceSampler:
        key = (self.model.model_dump_json(), self.method, self.surface, self.given)
        return kept(key, lambda: SliceSampler(self.model, self.method, self.surface, self.starts, self.given))

    @property
    def randomness(self) -> Randomness:
        return self.sampler.randomness

    def in_section(self) -> None:
        return None

    def linearising(self) -> Task:
        return _Linearise(self)

    def shifted(self, aims: Aims) -> Task:
        return _Shifted(self, aims)

    def __call__(self, jobs: Iterator[range | list[Walk]]) -> Iterator[list[Draw]]:
        sampler = self.sampler
        return (self._block(sampler, job) if isinstance(job, range) else self._walks(sampler, job) for job in jobs)

    def _block(self, sampler: SliceSampler, block: range) -> list[Draw]:
        if self.mixture:
            noise, weights = self.mixture.draw(block, self.seed)
        else:
            draw = samplers.hypercube if self.hypercubes else samplers.independent
            noise, weights = draw(block, sampler.randomness.size, self.seed), np.ones(len(block))
        return _draws(sampler, block, noise, weights)

    def _walks(self, sampler: SliceSampler, walks: list[Walk]) -> list[Draw]:
        chains, draws = [walk.samples(sampler.randomness.size, self.seed) for walk in walks], list[Draw]()
        factors: list[float | None] = [None] * len(walks)
        for numbers in zip(*(walk.numbers for walk in walks), strict=True):
            noise = np.array([chain.send(factor) for chain, factor in zip(chains, factors, strict=True)])
            step = _draws(sampler, numbers, noise, np.ones(len(numbers)))
            factors = [draw.margin for draw in step]
            draws += step
        return draws


def _draws(sampler: SliceSampler, numbers: Sequence[int], noise: np.ndarray, weights: np.ndarray) -> list[Draw]:
    factors, by_bishop = sampler.factors(noise)
    seen = np.full(len(noise), np.nan)
    for state in range(1, len(sampler.randomness.states)):
        seen = np.fmin(seen, sampler.factors(noise, state)[0])
    columns = (each.tolist() for each in (factors, by_bishop, weights, sampler.model_factors(noise), seen))
    return [
        Draw(
            realisation=number,
            fs=None if math.isnan(factor) else factor,
            by_bishop=bishop,
            weight=weight,
            model_factor=limit,
            fs_survived=None if math.isnan(survived) else survived,
        )
        for number, factor, bishop, weight, limit, survived in zip(numbers, *columns, strict=True)
    ]


def mixture_of(task: Search) -> samplers.Mixture:
    section = SliceModel(task.model)
    groups = groups_of(task.model, section.geometry)
    if task.given:
        return task.sampler.mixture([mode_on(section, task.given(section), groups, task.method)])
    finder = ModeFinder(section, groups, task.method, task.surface)
    return task.sampler.mixture([mode for part in finder.find("slips", stream(task.seed)) for mode in part])


@dataclass(frozen=True)
class _Linearise:
    search: Search

    def __call__(self, jobs: Iterator[tuple[int, np.ndarray]]) -> Iterator[tuple[int, list[Tangent]]]:
        states = range(len((sampler := self.search.sampler).randomness.states))
        return ((number, [sampler.tangent(noise, state) for state in states]) for number, noise in jobs)


@dataclass(frozen=True)
class _Shifted:
    search: Search
    aims: Aims

    def __call__(self, jobs: Iterator[tuple[int, Shift, bool]]) -> Iterator[tuple[int, np.ndarray, Draw | None]]:
        sampler, aims = self.search.sampler, self.aims
        likeness = Likeness(sampler.randomness)
        while batch := list(itertools.islice(jobs, BATCH)):
            noise = {i: aims.noise(sampler.randomness, shift, self.search.seed, i) for i, shift, _ in batch}
            wanted = [i for i, _, new in batch if new]
            solved = (
                _draws(sampler, wanted, np.array([noise[i] for i in wanted]), np.ones(len(wanted))) if wanted else []
            )
            draws = {draw.realisation: draw for draw in solved}
            for i, shift, new in batch:
                yield (
                    i,
                    aims.along(likeness.response(noise[i])),
                    replace(draws[i], shift=tuple(map(float, shift))) if new else None,
                )
