"""The system of `modes` by importance sampling, where planes at the design points say too little of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lem.reliability.estimate import Bounded, bounded
from lem.reliability.mode import Mode
from lem.reliability.sampling import SliceSampler
from slopefield.solving import chances
from slopefield.solving.draws import Draw, Search
from slopefield.solving.rare import ImportanceRun
from slopefield.store.rows import Ledger
from slopefield.store.run_directory import RunDirectory
from slopemodel.variability.randomness import Randomness
from slopestats.reliability.design_points import spread_starts

COV = 0.05
"""Of pf: the error of the corrected planes, which this stands in for."""
MOST_CIRCLES, MOST_POLYLINES = 4000, 1000
"""Samples, if that is not reached; by judgement, fewer for the slower search."""


@dataclass(frozen=True, kw_only=True)
class AroundModes(Search):
    """The realisations of `sample`, in the mean flow, with searches that start from `modes`."""

    modes: list[Mode]

    @cached_property
    def sampler(self) -> SliceSampler:
        return SliceSampler(self.model, self.method, self.surface, given=self.given, mean_flow=True)

    def guesses(self, space: Randomness) -> list[np.ndarray]:
        centres = [self.sampler.centre(mode).astype(np.float32) for mode in self.modes]
        return spread_starts([np.zeros(space.size, np.float32), *centres], self.seed)


class SampledSystem(NamedTuple):
    best: Bounded
    p_survived: float | None
    warnings: list[str]


def sampled_system(task: AroundModes, circular: bool, progress: RunDirectory) -> SampledSystem:
    most = MOST_CIRCLES if circular else MOST_POLYLINES
    run = ImportanceRun(task, progress, Ledger(progress, Draw), lambda work, jobs: work(iter(jobs)), most, COV)
    found = chances.of_weighted(task.model, run.rows, "`sample` takes more", run.estimate)
    notes = [f"in the system's sample, {note}" for note in run.warnings(None)]
    return SampledSystem(
        bounded(found.keys["pf"], *found.keys["pf_interval"]), found.keys["p_survived"], notes + found.warnings
    )
