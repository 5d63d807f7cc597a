"""Rows of flat elements wherever a boundary that a slide runs along may come to lie.

Such a slide shears one thin row on the weaker side. In the large elements beside that row it would read a tenth high.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.slope import Slope

REACH, THINNEST = 3.0, 0.5
"""A random boundary gets bands to so many sd each way, one sd thick but at least this share of the slide's elements.
Each band is two rows of elements."""
NEAR, ALONG = 0.3, 0.25
"""A slide runs along a boundary if this share of its width lies within so many element sizes of where that may be."""
POINTS = 100


def bands_of(section: Slope, frame: Geometry, line: np.ndarray, size: float) -> Iterator[shapely.Geometry]:
    """For one section and its critical `line`, in a mesh of this `size` that follows the `frame`."""
    assert frame.elsewhere
    x = np.linspace(line[0, 0], line[-1, 0], POINTS)
    for layer, bottom in zip(section.model.layer, section.bottoms, strict=False):
        reach, thickness = REACH * layer.bottom_sd, max(layer.bottom_sd, THINNEST * size)
        near = np.abs(elevation(line, x) - elevation(bottom, x)) < reach + NEAR * size
        offset = min(np.abs(elevation(own, x) - elevation(bottom, x)).max() for own in frame.elsewhere.bottoms)
        if near.mean() < ALONG or reach + offset < NEAR * size / 2:
            continue
        left, right = x[near][[0, -1]] + 2 * size * np.array([-1, 1])
        own = np.unique(np.clip(np.r_[bottom[:, 0], left, right], left, right))
        count, level = max(math.ceil(reach / thickness - 0.25), 1), elevation(bottom, own)
        for low, high in itertools.pairwise(thickness * np.arange(-count, count + 1)):
            ring = np.column_stack([np.r_[own, own[::-1]], np.r_[level + low, (level + high)[::-1]]])
            yield shapely.Polygon(ring)


def banded(frame: Geometry, bands: list[shapely.Geometry]) -> Geometry:
    """With its regions cut along the bands, each of which keeps out of those before it."""
    regions, taken, grid = list(frame.regions), shapely.Polygon(), 1e-7 * frame.depth
    for band in bands:
        if band.intersection(taken).area > band.area / 4:
            continue
        band, taken = band.difference(taken), taken.union(band)
        cuts = [
            (soil, cut(region, band, grid_size=grid))
            for soil, region in regions
            for cut in (shapely.intersection, shapely.difference)
        ]
        regions = [
            (soil, part) for soil, shape in cuts for part in shapely.get_parts(shape) if part.area > grid * part.length
        ]
    return replace(frame, regions=tuple(regions))
