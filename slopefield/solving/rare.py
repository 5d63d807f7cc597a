"""A slope's importance sampling: its searches and samples are shared among the workers, and stored as they come."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from slopefield.parallel.job_queue import Task
from slopefield.progress import bar
from slopefield.solving.searching import InSection, design_points, from_section
from slopefield.store import design_points as kept
from slopefield.store.probes import Probes
from slopefield.store.progress import discard_progress
from slopefield.store.rows import Ledger
from slopefield.store.run_directory import RunDirectory
from slopemodel.file.model import Model
from slopemodel.ground.along import varies_along
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import MODEL_FACTOR, boundaries_of
from slopestats.reliability.design_points import FARTHEST, DesignPoint, Tangent
from slopestats.sampling.adaptive import FEW_FAILURES, Diagnostics, ImportanceSampling, Job, Problem, Sample, Stage
from slopestats.sampling.importance import Directions, Integrated, Placed

MESH_MATTERS = 2.0
"""The mesh's error earns a warning if it is worth this factor on pf, which is more than most intervals span."""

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

    def guesses(self, space: Randomness) -> list[np.ndarray]:
        """Where the searches for design points begin."""

    def linearising(self) -> Task: ...

    def shifted(self, directions: Directions) -> Task: ...


class _Slope(Problem):
    """Its margin is ln(F / model factor), and its condition that it has stood in the survived states."""

    def __init__(self, simulation: Sampled, directory: RunDirectory, ledger: Ledger, share: Share) -> None:
        self._simulation, self._directory, self._ledger, self._share = simulation, directory, ledger, share
        self._space, self.of_section = simulation.randomness, list[DesignPoint]()
        super().__init__(self._space, simulation.seed, bool(simulation.model.survived))
        self.stages = kept.read_stages(directory.path, bool(ledger.rows))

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

    def linearise(self, points: dict[int, np.ndarray]) -> dict[int, list[Tangent]]:
        self.solves += len(points) * (1 + 2 * len(boundaries_of(self._simulation.model)))
        return self._tangents(partial(self._share, self._simulation.linearising()), points)

    def design_points(self) -> list[DesignPoint]:
        model, guesses = self._simulation.model, self._simulation.guesses
        if not (section := self._simulation.in_section()):
            return design_points(model, self._space, self.linearise, guesses(self._space))
        points = design_points(model, section.space, partial(self._tangents, section.solve), guesses(section.space))
        self.of_section = points
        return from_section(points, section, self._space, self.linearise)

    def checked(self, points: list[Placed]) -> list[Placed]:
        """Where the slope changes along its crest, each design point is solved once at each of its places."""
        model = self._simulation.model
        if not (self._space.stations and (model.in_true_3d or varies_along(model)) and points):
            return points
        directions = Directions(tuple(points))
        margins = np.zeros(len(directions.betas))
        jobs = [
            (i, (i, float(beta), 0.0), True)
            for i, beta in enumerate(directions.betas)
            if len(points[directions.owners[i]].betas) > 1
        ]
        with bar("places along the crest", len(jobs)) as advance:
            for i, _, row in self._share(self._simulation.shifted(directions), jobs):
                margins[i] = math.nan if row.fs is None else math.log(max(row.fs, 1e-3) / row.model_factor)
                advance(1)
        self.solves += len(jobs)
        return [each.corrected(margins[directions.owners == i]) for i, each in enumerate(points)]

    def add(self, stage: Stage) -> None:
        super().add(stage)
        self._ledger.write_basis()
        if self._directory.path:
            self._directory.write(kept.FILE, kept.as_bytes(self.stages))
        discard_progress(self._directory)

    def solve(self, directions: Directions, jobs: list[Job]) -> Iterator[tuple[int, np.ndarray]]:
        try:
            with bar("realisations", jobs[-1][0] + 1, jobs[0][0]) as advance:
                for number, distances, row in self._share(self._simulation.shifted(directions), jobs):
                    self._ledger.add([row] if row else [])
                    advance(1)
                    yield number, distances
        finally:
            self._ledger.save()

    def sample(self, number: int) -> Sample | None:
        if not (row := self._ledger.rows.get(number)):
            return None
        margin = math.nan if row.margin is None else math.log(row.margin) if row.margin else -math.inf
        return Sample(row.shift, margin, row.failed, row.stood)

    def integrated(self, count: int) -> tuple[Integrated, np.ndarray] | None:
        """Given F, the chance of failure is that of the model factor's being greater."""
        drawn, rows = self._space.drawn[0], map(self._ledger.rows.__getitem__, range(count))
        alone = any([each.name for each in group.variables] == [MODEL_FACTOR] for group in self._space.groups)
        if not alone or f"{MODEL_FACTOR}.mean" in drawn or self.conditional:
            return None
        marginal = drawn[MODEL_FACTOR].marginal
        factors, limits = np.array([(row.fs or 0.0, row.model_factor) for row in rows]).T
        low, high = marginal.support
        with np.errstate(all="ignore"):
            chances = np.where(factors <= low, 1.0, np.where(factors >= high, 0.0, ndtr(-marginal.to_normal(factors))))
        return Integrated(MODEL_FACTOR, np.nan_to_num(marginal.to_normal(limits)).clip(-FARTHEST, FARTHEST)), chances


class ImportanceRun(ImportanceSampling):
    """Of `n` samples, or to a `cov`. Its `rows` have their weights."""

    def __init__(
        self, simulation: Sampled, directory: RunDirectory, ledger: Ledger, share: Share, n: int, cov: float | None
    ) -> None:
        super().__init__(slope := _Slope(simulation, directory, ledger, share))
        self._states = 1 + len(simulation.model.survived)
        self.run(n, cov)
        self.of_section = slope.of_section
        """In 3D, the section's design points, unless the search for them was an earlier run's."""
        self.rows = [replace(ledger.rows[i], weight=weight) for i, weight in enumerate(self.weights.tolist())]
        ledger.rows.update(enumerate(self.rows))

    @property
    def files(self) -> dict[str, bytes]:
        """With its row, they make a sample again."""
        return {kept.FILE: kept.as_bytes(self._problem.stages)}

    @property
    def diagnostics(self) -> Diagnostics:
        own = super().diagnostics
        return replace(own, search_solves=own.search_solves * self._states)

    def _with_error(self, pf: float, error: float) -> float | None:
        """What pf would be if every factor were lower by this share, from how fast it falls along the directions."""
        shifted = [row for row in self.rows if row.shift and row.fs]
        if len(shifted) < FEW_FAILURES or not 0 < pf < 1:
            return None
        along = [
            self.along[row.realisation, int(row.shift[0])] - self.proposal.directions.betas[int(row.shift[0])]
            for row in shifted
        ]
        slope = -np.polyfit(along, [math.log((row.fs or 1) / row.model_factor) for row in shifted], 1)[0]
        return float(ndtr(ndtri(pf) + math.log1p(error) / slope)) if slope > 0 else None

    def mesh_warnings(self, pf: float, mesh_error: float | None) -> Iterator[str]:
        if mesh_error and (finer := self._with_error(pf, mesh_error)) and finer > MESH_MATTERS * pf:
            yield (
                f"the interval is of sampling alone. The mesh reads F about {mesh_error:.1%} high, and without that pf "
                f"would be about {finer / pf:.2g} times as large. To do: refine the mesh, or allow for it in "
                f"model_factor [coarse-mesh: pf about {finer / pf:.2g} times too low]"
            )
