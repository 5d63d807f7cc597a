"""The first mesh of a section. It follows every line across which soil, water, load or strength may jump."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from fela.refining import split
from fela.supports import plate_of
from fela.triangles import Triangles
from slopebase.errors import AnalysisError
from slopebase.meshing import enclosed, generate
from slopemodel.ground.geometry import Box, Geometry
from slopemodel.loads.kinds import edges_of
from slopemodel.slope import Slope
from slopemodel.supports.support import supports_of
from slopemodel.water.groundwater import Groundwater

SNAP = 1e-4
"""In heights: points are rounded to this, and lines that pass closer are joined."""
MOST_CORNERS, MOST_THINNING = 250, 0.02
"""Lines with more corners in all are thinned, by up to this share of the height."""
FIRST_TRIANGLES = 100
FAN = np.exp(-1j * np.radians(np.arange(-90, 270, 15)))
"""Stress is singular at the edge of a load or a plate, and can turn there only from one triangle to the next."""
SHARP, TOE_RAYS = 0.3, 7
"""A hollow corner that turns by more than this, in radians, gets a fan of so many rays."""
GRADINGS = ({"grading": 0.9, "segmentsperedge": 0.1}, {"grading": 0.5, "segmentsperedge": 0.5})
"""Each is tried if the last left holes."""


class FirstMesh(NamedTuple):
    """`thinned` is the most by which a line was moved, if any was."""

    triangles: Triangles
    thinned: float


def _merged(lines: Sequence[shapely.Geometry], snap: float) -> shapely.Geometry:
    parts = shapely.get_parts(shapely.union_all(lines, grid_size=snap))
    return shapely.line_merge(shapely.multilinestrings(parts[shapely.get_dimensions(parts) == 1]))


def _thinned(lines: shapely.Geometry, geometry: Geometry) -> tuple[shapely.Geometry, float]:
    exact = thin = shapely.simplify(lines, SNAP * geometry.height, preserve_topology=True)
    tolerance = 4 * SNAP * geometry.height
    while _corners(thin) > MOST_CORNERS and (tolerance := 2 * tolerance) < MOST_THINNING * geometry.height:
        thin = shapely.simplify(exact, tolerance, preserve_topology=True)
    return thin, 0.0 if _corners(thin) == _corners(exact) else float(shapely.hausdorff_distance(thin, exact))


def _corners(lines: shapely.Geometry) -> int:
    """Those between the lines' junctions."""
    return int(shapely.get_num_coordinates(lines) - 2 * shapely.get_num_geometries(lines))


Fan = tuple[np.ndarray, np.ndarray]
"""A point on or near the ground, and rays from it as complex numbers."""


def _at_loads(slope: Slope, size: float) -> Iterator[Fan]:
    """With a vertical to the base, where the vertical stress jumps and a strength or a pressure with it."""
    geometry = slope.geometry
    stressed = any(law.stress == "vertical" for soil in slope.model.placed.values() for law in soil.laws)
    for load in {load.span: load for load in slope.loads if load.span}.values():
        left, right, *levels = edges_of(load, geometry)
        deep = (stressed or any(load.consolidation)) and not load.spread
        rays = FAN * np.where(deep & (FAN.imag < -0.99), 2 * geometry.depth, min(size, 0.45 * (right - left)))
        for x, z in zip((left, right), levels, strict=True):
            if geometry.left < x < geometry.right:
                yield np.array([x, z]), rays


def _at_toes(geometry: Geometry, size: float) -> Iterator[Fan]:
    ground = shapely.get_coordinates(shapely.LineString(geometry.ground).simplify(MOST_THINNING * geometry.height))
    steps = np.diff(ground @ [1, 1j])
    turns, reach = np.angle(steps[1:] / steps[:-1]), np.minimum(np.abs(steps[1:]), np.abs(steps[:-1]))
    for i in np.flatnonzero(turns > SHARP):
        angles = np.linspace(0, np.pi + turns[i], TOE_RAYS + 2)[1:-1]
        yield ground[i + 1], min(size, reach[i]) / 4 * np.exp(1j * (np.angle(steps[i + 1]) - angles))


def _at_plates(slope: Slope, size: float) -> Iterator[Fan]:
    for plate in filter(None, (plate_of(support, slope) for support in supports_of(slope.model))):
        for end in shapely.get_coordinates(plate)[[0, -1]]:
            yield end, FAN[1::3] * min(plate.length / 3, size)


def _onto(outline: shapely.Geometry, point: np.ndarray, snap: float) -> np.ndarray:
    """The point of the grid at which lines from this one will meet the outline; a corner, if one is that near."""
    corners = shapely.get_coordinates(outline)
    if (apart := np.linalg.norm(corners - point, axis=1)).min() < 2 * snap:
        return np.asarray(corners[apart.argmin()])
    nearest = shapely.get_coordinates(shapely.shortest_line(outline.boundary, shapely.Point(point)))[0]
    return np.asarray(np.round(nearest / snap) * snap)


def _added(slope: Slope, outline: shapely.Geometry, size: float, snap: float) -> Iterator[shapely.Geometry]:
    """The supports; and one fan at a place, of the rays that lead clearly into the soil."""
    for support in supports_of(slope.model):
        head = np.array(support.ends[0])
        near = shapely.dwithin(outline.boundary, shapely.Point(head), snap)
        yield shapely.LineString([_onto(outline, head, snap) if near else head, support.ends[1]])
    fans = [*_at_loads(slope, size), *_at_plates(slope, size), *_at_toes(slope.geometry, size)]
    inside = [(point, rays) for point, rays in fans if shapely.dwithin(outline, shapely.Point(point), size / 10)]
    for apex, rays in {tuple(_onto(outline, point, snap)): rays for point, rays in inside[::-1]}.items():
        steps, reach = np.column_stack([rays.real, rays.imag]), np.abs(rays).min() / 4
        tried = shapely.points(apex + reach * steps / np.abs(rays)[:, None])
        clear = shapely.contains(outline, tried) & ~shapely.dwithin(outline.boundary, tried, reach / 10)
        yield shapely.MultiLineString([[apex, apex + step] for step in steps[clear]])


def _filled(lines: shapely.Geometry, marks: np.ndarray, snap: float) -> tuple[np.ndarray, np.ndarray]:
    """The points and anticlockwise cells. Lines that end inside a face are followed too."""
    polylines = [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]
    faces, segments, sides = enclosed(polylines)
    every = np.vstack([np.stack([line[:-1], line[1:]], 1) for line in polylines])
    loose, face = shapely.STRtree(shapely.buffer(faces, -snap / 8)).query(shapely.points(every.mean(1)), "within")
    segments, sides = np.vstack([segments, every[loose]]), np.vstack([sides, np.column_stack([face, face]) + 1])
    for grading in GRADINGS:
        points, cells, _ = generate(faces, segments, sides, np.full(len(sides), 1e9), marks, grading, False)
        if cells:
            areas = Triangles(points, np.array(cells), np.empty(0)).areas
            if areas.all() and np.isclose(np.abs(areas).sum(), shapely.area(faces).sum(), 1e-8):
                return points, np.where(areas[:, None] > 0, cells, np.array(cells)[:, ::-1])
    raise AnalysisError("this section could not be meshed; look for slivers where its lines nearly meet")


def first_mesh(slope: Slope, box: Box | None = None, lines: Sequence[np.ndarray] = ()) -> FirstMesh:
    """Of the soil within `box`, and along these `lines` too."""
    model, geometry = slope.model, slope.geometry
    snap, water = 2.0 ** np.floor(np.log2(SNAP * geometry.height)), Groundwater(model, geometry)
    regions = [region & shapely.box(*box) if box else region for _, region in geometry.regions]
    body = shapely.union_all(regions, grid_size=snap)
    wet = [line for line in (water.phreatic, *water.lines) if line is not None]
    drawn = [region.boundary for region in regions if region.area] + [shapely.LineString(line) & body for line in wet]
    drawn_lines, thinned = _thinned(_merged(drawn, snap), geometry)
    size = float(np.sqrt(2 * body.area / FIRST_TRIANGLES))
    outline = shapely.union_all(shapely.get_parts(shapely.polygonize(shapely.get_parts(drawn_lines))))
    added = [*_added(slope, outline, size, snap), *(shapely.LineString(line) & outline for line in lines)]
    every = _merged([drawn_lines, *added], snap)
    origin = np.round(np.array(body.bounds[:2]) / snap) * snap
    points, cells = _filled(shapely.transform(every, lambda xz: xz - origin), np.array([[0, 0, size]]), snap)
    centres = (points + origin)[cells].mean(1)
    nearest = shapely.STRtree([region for _, region in geometry.regions]).nearest(shapely.points(centres))
    mesh = Triangles(points + origin, cells, np.array([soil for soil, _ in geometry.regions])[nearest])
    mesh = mesh.only(shapely.dwithin(outline, shapely.points(centres), snap))
    # between two points of the boundary, the tractions there would leave a triangle no stress of its own
    across = np.isin(mesh.edges, mesh.edges[mesh.outer]).all(1) & ~mesh.outer
    return FirstMesh(split(mesh, np.flatnonzero(across))[0], thinned)
