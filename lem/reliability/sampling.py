"""The least factor of safety of sampled realisations, each by its own search."""

import numpy as np

from lem.reliability.mode import Mode
from lem.search.critical import Backstop, Searcher, is_circular
from lem.search.descent import Effort
from lem.slicing.profile import Properties, SliceModel
from lem.slicing.shapes import CIRCLE
from slopemodel.file.model import Model
from slopemodel.ground.geometry import geometry_of
from slopemodel.uncertainty.streams import stream
from slopemodel.variability.randomness import Randomness

QUICK_CIRCLES = Effort(circles=3, circle_trials=60, polylines=0, polyline_trials=0, final_trials=180)
QUICK_POLYLINES = Effort(circles=3, circle_trials=80, polylines=2, polyline_trials=500, final_trials=1000)
_BATCH = 16


class SliceSampler:
    """Turns noise into factors, with the fields that the finite elements use."""

    def __init__(self, model: Model, method: str, surface: str) -> None:
        geometry = geometry_of(model)
        scales = [soil.fluctuation.scales for soil in model.soil.values() if soil.fluctuation] or [(np.inf,) * 3]
        cell = np.clip(np.min(scales, axis=0)[::2] / 6, geometry.height / 40, geometry.height / np.array([8, 16]))
        self.randomness = Randomness(model, geometry, (cell[0], cell[1]))
        self.section = SliceModel(model, geometry, self.randomness.grids)
        self._searcher = Searcher(
            self.section, method, surface, QUICK_CIRCLES if is_circular(method, surface) else QUICK_POLYLINES
        )
        noise = stream(0).standard_normal((8, _BATCH, self.randomness.size)) * np.linspace(0.5, 2.5, 8)[:, None, None]
        self._prune(self._searcher, noise)
        self._learn(self._searcher, method, noise)
        self._backstop = Backstop(self.section, method, QUICK_CIRCLES) if Backstop.needed_by(method) else None
        if self._backstop:
            self._prune(self._backstop.searcher, noise)
            self._learn(self._backstop.searcher, "bishop", noise)

    def _properties(self, noise: np.ndarray) -> Properties:
        return self.section.properties(self.randomness.values(noise), len(noise))

    def _prune(self, searcher: Searcher, noise: np.ndarray) -> None:
        """Keep the starting circles that come near the best in any of a fixed set of exaggerated realisations."""
        tables = [
            np.vstack(parts) for parts in zip(*(searcher.starts(self._properties(x)) for x in noise), strict=True)
        ]
        least = np.min([table.min(1, initial=np.inf) for table in tables], axis=0)[:, None]
        near = [((table < 1.12 * least).any(0), table[0] <= np.sort(table[0])[:50].max(initial=0)) for table in tables]
        searcher.circles = [circles[a | b] for circles, (a, b) in zip(searcher.circles, near, strict=True)]

    def _learn(self, searcher: Searcher, method: str, noise: np.ndarray) -> None:
        """Add those realisations' critical circles as starts. A quick search from the grid can stick on a boundary."""
        teacher = Searcher(self.section, method, "circular")
        found = [trial for x in noise[:, ::2] for _, trial in teacher.search(self._properties(x)) if trial]
        for i, view in enumerate(searcher.views):
            rows = np.reshape([[*trial.shape, trial.floor] for trial in found if trial.view is view], (-1, CIRCLE + 1))
            bins = np.round(20 * rows / [view.profile.height, view.profile.height, 1, 1])
            distinct = np.unique(bins, axis=0, return_index=True)[1]
            searcher.circles[i] = np.vstack([searcher.circles[i], rows[distinct]])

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
