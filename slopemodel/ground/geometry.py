"""The cross-section as shapes: its lines, and the regions that each soil fills."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import shapely

from slopemodel.errors import InputError
from slopemodel.file.model import Model
from slopemodel.file.quantity import Points
from slopemodel.ground.thinning import thinned

DENSE = 2000
"""Lines of up to so many points reach the mesher whole, as stored runs need."""


def elevation(line: np.ndarray, x: np.ndarray | float) -> np.ndarray:
    return np.asarray(np.interp(x, line[:, 0], line[:, 1]))


class Pressures(Protocol):
    def at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The pore pressure, which passes smoothly below 0 where the soil is not saturated."""


@dataclass(frozen=True, eq=False)
class Geometry:
    """Lines are (n, 2) arrays of x, z from left to right. `regions` tile the section; their soils index `soils`.

    `water` is the phreatic line. `pressures` are those of a flow solution or of given points, if there are any.
    """

    ground: np.ndarray
    base: np.ndarray
    water: np.ndarray | None
    soils: tuple[str, ...]
    regions: tuple[tuple[int, shapely.Polygon], ...]
    pressures: Pressures | None = None

    @property
    def left(self) -> float:
        return float(self.ground[0, 0])

    @property
    def right(self) -> float:
        return float(self.ground[-1, 0])

    @cached_property
    def depth(self) -> float:
        """From the highest ground to the lowest point of the base."""
        return float(self.ground[:, 1].max() - self.base[:, 1].min())

    @cached_property
    def height(self) -> float:
        """The slope's height; for nearly level ground, a share of the depth."""
        relief = float(np.ptp(self.ground[:, 1]))
        return relief if relief > 0.02 * self.depth else self.depth / 2

    @cached_property
    def facings(self) -> tuple[int, ...]:
        """The directions of x in which the ground falls, the greater fall first. Level ground has both."""
        z = self.ground[:, 1]
        falls = {1: (np.maximum.accumulate(z) - z).max(), -1: (z - np.minimum.accumulate(z)).max()}
        lean = sum(region.area * (region.centroid.x - (self.left + self.right) / 2) for _, region in self.regions)
        tied = abs(falls[1] - falls[-1]) < 1e-6 * self.depth  # a mirrored dam must still come out mirrored
        ordered = sorted(falls, key=lambda sign: sign * lean if tied else -falls[sign])
        return tuple(sign for sign in ordered if falls[sign] >= 0.02 * max(falls.values()))

    @cached_property
    def present(self) -> tuple[int, ...]:
        """The soils that fill some of the section."""
        return tuple(sorted({soil for soil, _ in self.regions}))

    def shape_of(self, soil: int) -> shapely.Geometry:
        return shapely.MultiPolygon([region for index, region in self.regions if index == soil])

    def soil_at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The soil at each point, or -1 outside the section."""
        found = np.full(np.shape(x), -1)
        for soil, region in self.regions:
            found[shapely.intersects_xy(region, x, z)] = soil
        return found


def spanning(level: float | Points, left: float, right: float) -> np.ndarray:
    """A line from `left` to `right`, cut to them or carried on level from its ends."""
    line = np.array(level if isinstance(level, tuple) else [(left, level), (right, level)], float)
    inner = line[(line[:, 0] > left) & (line[:, 0] < right)]
    last = np.interp(-right, -line[::-1, 0], line[::-1, 1])
    return np.vstack([[left, elevation(line, left)], inner, [right, last]])


def _check_base(ground: np.ndarray, base: np.ndarray, tolerance: float) -> None:
    x = np.unique(np.r_[ground[:, 0], base[:, 0]])
    near = 1e-7 * np.diff(x)
    x = np.r_[x[:-1] + near, x[1:] - near]  # each side of a vertical step
    thickness = elevation(ground, x) - elevation(base, x)
    if thickness.min() < -100 * tolerance or thickness.max() <= 100 * tolerance:
        worst = x[thickness.argmin()]
        raise InputError(
            f"section.base is at z = {elevation(base, worst):g} at x = {worst:.7g}, where the ground is at "
            f"z = {elevation(ground, worst):g}; the base must lie below the ground, and may not cross it"
        )


def _zones(model: Model) -> list[shapely.Polygon]:
    zones = [shapely.Polygon(zone.polygon) for zone in model.zone]
    for i, zone in enumerate(zones, 1):
        if not zone.is_valid or zone.area == 0:
            raise InputError(
                f"zone.{i}.polygon crosses itself or has no area ({shapely.is_valid_reason(zone)}); "
                "list its corners in order around it"
            )
    return zones


def _exact(model: Model) -> Geometry:
    """Cut the section into regions of one soil, refusing lines that make no section."""
    points, level = model.outline
    ground = np.array(points, float)
    left, right = ground[0, 0], ground[-1, 0]
    base = spanning(level, left, right)
    extent = max(right - left, np.ptp(np.r_[ground[:, 1], base[:, 1]]))
    grid = 10.0 ** np.floor(np.log10(extent) - 8)
    _check_base(ground, base, grid)
    bottoms = [spanning(layer.bottom, left, right) for layer in model.layers[:-1] if layer.bottom is not None]
    zones = _zones(model)

    lines = [shapely.LinearRing(np.vstack([ground, base[::-1]])), *map(shapely.LineString, bottoms)]
    noded = shapely.union_all(lines + [zone.exterior for zone in zones], grid_size=grid)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
    faces = faces[shapely.area(faces) > grid * shapely.length(faces)]
    x, z = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    names = tuple(model.soil)
    soil = np.full(len(faces), names.index(model.layers[-1].soil))
    for layer, bottom in reversed(list(zip(model.layers, bottoms, strict=False))):
        soil[z > elevation(bottom, x)] = names.index(layer.soil)
    for zone, shape in zip(model.zone, zones, strict=True):
        soil[shapely.contains_xy(shape, x, z)] = names.index(zone.soil)
    soil[(x < left) | (x > right) | (z > elevation(ground, x)) | (z < elevation(base, x))] = -1

    regions = tuple(
        (int(index), part)
        for index in np.unique(soil[soil >= 0])
        for part in shapely.get_parts(shapely.union_all(faces[soil == index]))
    )
    if not regions:
        raise InputError("section.ground and section.base enclose no soil; the base must lie below the ground")
    water = None if model.water.table is None else spanning(model.water.table, left, right)
    return Geometry(ground, base, water, names, regions)


def as_drawn(model: Model) -> Geometry:
    """The section with any given water table; thinned, if it has a line of more points than any method could use."""
    geometry = _exact(model)
    lines = [*model.outline, model.water.table, *(layer.bottom for layer in model.layer)]
    longest = max(len(line) for line in (*lines, *(zone.polygon for zone in model.zone)) if isinstance(line, tuple))
    return thinned(geometry) if longest > DENSE else geometry
