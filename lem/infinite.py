"""The infinite slope: slip on a plane parallel to the ground, under one vertical.

With the ground's angle beta and the vertical stress W at a depth, that plane carries tau = W sin(beta) cos(beta) and
sigma = W cos(beta)^2, and F = (c + (sigma - u) tan(phi)) / tau. Under open water W is buoyant, and u is what passes
the hydrostatic pressure.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from slopebase.errors import AnalysisError, InputError
from slopemodel.ground.geometry import elevation
from slopemodel.ground.strips import column_above
from slopemodel.ground.surface import Surface
from slopemodel.ground.thinning import thinned
from slopemodel.slope import Slope
from slopemodel.water.groundwater import Groundwater

PLACES, DEPTHS = 40, np.linspace(0, 1, 121)[1:] ** 2
"""With no place given, so many are tried on the faces; and at each, these shares of the soil's thickness."""
DRAWN_LENGTH = 3
"""The plane is drawn for so many of its depths to each side."""


class Plane(NamedTuple):
    fs: float
    place: float
    depth: float
    angle: float
    """In degrees."""
    surface: Surface


def _places(ground: np.ndarray) -> np.ndarray:
    """Even in the height that the ground gains or loses, and in the middle of each of its pieces."""
    pieces = np.flatnonzero((np.diff(ground, axis=0) != 0).all(1))
    climbed = np.r_[0, np.cumsum(np.abs(np.diff(ground[:, 1])) * (np.diff(ground[:, 0]) > 0))]
    even = np.interp((np.arange(PLACES) + 0.5) / PLACES * climbed[-1], climbed, ground[:, 0])
    return np.unique(np.r_[even, (ground[pieces, 0] + ground[pieces + 1, 0]) / 2])


def _factors(slope: Slope, x: np.ndarray, z: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    model, column, top = slope.model, slope.column(x, z), elevation(slope.geometry.ground, x)
    pond = Groundwater(model, slope.geometry).pond(x, top)
    still = (pond > 0) * model.water.unit_weight * (top - z)
    weight, shaking = column.total - pond, [load for load in slope.loads if not load.span]
    out, down = (sum(load.mean * getattr(load, way) for load in shaking) * weight for way in ("outward", "downward"))
    square, tan = 1 / (1 + gradient**2), np.abs(gradient)
    shear = ((weight + down - still) * tan + out) * square
    normal = np.maximum((weight + down - still - out * tan) * square - (column.pore - pond - still), 0)
    cohesion, friction = column.strength(model, {}, normal)
    yields = np.array([not soil.laws[0].rigid for soil in slope.soils] + [False])[column.soil]
    return np.where(yields & (shear > 0), (cohesion + normal * friction) / np.maximum(shear, 1e-300), np.inf)


def infinite_slope(slope: Slope, place: float | None) -> Plane:
    """The least factor over depth, from `search.min_depth` down: at this x, or at the worst."""
    geometry, search = slope.geometry, slope.model.search
    if place is not None and not geometry.left <= place <= geometry.right:
        raise InputError(f"place = {place:g} must lie from x = {geometry.left:g} to {geometry.right:g}")
    ground = thinned(geometry).ground
    places = _places(ground) if place is None else np.array([place])
    run, rise = np.diff(ground, axis=0)[np.clip(np.searchsorted(ground[:, 0], places) - 1, 0, len(ground) - 2)].T
    gradient, top, base = (
        rise / np.maximum(run, 1e-300),
        elevation(geometry.ground, places),
        elevation(geometry.base, places),
    )
    point, _, bottom, _ = column_above(slope.strips, places, base)
    point = np.r_[point, np.repeat(np.arange(len(places)), len(DEPTHS) + 1)]
    depths = np.column_stack([np.outer(top - base, DEPTHS), np.full(len(places), search.min_depth)]).ravel()
    depths = np.r_[top[point[: len(bottom)]] - bottom, depths]
    allowed = (depths >= search.min_depth) & (depths > 1e-5 * geometry.height) & (depths <= (top - base)[point])
    if place is None:  # a plane below the foot of its face never comes out
        lowest = np.where((ground[:, 0] - places[:, None]) * gradient[:, None] <= 0, ground[:, 1], np.inf).min(1)
        allowed &= top[point] - depths >= lowest[point]
    if place is None and search.has_direction:
        allowed &= np.isin(-np.sign(gradient[point]), slope.directions)
    point, depths = point[allowed], depths[allowed]
    factors = _factors(slope, places[point], top[point] - depths, gradient[point]) if len(point) else np.empty(0)
    if not np.isfinite(factors.min(initial=np.inf)):
        raise AnalysisError(
            "no plane parallel to the ground can slip"
            + ("" if place is None else f" at x = {place:g}")
            + ": the ground is level, or the soil is infinitely strong, or thinner than search.min_depth"
        )
    i, depth = point[factors.argmin()], float(depths[factors.argmin()])
    ends = np.clip(
        places[i] + DRAWN_LENGTH * depth * np.array([-1, 1]) / math.hypot(1, gradient[i]), geometry.left, geometry.right
    )
    line = shapely.LineString(np.column_stack([ends, top[i] - depth + gradient[i] * (ends - places[i])]))
    surface = Surface(points=tuple(line.coords), area=float(np.ptp(ends)) * depth, arc_length=line.length)
    return Plane(float(factors.min()), float(places[i]), depth, math.degrees(math.atan(abs(gradient[i]))), surface)
