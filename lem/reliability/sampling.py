"""The least factor of safety of sampled realisations, each by its own search."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from lem.reliability.gradient import gradient_on
from lem.reliability.learning import LearntStarts, learn_starts
from lem.reliability.limit_state import UNDRIVEN
from lem.reliability.mode import Mode
from lem.search.multistart import Effort
from lem.search.searcher import Backstop, Searcher, is_circular
from lem.slicing.methods import NO_DRIVE
from lem.slicing.profile import Properties, SliceModel
from lem.slicing.sliced import Sliced
from slopemodel.errors import NoFlow
from slopemodel.file.model import Model
from slopemodel.section import geometry_of, realised
from slopemodel.seepage.inputs import random_flow
from slopemodel.state import Values
from slopemodel.uncertainty.design_points import Tangent
from slopemodel.uncertainty.samplers import Mixture
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import MODEL_FACTOR, combined, failing_below

QUICK_CIRCLES = Effort(circles=3, circle_trials=60, polylines=0, polyline_trials=0, final_trials=180)
"""A fraction of a thorough search, which the learnt starts make up for; by judgement."""
QUICK_POLYLINES = Effort(circles=3, circle_trials=80, polylines=2, polyline_trials=500, final_trials=1000)
"""Likewise. It ends 0.3 to 1 % above the best surface known, which at 10⁻² loses a tenth of the failures."""
LONGER_POLYLINES = Effort(circles=3, circle_trials=80, polylines=3, polyline_trials=1500, final_trials=5000)
NEARLY_FAILING = 1.03
"""So a realisation that stands by less than this ratio is searched again, for longer."""
CELLS_PER_THETA = 6
"""Cells of a field to the least scale of fluctuation, in x and in z; by judgement."""
MOST_CELLS, FEWEST_CELLS = 40, np.array([8, 16])
"""Limits on the cells to one height, the fewest in x and in z; by judgement."""
BATCH = 16
"""Realisations that share one slicing of the starting circles; by judgement."""


class _Searching:
    """The least factor of each realisation of one state of the slope."""

    def __init__(self, section: SliceModel, method: str, surface: str, starts: LearntStarts) -> None:
        effort = QUICK_CIRCLES if is_circular(method, surface) else QUICK_POLYLINES
        self._searcher, self._backstop = Searcher(section, method, surface, effort, starts.own), None
        self._longer = Searcher(section, method, surface, LONGER_POLYLINES, starts.own)
        if starts.backstop:
            self._backstop = Backstop(method, Searcher(section, "bishop", "circular", QUICK_CIRCLES, starts.backstop))

    def __call__(self, properties: Properties, limits: np.ndarray) -> tuple[Any, Any]:
        """The method's own factors and the backstop's, of realisations that fail below these `limits`."""
        backstop = [factor for factor, _ in self._backstop.search(properties)] if self._backstop else np.inf
        own = np.array([factor for factor, _ in self._searcher.search(properties)])
        near = (own >= limits) & (own < NEARLY_FAILING * limits)
        if near.any() and not self._longer.family.circular:
            again = self._longer.search(Properties(*(each[near] for each in properties)))
            own[near] = np.minimum(own[near], [factor for factor, _ in again])
        return own, backstop

    def critical(self, properties: Properties) -> tuple[Sliced, str] | None:
        """The surface of one realisation, and the method that solves it."""
        found = [(self._searcher.search(properties)[0], self._searcher.method)]
        found += [(self._backstop.search(properties)[0], "bishop")] if self._backstop else []
        (_, trial), method = min(found, key=lambda pair: pair[0].factor)
        return (Sliced.of(trial), method) if trial else None


class _OnGiven:
    """The same for one surface."""

    def __init__(self, sliced: Sliced, method: str) -> None:
        self._sliced, self._method = sliced, method

    def __call__(self, properties: Properties, limits: np.ndarray) -> tuple[Any, Any]:
        factors = self._sliced.factors(self._method, properties)
        return np.where(factors >= 0, factors, np.where(factors == NO_DRIVE, UNDRIVEN, np.inf)), np.inf

    def critical(self, properties: Properties) -> tuple[Sliced, str] | None:
        return self._sliced, self._method


class SliceSampler:
    """Turns noise into factors, with the fields that the finite elements use; on a `given` surface, or by a search.

    Learning `starts` is most of the cost of making one. Given those of another with the same arguments, it skips that.
    Random seepage is solved anew for each realisation, unless the `mean_flow` is asked for.
    """

    def __init__(
        self,
        model: Model,
        method: str,
        surface: str,
        starts: list[LearntStarts] | None = None,
        given: Callable[[SliceModel], Sliced] | None = None,
        mean_flow: bool = False,
    ) -> None:
        geometry = geometry_of(model)
        scales = [soil.fluctuation.scales for soil in model.soil.values() if soil.fluctuation] or [(np.inf,) * 3]
        theta_x, _, theta_z = np.min(scales, axis=0)
        wanted = np.array([theta_x, theta_z]) / CELLS_PER_THETA
        width, height = np.clip(wanted, geometry.height / MOST_CELLS, geometry.height / FEWEST_CELLS)
        self.randomness = randomness = Randomness(model, geometry, (width, height))
        self._sections = [SliceModel(model, geometry, randomness.grids)]
        self._sections += [SliceModel(state, grids=randomness.grids) for state in randomness.states[1:]]
        self.section, self.starts = self._sections[0], starts or []
        for i, section in enumerate(() if given or starts else self._sections):
            self.starts.append(learn_starts(section, randomness, method, surface, i))

        def solver(section: SliceModel, state: int) -> _Searching | _OnGiven:
            return (
                _OnGiven(given(section), method) if given else _Searching(section, method, surface, self.starts[state])
            )

        self._solver, self._solvers = solver, [solver(section, i) for i, section in enumerate(self._sections)]
        self._flows = [{} if mean_flow else random_flow(state) for state in randomness.states]

    def _in_flow(self, values: Values, state: int) -> SliceModel:
        """The section of one realisation."""
        section, grids = self._sections[state], self.randomness.grids
        if not self._flows[state]:
            return section
        places = {
            soil: np.stack(np.meshgrid(grid.centres(0), grid.centres(2), indexing="ij"), -1).reshape(-1, 2)
            for soil, grid in grids.items()
        }
        return SliceModel(section.model, realised(section.model, section.geometry, values, places), grids)

    def _solver_for(self, values: Values, state: int) -> tuple[SliceModel, _Searching | _OnGiven]:
        section = self._in_flow(values, state)
        return section, self._solver(section, state) if self._flows[state] else self._solvers[state]

    def factors(self, noise: np.ndarray, state: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Each realisation's factor, NaN with no admissible surface or no flow; and whether it is the backstop's."""
        (own, backstop), size = np.full((2, len(noise)), np.inf), 1 if self._flows[state] else BATCH
        for batch in (slice(start, start + size) for start in range(0, len(noise), size)):
            values = self.randomness.values(noise[batch], state)
            with contextlib.suppress(NoFlow):
                section, solver = self._solver_for(values, state)
                properties = section.properties(values, len(own[batch]))
                own[batch], backstop[batch] = solver(properties, self.model_factors(noise[batch]))
        return np.nan_to_num(np.minimum(own, backstop), posinf=np.nan), backstop < own

    def model_factors(self, noise: np.ndarray) -> np.ndarray:
        """Each realisation's, which needs no field."""
        drawn = [
            (variable, variable.from_normal(noise[:, self.randomness.place_of(name)].astype(float)))
            for name, variable in self.randomness.drawn[0].items()
            if variable.target == MODEL_FACTOR
        ]
        return np.broadcast_to(failing_below(self.section.model, combined(drawn)), len(noise))

    def tangent(self, noise: np.ndarray, state: int) -> Tangent:
        """Of ln(F / model factor), in one realisation."""
        scores, values = self.randomness.scores(noise), self.randomness.values(noise[None], state)
        try:
            section, solver = self._solver_for(values, state)
            properties = section.properties(values)
            found = solver.critical(properties)
            if not found or not (factor := float(found[0].factors(found[1], properties)[0])) > 0:
                return Tangent(-math.inf, None)
            in_flow = partial(self._in_flow, state=state) if self._flows[state] else None
            gradient = gradient_on(section, *found, self.randomness, scores, state, in_flow)
        except NoFlow:
            return Tangent(-math.inf, None)
        return Tangent(math.log(factor / self.model_factors(noise[None])[0]), gradient)

    def centre(self, mode: Mode) -> np.ndarray:
        """The likeliest noise that gives a mode's design point; the origin, where that has failed already."""
        weights = {soil: grid.gathered(*mode.base_in(soil)) for soil, grid in self.randomness.grids.items()}
        return self.randomness.likeliest_noise(max(mode.design.beta, 0) * mode.design.alpha, weights)

    def mixture(self, modes: list[Mode]) -> Mixture:
        """For importance sampling about the modes' design points."""
        centres = np.array([self.centre(mode) for mode in modes])
        return Mixture.around(centres, ndtr([-mode.design.beta for mode in modes]))
