"""The section and its properties as flat arrays for the kernels.

A profile looks at the section so that soil slides toward +x, from an origin at its lower left corner. The kernels
therefore know only one facing, and a mirrored slope gives the same numbers.
"""

from typing import NamedTuple

import numpy as np
import shapely

from slopemodel.directions import directions
from slopemodel.file.model import Model
from slopemodel.file.soil import WEIGHTS
from slopemodel.ground.geometry import Geometry, elevation, geometry_of
from slopemodel.ground.strips import Strips, strips_of
from slopemodel.uncertainty.field import Grid
from slopemodel.variability.variables import Values, cohesion_datum, load_state, soil_state

COHESION, GRADIENT, FRICTION, DRY_WEIGHT, WET_WEIGHT, RU = range(6)
DRY = -1e30
MOST_CORNERS = 14


class Profile(NamedTuple):
    x: np.ndarray
    first: np.ndarray
    cells: np.ndarray
    """(cells, 6): the top and its slope, the bottom and its slope (at the strip's left), the soil, and 1 if wet."""
    water: np.ndarray
    """(strips, 2): the piezometric level and its slope."""
    covered: np.ndarray
    """(strips, surcharges): 1 where a surcharge acts."""
    ground: np.ndarray
    """(points, 3): x, z and the distance along the ground."""
    corners: np.ndarray
    """Distances along the ground of its sharpest corners, the edges of loads, and outcrops."""
    floors: np.ndarray
    """Polylines end to end, along which a surface runs where it would pass below. Floor 0 is the base."""
    floor_first: np.ndarray
    soils: np.ndarray
    """(soils, 9): cohesion datum, 1 if ru applies; the field's first cell, counts, origins and cells per length."""
    ends: np.ndarray
    """(2, 2): the allowed distances along the ground of a surface's upper and lower end."""
    water_weight: float
    still_level: float
    """The level of water that stands against this face."""
    crack_depth: float
    crack_water: float
    min_depth: float
    height: float
    weight_fields: bool


class Properties(NamedTuple):
    """One realisation; or several, on a leading axis."""

    soil: np.ndarray
    """(cells of all fields, 6). A soil with no field has one cell."""
    loads: np.ndarray
    """Each surcharge's pressure, then the seismic coefficient."""


class View:
    """One facing of a section: its profile, and the way between its coordinates and the model's."""

    def __init__(self, section: "SliceModel", facing: int) -> None:
        model, geometry = section.model, section.geometry
        self.facing, self._geometry = facing, geometry
        self.origin = np.array([geometry.left if facing > 0 else geometry.right, geometry.base[:, 1].min()])
        ground, base = (self.local(line)[::facing] for line in (geometry.ground, geometry.base))
        water = None if geometry.water is None else self.local(geometry.water)[::facing]
        regions = tuple((soil, shapely.transform(region, self.local)) for soil, region in geometry.regions)
        self.geometry = Geometry(ground, base, water, geometry.soils, regions)
        loads = np.sort(self._x([[strip.start, strip.to] for strip in model.surcharge]).reshape(-1, 2), axis=1)
        self._load_edges = loads.ravel()
        strips = strips_of(self.geometry, tuple(self._load_edges))
        widths, middles = np.diff(strips.x), (strips.x[1:] + strips.x[:-1]) / 2
        cell_widths = np.repeat(widths, np.diff(strips.first))
        lines = [[ends[:, 0], (ends[:, 1] - ends[:, 0]) / cell_widths] for ends in (strips.top, strips.bottom)]
        levels = np.column_stack([np.full(len(widths), DRY), np.zeros(len(widths))])
        still = DRY
        if water is not None:
            levels[:, 1] = (elevation(water, middles + widths / 4) - elevation(water, middles - widths / 4)) / (
                widths / 2
            )
            levels[:, 0] = elevation(water, middles) - levels[:, 1] * widths / 2
            ponded = elevation(water, middles) > elevation(ground, middles) + 1e-6 * geometry.height
            ponded &= middles > ground[ground[:, 1].argmax(), 0]
            still = float(elevation(water, middles[ponded]).min()) if ponded.any() else DRY
        floors = self._floors(strips.x[-1])
        self._along = np.r_[0, np.cumsum(np.hypot(*np.diff(ground, axis=0).T))]
        self.profile = Profile(
            strips.x,
            strips.first,
            np.column_stack([*lines[0], *lines[1], strips.soil, strips.wet]),
            levels,
            ((loads[:, 0] < middles[:, None]) & (middles[:, None] < loads[:, 1])).astype(float),
            np.ascontiguousarray(np.column_stack([ground, self._along])),
            self._corners(strips),
            np.ascontiguousarray(np.vstack(floors)),
            np.cumsum([0, *map(len, floors)]),
            np.array([self._soil_row(section, index) for index in range(len(geometry.soils))], float),
            np.array([self._range(model.search.entry), self._range(model.search.exit)]),
            model.water.unit_weight,
            still,
            model.crack.depth if model.crack else 0.0,
            model.crack.water if model.crack else 0.0,
            model.search.min_depth,
            geometry.height,
            any(key in model.soil[geometry.soils[soil]].random for soil in section.grids for key in WEIGHTS),
        )

    def local(self, points: np.ndarray) -> np.ndarray:
        return np.asarray((points - self.origin) * [self.facing, 1])

    def to_model(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(points * [self.facing, 1] + self.origin)

    def _x(self, x: object) -> np.ndarray:
        return np.asarray((np.asarray(x, float) - self.origin[0]) * self.facing)

    def along(self, x: np.ndarray | float) -> np.ndarray:
        """The distance along the ground at a local x."""
        return np.asarray(np.interp(x, self.geometry.ground[:, 0], self._along))

    def _range(self, limits: tuple[float, float] | None) -> tuple[float, float]:
        if limits is None:
            return 0.0, self._along[-1]
        left, right = self._geometry.left, self._geometry.right
        low, high = np.sort(self._x(limits))
        return float(self.along(low - 1e-12 * (right - left))), float(self.along(high))

    def _corners(self, strips: Strips) -> np.ndarray:
        run, rise = np.diff(self.geometry.ground, axis=0).T
        length = np.diff(self._along)
        sharpness = np.abs(np.diff(np.arctan2(rise, run))) * np.sqrt(np.minimum(length[1:], length[:-1]))
        corners = self._along[1:-1][np.argsort(-sharpness, kind="stable")[:MOST_CORNERS]]
        top = strips.soil[np.minimum(strips.first[:-1], len(strips.soil) - 1)]
        return np.r_[corners, self.along(np.r_[self._load_edges, strips.x[1:-1][top[1:] != top[:-1]]])]

    def _floors(self, right: float) -> list[np.ndarray]:
        """The base, then the underside of each region that has soil beneath it, just inside the region."""
        base, lift = self.geometry.base, 1e-5 * self.geometry.height
        floors = [base]
        for _, region in self.geometry.regions:
            ring = shapely.get_coordinates(shapely.orient_polygons(region).exterior)[:-1]
            ring = np.roll(ring, -np.lexsort((ring[:, 1], ring[:, 0]))[0], axis=0)
            under = ring[: np.argmax(ring[:, 0]) + 1]
            under = under[under[:, 0] >= np.maximum.accumulate(under[:, 0])]
            if (under[:, 1] - elevation(base, under[:, 0])).max() > 10 * lift:
                floors.append(np.vstack([[0, under[0, 1]], under, [right, under[-1, 1]]]) + np.array([0, lift]))
        return [np.column_stack([line[:, 0] + 1e-9 * right * _repeats(line[:, 0]), line[:, 1]]) for line in floors]

    def _soil_row(self, section: "SliceModel", soil: int) -> list[float]:
        datum = cohesion_datum(section.model, section.geometry, soil) - self.origin[1]
        row = [datum, section.model.soil[section.geometry.soils[soil]].ru is not None, section.first_cell[soil]]
        if not (grid := section.grids.get(soil)):
            return [*row, 1, 1, 0, 0, 0, 0]
        x, z = self.local(np.array(grid.origin[::2]))
        return [*row, grid.shape[0], grid.shape[2], x, z, self.facing / grid.step[0], 1 / grid.step[2]]


def _repeats(x: np.ndarray) -> np.ndarray:
    """How many earlier entries equal each of the sorted `x`; a vertical step must lean a little."""
    return np.asarray(np.arange(len(x)) - np.searchsorted(x, x))


class SliceModel:
    """A model made ready for the slice methods. `grids` are those of the soils that have random fields."""

    def __init__(self, model: Model, geometry: Geometry | None = None, grids: dict[int, Grid] | None = None) -> None:
        self.model, self.geometry, self.grids = model, geometry or geometry_of(model), grids or {}
        cells = [np.prod(self.grids[i].shape) if i in self.grids else 1 for i in range(len(model.soil))]
        self.first_cell = np.cumsum([0, *cells])
        self.views = [View(self, facing) for facing in directions(model, self.geometry)]

    def view(self, facing: int) -> View:
        return next((view for view in self.views if view.facing == facing), None) or View(self, facing)

    def properties(self, values: Values, count: int = 1) -> Properties:
        """`count` realisations, from values that are each (count, cells, 1)."""
        soil = np.empty((count, self.first_cell[-1], 6))
        for index, (name, each) in enumerate(self.model.soil.items()):
            for column, value in enumerate(vars(soil_state(name, each, values)).values()):
                soil[:, self.first_cell[index] : self.first_cell[index + 1], column : column + 1] = value
        loads = np.column_stack([np.broadcast_to(value.ravel(), count) for value in load_state(self.model, values)])
        return Properties(soil, loads)

    def at_means(self) -> Properties:
        soil, loads = self.properties({})
        return Properties(soil[0], loads[0])
