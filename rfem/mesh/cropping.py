"""Leaving out of a mesh the soil that the limits of `[search]` keep at rest."""

import math
from dataclasses import replace

import numpy as np
import shapely

from slopemodel.directions import directions
from slopemodel.ends import ends_of
from slopemodel.file.model import Model
from slopemodel.ground.geometry import Box, Geometry, spanning
from slopemodel.seepage.inputs import random_flow
from slopemodel.supports.support import supports_of

LEAST_CUT = 0.1
"""In heights. A cut stays so far from the ground, the base and the sides, or it would leave slivers."""


def box_of(model: Model, geometry: Geometry) -> Box | None:
    """Round all that may move; None if that is the whole section.

    Bars need the soil that they are anchored in, and random seepage reads its fields from the whole mesh.
    """
    if not model.search.limits or supports_of(model) or random_flow(model):
        return None
    left, right, near = math.inf, -math.inf, LEAST_CUT * geometry.height
    for facing in directions(model, geometry):
        first, last = (ends_of(model, geometry, facing) or (None, None))[::facing]
        left, right = min(left, first[0] if first else -math.inf), max(right, last[1] if last else math.inf)
    left = left if geometry.left + near < left < geometry.right - near else geometry.left
    right = right if left + near < right < geometry.right - near else geometry.right
    ground, base = (_between(line, left, right)[:, 1] for line in (geometry.ground, geometry.base))
    bottom = min(model.search.tangent[0], ground.min() - near) if model.search.tangent else -math.inf
    if bottom < base.max() + near:
        if (left, right) == (geometry.left, geometry.right):
            return None
        bottom = base.min() - near
    return left, float(bottom), right, float(geometry.ground[:, 1].max())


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
