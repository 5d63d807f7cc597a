"""Leaving out of a mesh the soil that the limits of `[search]` keep at rest."""

import math
from dataclasses import replace

import numpy as np
import shapely

from slopemodel.ground.geometry import Box, Geometry, spanning
from slopemodel.slope import Slope
from slopemodel.supports.support import supports_of
from slopemodel.water.flow_inputs import random_flow

STEP, SLIVER, LONGEST_WEDGE = 0.1, 0.015, 40
"""In heights: a cut moves outward in such steps while lines run this near it, for more than so many times that."""


def _cut(geometry: Geometry, axis: int, limit: float, outward: int) -> float:
    """At a limit on x or z, or beyond it where it would leave a sliver; infinite if that nears the edge."""
    lines = shapely.union_all([region.boundary for _, region in geometry.regions])
    bounds, step, near = np.reshape(lines.bounds, (2, 2)), STEP * geometry.height, SLIVER * geometry.height
    while math.isfinite(limit) and outward * (bounds[int(outward > 0), axis] - limit) > step:
        band = bounds.copy()
        band[:, axis] = limit - near, limit + near
        if 0 < (lines & shapely.box(*band.ravel())).length < LONGEST_WEDGE * near:
            return float(limit)
        limit += outward * step
    return outward * math.inf


def box_of(slope: Slope) -> Box | None:
    """Round all that may move; None if that is the whole section.

    Bars need the soil that they are anchored in, and random seepage reads its fields from the whole mesh.
    """
    model, geometry = slope.model, slope.geometry
    if not model.search.limits or supports_of(model) or random_flow(model) or model.drawdown:
        return None
    left, right = math.inf, -math.inf
    for facing in slope.directions:
        first, last = (slope.ends[facing] or (None, None))[::facing]
        left, right = min(left, first[0] if first else -math.inf), max(right, last[1] if last else math.inf)
    left, right = max(_cut(geometry, 0, left, -1), geometry.left), min(_cut(geometry, 0, right, 1), geometry.right)
    step, ground, base = (
        STEP * geometry.height,
        *(_between(line, left, right) for line in (geometry.ground, geometry.base)),
    )
    level = min(model.search.tangent[0], ground[:, 1].max() - step) if model.search.tangent else -math.inf
    if (bottom := _cut(geometry, 1, level, -1)) < base[:, 1].max() + step:
        if (left, right) == (geometry.left, geometry.right):
            return None
        bottom = base[:, 1].min() - step
    return (left, float(bottom), right, float(geometry.ground[:, 1].max())) if right - left > step else None


def _between(line: np.ndarray, left: float, right: float) -> np.ndarray:
    return spanning(tuple(map(tuple, line.tolist())), left, right)


def cropped(geometry: Geometry, box: Box) -> Geometry:
    """Only its outlines are of use."""
    left, bottom, right, top = box
    inside, base = shapely.box(left, bottom, right, top + geometry.depth), _between(geometry.base, left, right)
    parts = ((soil, part) for soil, region in geometry.regions for part in shapely.get_parts(region & inside))
    return replace(
        geometry,
        ground=_between(geometry.ground, left, right),
        base=base if bottom < base[:, 1].min() else spanning(bottom, left, right),
        regions=tuple((soil, part) for soil, part in parts if part.area),
    )
