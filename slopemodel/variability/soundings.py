"""What one more sounding would tell about failure.

The margin varies as a'n, with the unit noise a of a design point. Readings H n with the error covariance R remove the
share (H a)' (H H' + R)^-1 (H a) of its variance. A sounding reads every random strength down one vertical: the field,
less what earlier readings have settled, together with its uncertain mean; and the level of each random boundary.
"""

from dataclasses import dataclass

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.along import is_along, section_at
from slopemodel.ground.drawn import as_drawn
from slopemodel.ground.geometry import Geometry
from slopemodel.strength.properties import is_strength
from slopemodel.variability.conditioning import unshared
from slopemodel.variability.randomness import Randomness, Source
from slopemodel.variability.variables import Mean, variables_in

READINGS = 16
"""A sounding is taken as its means over at most so many depths in each soil; more add little but cost their cube."""
ERROR = 0.2
"""The error of each, as a share of the property's sd, where the soil has no `measurement_error`; by judgement."""
DEPTHS = 400
"""Levels at which a vertical is asked what soil it is in."""


@dataclass(frozen=True, eq=False)
class _Reading:
    """Of one soil's `variables`, by `pooling` (verticals, readings, cells up) the cells in `columns` and `stations`."""

    source: int
    variables: list[int]
    columns: np.ndarray
    stations: np.ndarray
    pooling: np.ndarray
    shape: tuple[int, int]

    def of(self, normals: list[np.ndarray]) -> np.ndarray:
        """(verticals, stations, variables, readings), from each group's normal values."""
        own = normals[self.source][self.variables]
        cells = own.reshape(len(own), *self.shape, -1)[:, self.columns][..., self.stations]
        return np.asarray(np.einsum("xrz,vxzy->xyvr", self.pooling, cells, optimize=True))


class Soundings:
    """At every pair of the places `x` and `y`."""

    def __init__(self, model: Model, geometry: Geometry, randomness: Randomness, x: np.ndarray, y: np.ndarray) -> None:
        self._randomness, self._shape = randomness, (len(x), len(y))
        self._usual = self._normals(np.zeros(randomness.size, np.float32))
        levels = np.linspace(geometry.base[:, 1].min(), geometry.ground[:, 1].max(), DEPTHS + 2)[1:-1]
        sections = [as_drawn(section_at(model, place)) for place in y.tolist()] if is_along(model) else [geometry]
        found = np.array([each.soil_at(np.repeat(x, DEPTHS), np.tile(levels, len(x))) for each in sections])
        soils = found.reshape(-1, len(x), DEPTHS).swapaxes(0, 1)
        self._parts = []
        for index, source in enumerate(randomness.sources):
            read = [i for i, each in enumerate(source.group.variables) if is_strength(each.key)]
            if source.group.soil is not None and read:
                reading = self._reading(index, read, x, y, levels, (inside := soils == source.group.soil).any(1))
                self._parts.append((reading, inside.any(2), *self._whitening(model, source, reading)))
            elif source.group.layer is not None:
                reading = self._of_level(index, x, y)
                variance = [[self._of_field(source, reading, i, j) for j in range(len(y))] for i in range(len(x))]
                self._parts.append((reading, np.ones((1, 1), bool), 1 / (np.array(variance) + ERROR**2), {}))
        self._plain_means = [
            (randomness.place_of(each.name), (soils == geometry.soils.index(each.owner)).any(2))
            for each in variables_in(randomness.groups)
            if isinstance(each, Mean) and is_strength(each.key) and each.target not in randomness.drawn[0]
        ]

    def _of_level(self, index: int, x: np.ndarray, y: np.ndarray) -> _Reading:
        """Of a boundary."""
        if not (field := self._randomness.sources[index].field):
            return _Reading(index, [0], 0 * x.astype(int), 0 * y.astype(int), np.ones((len(x), 1, 1)), (1, 1))
        grid = field.grid
        return _Reading(index, [0], grid.index(0, x), grid.index(1, y), np.ones((len(x), 1, 1)), grid.shape[::2])

    def _normals(self, noise: np.ndarray) -> list[np.ndarray]:
        return [gaussians[0] for _, gaussians in self._randomness.gaussians(noise[None])]

    def _response(self, noise: np.ndarray) -> list[np.ndarray]:
        return [own - usual for own, usual in zip(self._normals(noise), self._usual, strict=True)]

    def _reading(
        self, index: int, read: list[int], x: np.ndarray, y: np.ndarray, levels: np.ndarray, inside: np.ndarray
    ) -> _Reading:
        if not (field := self._randomness.sources[index].field):
            return _Reading(
                index, read, 0 * x.astype(int), 0 * y.astype(int), 1.0 * inside.max(1)[:, None, None], (1, 1)
            )
        grid, pooling = field.grid, np.zeros((len(x), READINGS, field.grid.shape[2]))
        within = np.abs(levels - grid.centres(2).mean()) < grid.step[2] * grid.shape[2] / 2
        for i in np.flatnonzero(np.abs(x - grid.centres(0).mean()) <= grid.step[0] * grid.shape[0] / 2):
            for row, cells in enumerate(np.array_split(np.unique(grid.index(2, levels[inside[i] & within])), READINGS)):
                pooling[i, row, cells] = 1 / max(len(cells), 1)
        return _Reading(index, read, grid.index(0, x), grid.index(1, y), pooling, grid.shape[::2])

    def _of_field(self, source: Source, reading: _Reading, i: int, j: int) -> np.ndarray:
        """The covariance of one sounding's readings, from the field alone."""
        up, column, station = reading.pooling[i], reading.columns[i], reading.stations[j]
        mixing, down = source.mixing[reading.variables], up @ up.T
        if source.field:
            down = 0 * down
            for term in source.field.terms:
                across, along, pooled = term.roots[0][column], term.roots[1][station], up @ term.roots[2]
                down += term.weight * (across @ across) * (along @ along) * pooled @ pooled.T
        known = source.conditioner.explained(column, station, up, mixing) if source.conditioner else 0.0
        return np.asarray(np.kron(mixing @ mixing.T, down) - known)

    def _whitening(self, model: Model, source: Source, reading: _Reading) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """(H H' + R)^-1 for each sounding; and by the place of each mean in the noise, what it adds to the readings."""
        variables = [source.group.variables[i] for i in reading.variables]
        soil, count = model.soil[variables[0].owner], reading.pooling.shape[1]
        errors = [
            soil.measurement_error.get(each.key, ERROR * each.marginal.sd) / each.marginal.sd for each in variables
        ]
        covariance = np.array(
            [[self._of_field(source, reading, i, j) for j in range(self._shape[1])] for i in range(self._shape[0])]
        )
        covariance += np.diag(np.repeat(np.square(errors) + 1e-4, count))
        levers, posterior = dict[int, np.ndarray](), self._randomness.posterior
        for k, variable in enumerate(variables):
            if (doubt := soil.random[variable.key].doubt) and (
                place := self._randomness.place_of(f"{variable.name}.mean")
            ):
                levers.setdefault(place, np.zeros((self._shape[0], 1, len(variables), count)))
                bias = soil.measurements.bias.get(variable.key, 0.0) if soil.measurements else 0.0
                seen = unshared(doubt, bias, posterior.left(place) if posterior else 1.0)
                ratio = seen * doubt.location_scale[1] / variable.marginal.location_scale[1]
                levers[place][:, 0, k] = reading.pooling.sum(2) * ratio
        if posterior:  # each of its normal numbers moves all of its means
            updated = {
                posterior.places.index(place): levers.pop(place) for place in posterior.places if place in levers
            }
            for row, place in zip(posterior.root, posterior.places, strict=True) if updated else ():
                levers[place] = np.sum([row[i] * lever for i, lever in updated.items()], axis=0)
        for place, lever in levers.items():
            unit = np.zeros(self._randomness.size, np.float32)
            unit[place] = 1
            moved = (reading.of(self._response(unit)) + lever).reshape(*self._shape, -1)
            covariance += moved[..., None] * moved[..., None, :]
        return np.linalg.inv(covariance), levers

    def removed(self, unit: np.ndarray) -> np.ndarray:
        """The share that each sounding removes, for this unit noise."""
        response = self._response(unit)
        shares = np.zeros(self._shape)
        for reading, there, precision, levers in self._parts:
            seen = reading.of(response) + sum(unit[place] * lever for place, lever in levers.items())
            seen = seen.reshape(*self._shape, -1)
            shares += there * np.einsum("xyi,xyij,xyj->xy", seen, precision, seen)
        for place, crossed in self._plain_means:
            shares += crossed * unit[place] ** 2 / (1 + ERROR**2)
        return shares
