"""What `rfem` asks of a simulation beside its realisations: of a straight slope, and of one in true 3D."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rfem.collapse.criteria import Outcome
from rfem.mesh.memory import bytes_needed, lanes_for
from rfem.slides.grouping import SlideMode, modes_in_plan
from rfem.slides.mechanism import Slides
from rfem.volume.batch import WIDTH
from rfem.volume.slides import as_runs, from_runs, mapped
from slopefield.solving import chances, elements, volumes
from slopefield.solving.influence import Influence, contributions_of, influence_of
from slopefield.solving.realisations import Simulation
from slopefield.solving.statistics import MANY_AT_SIDE, MANY_TINY, TINY_SLIDE, modes_in_section, row_warnings
from slopefield.store import kept_mesh
from slopefield.store.rows import OnMap, Realisation
from slopemodel.variability.randomness import Randomness
from slopestats.reliability.design_points import spread_starts
from slopestats.sampling.importance import Directions


@dataclass(frozen=True)
class Straight(Simulation):
    rows = Realisation

    @property
    def files(self) -> dict[str, str]:
        return {kept_mesh.FILE: kept_mesh.as_text(self.setup)}

    @property
    def needs(self) -> tuple[int, float]:
        """A worker's lanes, and its bytes."""
        mesh = self.setup.mesh
        return (width := lanes_for(len(mesh.quads), mesh.slices)), bytes_needed(len(mesh.quads), mesh.slices, width)

    def at_means(self) -> tuple[float, dict[str, Any], list[str]]:
        factor, facts, notes = elements.at_means(self.unsolved, self.setup)
        return factor, facts, notes + elements.model_warnings(self.model, self.setup, self.criterion, "fields")

    def influence(self, directions: Directions, shares: np.ndarray) -> Influence:
        return influence_of(self.solver, directions, shares)

    def places(self, failed: list[Any], pf: float) -> dict[str, Any]:
        """The result's keys that say where it fails."""
        return {"modes": modes_in_section(failed), "pf_along": chances.along_crest(failed, pf, self.setup.mesh)}

    def warnings(self, rows: list[Any], noise_of: Callable[[int], np.ndarray]) -> Iterator[str]:
        yield from row_warnings(rows, self.unsolved, noise_of)


@dataclass(frozen=True)
class InVolume(Straight):
    """Its `setup` is a `VolumeSetup`."""

    setup: Any
    rows = OnMap

    @property
    def files(self) -> dict[str, str]:
        return {kept_mesh.FILE: self.setup.text}

    @property
    def needs(self) -> tuple[int, float]:
        return WIDTH, self.unsolved.discretisation.bytes

    @property
    def unsolved(self) -> Any:
        return volumes.solver_for(self.model, self.setup)

    def in_section(self) -> None:
        return None

    def guesses(self, space: Randomness) -> list[np.ndarray]:
        if self.setup.straight:
            return super().guesses(space)
        return spread_starts([np.zeros(space.size, np.float32)], self.seed)

    def row(self, number: int, solver: Any, outcome: Outcome, limit: float) -> Realisation:
        mechanism, fs = volumes.mechanism_of(solver, outcome, self.threshold), outcome.fs and round(outcome.fs, 6)
        slides, failing = mechanism.slides() if mechanism else Slides(), mechanism and fs is not None and fs < limit
        return OnMap(
            realisation=number,
            fs=fs,
            status=outcome.status,
            iterations=outcome.iterations,
            length_integrated=round(sum(slides.lengths), 6) if mechanism else None,
            **vars(slides),
            model_factor=limit,
            place=tuple(vars(mechanism.each()[0]).values()) if mechanism and failing else (),
            footprint=as_runs(mechanism.footprint) if mechanism and failing else (),
        )

    def at_means(self) -> tuple[float, dict[str, Any], list[str]]:
        return volumes.at_means(self.model, self.setup, "fields")

    def influence(self, directions: Directions, shares: np.ndarray) -> Influence:
        if not self.setup.straight:
            return Influence(contributions_of(self.randomness, directions, shares))
        return influence_of(self.solver.body.straight_view(self.randomness), directions, shares)

    def places(self, failed: list[Any], pf: float) -> dict[str, Any]:
        mesh, rows = self.unsolved.mesh, [row for row in failed if row.place]
        taken = np.array([from_runs(row.footprint, len(mesh.surface[0])) for row in rows]).reshape(
            -1, len(mesh.surface[0])
        )
        weights = np.array([row.weight for row in rows])
        modes: tuple[SlideMode, ...] = ()
        if rows:
            numbers, factors = np.array([row.realisation for row in rows]), np.array([row.fs or 0.0 for row in rows])
            modes = modes_in_plan(numbers, np.array([row.place for row in rows]), taken, weights, factors)
        return {"modes": modes, "pf_along": (), "map": mapped(mesh, pf * weights @ taken / (weights.sum() or 1))}

    def warnings(self, rows: list[Any], noise_of: Callable[[int], np.ndarray]) -> Iterator[str]:
        rows = [row for row in rows if not row.stands]
        of, failed = f"of {len(rows)} realisations", [row for row in rows if row.failed]
        if count := sum(row.fs is None for row in rows):
            yield f"{count} {of} did not converge; they are left out of the means, and may be failures [not-converged]"
        if count := sum(row.status in ("cannot-fail", "cannot-stand") for row in rows):
            yield (
                f"{count} {of} cannot fail or cannot stand, and count in the means with a factor of 100 or 0 "
                "[extreme-factors]"
            )
        if (count := sum(row.reaches_side for row in rows)) > MANY_AT_SIDE * len(rows):
            yield f"in {count} {of} the mechanism {volumes.SIDE_WARNING}"
        usual = volumes.mechanism_of(self.solver, self.solver.mean)
        least = TINY_SLIDE * usual.each()[0].volume if usual else 0.0
        if (count := sum(sum(row.volumes) < least for row in failed)) > MANY_TINY * len(failed):
            yield (
                f"{count} of {len(failed)} failures are under a twentieth of the usual slide; pf counts them. To do: "
                "look at where they lie in `report` [skin-slide]"
            )
