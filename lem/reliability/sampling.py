"""The least factor of safety of sampled realisations, each by its own search."""

import numpy as np
from scipy.special import ndtr

from lem.reliability.learning import LearntStarts, learn_starts
from lem.reliability.mode import Mode
from lem.search.multistart import Effort
from lem.search.searcher import Backstop, Searcher, is_circular
from lem.slicing.profile import Properties, SliceModel
from slopemodel.file.model import Model
from slopemodel.ground.geometry import geometry_of
from slopemodel.uncertainty.samplers import Mixture
from slopemodel.variability.randomness import Randomness

QUICK_CIRCLES = Effort(circles=3, circle_trials=60, polylines=0, polyline_trials=0, final_trials=180)
"""A fraction of a thorough search, which the learnt starts make up for; by judgement."""
QUICK_POLYLINES = Effort(circles=3, circle_trials=80, polylines=2, polyline_trials=500, final_trials=1000)
"""Likewise."""
CELLS_PER_THETA = 6
"""Cells of a field to the least scale of fluctuation, in x and in z; by judgement."""
MOST_CELLS, FEWEST_CELLS = 40, np.array([8, 16])
"""Limits on the cells to one height, the fewest in x and in z; by judgement."""
_BATCH = 16
"""Realisations that share one slicing of the starting circles; by judgement."""


class SliceSampler:
    """Turns noise into factors, with the fields that the finite elements use.

    Learning `starts` is most of the cost of making one. Given those of another with the same arguments, it skips that.
    """

    def __init__(self, model: Model, method: str, surface: str, starts: LearntStarts | None = None) -> None:
        geometry = geometry_of(model)
        scales = [soil.fluctuation.scales for soil in model.soil.values() if soil.fluctuation] or [(np.inf,) * 3]
        theta_x, _, theta_z = np.min(scales, axis=0)
        wanted = np.array([theta_x, theta_z]) / CELLS_PER_THETA
        width, height = np.clip(wanted, geometry.height / MOST_CELLS, geometry.height / FEWEST_CELLS)
        self.randomness = Randomness(model, geometry, (width, height))
        self.section = SliceModel(model, geometry, self.randomness.grids)
        self.starts = starts or learn_starts(self.section, self.randomness, method, surface)
        effort = QUICK_CIRCLES if is_circular(method, surface) else QUICK_POLYLINES
        self._searcher = Searcher(self.section, method, surface, effort, self.starts.own)
        self._backstop = None
        if self.starts.backstop:
            by_bishop = Searcher(self.section, "bishop", "circular", QUICK_CIRCLES, self.starts.backstop)
            self._backstop = Backstop(method, by_bishop)

    def _properties(self, noise: np.ndarray) -> Properties:
        return self.section.properties(self.randomness.values(noise), len(noise))

    def factors(self, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each realisation's factor, NaN if no surface is admissible; and whether it is the backstop's."""
        own, backstop = np.full((2, len(noise)), np.inf)
        for start in range(0, len(noise), _BATCH):
            properties = self._properties(noise[start : start + _BATCH])
            own[start : start + _BATCH] = [factor for factor, _ in self._searcher.search(properties)]
            if self._backstop:
                backstop[start : start + _BATCH] = [factor for factor, _ in self._backstop.search(properties)]
        return np.nan_to_num(np.minimum(own, backstop), posinf=np.nan), backstop < own

    def centre(self, mode: Mode) -> np.ndarray:
        """The likeliest noise that gives a mode's design point; the origin, where that has failed already."""
        weights = {}
        for soil, grid in self.randomness.grids.items():
            points, lengths = mode.base_in(soil)
            weights[soil] = np.bincount(grid.section_cell(*points.T), lengths, grid.shape[0] * grid.shape[2])
        return self.randomness.likeliest_noise(max(mode.design.beta, 0) * mode.design.alpha, weights)

    def mixture(self, modes: list[Mode]) -> Mixture:
        """For importance sampling about the modes' design points."""
        centres = np.array([self.centre(mode) for mode in modes])
        return Mixture.around(centres, ndtr([-mode.design.beta for mode in modes]))
