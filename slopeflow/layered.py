"""The triangles for unsaturated flow: thin rows under the ground, where a wetting front is steep, and growing below.

Nodes lie where the ground's normals cross lines at set depths, and are joined by Delaunay's rule. The cells are then
rectangles cut in two, between which water only flows down its gradient, however thin they are.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
import shapely
from scipy.spatial import Delaunay, KDTree

from slopebase.errors import AnalysisError
from slopeflow.triangles import Section, Triangles

FIRST_ROW, ROW_GROWTH, FEWEST_ROWS = 0.02, 0.11, 18
"""The first row's thickness in m, and what each unit of depth adds to it, up to the soil's mean thickness over this."""
CELLS, MOST_COLUMNS = 900, 110
"""At depth a cell has this part of the section's area, unless the ground would then have more columns than this."""
WIDENING, WIDEST = 0.12, 2.5
"""Away from the ground's corners and the ends of boundaries, columns widen by so much of the distance, and so far."""
CROWDED = 0.35
"""Nodes that are nearer than this share of their row's thickness are one."""
RECOVERIES = 6
"""So many times, a boundary's edge that is no side of a triangle is halved."""


@dataclass(frozen=True, eq=False)
class Layered(Triangles):
    """`delaunay` is of the points as `scale` and `origin` leave them; `numbers` are its triangles' here, or -1."""

    delaunay: Delaunay
    numbers: np.ndarray
    origin: np.ndarray
    scale: np.ndarray

    def locate(self, x: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each point's triangle, or the nearest, and the weights of its corners."""
        places = np.column_stack([x, z])
        found = self.numbers[self.delaunay.find_simplex((places - self.origin) * self.scale, tol=1e-9)]
        if (lost := found < 0).any():
            found[lost] = self._tree.nearest(shapely.points(places[lost]))
        local = np.column_stack([places - self.points[0], np.ones(len(x))])
        weights = np.maximum(np.einsum("pi,pij->pj", local, self._inverses[found]), 0)
        return found, weights / weights.sum(1, keepdims=True)

    def sampling(self, x: np.ndarray, z: np.ndarray) -> sp.csr_matrix:
        found, weights = self.locate(x, z)
        rows = weights.ravel(), self.corners[found].ravel(), np.arange(0, 3 * len(x) + 1, 3)
        return sp.csr_matrix(rows, shape=(len(x), len(self.points)))

    @property
    def shares(self) -> np.ndarray:
        """By triangle, the area that is nearest to each corner; in an obtuse one, half goes to that corner."""
        corners = (self.points[self.corners] - self.origin) * self.scale
        ahead, behind = np.roll(corners, -1, 1) - corners, np.roll(corners, 1, 1) - corners
        area = np.abs(ahead[:, 0, 0] * behind[:, 0, 1] - ahead[:, 0, 1] * behind[:, 0, 0])[:, None] / 2
        cotangents = (ahead * behind).sum(2) / (2 * area)
        opposite = cotangents * ((ahead - behind) ** 2).sum(2) / 8
        nearest = opposite.sum(1, keepdims=True) - opposite
        shares = np.where((cotangents < 0).any(1, keepdims=True), area * np.where(cotangents < 0, 0.5, 0.25), nearest)
        return np.asarray(shares / self.scale.prod())


def _stations(ground: np.ndarray, marks: np.ndarray, width: float) -> list[np.ndarray]:
    """For each piece of the ground, its points."""
    tree, found = KDTree(marks), []
    for start, end in itertools.pairwise(ground):
        length = float(np.hypot(*(end - start)))
        shares = np.linspace(0, 1, 4 * math.ceil(length / width) + 1)
        apart = tree.query(start + np.outer((shares[1:] + shares[:-1]) / 2, end - start))[0]
        counts = np.r_[0, np.cumsum(np.diff(shares) * length / np.minimum(width + WIDENING * apart, WIDEST * width))]
        even = np.linspace(0, counts[-1], max(round(counts[-1]), 1) + 1)
        found.append(start + np.outer(np.interp(even, counts, shares), end - start))
    return found


def _normals(stations: list[np.ndarray], deepest: float, width: float) -> np.ndarray:
    """Rows of a point of the ground, the inward direction, and the depth from which that is needed.

    Round a hollow corner they fan out, and more join as the others part.
    """
    angles = np.array([math.atan2(*(each[-1] - each[0])[::-1]) - math.pi / 2 for each in stations])
    rays = [
        np.column_stack([each, np.full(len(each), angle), 0 * each[:, 0]])
        for each, angle in zip(stations, angles, strict=True)
    ]
    for corner, angle, turn in zip(stations[1:], angles, np.diff(angles), strict=False):
        parts = 1
        while (
            turn > 0 and (start := min(width * parts / turn, 0 if turn / parts > math.pi / 4 else math.inf)) < deepest
        ):
            rays.append(np.array([[*corner[0], angle + turn * (i + 0.5) / parts, start] for i in range(parts)]))
            parts *= 2
    table = np.vstack(rays)
    return np.column_stack([table[:, :2], np.cos(table[:, 2]), np.sin(table[:, 2]), table[:, 3]])


def _apart(points: np.ndarray, least: np.ndarray, kept: int = 0) -> np.ndarray:
    """Which of the points stay, if each that is within its `least` of an earlier one goes. The first `kept` stay."""
    pairs = KDTree(points).query_pairs(least.max(), output_type="ndarray")
    pairs = pairs[
        (np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T) < least[pairs[:, 1]]) & (pairs[:, 1] >= kept)
    ]
    stays = np.ones(len(points), bool)
    for first, second in pairs[np.argsort(pairs[:, 0], kind="stable")].tolist():
        stays[second] &= not stays[first]
    return stays


class _Rows:
    """The normals and the depths, for a `ground` that is carried on beyond the section."""

    def __init__(self, ground: np.ndarray, marks: np.ndarray, whole: shapely.Geometry, fineness: float, unit: float):
        length = float(np.hypot(*np.diff(ground, axis=0).T).sum())
        self.width = max(math.sqrt(whole.area / CELLS), length / MOST_COLUMNS) / fineness
        outline = shapely.points(shapely.get_coordinates(whole.boundary.segmentize(self.width)))
        deepest = float(shapely.distance(shapely.LineString(ground), outline).max())
        thickest, depths = min(whole.area / length / FEWEST_ROWS / fineness, self.width), [0.0]
        while depths[-1] < deepest:
            depths.append(depths[-1] + min((FIRST_ROW * unit + ROW_GROWTH * depths[-1]) / fineness, thickest))
        outward = ground[[0, -1]] - ground[[1, -2]]
        beyond = ground[[0, -1]] + outward * 2 * deepest / np.hypot(*outward.T)[:, None]
        self.line, self.depths = shapely.LineString([beyond[0], *ground, beyond[1]]), np.array(depths)
        self.stations = _stations(shapely.get_coordinates(self.line), marks, self.width)
        self.rays = _normals(self.stations, deepest, self.width)
        self.points = self.rays[:, None, :2] + self.depths[:, None] * self.rays[:, None, 2:4]
        self.valid = (self.depth_of(self.points) > 0.98 * self.depths) & (self.depths >= self.rays[:, 4:])

    def depth_of(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(shapely.distance(self.line, shapely.points(points)))

    def thickness(self, depth: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(depth, self.depths[1:], np.diff(self.depths)))

    def crossing(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The points of a straight piece of a boundary: its ends, and where it crosses a normal or a row."""
        span, (place, way, first) = end - start, np.split(self.rays, [2, 4], axis=1)
        length, (x, z) = float(np.hypot(*span)), (place - start).T
        with np.errstate(all="ignore"):
            shares, depths = np.array([x * way[:, 1] - z * way[:, 0], x * span[1] - z * span[0]]) / (
                span[0] * way[:, 1] - span[1] * way[:, 0]
            )
        met = (shares > 0) & (shares < 1) & (depths >= first[:, 0])
        shares = shares[met][self.depth_of(start + np.outer(shares[met], span)) > 0.98 * depths[met]]
        along = np.linspace(0, 1, 2 + math.ceil(8 * length / self.width))
        depths = self.depth_of(start + np.outer(along, span))
        step, row = np.nonzero(np.diff(depths[:, None] > self.depths[1:] * (1 + 1e-6), axis=0))
        on_rows = along[step] + along[1] * (self.depths[1 + row] - depths[step]) / np.diff(depths)[step]
        shares = np.r_[0, 1, on_rows.clip(0, 1), shares]
        points = start + np.outer(shares, span)
        kept = _apart(points, CROWDED * self.thickness(self.depth_of(points)), 2)
        return np.asarray(points[kept][np.argsort(shares[kept])])


def _conforming(inner: np.ndarray, lines: list[np.ndarray]) -> Delaunay:
    """Four far points keep the outline off the hull, where rounding would leave slivers."""
    pieces = np.vstack([np.stack([line[:-1], line[1:]], 1) for line in lines])
    low, high = pieces.min((0, 1)), pieces.max((0, 1))
    far = (low + high) / 2 + 2 * np.hypot(*(high - low)) * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    for _ in range(RECOVERIES):
        points, ends = np.unique(pieces.reshape(-1, 2).round(9), axis=0, return_inverse=True)
        made, ends = Delaunay(np.vstack([points, inner, far])), ends.reshape(-1, 2)
        starts, neighbours = made.vertex_neighbor_vertices
        linked = sp.csr_matrix((np.ones(len(neighbours), bool), neighbours, starts))
        if not (missing := ~np.asarray(linked[ends[:, 0], ends[:, 1]]).ravel() & (ends[:, 0] != ends[:, 1])).any():
            break
        lost, middles = pieces[missing], pieces[missing].mean(1)
        pieces = np.vstack([pieces[~missing], *(np.stack([lost[:, i], middles], 1) for i in range(2))])
    return made


def layered(
    geometry: Section, ends: np.ndarray, drains: list[np.ndarray], stretch: float, fineness: float, unit: float
) -> Layered:
    """`ends` are where a boundary changes, and x times `stretch` makes the soils nearly isotropic.

    Every size is divided by `fineness`. `unit` is the length of a metre.
    """
    origin, scale = np.array([geometry.ground[0, 0], geometry.base[:, 1].min()]), np.array([stretch, 1.0])
    near = 1e-6 * geometry.depth

    def local(points: np.ndarray) -> np.ndarray:
        return np.asarray((points - origin) * scale)

    regions = shapely.make_valid([shapely.transform(region, local) for _, region in geometry.regions])
    whole, surface = shapely.union_all(regions), shapely.LineString(local(geometry.ground))
    drawn = [*shapely.boundary(regions), *(shapely.LineString(local(line)) & whole for line in drains)]
    lines = map(shapely.get_coordinates, shapely.get_parts(shapely.union_all(drawn, grid_size=near)))
    pieces = np.vstack([np.stack([line[:-1], line[1:]], 1) for line in lines])
    on_ground = shapely.dwithin(surface, shapely.points(np.hstack([pieces, pieces.mean(1, keepdims=True)])), 5 * near)
    ground = np.vstack([pieces[on_ground[:, :2]], local(geometry.ground[[0, -1]]), local(ends)])
    ground = ground[shapely.dwithin(surface, shapely.points(ground), 5 * near)]
    ground = ground[
        _apart(
            ground,
            np.r_[np.full(on_ground[:, :2].sum() + 2, 5 * near), np.full(len(ground), 1e3 * near)][: len(ground)],
        )
    ]
    ground = ground[np.argsort(shapely.line_locate_point(surface, shapely.points(ground)))]
    marks = np.vstack([shapely.get_coordinates(surface.simplify(0.01 * geometry.depth)), local(ends)])
    rows = _Rows(ground, marks, whole, fineness, unit)

    bounds = [*rows.stations[1:-1], *(rows.crossing(*piece) for piece in pieces[~on_ground.all(1)])]
    inner, least = (
        rows.points[:, 1:][rows.valid[:, 1:]],
        CROWDED * np.broadcast_to(np.diff(rows.depths), rows.valid[:, 1:].shape)[rows.valid[:, 1:]],
    )
    clear = shapely.contains_xy(whole, *inner.T)
    clear[clear] = shapely.distance(shapely.multilinestrings(pieces), shapely.points(inner[clear])) > least[clear]
    made = _conforming(inner[clear][_apart(inner[clear], least[clear])], bounds)

    corners, soil = made.points[made.simplices], np.full(len(made.simplices), -1)
    sides = corners[:, 1:] - corners[:, :1]
    areas = (sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    for (index, _), region in zip(geometry.regions, regions, strict=True):
        soil[shapely.intersects_xy(region, *corners.mean(1).T) & (np.abs(areas) > near**2)] = index
    if not math.isclose(np.abs(areas[soil >= 0]).sum(), whole.area, rel_tol=1e-3):
        raise AnalysisError("the section could not be meshed for seepage; look for slivers between its lines")
    used, cells = np.unique(
        np.where(areas[:, None] > 0, made.simplices, made.simplices[:, ::-1])[soil >= 0], return_inverse=True
    )
    numbers = np.r_[np.where(soil >= 0, np.cumsum(soil >= 0) - 1, -1), -1]
    return Layered(
        made.points[used] / scale + origin, cells.reshape(-1, 3), soil[soil >= 0], made, numbers, origin, scale
    )
