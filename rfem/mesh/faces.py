"""The faces and loads of a section at every scale, from which its first mesh takes its sizes."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from slopemodel.file.quantity import mean_of
from slopemodel.file.search import Search
from slopemodel.ground.geometry import elevation
from slopemodel.slope import Slope

FLATTEST = 0.05
"""Ground with less gradient is no face, unless nothing is twice as steep."""
SCALES = 10
"""The ground is smoothed by an eighth of its relief, and by each half of that so many times over."""
RIVAL = 3.0
"""A face counts if its rough factor is within this multiple of the least. That allows for water, which it ignores."""
MOST_FACES = 12
REACH = 4.0
"""A face's own slides end within so many of its heights from it."""
RUT = 0.03
"""A face with no cohesion that is lower than this share of the relief is a rut, or a survey's noise."""


@dataclass(frozen=True, eq=False)
class Face:
    """A straight piece of ground that rises by `height`; or a load, which counts as half as high as it is wide."""

    ends: np.ndarray
    height: float
    factor: float = math.inf
    """Only good for ranking faces: tan(phi) / tan(beta) + 4 c / (gamma h sin(beta)), in the weakest soil near it."""

    def overlaps(self, left: float, right: float) -> bool:
        return bool(self.ends[0, 0] <= right and left <= self.ends[1, 0])


def _rough_factor(slope: Slope, ends: np.ndarray) -> tuple[float, float]:
    """The frictional and the cohesive part of `Face.factor`."""
    geometry, (run, rise) = slope.geometry, np.abs(ends[1] - ends[0])
    x = np.repeat(ends[:, 0].mean() + (run / 2 + 0.05 * rise) * np.array([-1, 0, 1]), 2)
    z = elevation(geometry.ground, x) - rise * np.tile([0.1, 0.5], 3)
    parts = [(math.inf, math.inf)]
    for index, level in zip(geometry.soil_at(x, z).tolist(), z, strict=True):
        if index >= 0:
            soil, depth = slope.soils[index], max(slope.datums[index] - level, 0.0)
            cohesion, friction = soil.mean_strength(depth, mean_of(soil.unit_weight) * rise / 4)
            weight = mean_of(soil.unit_weight) * rise**2 / math.hypot(run, rise)
            parts.append((friction * run / rise, 4 * cohesion / weight))
    return min(parts, key=sum)


def _candidates(slope: Slope) -> Iterator[Face]:
    ground, seen = shapely.LineString((geometry := slope.geometry).ground), set()
    relief = float(np.ptp(geometry.ground[:, 1]))
    for scale in range(SCALES if relief > 1e-6 * geometry.depth else 0):
        tolerance = relief / 8 / 2**scale
        points = shapely.get_coordinates(ground.simplify(tolerance, preserve_topology=False))
        run, rise = np.abs(np.diff(points, axis=0)).T
        angle = np.arctan2(rise, run)
        for ends in itertools.compress(
            itertools.pairwise(points), (rise > 3 * tolerance) & (angle > min(FLATTEST, angle.max() / 2))
        ):
            if (key := (*ends[0], *ends[1])) not in seen:
                seen.add(key)
                height = float(abs(ends[1][1] - ends[0][1]))
                friction, cohesion = _rough_factor(slope, np.array(ends))
                if height > RUT * relief or cohesion > 0.1 * (friction + cohesion):
                    yield Face(np.array(ends), height, friction + cohesion)


def _within_reach(face: Face, search: Search) -> bool:
    """Whether a slide of this face's own size could keep to `[search]`."""
    reach = REACH * face.height
    ranges = filter(None, (search.entry, search.exit))
    return face.height > search.min_depth / 2 and all(face.overlaps(a - reach, b + reach) for a, b in ranges)


def faces_of(slope: Slope) -> list[Face]:
    """The highest face first; then the others that may slide, leaving out a part that is no worse than its whole."""
    geometry, faces = slope.geometry, list[Face]()
    for face in sorted(_candidates(slope), key=lambda face: -face.height):
        middle = face.ends[:, 0].mean()
        if not faces or (
            _within_reach(face, slope.model.search)
            and not any(other.overlaps(middle, middle) and other.factor < 1.1 * face.factor for other in faces)
        ):
            faces.append(face)
    least = min((face.factor for face in faces), default=0.0)
    rivals = [face for face in faces[1:] if face.factor <= RIVAL * max(least, 1.0) or face.height > faces[0].height / 2]
    faces[1:] = sorted(rivals, key=lambda face: (face.height <= faces[0].height / 2, face.factor))[: MOST_FACES - 1]
    for span in slope.spans:
        x = np.clip(span, geometry.left, geometry.right)
        if x[0] < x[1]:
            faces.append(Face(np.column_stack([x, elevation(geometry.ground, x)]), min(np.ptp(x) / 2, geometry.depth)))
    return faces or [Face(geometry.ground[[0, -1]], geometry.height)]
