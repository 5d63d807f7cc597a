"""A whole model's realisations, as a function of one vector of independent standard normal noise."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from slopebase.errors import InputError
from slopemodel.actions import of_the_day
from slopemodel.file.model import Model
from slopemodel.file.reading import survived_states
from slopemodel.ground.geometry import Box, Geometry
from slopemodel.state import Values
from slopemodel.variability.conditioning import conditioner_for, through_boreholes
from slopemodel.variability.variables import (
    MODEL_FACTOR,
    Group,
    Variable,
    alone,
    combined,
    failing_below,
    groups_of,
    variables_in,
)
from slopestats.fields.field import GaussianField, Grid
from slopestats.fields.kriging import Conditioner

MAX_CELLS_ACROSS = 600
BOUNDARY_CELLS, MOST_BOUNDARY_CELLS = 8, 120
"""A boundary's cells to its scale of fluctuation, and the most across the section, since each costs a slice."""


def _within(box: Box, window: Box | None, cell: tuple[float, float]) -> Box:
    """The box of a soil's grid. One that lies wholly outside the window gets a box of at most the window's size."""
    left, bottom, right, top = box
    if window is None:
        return left, bottom, right, top
    low, high = np.maximum((left, bottom), window[:2]), np.minimum((right, top), window[2:])
    apart = high - low < np.minimum(cell, (right - left, top - bottom))
    low = np.where(apart, (left, bottom), low)
    high = np.where(apart, np.minimum((right, top), low + np.subtract(window[2:], window[:2])), high)
    return float(low[0]), float(low[1]), float(high[0]), float(high[1])


def grid_over(
    box: Box, cell: tuple[float, float], length: float = 0.0, stations: int = 0, beside: bool = False
) -> Grid:
    left, bottom, right, top = box
    nx, nz = (
        min(math.ceil(span / size - 1e-6), MAX_CELLS_ACROSS) or 1
        for span, size in zip((right - left, top - bottom), cell, strict=True)
    )
    steps = ((right - left) / nx, length / (stations or 1), (top - bottom) / nz)
    return Grid((left, 0.0, bottom), steps, (nx, stations or 1, nz), beside)


@dataclass(frozen=True)
class Source:
    group: Group
    mixing: np.ndarray
    field: GaussianField | None
    conditioner: Conditioner | None

    @property
    def size(self) -> int:
        own = len(self.group.variables) * (self.field.size if self.field else 1)
        return own + (self.conditioner.size if self.conditioner else 0)

    def gaussians(self, noise: np.ndarray, means: np.ndarray | None) -> np.ndarray:
        """(realisations, size) noise to (realisations, variables, cells, stations) correlated normal values."""
        count, variables = len(noise), len(self.mixing)
        if not self.field:
            return np.asarray(noise.astype(float) @ self.mixing.T)[:, :, None, None]
        own = variables * self.field.size
        mixed = noise[:, :own].reshape(count, variables, -1)
        if self.conditioner:
            mixed = self.conditioner.condition(mixed, noise[:, own:], means)
        values = self.field.sample(mixed.reshape(count * variables, -1))
        stations = values.shape[-1]
        if not np.array_equal(self.mixing, np.eye(variables)):
            values = self.mixing.astype(np.float32) @ values.reshape(count, variables, -1)
        return values.reshape(count, variables, -1, stations)

    def pulled_back(self, gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The transpose of `gaussians`, for one realisation: its own noise, and that of each variable's mean."""
        unmixed, means = np.tensordot(self.mixing.T.astype(gradient.dtype), gradient, 1), np.zeros(len(self.mixing))
        noise, rest = self.field.pulled_back(unmixed) if self.field else unmixed, np.empty(0, np.float32)
        if self.conditioner:
            noise, rest, means = self.conditioner.pulled_back(noise)
        return np.concatenate([noise.ravel(), rest]), means


@dataclass(frozen=True)
class Posterior:
    """Of the uncertain means that readings update. With noise n at `places`, they have the values `mean` + `root` n."""

    places: list[int]
    mean: np.ndarray
    root: np.ndarray
    """Symmetric."""

    def of(self, noise: np.ndarray) -> np.ndarray:
        noise = noise.copy()
        noise[..., self.places] = self.mean + noise[..., self.places] @ self.root
        return noise

    def left(self, place: int) -> float:
        """The share of a mean's sd that is left."""
        return float(np.linalg.norm(self.root[self.places.index(place)])) if place in self.places else 1.0


def _drawn_in(number: int, state: Model, geometry: Geometry, shared: dict[str, Variable]) -> dict[str, Variable]:
    """A survived state's variables, by the name of the normal value that each takes.

    The soil and the model factor are the same as ever. A load or a water level of another day is drawn anew.
    """
    drawn, loads = {}, {each.name for each in of_the_day(state)}
    for variable in variables_in(groups_of(state, geometry)):
        if variable.target not in loads and variable.name not in shared:
            raise InputError(
                f"survived.{number}.set makes {variable.name} random; it must be so in the model too, or fixed here"
            )
        drawn[f"survived.{number}." * (variable.target in loads) + variable.name] = variable
    return drawn


class Randomness:
    """Random fields for the soils that have a scale of fluctuation, and single values for all else.

    `cell` is the largest width and height of a field's cells, and `stations` their number along the crest,
    with 0 for a cross-section. `grids` holds each field's grid by soil. A grid covers its soil, or the part of it in
    `window` (left, bottom, right, top). `states` are the model itself, and then each state that it has survived.
    """

    def __init__(
        self, model: Model, geometry: Geometry, cell: tuple[float, float], stations: int = 0, window: Box | None = None
    ) -> None:
        self.groups, self.states = groups_of(model, geometry), [model, *survived_states(model)]
        self.drawn = [{variable.name: variable for variable in variables_in(self.groups)}]
        self.drawn += [_drawn_in(i, state, geometry, self.drawn[0]) for i, state in enumerate(self.states[1:], 1)]
        self.groups += [
            alone(Variable(name, "", variable.marginal))
            for drawn in self.drawn[1:]
            for name, variable in drawn.items()
            if name not in self.drawn[0]
        ]
        self.grids: dict[int, Grid] = {}
        self.boundaries: dict[int, Grid] = {}
        """By layer, the grid of a bottom that is a field."""
        self.stations, self.mirrored_ends = stations, bool(model.extrusion and model.extrusion.ends == "smooth")
        self.warnings: list[str] = []
        self.sources: list[Source] = []
        length = model.extrusion.length if model.extrusion and stations else 0.0
        for group in self.groups:
            mixing, field, conditioner = group.mixing, None, None
            if group.covariance and group.soil is not None:
                field, conditioner = self._of_soil(model, geometry, group, cell, length, window)
            elif group.covariance and group.layer is not None:
                layer, width = model.layer[group.layer], geometry.right - geometry.left
                nx = min(math.ceil(BOUNDARY_CELLS * width / group.covariance.theta[0]), MOST_BOUNDARY_CELLS)
                nx = max(nx, min(math.ceil(width / geometry.height), MOST_BOUNDARY_CELLS))
                steps, beside = (
                    (width / nx, length / (stations or 1), 1.0),
                    model.at is not None and bool(layer.boreholes),
                )
                grid = Grid((geometry.left, 0.0, 0.0), steps, (nx, stations or 1, 1), beside)
                self.boundaries[group.layer], field = grid, GaussianField(group.covariance, grid)
                conditioner = through_boreholes(layer, 0.0 if length else model.at, field)
            self.sources.append(Source(group, mixing, field, conditioner))
        *starts, self.size = itertools.accumulate((source.size for source in self.sources), initial=0)
        self._starts = {
            variable.name: start
            for group, start in zip(self.groups, starts, strict=True)
            for variable in (group.variables if group.tied else group.variables[:1])
        }
        self.posterior = self._posterior(model)

    def _of_soil(
        self,
        model: Model,
        geometry: Geometry,
        group: Group,
        cell: tuple[float, float],
        length: float,
        window: Box | None,
    ) -> tuple[GaussianField, Conditioner | None]:
        assert group.covariance and group.soil is not None
        read = model.soil[geometry.soils[group.soil]].measurements
        beside = model.at is not None and bool(read and read.y)
        box = _within(geometry.box_of(group.soil), window, cell)
        self.grids[group.soil] = grid = grid_over(box, cell, length, self.stations, beside)
        field = GaussianField(group.covariance, grid)
        conditioner, notes = conditioner_for(model, geometry, group, field, group.mixing)
        self.warnings += notes
        return field, conditioner

    def _posterior(self, model: Model) -> Posterior | None:
        """Means that go `together` learn from the readings of all their soils."""
        read = [
            (source, means)
            for source in self.sources
            if (means := self._means(source)) and source.group.soil is not None
            if model.soil[source.group.variables[0].owner].update_mean
        ]
        if not (places := sorted({place for _, means in read for place in means.values()})):
            return None
        precision, weighted = np.eye(len(places)), np.zeros(len(places))
        for source, means in read:
            assert source.conditioner
            spread = np.equal.outer(places, [means.get(i, -1) for i in range(len(source.mixing))])
            information, pull = source.conditioner.about_means()
            precision, weighted = precision + spread @ information @ spread.T, weighted + spread @ pull
        values, vectors = np.linalg.eigh(precision)
        found = Posterior(places, np.linalg.solve(precision, weighted), vectors / np.sqrt(values) @ vectors.T)
        for name, soil in model.soil.items():
            for key in () if "update_mean" in soil.model_fields_set else soil.measured_means:
                if (place := self.place_of(f"{name}.{key}.mean")) in places:
                    self.warnings.append(
                        f"soil.{name}.measurements move the mean of {key} by {found.mean[places.index(place)]:+.2g} of "
                        f"its sd, and narrow that sd to {found.left(place):.0%}. If that mean came from the same "
                        "readings, as `site` gives it, they count twice. To do: set update_mean = false, or else true "
                        "[readings-twice]"
                    )
        return found

    def place_of(self, name: str) -> int | None:
        """Of a variable that is alone in its group or tied, in the noise."""
        return self._starts.get(name)

    def _share(self, source: Source) -> slice:
        start = self._starts[source.group.variables[0].name]
        return slice(start, start + source.size)

    def shares(self, noise: np.ndarray) -> np.ndarray:
        """Each group's, of the square of its size."""
        squares = np.array([np.square(noise[self._share(source)], dtype=float).sum() for source in self.sources])
        return np.asarray(squares / squares.sum())

    def _means(self, source: Source) -> dict[int, int]:
        """Where readings make a field depend on its mean: by variable, the place of that mean in the noise."""
        places = (self.place_of(f"{variable.name}.mean") for variable in source.group.variables)
        return {i: place for i, place in enumerate(places) if place is not None and source.conditioner}

    def gaussians(self, noise: np.ndarray) -> list[tuple[Group, np.ndarray]]:
        """Each group's underlying normal values, (realisations, variables, cells, stations), from its noise.

        A single value has one cell and one station.
        """
        found, noise = [], self.posterior.of(noise) if self.posterior else noise
        for source in self.sources:
            means = None
            if places := self._means(source):
                means = np.zeros((len(noise), len(source.mixing)))
                means[:, list(places)] = noise[:, list(places.values())]
            found.append((source.group, source.gaussians(noise[:, self._share(source)], means)))
        return found

    def noise_gradient(self, gradients: list[np.ndarray]) -> np.ndarray:
        """From the gradient by each group's normal values, (variables, cells, stations), that by the noise."""
        noise = np.zeros(self.size, np.float32)
        for source, gradient in zip(self.sources, gradients, strict=True):
            own, means = source.pulled_back(gradient)
            noise[self._share(source)] += own
            for variable, place in self._means(source).items():
                noise[place] += means[variable]
        if posterior := self.posterior:
            noise[posterior.places] = posterior.root @ noise[posterior.places]
        return noise

    def physical(self, normals: Values, state: int = 0) -> dict[str, np.ndarray]:
        """The quantities of one of `states` by name, from the normal values of the variables."""
        return combined((variable, variable.from_normal(normals[name])) for name, variable in self.drawn[state].items())

    def model_factors(self, noise: np.ndarray) -> np.ndarray:
        """Each realisation's, which needs no field."""
        drawn = [
            (variable, variable.from_normal(noise[:, self.place_of(name)].astype(float)))
            for name, variable in self.drawn[0].items()
            if variable.target == MODEL_FACTOR
        ]
        return np.broadcast_to(failing_below(self.states[0], combined(drawn)), len(noise))

    def normals(self, noise: np.ndarray) -> dict[str, np.ndarray]:
        """Each variable's normal values by name, (realisations, cells, stations)."""
        return {
            variable.name: gaussians[:, i]
            for group, gaussians in self.gaussians(noise)
            for i, variable in enumerate(group.variables)
        }

    def values(self, noise: np.ndarray, state: int = 0) -> dict[str, np.ndarray]:
        """Each quantity's values by name, (realisations, cells, stations)."""
        return self.physical(self.normals(noise), state)

    def scores(self, noise: np.ndarray) -> dict[str, np.ndarray]:
        """One realisation's `normals`, as its solver meets them."""
        return {name: cells for name, (cells,) in self.normals(noise[None]).items()}

    def pulled_back(self, gradient: dict[str, np.ndarray]) -> np.ndarray:
        """From a gradient by `scores`, that by the noise."""
        return self.noise_gradient(
            [np.array([gradient[each.name] for each in group.variables]) for group in self.groups]
        )

    def likeliest_noise(self, u: np.ndarray, weights: dict[int, np.ndarray]) -> np.ndarray:
        """The shortest noise that puts the independent variables at `u`; for a field, its average by `weights`."""
        parts, start = [], 0
        for source in self.sources:
            own = u[start : (start := start + len(source.mixing))]
            if source.field and source.group.soil is not None:
                own = np.outer(own, source.field.toward(weights[source.group.soil])).ravel()
            parts.append(np.pad(own, (0, source.size - len(own))))
        return np.concatenate(parts)
