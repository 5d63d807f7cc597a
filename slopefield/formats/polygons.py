"""From polygons as people draw them, with gaps, overlaps and leaning sides, to a section with zones."""

import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import shapely

from slopebase.errors import InputError

Label = TypeVar("Label", bound=Hashable)
DECIMALS = 4
GRID = 10.0**-DECIMALS
"""In metres. A bar that was searched to lie on a boundary stays within a millimetre of it."""
SIDE_REACH = 0.03
"""A steep edge within this share of the width from an end is part of the side; by judgement."""
WIDEST_SLIVER = 5
"""In gaps. An empty space that is wider on average is no slip of the hand; by judgement."""


def listed(points: Any) -> list[list[float]]:
    rounded = np.round(np.asarray(points, float), DECIMALS) + 0.0
    return list(rounded[np.r_[True, np.diff(rounded, axis=0).any(1)]].tolist())


def level_of(line: np.ndarray) -> float | list[list[float]]:
    """As a key of the model: one elevation if the line is level."""
    points = listed(line)
    return points[0][1] if len({z for _, z in points}) == 1 else points


def areas_of(shape: shapely.Geometry) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
    return [part for part in parts if isinstance(part, shapely.Polygon) and part.area > 0]


def above(line: np.ndarray) -> shapely.Geometry:
    sky = line[:, 1].max() + 1e4
    return shapely.make_valid(shapely.Polygon([*line, (line[-1, 0], sky), (line[0, 0], sky)]))


def width_of(shape: shapely.Geometry) -> float:
    return float(2 * shape.area / shape.length)


@dataclass(frozen=True)
class Tiling(Generic[Label]):
    """`parts` fill the section between `ground` and `base`, and share their corners."""

    ground: np.ndarray
    base: np.ndarray
    parts: list[tuple[Label, shapely.Polygon]]
    notes: tuple[str, ...]

    @property
    def span(self) -> tuple[float, float]:
        return float(self.ground[0, 0]), float(self.ground[-1, 0])

    def keys(self, meanings: Mapping[Label, dict[str, Any]]) -> dict[str, Any]:
        """`section`, `layer` and `zone`, from the keys of a zone that each label stands for.

        Zones come from large to small, so one inside another overrides it. The largest is the layer, if it can be.
        """
        filled = [(meanings[label], shapely.Polygon(part.exterior)) for label, part in self.parts]
        filled.sort(key=lambda each: -each[1].area)
        zones = [keys | {"polygon": listed(shape.exterior.coords)[:-1]} for keys, shape in filled]
        return {
            "section": {"ground": listed(self.ground), "base": level_of(self.base)},
            "layer": [{"soil": zones[0]["soil"]}],
            "zone": zones[set(zones[0]) == {"soil", "polygon"} :],
        }


def _envelope(shape: shapely.Geometry, sign: int) -> np.ndarray:
    """The highest (1) or lowest (-1) point of each vertical, with both levels at a step."""
    rings = map(shapely.get_coordinates, shapely.get_exterior_ring(areas_of(shape)))
    x0, z0, x1, z1 = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings]).T
    x, points = np.unique(x0), []
    for left, right in itertools.pairwise(x):
        over = np.flatnonzero((np.minimum(x0, x1) <= left) & (np.maximum(x0, x1) >= right))
        if not len(over):
            raise InputError(f"there is no soil between x = {left:g} and {right:g}; a section is one piece")
        ends = z0[over] + (z1 - z0)[over] * (np.array([[left], [right]]) - x0[over]) / (x1 - x0)[over]
        best = (sign * ends.sum(0)).argmax()
        points += [(left, ends[0, best]), (right, ends[1, best])]
    line = listed(points)
    steps = {a[0] for a, b in itertools.pairwise(line) if a[0] == b[0]}
    own = set(map(tuple, listed(np.column_stack([x0, z0]))))
    return np.array([point for i, point in enumerate(line) if tuple(point) in own or point[0] in steps or i == 0])


def _between_sides(whole: shapely.Geometry, steepest: float) -> tuple[float, float]:
    """The x from which to which no side leans, or steps, over or under the soil."""
    left, low, right, high = whole.bounds
    reach, inner = SIDE_REACH * (right - left), [left, right]
    for sign in (1, -1):
        for end, line in enumerate((envelope := _envelope(whole, sign), envelope[::-1])):
            run, rise = np.abs(np.diff(line[:, 0])), sign * np.diff(line[:, 1])
            steep = rise > math.tan(math.radians(steepest if sign > 0 else 45)) * run
            near = (np.abs(line[1:, 0] - line[0, 0]) < reach) & (rise > 0.05 * (high - low))
            if len(found := np.flatnonzero(np.logical_and.accumulate(steep) | (steep & near))):
                inner[end] = (min if end else max)(inner[end], float(line[found[-1] + 1, 0]))
    return (inner[0], inner[1]) if inner[1] - inner[0] > (right - left) / 2 else (left, right)


def _snapped(shapes: list[shapely.Geometry], gap: float) -> list[shapely.Geometry]:
    """Each takes the corners of the others that are within a gap of its own corners or edges."""
    shapes = list(shapes)
    for before_only in (True, False):
        for i in range(before_only, len(shapes)):
            others = shapely.get_coordinates(shapes[:i] + ([] if before_only else shapes[i + 1 :]))
            near = others[shapely.dwithin(shapes[i].boundary, shapely.points(others), gap)]
            shapes[i] = shapely.snap(shapes[i], shapely.multipoints(np.unique(near, axis=0)), gap)
    return [shapely.union_all(areas_of(shape)) for shape in shapes]


def faces_of(lines: Sequence[shapely.Geometry]) -> np.ndarray:
    return np.asarray(
        shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines, grid_size=GRID))))
    )


def _owners(faces: np.ndarray, shapes: Sequence[shapely.Geometry]) -> np.ndarray:
    """The smallest of the shapes that holds each face, or -1."""
    owners, inside = np.full(len(faces), -1), shapely.point_on_surface(faces)
    for i in np.argsort(-shapely.area(shapes), kind="stable"):
        owners[shapely.intersects(shapes[i], inside)] = i
    return owners


def _fill_slivers(faces: np.ndarray, owners: np.ndarray, gap: float) -> None:
    for i in np.flatnonzero(owners < 0):
        if width_of(faces[i]) > WIDEST_SLIVER * gap:
            inside = faces[i].point_on_surface()
            raise InputError(
                f"no soil fills an area of {faces[i].area:.3g} under the ground around x = {inside.x:.6g}, "
                f"z = {inside.y:.6g}; draw it, since a section has no voids or overhangs"
            )
        shared = shapely.length(shapely.intersection(faces[i].buffer(GRID), shapely.boundary(faces)))
        owners[i] = owners[np.where(owners < 0, -1, shared).argmax()]


def _overlaps(shapes: Sequence[shapely.Geometry], gap: float) -> list[str]:
    notes = []
    for i, j in shapely.STRtree(shapes).query(shapes, "overlaps").T:
        common = shapes[i].intersection(shapes[j])
        partial = i < j and 0 < common.area < 0.99 * min(shapes[i].area, shapes[j].area)
        if partial and width_of(common) > WIDEST_SLIVER * gap:
            inside = common.point_on_surface()
            notes.append(
                f"two polygons overlap by an area of {common.area:.3g} around x = {inside.x:.6g}, z = {inside.y:.6g}; "
                "the smaller one counts there"
            )
    return notes


def tiled(
    polygons: Sequence[tuple[Label, shapely.Geometry]],
    gap: float,
    steepest: float = 90.0,
    removed: Sequence[shapely.Geometry] = (),
) -> Tiling[Label]:
    """Where polygons overlap the smaller counts. An edge at an end that is over `steepest` degrees is a side."""
    solid = [(label, shape) for label, each in polygons if not (shape := shapely.union_all(areas_of(each))).is_empty]
    if not solid:
        raise InputError("there is no polygon of soil")
    labels, shapes = [label for label, _ in solid], _snapped([shape for _, shape in solid], gap)
    whole = shapely.union_all(shapes, grid_size=GRID)
    (left, right), (first, low, last, high) = _between_sides(whole, steepest), whole.bounds
    notes = _overlaps(shapes, gap)
    if max(left - first, last - right) > WIDEST_SLIVER * gap:
        notes.append(
            f"the sides lean or step, so the section is cut from x = {first:g} to {last:g} to {left:g} to {right:g}"
        )
    whole = whole.intersection(shapely.box(left, low - 1, right, high + 1), grid_size=GRID)
    for cut in removed:
        whole = shapely.union_all(areas_of(whole)).difference(cut, grid_size=GRID)
    outline = shapely.make_valid(shapely.Polygon([*_envelope(whole, 1), *_envelope(whole, -1)[::-1]]))
    outline = shapely.union_all(areas_of(outline))
    faces = faces_of([outline.boundary, *(shape.boundary for shape in shapes if shape.area)])
    faces = faces[shapely.contains(outline, shapely.point_on_surface(faces))]
    _fill_slivers(faces, owners := _owners(faces, shapes), gap)
    kinds = list(dict.fromkeys(labels[i] for i in np.unique(owners)))
    merged = [shapely.union_all(faces[[labels[i] == kind for i in owners]]) for kind in kinds]
    edges = shapely.line_merge(shapely.union_all(shapely.boundary(merged))).simplify(2 * GRID)
    faces = faces_of([edges])
    owners = np.argmax([shapely.area(shapely.intersection(shape, faces)) for shape in merged], axis=0)
    parts = [(kinds[i], part) for i in np.unique(owners) for part in areas_of(shapely.union_all(faces[owners == i]))]
    whole = shapely.union_all(faces)
    return Tiling(_envelope(whole, 1), _envelope(whole, -1), parts, tuple(notes))
