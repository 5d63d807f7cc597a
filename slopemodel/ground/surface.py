"""A slip surface, as every method reports it."""

from dataclasses import dataclass

import numpy as np
import shapely

from slopemodel.ground.geometry import Geometry


@dataclass(frozen=True)
class Circle:
    x: float
    z: float
    radius: float


@dataclass(frozen=True)
class Surface:
    """`points` are x, z from left to right; `area` is that of the soil above them.

    A `composite` surface follows its `circle` only until that meets the base, and runs along the base from there.
    `two_circles` are Uplift-Van's active and passive one.
    """

    points: tuple[tuple[float, float], ...]
    area: float
    arc_length: float
    circle: Circle | None = None
    composite: bool = False
    two_circles: tuple[Circle, Circle] | None = None


def sliding_mass(geometry: Geometry, points: np.ndarray) -> shapely.Geometry:
    """The soil above a line."""
    sky = geometry.ground[:, 1].max() + geometry.height
    above = shapely.make_valid(shapely.Polygon([*points, (points[-1, 0], sky), (points[0, 0], sky)]))
    return shapely.union_all([region.intersection(above) for _, region in geometry.regions])


def surface_through(geometry: Geometry, points: np.ndarray, circle: Circle | None = None) -> Surface:
    points = points if points[0, 0] <= points[-1, 0] else points[::-1]
    length = float(np.hypot(*np.diff(points, axis=0).T).sum())
    return Surface(tuple(map(tuple, points.tolist())), float(sliding_mass(geometry, points).area), length, circle)
