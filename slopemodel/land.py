"""Ground that no one section stands for, at any points: terrain, or a section whose ground changes along the crest."""

from abc import ABC, abstractmethod
from functools import cache

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.along import section_at
from slopemodel.ground.geometry import elevation
from slopemodel.ground.path import Path, path_of
from slopemodel.ground.terrain import Terrain
from slopemodel.slope import Slope
from slopemodel.strength.law import NO_POP, Point
from slopemodel.stress import Column
from slopemodel.water.groundwater import Groundwater
from slopemodel.water.retention import mean_saturation


class Land(ABC):
    """Its x and y are those of its `path`, and run over `across` and from 0 to the path's length."""

    model: Model
    path: Path
    across: tuple[float, float]
    corners: np.ndarray
    """The x at which a mesh should have a line."""

    @abstractmethod
    def levels(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the base and the ground."""

    def holds(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.ones(np.shape(x), bool)

    @abstractmethod
    def column(self, places: np.ndarray, top: np.ndarray) -> Column:
        """At mean values, at rows of x, y and z under a mesh whose ground is at `top`."""

    @abstractmethod
    def pressures(self, x: np.ndarray, y: np.ndarray, top: np.ndarray) -> np.ndarray:
        """On that ground: open water's; and that of the loads toward +x and down, for each unit of area in plan."""

    def located(self, points: np.ndarray) -> np.ndarray:
        """x and y, from the places that its readings give."""
        return points


class _OfTerrain(Land):
    def __init__(self, model: Model) -> None:
        self.model, self.terrain, self.corners = model, Terrain(model), np.empty(0)
        self.path, self.across = self.terrain.frame, (0.0, self.terrain.size[0])

    def levels(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ground = self.terrain.ground(places := self.terrain.on_map(x, y))
        return self.terrain.levels(places, ground)["terrain.base"], ground

    def holds(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self.terrain.holds(self.terrain.on_map(x, y))

    def located(self, points: np.ndarray) -> np.ndarray:
        return self.path.locate(points)

    def column(self, places: np.ndarray, top: np.ndarray) -> Column:
        x, y, z = places.T
        model, names, levels = self.model, list(self.model.soil), self.terrain.levels(self.terrain.on_map(x, y), top)
        table, water = levels.get("water.table", 0 * z - np.inf), model.water.unit_weight
        soil, overburden, depth, upper = np.full(len(z), -1), 0 * z, 0 * z, top
        for i, layer in enumerate(model.layers, 1):
            own, lower = model.soil[layer.soil], np.minimum(levels.get(f"layer.{i}.bottom", -np.inf), upper)
            floor = np.minimum(np.maximum(lower, z), upper)
            wet = np.clip(table, floor, upper) - floor
            overburden = (
                overburden + own.mean("unit_weight") * (upper - floor - wet) + own.mean(own.saturated_key) * wet
            )
            here = (soil < 0) & (z >= lower) & (upper > lower)
            soil[here] = names.index(layer.soil)
            depth[here] = ((own.cohesion_datum or 0.0) - z[here]).clip(0)
            upper = lower
        head, total = np.maximum(table - z, -1e4) * ("water.table" in levels), overburden + self.pressures(x, y, top)[0]
        pore = water * np.maximum(head, 0)
        for index, own in enumerate(model.soil.values()):
            pore = pore if own.ru is None else np.where(soil == index, own.mean("ru") * overburden, pore)
        vertical, suction = np.maximum(total - pore, 0), water * np.maximum(-head, 0)
        saturation = mean_saturation(model, head, soil)
        at = Point(depth, vertical, vertical, vertical, 0 * z + NO_POP, 0 * z, suction, saturation)
        return Column(total, pore, soil, table > z, at)

    def pressures(self, x: np.ndarray, y: np.ndarray, top: np.ndarray) -> np.ndarray:
        table = self.terrain.levels(self.terrain.on_map(x, y), top).get("water.table", top)
        return np.array([self.model.water.unit_weight * np.maximum(table - top, 0), 0 * x, 0 * x])


class _OfStations(Land):
    def __init__(self, model: Model) -> None:
        self.model, self.path, ground = model, path_of(model), np.array(model.outline[0])
        self.across, self._at = (ground[0, 0], ground[-1, 0]), cache(lambda y: Slope.of(section_at(model, y)))
        lines = [ground, *(np.array(station.ground) for station in model.station if station.ground)]
        self.corners = np.unique([*np.vstack(lines)[:, 0], *(x for span in self._at(0.0).spans for x in span)])

    def _sections(self, y: np.ndarray) -> list[tuple[np.ndarray, Slope]]:
        y = np.clip(y.round(6), 0, self.path.length)
        return [(y == place, self._at(place)) for place in np.unique(y).tolist()]

    def levels(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = np.broadcast_arrays(x, y)
        base, ground = np.empty((2, *x.shape))
        for own, slope in self._sections(y):
            base[own], ground[own] = elevation(slope.geometry.base, x[own]), elevation(slope.geometry.ground, x[own])
        return base, ground

    def column(self, places: np.ndarray, top: np.ndarray) -> Column:
        x, y, z = places.T
        table = np.empty((4 + len(Point._fields), len(x)))
        for own, slope in self._sections(y):
            geometry, near = slope.geometry, 1e-4 * slope.geometry.height
            base, ground = (elevation(line, x[own]) for line in (geometry.base, geometry.ground))
            column = slope.column(x[own], np.minimum(np.maximum(z[own], base + near), ground - near))
            limited = Groundwater(slope.model, geometry).limited
            pore = np.minimum(column.pore, column.total) if limited else column.pore
            table[:, own] = column.total, pore, column.soil, column.wet, *column.at
        return Column(table[0], table[1], table[2].astype(int), table[3] > 0, Point(*table[4:]))

    def pressures(self, x: np.ndarray, y: np.ndarray, top: np.ndarray) -> np.ndarray:
        found = np.zeros((3, *x.shape))
        for own, slope in self._sections(y):
            found[0, own] = Groundwater(slope.model, slope.geometry).pond(x[own], top[own])
            for load in slope.loads:
                found[1:, own] += np.outer(load.parts({}), load.mean * load.covers(x[own]))
        return found


def land_of(model: Model) -> Land:
    """Of any model in true 3D."""
    return _OfTerrain(model) if model.terrain else _OfStations(model)
