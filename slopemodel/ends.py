"""Where a slide may begin and end: in `search.entry` and `search.exit`, and where circles about `search.centres` do."""

from typing import NamedTuple

import numpy as np
import shapely

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation

Range = tuple[float, float]
ACROSS, LEVELS, STEPS = 12, 16, 600
"""Circles are drawn about a grid of so many centres each way, down to so many levels, and meet the ground at so many
places. The ranges are then widened by one of those steps."""


class Ends(NamedTuple):
    """The ranges of x for a slide's upper and lower end; None for no limit."""

    entry: Range | None
    exit: Range | None


def centre_areas(model: Model, facing: int) -> list[np.ndarray]:
    """The polygons of `search.centres`; of two, the active circle's first."""
    return sorted(map(np.array, model.search.centres), key=lambda area: facing * shapely.Polygon(area).centroid.x)


def _centres_in(area: np.ndarray) -> np.ndarray:
    polygon = shapely.Polygon(area)
    grid = np.stack(np.meshgrid(*np.linspace(area.min(0), area.max(0), ACROSS).T), -1).reshape(-1, 2)
    rim = shapely.get_coordinates(polygon.exterior.segmentize(polygon.length / (4 * ACROSS)))
    return np.vstack([rim, grid[shapely.contains_xy(polygon, *grid.T)]])


def _chords(model: Model, geometry: Geometry, area: np.ndarray, x: np.ndarray) -> np.ndarray:
    """For each circle, the left and the right end of the most soil that it cuts off, as places in `x`.

    An end may be at the side of the section.
    """
    ground = elevation(geometry.ground, x)
    low, high = model.search.tangent or (geometry.base[:, 1].min(), ground.max())
    levels = np.linspace(low, high, LEVELS)[:, None]
    chords = []
    for across, up in _centres_in(area):
        radii = np.maximum(up - levels, 0)
        arcs = up - np.sqrt(np.maximum(radii**2 - (x - across) ** 2, 0))
        depths = np.where(np.abs(x - across) < radii, np.maximum(ground - arcs, 0), 0)
        for depth in depths[depths.max(1) > model.search.min_depth]:
            first, after = np.flatnonzero(np.diff(np.r_[False, depth > 0, False])).reshape(-1, 2).T
            most = np.add.reduceat(depth, first).argmax()
            chords.append((max(first[most] - 1, 0), min(after[most], len(x) - 1)))
    return np.array(chords, int).reshape(-1, 2)


def _covered(model: Model, geometry: Geometry, facing: int) -> tuple[Range, Range] | None:
    """By the circles whose soil would move this way. Of two circles, each gives one end."""
    x, areas = np.linspace(geometry.left, geometry.right, STEPS + 1), centre_areas(model, facing)
    ground = elevation(geometry.ground, x)
    first, last = (_chords(model, geometry, area, x)[:, ::facing] for area in (areas[0], areas[-1]))
    if len(areas) == 1:
        falls = ground[first[:, 0]] - ground[first[:, 1]]
        first = last = first[falls >= min(falls.max(initial=0), 1e-9) if model.ground_loads else falls > 0]
    if not (len(first) and len(last)):
        return None
    step = float(x[1] - x[0])
    entry, exit = ((float(x[own].min()) - step, float(x[own].max()) + step) for own in (first[:, 0], last[:, 1]))
    return entry, exit


def ends_of(model: Model, geometry: Geometry, facing: int) -> Ends | None:
    """Of the slides that move toward `facing`; None if `search.centres` leaves no such slide."""
    given = Ends(model.search.entry, model.search.exit)
    if not model.search.centres:
        return given
    if not (covered := _covered(model, geometry, facing)):
        return None
    entry, exit = (
        (max(own[0], other[0]), min(own[1], other[1])) if own else other
        for own, other in zip(given, covered, strict=True)
    )
    return Ends(entry, exit) if entry[0] <= entry[1] and exit[0] <= exit[1] else None
