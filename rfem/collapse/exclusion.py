"""The limits of `[search]` in finite elements, which have no surfaces to refuse: exclusion zones.

They are drawn once, in the section, and are the same in every realisation and all along the crest. With u the
horizontal velocity in the direction of sliding:

| where                                                           | what holds there                     |
|-----------------------------------------------------------------|--------------------------------------|
| behind the entry, beyond the exit, below the tangent            | the soil is at rest                  |
| on a forbidden line                                             | it is rigid                          |
| ahead of the entry, where no slide may begin                    | it does not stretch: du/dx <= 0      |
| short of the exit and above the tangent, where none may end     | it does not slip: du/dz <= 0         |
| above a path that is as small as a slide may be                 | likewise                             |
| under a face that falls the other way                           | it does not move back: u >= 0        |
| within the least depth                                          | it stands by itself; see `surficial` |

Soil that rides on a permitted slide meets all of these as it is. The slip surface itself has to pass through the zones,
so they leave room for the mesh's `paths`, which are the permitted surfaces that slices have found. And lest they hinder
one that nobody foresaw, those for the ends and the tangent reach no further than the slides that they are to keep out.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import minimum_filter1d

from rfem.collapse.surficial import Plane, SurficialLayer
from rfem.kernels.constraints import Constraints
from rfem.mesh.quad_mesh import Mesh
from slopemodel.ends import Ends
from slopemodel.file.search import Search
from slopemodel.ground.geometry import elevation
from slopemodel.slope import Slope
from slopemodel.state import Values

COVER, MOUTH = 0.9, 0.5
"""A zone reaches this share of the way down to a path, and keeps so many of its depths away from its ends."""
TOP = 1 / 3
"""This share of the surficial layer has its floor even where a path passes, or loose soil would ravel there."""
LENGTH_TO_DEPTH = 4.5
"""Of a slide of usual shape, by which a least length or area becomes a least depth."""
ON_LIMIT = 1.05
"""A path within this ratio of the least depth, length or area sits on that limit."""
BARRED_POINTS, SHALLOW = 400, 0.02
"""Of the line under the forbidden slides; which is the ground itself within this share of the height."""
FLAT, SPRING = 0.02, 0.3
"""Ground with less gradient falls neither way; and the term in u, for each height of the face."""


def least_depth(search: Search) -> float:
    by_area = math.sqrt(1.5 * search.min_area / LENGTH_TO_DEPTH)
    return max(search.min_depth, search.min_length / LENGTH_TO_DEPTH, by_area)


def on_forbidden_lines(search: Search, mesh: Mesh) -> np.ndarray:
    """By element."""
    if not search.forbidden:
        return np.zeros(len(mesh.quads), bool)
    lines = shapely.MultiLineString([line.points for line in search.forbidden])
    return np.asarray(shapely.intersects(shapely.polygons(mesh.points[mesh.quads]), lines))


def barred_line(slope: Slope, slides: Sequence[np.ndarray]) -> np.ndarray:
    """Under those slides that begin too late, end too soon or are too shallow. Each runs from its upper end."""
    geometry, ends, tangent = slope.geometry, slope.ends, slope.model.search.tangent
    ground = elevation(geometry.ground, x := np.linspace(geometry.left, geometry.right, BARRED_POINTS))
    levels, step = ground.copy(), x[1] - x[0]
    for line in slides:
        way = 1 if line[-1, 0] > line[0, 0] else -1
        entry, exit = ends[way] or (None, None)
        if (
            not ends[way]
            or (entry and way * line[0, 0] > max(way * each for each in entry))
            or (exit and way * line[-1, 0] < min(way * each for each in exit))
            or (tangent and line[:, 1].min() > tangent[1])
        ):
            along, z = line[::way].T
            reached = (along[0] - step < x) & (x < along[-1] + step)
            levels[reached] = np.minimum(levels, np.interp(x, along, z))[reached]
    return np.column_stack([x, ground - (ground - minimum_filter1d(levels, 3)) * (levels < ground)])


class _Path(NamedTuple):
    """One path; and by Gauss point, whether it is `clear` of that, of its shear `band`, and of its `descent`."""

    facing: int
    depth: float
    length: float
    area: float
    spans: np.ndarray
    clear: np.ndarray
    band: np.ndarray
    descent: np.ndarray


def _path(line: np.ndarray, mesh: Mesh, points: np.ndarray) -> _Path:
    ground, band = mesh.geometry.ground, np.repeat(np.sqrt(mesh.areas), 4) / 2
    facing, level = int(np.sign(line[-1, 0] - line[0, 0])), elevation(ground, points[:, 0])
    along, ahead, below = facing * line[:, 0], facing * points[:, 0], level - points[:, 1]
    x = np.linspace(along[0], along[-1], 100)
    depths = elevation(ground, facing * x) - np.interp(x, along, line[:, 1])
    depth, spans = float(depths.max()), (along[0] < ahead) & (ahead < along[-1])
    near = (along[0] - MOUTH * depth < ahead) & (ahead < along[-1] + MOUTH * depth)
    lowest = along[line[:, 1] < line[:, 1].min() + FLAT * depth].max()
    over_descent = below + band < COVER * (level - np.interp(ahead, along, np.minimum.accumulate(line[:, 1])))
    cover = level - np.interp(ahead, along, line[:, 1])
    return _Path(
        facing,
        depth,
        length=float(np.hypot(*np.diff(line, axis=0).T).sum()),
        area=float(np.trapezoid(depths, x)),
        spans=spans,
        clear=~near | (spans & (below < COVER * cover)),
        band=~near | (spans & (below < np.minimum(COVER * cover, cover - band))),
        descent=over_descent | (ahead > lowest + MOUTH * depth),
    )


def _falls(mesh: Mesh, x: np.ndarray) -> np.ndarray:
    """The way that the ground falls at each x, or at the nearest face."""
    ground = shapely.get_coordinates(shapely.LineString(mesh.geometry.ground).simplify(FLAT * mesh.height))
    run, rise = np.diff(ground, axis=0).T
    if not len(faces := np.flatnonzero(np.abs(rise) > FLAT * run)):
        return np.zeros(len(x))
    apart = np.maximum(ground[faces, 0] - x[:, None], x[:, None] - ground[faces + 1, 0])
    return np.asarray(-np.sign(rise[faces][apart.argmin(1)]))


class Exclusion:
    """The zones of a mesh with these Gauss `points`, for a solve toward each of `facings`."""

    def __init__(
        self, slope: Slope, mesh: Mesh, points: np.ndarray, facings: tuple[int, ...], planes: Callable[[], list[Plane]]
    ) -> None:
        self._search, self._mesh, self._points = slope.model.search, mesh, points
        self._one_way = self._search.has_direction or len(facings) > 1
        self._paths = [_path(line, mesh, points) for line in mesh.paths]
        self._deeper = [_path(line, mesh, points) for line in mesh.deeper_paths]
        self._ends = {facing: slope.ends[facing] or Ends(None, None) for facing in facings}
        self.rigid = {facing: self._rigid(facing) for facing in facings}
        rows = [(*row, facing * (len(facings) > 1)) for facing in facings for row in self._rows(facing)]
        places = [np.flatnonzero(zone) for zone, _, _ in rows]
        self.constraints = None
        if any(map(len, places)):
            self.constraints = Constraints(
                np.concatenate(places),
                np.repeat([terms for _, terms, _ in rows], list(map(len, places)), axis=0),
                np.repeat([facing for *_, facing in rows], list(map(len, places))),
            )
        self._tops = {facing: TOP * (least_depth(self._search) or self._shallowest(facing)) for facing in facings}
        self.layer_depth = least_depth(self._search) or max(self._tops.values())
        self._layer = SurficialLayer(slope, planes(), self.layer_depth) if self.layer_depth else None

    def _paths_toward(self, facing: int) -> list[_Path]:
        return [path for path in self._paths if path.facing == facing or not self._one_way]

    def _shallowest(self, facing: int) -> float:
        """The least depth of a path, where the limits keep surficial slides out with no least depth of their own."""
        closed = self._search.tangent or self._ends[facing].exit
        return min((path.depth for path in self._paths_toward(facing) if closed), default=0.0)

    def _clear(self, facing: int) -> np.ndarray:
        return np.asarray(np.all([path.clear for path in self._paths_toward(facing)], axis=0))

    def _rigid(self, facing: int) -> np.ndarray:
        mesh, search, (entry, exit), (x, z) = self._mesh, self._search, self._ends[facing], self._points.T
        rigid = z < (search.tangent[0] if search.tangent else -np.inf)
        if entry:
            rigid |= facing * x < min(facing * each for each in entry)
        if exit:
            rigid |= facing * x > max(facing * each for each in exit)
        return np.asarray(rigid | np.repeat(on_forbidden_lines(search, mesh), 4))

    def _rows(self, facing: int) -> list[tuple[np.ndarray, tuple[float, float, float]]]:
        """Each zone, and its terms in u, du/dx and du/dz."""
        search, (entry, exit), (x, z) = self._search, self._ends[facing], self._points.T
        mesh, paths, falls = self._mesh, self._paths_toward(facing), _falls(self._mesh, x)
        closed = z > (search.tangent[1] if search.tangent else np.inf)
        if exit:
            closed |= facing * x < min(facing * each for each in exit)
        barred = np.full(len(x), True)
        if mesh.barred is not None:  # an element that lies partly in it counts
            levels = elevation(mesh.barred, x)
            inside = (z > levels - np.repeat(np.sqrt(mesh.areas), 4) / 2) & (
                levels < elevation(mesh.geometry.ground, x) - SHALLOW * mesh.height
            )
            barred = np.repeat(inside.reshape(-1, 4).any(1), 4)
        deeper = [path for path in self._deeper if path.facing == facing or not self._one_way]
        closed &= np.all([barred, *(path.band for path in deeper)], axis=0)
        least = np.array([search.min_depth, search.min_length, search.min_area])
        for path in (path for path in paths if ((path.depth, path.length, path.area) < ON_LIMIT * least).any()):
            closed |= path.spans
        ways = np.full(len(x), facing)
        if not self._one_way:  # each slide moves its own way, and other soil the way that its ground falls
            ways = np.where(falls, falls, facing)
            for path in reversed(paths):
                ways[path.spans] = path.facing
        closed &= np.all([path.band for path in paths], axis=0)
        rows = [(closed & (ways == way), (0.0, 0.0, float(way))) for way in (1, -1)]
        if entry:
            ahead = facing * x > max(facing * each for each in entry)
            rows.append(
                (ahead & barred & np.all([path.descent for path in (*paths, *deeper)], axis=0), (0.0, 1.0, 0.0))
            )
        if search.has_direction:
            along, levels = (mesh.geometry.ground * [facing, 1])[::facing].T
            behind = (falls != facing) & (z > np.interp(facing * x, along, np.minimum.accumulate(levels)))
            rows.append((behind, (-facing * SPRING * mesh.geometry.height / mesh.height, 0.0, 0.0)))
        return [(zone & ~self.rigid[facing], terms) for zone, terms in rows]

    def floor(self, values: Values, facing: int) -> np.ndarray:
        """By point, in the solver's units: the least radius of Mohr's circle at yield."""
        floor = 0.0
        if self._layer:
            whole = self._clear(facing) & bool(least_depth(self._search))
            floor = self._layer.floor(values, facing) * (whole | (self._layer.depths < self._tops[facing]))
        return np.asarray(np.where(self.rigid[facing], np.inf, floor))
