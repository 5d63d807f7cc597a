"""Phreatic lines that are worked out: from pore pressures, from ponds, from a cut and from a drawdown."""

from collections.abc import Iterable

import numpy as np
import shapely

from slopemodel.file.works import Works
from slopemodel.ground.geometry import Geometry, Pressures, elevation

VERTICALS, LEVELS, BISECTIONS = 300, 40, 7
"""The highest saturated point is sought on so many verticals, first at so many levels; by judgement."""
SMOOTHED = 0.003
"""In heights of the slope. The line bears on weights alone, and each of its corners costs a slice."""


def _under(line: np.ndarray, floor: float) -> shapely.Geometry:
    return shapely.make_valid(shapely.Polygon([*line, (line[-1, 0], floor), (line[0, 0], floor)]))


def top_of(shape: shapely.Geometry, floor: float) -> np.ndarray:
    """Of a shape that reaches down to `floor` all along, from left to right."""
    largest = max(shapely.get_parts(shape), key=lambda part: part.area)
    ring = shapely.get_coordinates(shapely.orient_polygons(largest, exterior_cw=True).exterior)[:-1]
    ring = np.roll(ring, -np.lexsort((ring[:, 1], ring[:, 0]))[0], axis=0)
    x, z = ring[ring[:, 1] > floor].T
    x = np.maximum.accumulate(x)  # against rounding at vertical steps
    return np.column_stack([x, z])[np.searchsorted(x, x[0], "right") - 1 : np.searchsorted(x, x[-1]) + 1]


def lower_of(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Two lines of the same span, whichever is the lower."""
    floor = min(first[:, 1].min(), second[:, 1].min()) - np.ptp(first[:, 0])
    return top_of(_under(first, floor).intersection(_under(second, floor)), floor)


def highest_of(lines: list[np.ndarray]) -> np.ndarray:
    floor = min(line[:, 1].min() for line in lines) - np.ptp(lines[0][:, 0])
    return top_of(shapely.union_all([_under(line, floor) for line in lines]), floor)


def drained(table: np.ndarray, works: Works) -> np.ndarray:
    """A water table that a cut lays bare runs down the new face, to any open water that stands at its foot."""
    sky, (left, right) = table[:, 1].max() + np.ptp(table[:, 0]), table[[0, -1], 0]
    for face in (np.array(work.wedge.new) for work in works.earthworks if not work.soil):
        foot, head = face[np.argsort(face[:, 1])]
        pond = max(float(elevation(table, foot[0])), foot[1])
        x = np.unique([*face[:, 0], np.interp(pond, [foot[1], head[1]], [foot[0], head[0]])])
        z = np.maximum(elevation(face, x), pond)
        at = np.r_[x, table[(table[:, 0] > x[0]) & (table[:, 0] < x[-1]), 0]]
        if (elevation(table, at) > np.interp(at, x, z)).any():
            cap = [(left, sky), (x[0], sky), *zip(x, z, strict=True), (x[-1], sky), (right, sky)]
            table = lower_of(table, np.array(cap))
    return table


def zero_line(geometry: Geometry, pressures: Pressures, under_front: bool = False) -> np.ndarray:
    """The highest point of each vertical whose pressure is 0 or more, in the ground; the base where there is none.

    `under_front` passes over soil that is saturated from the ground down, with unsaturated soil beneath it.
    """
    faces = np.r_[0, np.cumsum(np.hypot(*(np.diff(geometry.ground, axis=0) * [1, 4]).T))]  # closer on faces
    x = np.unique(np.interp(np.linspace(0, faces[-1], VERTICALS), faces, geometry.ground[:, 0]))
    top, base, rounding = elevation(geometry.ground, x), elevation(geometry.base, x), 1e-7 * geometry.depth
    step = (top - base) / LEVELS
    z = top[:, None] - step[:, None] * np.arange(LEVELS + 1)
    wet = pressures.at(np.repeat(x, LEVELS + 1), z.ravel()).reshape(z.shape) >= -rounding
    if under_front:
        wet &= ~np.logical_and.accumulate(wet, axis=1) | wet.all(1, keepdims=True)
    level = np.where(wet.any(1), z[np.arange(len(x)), wet.argmax(1)], base)
    step = np.where(wet.any(1) & ~wet[:, 0], step, 0.0)
    for _ in range(BISECTIONS):
        step = step / 2
        level += step * (pressures.at(x, level + step) >= -rounding)
    line = shapely.LineString(np.column_stack([x, level])).simplify(SMOOTHED * geometry.height)
    return lower_of(shapely.get_coordinates(line), geometry.ground)


def with_ponds(geometry: Geometry, line: np.ndarray, ponds: Iterable[tuple[float, float, float]]) -> np.ndarray:
    """The line, raised to each pond's level where the ground lies below that. A pond is a range of x and a level."""
    floor = min(line[:, 1].min(), geometry.base[:, 1].min()) - geometry.depth
    soil, shapes = _under(geometry.ground, floor), [_under(line, floor)]
    for left, right, level in ponds:
        left, right = max(left, geometry.left), min(right, geometry.right)
        if left < right and level > floor:
            parts = shapely.get_parts(shapely.box(left, floor, right, level).difference(soil))
            shapes += [shapely.box(part.bounds[0], floor, part.bounds[2], level) for part in parts if part.area]
    return top_of(shapely.union_all(shapes), floor)
