"""A surveyed section with fewer points. Boundaries are thinned together, so that no sliver opens between two soils."""

import itertools
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

if TYPE_CHECKING:
    from slopemodel.ground.geometry import Geometry

SURVEYED = 200
"""A section with fewer corners than this was drawn, and each of them is meant."""
NOISE, FINEST, COARSEST = 6.0, 5e-4, 0.01
"""Points are dropped to within so many sd of the survey's noise, which leaves next to none of it; but to no less
and no more than these shares of the slope's height. On a surveyed dyke that moves F by under 0.5 %."""


def _noise(line: np.ndarray) -> float:
    """The sd of a line's points about their neighbours' chord, from the median, which its true corners do not sway."""
    before, after = line[1:-1] - line[:-2], line[2:] - line[:-2]
    offsets = (before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]) / np.maximum(np.hypot(*after.T), 1e-300)
    return float(np.median(np.abs(offsets)) / 0.6745 / 1.5**0.5) if len(offsets) else 0.0


def _tolerance(lines: list[np.ndarray], height: float) -> float:
    return float(np.clip(NOISE * _noise(max(lines, key=len)), FINEST * height, COARSEST * height))


def _along(line: np.ndarray, kept: np.ndarray, slack: float) -> np.ndarray:
    """A line's ends, and between them those of the `kept` points that lie on it, in its order."""
    whole, points = shapely.LineString(line), shapely.points(kept)
    shapely.prepare(whole)
    on = kept[shapely.dwithin(whole, points, slack)]
    at = shapely.line_locate_point(whole, shapely.points(on))
    inner = (at > slack) & (at < whole.length - slack)
    return np.vstack([line[0], on[inner][np.argsort(at[inner])], line[-1]])


def thinned(geometry: "Geometry") -> "Geometry":
    water, slack = geometry.water, 1e-7 * max(geometry.right - geometry.left, geometry.depth)
    if water is not None and len(water) > SURVEYED:
        water = shapely.get_coordinates(shapely.LineString(water).simplify(_tolerance([water], geometry.height)))
    lines = shapely.line_merge(shapely.union_all([region.boundary for _, region in geometry.regions]))
    if shapely.get_num_coordinates(lines) <= SURVEYED:
        return geometry if water is geometry.water else replace(geometry, water=water)
    ends, pieces = np.vstack([geometry.ground[[0, -1]], geometry.base[[0, -1]]]), []
    for points in map(shapely.get_coordinates, shapely.get_parts(lines)):  # the section's own corners stay
        cuts = np.flatnonzero(np.r_[True, (np.abs(points[1:-1, None] - ends).max(2) < slack).any(1), True])
        pieces += [points[start : end + 1] for start, end in itertools.pairwise(cuts)]
    lines = shapely.MultiLineString(pieces).simplify(_tolerance(pieces, geometry.height), preserve_topology=True)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    shared = [shapely.area(shapely.intersection(region, faces)) for _, region in geometry.regions]
    regions = tuple((geometry.regions[i][0], face) for i, face in zip(np.argmax(shared, axis=0), faces, strict=True))
    kept = np.unique(shapely.get_coordinates(lines), axis=0)
    ground, base = (_along(line, kept, slack) for line in (geometry.ground, geometry.base))
    return replace(
        geometry, ground=ground, base=base, water=water, regions=tuple(sorted(regions, key=lambda each: each[0]))
    )
