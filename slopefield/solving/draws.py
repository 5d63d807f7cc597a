"""The workers' tasks in a simulation by slices."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lem.reliability.learning import LearntStarts
from lem.reliability.mode import Mode
from lem.reliability.modes import ModeFinder, mode_on
from lem.reliability.sampling import BATCH, SliceSampler
from slopebase.errors import AnalysisError
from slopefield.parallel.job_queue import Task, kept
from slopefield.solving.first_guesses import first_guesses
from slopefield.solving.given import Given
from slopefield.store.rows import Judged
from slopemodel.file.model import Model
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import boundaries_of
from slopemodel.water.flow_inputs import random_flow
from slopestats.reliability.design_points import Likeness, Tangent, spread_starts
from slopestats.sampling import samplers
from slopestats.sampling.importance import Directions, Shift
from slopestats.sampling.subset import Walk, in_step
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

    def guesses(self, space: Randomness) -> list[np.ndarray]:
        """Where each soil has one value, this method's own modes are the design points, or very near them."""
        model, sampler = self.model, self.sampler
        if space.grids or model.survived or boundaries_of(model) or random_flow(model):
            return first_guesses(model, space, self.seed)
        section, modes = sampler.section, list[Mode]()
        with contextlib.suppress(AnalysisError):
            if self.given:
                modes = [mode_on(section, self.given(section), space.groups, self.method)]
            else:
                finder = ModeFinder(section, space.groups, self.method, self.surface)
                modes = [mode for part in finder.find("slips", stream(self.seed)) for mode in part]
        centres = [sampler.centre(mode).astype(np.float32) for mode in modes]
        return spread_starts([np.zeros(space.size, np.float32), *centres], self.seed)

    def linearising(self) -> Task:
        return _Linearise(self)

    def shifted(self, directions: Directions) -> Task:
        return _Shifted(self, directions)

    def __call__(self, jobs: Iterator[range | list[Walk]]) -> Iterator[list[Draw]]:
        sampler = self.sampler
        return (self._block(sampler, job) if isinstance(job, range) else self._walks(sampler, job) for job in jobs)

    def _block(self, sampler: SliceSampler, block: range) -> list[Draw]:
        draw = samplers.hypercube if self.hypercubes else samplers.independent
        return _draws(sampler, block, draw(block, sampler.randomness.size, self.seed))

    def _walks(self, sampler: SliceSampler, walks: list[Walk]) -> list[Draw]:
        draws: list[Draw] = []

        def solve(numbers: Sequence[int], noise: np.ndarray) -> list[float | None]:
            draws.extend(step := _draws(sampler, numbers, noise))
            return [draw.margin for draw in step]

        in_step(walks, sampler.randomness.size, self.seed, solve)
        return draws


def _draws(sampler: SliceSampler, numbers: Sequence[int], noise: np.ndarray) -> list[Draw]:
    factors, by_bishop = sampler.factors(noise)
    seen = np.full(len(noise), np.nan)
    for state in range(1, len(sampler.randomness.states)):
        seen = np.fmin(seen, sampler.factors(noise, state)[0])
    columns = (each.tolist() for each in (factors, by_bishop, sampler.randomness.model_factors(noise), seen))
    return [
        Draw(
            realisation=number,
            fs=None if math.isnan(factor) else factor,
            by_bishop=bishop,
            weight=1.0,
            model_factor=limit,
            fs_survived=None if math.isnan(survived) else survived,
        )
        for number, factor, bishop, limit, survived in zip(numbers, *columns, strict=True)
    ]


@dataclass(frozen=True)
class _Linearise:
    search: Search

    def __call__(self, jobs: Iterator[tuple[int, np.ndarray]]) -> Iterator[tuple[int, list[Tangent]]]:
        states = range(len((sampler := self.search.sampler).randomness.states))
        return ((number, [sampler.tangent(noise, state) for state in states]) for number, noise in jobs)


@dataclass(frozen=True)
class _Shifted:
    search: Search
    directions: Directions

    def __call__(self, jobs: Iterator[tuple[int, Shift, bool]]) -> Iterator[tuple[int, np.ndarray, Draw | None]]:
        sampler, directions = self.search.sampler, self.directions
        likeness = Likeness(sampler.randomness)
        while batch := list(itertools.islice(jobs, BATCH)):
            noise = {i: directions.noise(sampler.randomness, shift, self.search.seed, i) for i, shift, _ in batch}
            wanted = [i for i, _, new in batch if new]
            solved = _draws(sampler, wanted, np.array([noise[i] for i in wanted])) if wanted else []
            draws = {draw.realisation: draw for draw in solved}
            for i, shift, new in batch:
                yield (
                    i,
                    directions.along(likeness.response(noise[i])),
                    replace(draws[i], shift=tuple(map(float, shift))) if new else None,
                )
