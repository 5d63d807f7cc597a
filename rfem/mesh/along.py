"""One mesh for a slope that changes along its crest: its slices, and the elements that hold no soil."""

import math
from dataclasses import replace

import numpy as np
import shapely
from scipy.fft import next_fast_len

from rfem.mesh.quad_mesh import Absent, Mesh
from slopemodel.file.measures import Berm, Regrade
from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.slope import Slope

FEATURE_SLICES = 4
"""Over the shortest thing along the crest. With 4 a crane's factor is within 2 % of that with 12."""
MORE_SLICES = 1.3
"""Up to so many times as many slices are tried, for their edges to meet the ends of absent soil."""
INSIDE = 1e-4
"""In heights: how far into its soil an element's anchor is moved."""


def _hollowing(model: Model) -> list[str]:
    """The keys that say where along the crest soil is absent: zones of air, later ones that fill them, cut and fill."""
    found = [
        key for key, part in model.locals.items() if isinstance(part, Regrade | Berm) and part.along and not part.omit
    ]
    air = shapely.Polygon()
    for i, zone in enumerate(model.zone, 1):
        shape = shapely.Polygon(zone.polygon)
        if zone.omit or not (zone.soil not in model.soil or air.intersection(shape).area):
            continue
        air = air.union(shape) if zone.soil not in model.soil else air
        found += [f"zone.{i}"] * bool(zone.along)
    return found


def _edges(ends: tuple[float, float], width: float) -> tuple[int, int]:
    """The nearest edges of slices, and at least one slice apart. A tie goes outward, so that mirroring changes
    nothing."""
    first, last = math.ceil(ends[0] / width - 0.5 - 1e-9), math.floor(ends[1] / width + 0.5 + 1e-9)
    middle = sum(ends) / 2 / width
    return (first, last) if last > first else (math.ceil(middle - 1 - 1e-9), math.floor(middle + 1 + 1e-9))


def moved_ends(model: Model, slices: int) -> dict[str, tuple[float, float]]:
    """By key, the whole slices that stand for its range. Half an element could not hold its nodes."""
    assert model.extrusion
    length, ranges = model.extrusion.length, {key: model.locals[key].along for key in _hollowing(model)}
    edges = {key: _edges(ends, length / slices) for key, ends in ranges.items() if ends}
    return {key: (max(a, 0) * length / slices, min(b * length / slices, length)) for key, (a, b) in edges.items()}


def misfit(model: Model, slices: int) -> float:
    """How far the furthest of those ends has moved."""
    pairs = moved_ends(model, slices).items()
    return max(
        (float(np.abs(np.subtract(ends, model.locals[key].along or ends)).max()) for key, ends in pairs), default=0.0
    )


def best_count(model: Model, least: int) -> int:
    counts = (
        count for count in range(least, int(MORE_SLICES * least) + 2) if count <= 64 or next_fast_len(count) == count
    )
    return min(counts, key=lambda count: round(misfit(model, count), 6), default=least) if _hollowing(model) else least


def in_whole_slices(slope: Slope, slices: int) -> Slope:
    if not (slices and (model := slope.model).extrusion and (moved := moved_ends(model, slices))):
        return slope
    tables = {
        table: tuple(
            part.model_copy(update={"along": moved.get(f"{table}.{i}", part.along)})
            for i, part in enumerate(getattr(model, table), 1)
        )
        for table in ("zone", "regrade", "berm")
    }
    return replace(slope, model=model.model_copy(update=tables))


def anchors(mesh: Mesh) -> np.ndarray:
    """A point that says where each element lies: its centre, unless the mesher's smoothing has put that in other
    soil."""
    points, geometry = mesh.centres.copy(), mesh.geometry
    astray = geometry.soil_at(*points.T) != mesh.soil
    for soil in np.unique(mesh.soil[astray]).tolist():
        inner = shapely.union_all([part for own, part in geometry.regions if own == soil]).buffer(
            -INSIDE * geometry.height
        )
        if not inner.is_empty:
            own = astray & (mesh.soil == soil)
            points[own] = shapely.get_coordinates(shapely.shortest_line(inner, shapely.points(points[own])))[::2]
    return points


def absent_in(mesh: Mesh, section: Geometry) -> np.ndarray:
    """By element, whether this section has no soil there."""
    if not mesh.geometry.elsewhere or len(mesh.geometry.elsewhere.grounds) < 2:
        return np.zeros(len(mesh.quads), bool)
    x, z = anchors(mesh).T
    level = elevation(section.ground, x)
    return np.asarray((z > level) & (elevation(mesh.geometry.ground, x) > level + INSIDE * section.height))


def laid(slope: Slope, mesh: Mesh, y: float | None) -> Mesh:
    """The mesh of a slope's frame, as one that knows where soil is absent. Its `section` is that at `y`."""
    if y is None or not slope.sections:
        return mesh
    mesh = replace(mesh, at=y, absent=None)
    if not mesh.geometry.elsewhere or len(mesh.geometry.elsewhere.grounds) < 2:
        return mesh
    length = slope.sections.length
    known: dict[tuple[bool, ...], tuple[np.ndarray, Geometry]] = {}

    def among(whole: Slope, ys: list[float], in_section: Absent | None) -> Absent:
        found, parts = [], (*whole.model.zone, *whole.model.regrade, *whole.model.berm)
        for place in ys:
            if (key := tuple(part.lies_at(place, length) for part in parts)) not in known:
                known[key] = absent_in(mesh, drawn := whole.drawn_at(place)), drawn
            found.append(known[key])
        return Absent(np.column_stack([cells for cells, _ in found]), tuple(drawn for _, drawn in found), in_section)

    plane, middles = among(slope, [y], None), ((np.arange(mesh.slices) + 0.5) * mesh.along).tolist()
    return replace(mesh, absent=among(in_whole_slices(slope, mesh.slices), middles, plane) if mesh.slices else plane)
