"""The least factor of safety of sampled realisations, each by its own search."""

import contextlib
import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from lem.reliability.boundaries import moved
from lem.reliability.gradient import gradient_on
from lem.reliability.learning import LearntStarts, learn_starts
from lem.reliability.limit_state import UNDRIVEN
from lem.reliability.mode import Mode
from lem.search.multistart import Effort
from lem.search.searcher import THOROUGH, Backstop, Found, Searcher, is_circular
from lem.slicing.equilibrium.methods import NO_DRIVE
from lem.slicing.section.profile import Properties, SliceModel
from lem.slicing.sliced import Sliced
from slopebase.errors import InputError, NoFlow
from slopemodel.file.action import in_stage
from slopemodel.file.model import Model
from slopemodel.file.reading import at_moments
from slopemodel.ground.geometry import Geometry
from slopemodel.section import geometry_of, realised
from slopemodel.state import Values
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import BOUNDARY_STEP, boundaries_of
from slopemodel.water.flow_inputs import moments_of, random_flow
from slopestats.reliability.design_points import Scores, Tangent
from slopestats.sampling.samplers import Mixture

QUICK_CIRCLES = Effort(circles=3, circle_trials=60, polylines=0, polyline_trials=0, final_trials=180)
"""A fraction of a thorough search, which the learnt starts make up for; by judgement."""
QUICK_POLYLINES = Effort(circles=3, circle_trials=80, polylines=2, polyline_trials=500, final_trials=1000)
"""Likewise. It ends 0.3 to 1 % above the best surface known, which at 10⁻² loses a tenth of the failures."""
LONGER_POLYLINES = Effort(circles=3, circle_trials=80, polylines=3, polyline_trials=1500, final_trials=5000)
QUICK_IN_FIELDS = Effort(circles=3, circle_trials=40, polylines=2, polyline_trials=200, final_trials=500, cuts=(1, 1))
LONGER_IN_FIELDS = Effort(circles=3, circle_trials=80, polylines=3, polyline_trials=300, final_trials=1200, cuts=(2, 1))
"""The bolder steps that a search takes in a field need fewer trials. `benchmarks/sampling.py` measures their error."""
NEARLY_FAILING = 1.03
"""So a realisation that stands by less than this ratio is searched again, for longer."""
PASSED_BY = 0.99
"""A search has lost its way if the critical surface at mean values gives less than this share of its factor."""
CELLS_PER_THETA = 6
"""Cells of a field to the least scale of fluctuation, in x and in z; by judgement."""
MOST_CELLS, FEWEST_CELLS = 40, np.array([8, 16])
"""Limits on the cells to one height, the fewest in x and in z; by judgement."""
BATCH = 16
"""Realisations that share one slicing of the starting circles; by judgement."""


def cell_of(model: Model, geometry: Geometry) -> tuple[float, float]:
    """The greatest width and height of a field's cells."""
    scales = [soil.fluctuation.scales for soil in model.soil.values() if soil.fluctuation] or [(np.inf,) * 3]
    wanted = np.min(scales, axis=0)[::2] / CELLS_PER_THETA
    width, height = np.clip(wanted, geometry.height / MOST_CELLS, geometry.height / FEWEST_CELLS)
    return width, height


class _Searching:
    """The least factor of each realisation of one state of the slope. With no `starts`, from the usual ones."""

    def __init__(self, section: SliceModel, method: str, surface: str, starts: LearntStarts | None) -> None:
        quick, longer = (QUICK_IN_FIELDS, LONGER_IN_FIELDS) if section.grids else (QUICK_POLYLINES, LONGER_POLYLINES)
        effort = QUICK_CIRCLES if is_circular(method, surface) else quick
        self._searcher = Searcher(
            section, method, surface, effort if starts else THOROUGH, starts.own if starts else None
        )
        self._longer = cache(lambda: Searcher(section, method, surface, longer, self._searcher.circles))
        free = starts and not self._searcher.family.circular
        self._usual = Searcher(section, method, surface).at_means.trial if free else None
        self._backstop = None
        if Backstop.needed_by(method):
            by_bishop = Searcher(section, "bishop", "circular", QUICK_CIRCLES, starts.backstop if starts else None)
            self._backstop = Backstop(method, by_bishop)

    def _own(self, properties: Properties) -> list[Found]:
        """Where a quick search loses its way, or frees no circle, it goes on from the surface at mean values. So it
        must under a wall, which few circles clear."""
        searcher, found = self._searcher, self._searcher.search(properties)
        for i, ((factor, trial), *own) in enumerate(zip(found, *properties, strict=True)) if self._usual else ():
            assert self._usual
            if not trial or trial.family.circular or searcher.factor_on(self._usual, *own) < PASSED_BY * factor:
                found[i] = min(found[i], searcher.search_from(self._usual, *own), key=lambda each: each.factor)
        return found

    def __call__(self, properties: Properties, limits: np.ndarray) -> tuple[Any, Any]:
        """The method's own factors and the backstop's, of realisations that fail below these `limits`."""
        backstop = [factor for factor, _ in self._backstop.search(properties)] if self._backstop else np.inf
        own = np.array([factor for factor, _ in self._own(properties)])
        near = (own >= limits) & (own < NEARLY_FAILING * limits)
        if near.any() and not self._searcher.family.circular:
            again = self._longer().search(Properties(*(each[near] for each in properties)))
            own[near] = np.minimum(own[near], [factor for factor, _ in again])
        return own, backstop

    def critical(self, properties: Properties) -> tuple[Sliced, str] | None:
        """The surface of one realisation, and the method that solves it."""
        found = [(self._own(properties)[0], self._searcher.method)]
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

    Learning `starts` is most of the cost of making one. Given those of another with the same arguments, it skips that,
    as does a `thorough` one, which searches as `fs` does.
    Random seepage is solved anew for each realisation, unless the `mean_flow` is asked for. With random boundaries each
    has its own section, to which no learnt start would fit. In an event, a factor is the least over its moments.
    """

    def __init__(
        self,
        model: Model,
        method: str,
        surface: str,
        starts: list[LearntStarts] | None = None,
        given: Callable[[SliceModel], Sliced] | None = None,
        mean_flow: bool = False,
        thorough: bool = False,
    ) -> None:
        geometry = geometry_of(model)
        self.randomness = randomness = Randomness(model, geometry, cell_of(model, geometry))
        self._cases = [
            (state, moment)
            for state, own in enumerate(randomness.states)
            for moment in range(len(moments_of(own)) or 1)
        ]
        """The state and the moment of each section."""
        self._sections = [SliceModel(model, geometry, randomness.grids)]
        for state, moment in self._cases[1:]:
            own = at_moments(randomness.states[state], moments_of(randomness.states[state])[moment : moment + 1])
            self._sections.append(SliceModel(own, grids=randomness.grids))
        self.section, self.starts = self._sections[0], starts or []
        self._boundaries = {each.name: layer for layer, each in boundaries_of(model).items()}
        self._flows = [{} if mean_flow else random_flow(state) for state in randomness.states]
        unlike = self._boundaries or (model.event and self._flows[0])
        for (state, _), section in (
            () if given or starts or thorough or unlike else zip(self._cases, self._sections, strict=True)
        ):
            self.starts.append(learn_starts(section, randomness, method, surface, state))

        def solver(section: SliceModel, case: int) -> _Searching | _OnGiven:
            if given:
                return _OnGiven(given(section), method)
            return _Searching(section, method, surface, self.starts[case] if self.starts else None)

        self._solver, self._usual = solver, cache(lambda case: solver(self._sections[case], case))
        self._usual(0)  # a given surface that does not fit is refused here

    def _is_own(self, state: int) -> bool:
        """Whether each realisation has a section of its own."""
        return bool(self._flows[state] or self._boundaries)

    def _of(self, state: int) -> list[int]:
        return [case for case, (own, _) in enumerate(self._cases) if own == state]

    def _in_flow(self, values: Values, case: int) -> SliceModel:
        """The section of one realisation."""
        (state, moment), section, grids = self._cases[case], self._sections[case], self.randomness.grids
        model, geometry = section.model, section.geometry
        if self._flows[state]:
            places = {
                soil: np.stack(np.meshgrid(grid.centres(0), grid.centres(2), indexing="ij"), -1).reshape(-1, 2)
                for soil, grid in grids.items()
            }
            geometry = realised(self.randomness.states[state], geometry, in_stage(values, moment), places)
        if self._boundaries:
            model, geometry = moved(model, geometry, values, self.randomness.boundaries)
        return SliceModel(model, geometry, grids) if self._is_own(state) else section

    def _solver_for(self, values: Values, case: int) -> tuple[SliceModel, _Searching | _OnGiven]:
        section = self._in_flow(values, case)
        if not self._is_own(self._cases[case][0]):
            return section, self._usual(case)
        try:
            return section, self._solver(section, case)
        except InputError as error:  # a given surface that this realisation's infinite soil has come to cut
            raise NoFlow(str(error)) from None

    def factors(self, noise: np.ndarray, state: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Each realisation's factor, NaN with no admissible surface or no flow; and whether it is the backstop's."""
        (own, backstop), size = np.full((2, len(noise)), np.inf), 1 if self._is_own(state) else BATCH
        for batch in (slice(start, start + size) for start in range(0, len(noise), size)):
            values = self.randomness.values(noise[batch], state)
            properties, limits = None, self.randomness.model_factors(noise[batch])
            with contextlib.suppress(NoFlow):
                for case in self._of(state):
                    section, solver = self._solver_for(values, case)
                    properties = properties or section.properties(values, len(limits))
                    for least, found in zip((own, backstop), solver(properties, limits), strict=True):
                        least[batch] = np.minimum(least[batch], found)
        return np.nan_to_num(np.minimum(own, backstop), posinf=np.nan), backstop < own

    def _worst(self, values: Values, state: int) -> tuple[float, int, SliceModel, tuple[Sliced, str]] | None:
        """Of one realisation: its least factor, with the case, the section, the surface and the method."""
        solved = []
        for case in self._of(state):
            section, solver = self._solver_for(values, case)
            if found := solver.critical(properties := section.properties(values)):
                solved.append((float(found[0].factors(found[1], properties)[0]), case, section, found))
        return min((each for each in solved if each[0] >= 0), default=None)

    def critical(self, values: Values) -> tuple[float, Sliced] | None:
        """The least factor of one realisation, and its surface."""
        with contextlib.suppress(NoFlow):
            if worst := self._worst(values, 0):
                return worst[0], worst[3][0]
        return None

    def _by_boundary(self, scores: Scores, case: int, name: str, layer: int, sliced: Sliced) -> np.ndarray:
        """The effect of moving the whole boundary, with a new search, spread over the cells under the slide."""
        factors, state = np.full(2, np.nan), self._cases[case][0]
        for i, step in enumerate((-BOUNDARY_STEP, BOUNDARY_STEP)):
            values = self.randomness.physical({k: each[None] + step * (k == name) for k, each in scores.items()}, state)
            with contextlib.suppress(NoFlow):
                section, solver = self._solver_for(values, case)
                factors[i] = np.minimum(*solver(section.properties(values), np.zeros(1))).item()
        under = np.ones(scores[name].shape, np.float32)
        if grid := self.randomness.boundaries.get(layer):
            left, right = np.sort(sliced.view.to_model(sliced.line[[0, -1]])[:, 0])
            under[:, 0] = np.abs(grid.centres(0) - (left + right) / 2) <= (right - left + grid.step[0]) / 2
        known = np.isfinite(factors).all() and factors.min() > 0
        return under / under.sum() * np.float32(np.diff(np.log(factors))[0] / (2 * BOUNDARY_STEP) if known else 0)

    def tangent(self, noise: np.ndarray, state: int) -> Tangent:
        """Of ln(F / model factor), in one realisation."""
        scores, values = self.randomness.scores(noise), self.randomness.values(noise[None], state)
        try:
            if not (worst := self._worst(values, state)) or not worst[0]:
                return Tangent(-math.inf, None)
            factor, case, section, found = worst
            in_flow = partial(self._in_flow, case=case) if self._flows[state] else None
            gradient = gradient_on(section, *found, self.randomness, scores, state, in_flow)
        except NoFlow:
            return Tangent(-math.inf, None)
        for name, layer in self._boundaries.items():
            gradient[name] = self._by_boundary(scores, case, name, layer, found[0])
        return Tangent(math.log(factor / self.randomness.model_factors(noise[None])[0]), gradient)

    def centre(self, mode: Mode) -> np.ndarray:
        """The likeliest noise that gives a mode's design point; the origin, where that has failed already."""
        weights = {soil: grid.gathered(*mode.base_in(soil)) for soil, grid in self.randomness.grids.items()}
        return self.randomness.likeliest_noise(max(mode.design.beta, 0) * mode.design.alpha, weights)

    def mixture(self, modes: list[Mode]) -> Mixture:
        """For importance sampling about the modes' design points."""
        centres = np.array([self.centre(mode) for mode in modes])
        return Mixture.around(centres, ndtr([-mode.design.beta for mode in modes]))
