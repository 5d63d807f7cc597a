"""A whole model's realisations, as a function of one vector of independent standard normal noise."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry
from slopemodel.uncertainty.field import GaussianField, Grid
from slopemodel.uncertainty.kriging import Conditioner
from slopemodel.uncertainty.marginal import matrix_root
from slopemodel.variability.conditioning import conditioner_for
from slopemodel.variability.variables import Group, groups_of

MAX_CELLS_ACROSS = 600
Box = tuple[float, float, float, float]


def _within(soil: shapely.Geometry, window: Box | None, cell: tuple[float, float]) -> Box:
    """The box of a soil's grid. One that lies wholly outside the window gets a box of at most the window's size."""
    left, bottom, right, top = soil.bounds
    if window is None:
        return left, bottom, right, top
    low, high = np.maximum((left, bottom), window[:2]), np.minimum((right, top), window[2:])
    apart = high - low < np.minimum(cell, (right - left, top - bottom))
    low = np.where(apart, (left, bottom), low)
    high = np.where(apart, np.minimum((right, top), low + np.subtract(window[2:], window[:2])), high)
    return float(low[0]), float(low[1]), float(high[0]), float(high[1])


@dataclass(frozen=True)
class _Source:
    group: Group
    mixing: np.ndarray
    field: GaussianField | None
    conditioner: Conditioner | None

    @property
    def size(self) -> int:
        own = len(self.group.variables) * (self.field.size if self.field else 1)
        return own + (self.conditioner.size if self.conditioner else 0)

    def gaussians(self, noise: np.ndarray) -> np.ndarray:
        """(realisations, size) noise to (realisations, variables, cells, stations) correlated normal values."""
        count, variables = len(noise), len(self.mixing)
        if not self.field:
            return np.asarray(noise.astype(float) @ self.mixing.T)[:, :, None, None]
        own = variables * self.field.size
        mixed = noise[:, :own].reshape(count, variables, -1)
        if self.conditioner:
            mixed = self.conditioner.condition(mixed, noise[:, own:])
        values = self.field.sample(mixed.reshape(count * variables, -1))
        stations = values.shape[-1]
        if not np.array_equal(self.mixing, np.eye(variables)):
            values = self.mixing.astype(np.float32) @ values.reshape(count, variables, -1)
        return values.reshape(count, variables, -1, stations)


class Randomness:
    """Random fields for the soils that have a scale of fluctuation, and single values for all else.

    `cell` is the largest width and height of a field's cells, and `stations` their number along the crest,
    with 0 for a cross-section. `grids` holds each field's grid by soil. A grid covers its soil, or the part of it in
    `window` (left, bottom, right, top).
    """

    def __init__(
        self, model: Model, geometry: Geometry, cell: tuple[float, float], stations: int = 0, window: Box | None = None
    ) -> None:
        self.groups = groups_of(model, geometry)
        self.grids: dict[int, Grid] = {}
        self.warnings: list[str] = []
        self._sources = []
        length = model.extrusion.length if model.extrusion and stations else 0.0
        for group in self.groups:
            mixing, field, conditioner = matrix_root(group.gaussian), None, None
            if group.covariance and group.soil is not None:
                left, bottom, right, top = _within(geometry.shape_of(group.soil), window, cell)
                nx, nz = (
                    min(math.ceil(span / size - 1e-6), MAX_CELLS_ACROSS) or 1
                    for span, size in zip((right - left, top - bottom), cell, strict=True)
                )
                steps = ((right - left) / nx, length / (stations or 1), (top - bottom) / nz)
                self.grids[group.soil] = grid = Grid((left, 0.0, bottom), steps, (nx, stations or 1, nz))
                field = GaussianField(group.covariance, grid)
                conditioner, notes = conditioner_for(model, geometry, group, field, mixing)
                self.warnings += notes
            self._sources.append(_Source(group, mixing, field, conditioner))
        self.size = sum(source.size for source in self._sources)

    def gaussians(self, noise: np.ndarray) -> list[tuple[Group, np.ndarray]]:
        """Each group's underlying normal values, (realisations, variables, cells, stations), from its noise.

        A single value has one cell and one station.
        """
        shares = np.split(noise, np.cumsum([source.size for source in self._sources[:-1]], dtype=int), axis=1)
        return [(source.group, source.gaussians(share)) for source, share in zip(self._sources, shares, strict=False)]

    def values(self, noise: np.ndarray) -> dict[str, np.ndarray]:
        """Each variable's values by name, (realisations, cells, stations)."""
        return {
            variable.name: variable.from_normal(gaussians[:, i])
            for group, gaussians in self.gaussians(noise)
            for i, variable in enumerate(group.variables)
        }

    def likeliest_noise(self, u: np.ndarray, weights: dict[int, np.ndarray]) -> np.ndarray:
        """The shortest noise that puts the independent variables at `u`; for a field, its average by `weights`."""
        parts, start = [], 0
        for source in self._sources:
            own = u[start : (start := start + len(source.mixing))]
            if source.field and source.group.soil is not None:
                own = np.outer(own, source.field.toward(weights[source.group.soil])).ravel()
            parts.append(np.pad(own, (0, source.size - len(own))))
        return np.concatenate(parts)
