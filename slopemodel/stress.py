"""Vertical stress in the ground, as the weight of the column above with its ponds and loads."""

import copy
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from slopemodel import history
from slopemodel.file.model import Model
from slopemodel.file.reading import past_states
from slopemodel.ground.drawn import datum_of
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.ground.strips import Strips, column_above, strips_of
from slopemodel.loads.kinds import edges_of, loads_of
from slopemodel.loads.spread import share_at
from slopemodel.section import geometry_of
from slopemodel.state import Values, soil_state
from slopemodel.strength.law import NO_POP, Point
from slopemodel.supports.support import Support, supports_of
from slopemodel.water.groundwater import Groundwater
from slopemodel.water.ratio import with_ratio
from slopemodel.water.retention import feels_suction


class Past(NamedTuple):
    """The state that fixed the yield stress, at some points."""

    ground: np.ndarray
    """Its ground line. The soil above that is new, and has only the present state."""
    rest: np.ndarray
    """Its vertical effective stress, less the weight of the old soil above as it is now; both at mean values. A
    realisation adds that weight again, so its yield stress follows its own soil but none of today's loads."""
    since: np.ndarray | None
    """The greatest such stress in any states since, less the weight of all soil above as it is now."""


def _mean_weights(
    model: Model, geometry: Geometry, strips: Strips, x: np.ndarray, z: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The weight of the soil above each point, and the soil just above it or -1."""
    point, cell, bottom, top = column_above(strips, x, z)
    weights = np.array([[soil.mean("unit_weight"), soil.mean(soil.saturated_key)] for soil in model.soil.values()])
    soil = np.full(len(x), -1)
    soil[point] = strips.soil[cell]  # the last piece of each column is its lowest
    (dry, full), wetness = weights[strips.soil[cell]].T, strips.wet[cell]
    if feels_suction(model):
        wetness = Groundwater(model, geometry).mean_wetness(x[point], bottom, top, strips.soil[cell], wetness)
    return np.bincount(point, (dry * (1 - wetness) + full * wetness) * (top - bottom), len(x)), soil


def past_of(model: Model, geometry: Geometry, x: np.ndarray, z: np.ndarray) -> Past | None:
    if not (states := past_states(model)):
        return None
    sections, strips = list(map(geometry_of, states)), strips_of(geometry)
    then = sections[0]
    now, new = (
        _mean_weights(model, geometry, strips, x, level)[0] for level in (z, np.maximum(elevation(then.ground, x), z))
    )
    first, *since = (vertical_stress(*state, x, z).at.vertical for state in zip(states, sections, strict=True))
    there = [z < elevation(section.ground, x) for section in sections[1:]]
    return Past(then.ground, first - (now - new), (np.array(since) * there).max(0) - now if since else None)


class Surroundings:
    """All that bears on the stresses at some points of a section, but the soils' own weights.

    Its arrays and answers are (points, 1), or (points, stations) where a weight is.
    """

    def __init__(self, model: Model, geometry: Geometry, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> None:
        self._model, self._x, self._z, self._soil = model, x, z, soil
        self._loads, self._geometry = [load for load in loads_of(model) if load.span], geometry
        self._pops, self._pop_shares = history.actions(model), history.shares(model, geometry, x, z, soil)
        self._take_water(geometry)

    def _take_water(self, geometry: Geometry) -> None:
        x, z, self.water = self._x, self._z, Groundwater(self._model, geometry)
        self._signed, self._by_offsets = self.water.signed(x, z, self._soil), self.water.by_offsets(x, z, self._soil)
        self.wet, self._pond = self.water.saturated(x, z)[:, None], self.water.pond(x, elevation(geometry.ground, x))
        self.wetness = self.water.wetness(x, z, self._soil, self.wet[:, 0])[:, None]
        self._saturation = self.water.saturation(x, z, self._soil)[:, None] if self.water.unsaturated else None

    def with_water(self, geometry: Geometry) -> "Surroundings":
        other = copy.copy(self)
        other.past = self.past
        other._take_water(geometry)
        return other

    @cached_property
    def past(self) -> Past | None:
        return past_of(self._model, self._geometry, self._x, self._z)

    def _loaded(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """The stress from the loads, and the part of it that the pore water still carries."""
        added, excess, width = 0 * self._x, 0 * self._x, 1e-6 * self._geometry.height
        for load in self._loads:
            share = load.covers(self._x)
            if load.spread:
                share = share_at(edges_of(load, self._geometry), load.spread.value(values), self._x, self._z, width)
                share = share * load.pressures[0]
            share = share * load.parts(values)[1]
            added = added + load.value(values) * share
            if any(load.consolidation):
                left = np.array([1 - each.value(values) if each else 0.0 for each in load.consolidation])
                excess = excess + load.value(values) * share * left[self._soil] * self.wet[:, 0]
        return added[:, None], excess[:, None]

    def total(self, values: Values, overburden: np.ndarray) -> np.ndarray:
        return np.asarray(overburden + self._pond[:, None] + self._loaded(values)[0])

    def _pressure(self, values: Values) -> np.ndarray:
        return np.asarray(
            self._signed + self._by_offsets @ np.array([each.value(values) for each in self.water.offsets])
        )

    def pore(self, values: Values, overburden: np.ndarray, ratios: Iterable[tuple[np.ndarray, Any]]) -> np.ndarray:
        """With no limit. `ratios` are the points and the ru of each soil that has one. Suction counts as 0."""
        pore = np.repeat(np.maximum(self._pressure(values), 0)[:, None], overburden.shape[1], axis=1)
        for points, ru in ratios:
            pore[points] = with_ratio(pore[points], True, ru, overburden[points])
        return pore + self._loaded(values)[1] if any(any(load.consolidation) for load in self._loads) else pore

    def stresses(self, values: Values, overburden: np.ndarray, pore: np.ndarray, new: Any = 0.0) -> Point:
        """With no depth, and the vertical stress for the normal one. `new` is the part of `overburden` that is."""
        earlier = vertical = np.maximum(self.total(values, overburden) - pore, 0)
        since = 0 * vertical
        if past := self.past:
            old = (self._z < elevation(past.ground, self._x))[:, None]
            earlier = np.where(old, np.maximum(past.rest[:, None] + overburden - new, 0), vertical)
            since = since if past.since is None else since + past.since[:, None] + overburden
        pop = self._pop_shares @ np.array([each.value(values) for each in self._pops])
        pop = np.where(self._pop_shares.any(1), pop, NO_POP)[:, None]
        if self._saturation is None:
            return Point(0 * vertical, vertical, vertical, earlier, pop, since, 0 * pop, 0 * pop + 1)
        suction = np.maximum(-self._pressure(values), 0)[:, None]
        return Point(0 * vertical, vertical, vertical, earlier, pop, since, suction, self._saturation)


class Column(NamedTuple):
    """At mean values. `total` counts ponds and loads, and `pore` is not limited by it.

    `soil` is the one just above each point, or -1.
    """

    total: np.ndarray
    pore: np.ndarray
    soil: np.ndarray
    wet: np.ndarray
    at: Point

    def strength(self, model: Model, values: Values, normal: np.ndarray | None = None) -> np.ndarray:
        """c and tan(phi), with single values of the strength's own properties; NaN outside the soil."""
        found, at = np.full((2, len(self.soil)), np.nan), self.at if normal is None else self.at._replace(normal=normal)
        for index, (name, soil) in enumerate(model.soil.items()):
            own = self.soil == index
            state = soil_state(name, soil, values)
            found[0, own], found[1, own] = state.strength(Point(*(each[own] for each in at)), self.wet[own])
        return found


def vertical_stress(
    model: Model, geometry: Geometry, x: np.ndarray, z: np.ndarray, strips: Strips | None = None
) -> Column:
    strips, z = strips or strips_of(geometry), z + 1e-6 * geometry.height
    overburden, soil = _mean_weights(model, geometry, strips, x, z)
    around, overburden, new = Surroundings(model, geometry, x, z, soil), overburden[:, None], 0 * x
    if around.past:
        new = _mean_weights(model, geometry, strips, x, np.maximum(elevation(around.past.ground, x), z))[0]
    soils = list(enumerate(model.soil.values()))
    pore = around.pore({}, overburden, [(soil == i, each.mean("ru")) for i, each in soils if each.ru is not None])
    at = Point(*(each.ravel() for each in around.stresses({}, overburden, pore, new[:, None])))
    datums = np.array([datum_of(model, geometry, index) for index, _ in soils])
    at = at._replace(depth=np.maximum(datums[soil] - z, 0))
    return Column(around.total({}, overburden).ravel(), pore.ravel(), soil, around.wet.ravel(), at)


def pressed_supports(model: Model, geometry: Geometry) -> list[tuple[Support, np.ndarray]]:
    """Each with the integral of the vertical effective stress at mean values, from its head to the end of each step."""
    supports = supports_of(model)
    strips = strips_of(geometry) if any(each.frictional for each in supports) else None
    found = []
    for each in supports:
        x, z = each.middles.T
        stress = vertical_stress(model, geometry, x, z, strips).at.vertical if each.frictional else 0 * x
        found.append((each, np.r_[0, np.cumsum(stress * (z < elevation(geometry.ground, x)))] * each.length / len(x)))
    return found
