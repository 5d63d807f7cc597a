"""The section as vertical strips, each a stack of trapezoids of one soil that are wholly wet or dry."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from slopemodel.ground.geometry import Geometry, elevation


class Strips(NamedTuple):
    """Strip s spans `x[s]` to `x[s + 1]` and holds the cells `first[s]` to `first[s + 1]`, from the top down."""

    x: np.ndarray
    first: np.ndarray
    top: np.ndarray
    """(cells, 2): the elevation of a cell's top at the strip's left and right."""
    bottom: np.ndarray
    soil: np.ndarray
    wet: np.ndarray


def strips_of(geometry: Geometry, breaks: tuple[float, ...] = (), cuts: Sequence[np.ndarray] = ()) -> Strips:
    """Strips that break at every corner and crossing of the section's lines and of `cuts`, and at `breaks`."""
    lines = [region.boundary for _, region in geometry.regions] + list(map(shapely.LineString, cuts))
    if geometry.water is not None:
        lines.append(shapely.LineString(geometry.water))
    tolerance = 1e-7 * (geometry.right - geometry.left)
    parts = [shapely.get_coordinates(part) for part in shapely.get_parts(shapely.union_all(lines))]
    segments = np.vstack([np.hstack([points[:-1], points[1:]]) for points in parts])
    x = np.unique(
        np.clip(np.r_[segments[:, 0], segments[:, 2], geometry.ground[:, 0], breaks], *geometry.ground[[0, -1], 0])
    )
    x = x[np.r_[True, np.diff(x) > tolerance]]
    x[-1] = geometry.right
    x0, z0, x1, z1 = segments[segments[:, 0] != segments[:, 2]].T
    stacks = []
    for s in range(len(x) - 1):
        middle = (x[s] + x[s + 1]) / 2
        over = (x0 < middle) != (x1 < middle)
        ends = (z0[over] + (z1 - z0)[over] * (x[s : s + 2, None] - x0[over]) / (x1 - x0)[over]).T
        ends = ends[np.argsort(-ends.sum(1))]
        ends = ends[np.r_[True, -np.diff(ends.mean(1)) > tolerance][: len(ends)]]
        stacks.append(np.column_stack([np.full(max(len(ends) - 1, 0), s), ends[:-1], ends[1:]]))
    cells = np.vstack(stacks)
    strip = cells[:, 0].astype(int)
    centre_x, centre_z = (x[strip] + x[strip + 1]) / 2, cells[:, 1:].mean(1)
    soil = geometry.soil_at(centre_x, centre_z)
    wet = np.zeros(len(soil), bool) if geometry.water is None else centre_z < elevation(geometry.water, centre_x)
    keep = soil >= 0
    first = np.searchsorted(strip[keep], np.arange(len(x)))
    return Strips(x, first, cells[keep, 1:3].copy(), cells[keep, 3:].copy(), soil[keep], wet[keep])


def column_above(strips: Strips, x: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, ...]:
    """The pieces of soil above each point: the point's index, the cell, and the piece's bottom and top."""
    s = np.clip(np.searchsorted(strips.x, x) - 1, 0, len(strips.x) - 2)
    counts = np.diff(strips.first)[s]
    point = np.repeat(np.arange(len(x)), counts)
    cell = strips.first[s][point] + np.arange(len(point)) - np.repeat(np.cumsum(counts) - counts, counts)
    t = ((x - strips.x[s]) / np.diff(strips.x)[s])[point]
    top, bottom = (ends[cell, 0] * (1 - t) + ends[cell, 1] * t for ends in (strips.top, strips.bottom))
    bottom = np.maximum(bottom, z[point])
    above = top > bottom
    return point[above], cell[above], bottom[above], top[above]
