"""Choosing element sizes, and meshing a section with quadrilaterals."""

import math
from dataclasses import replace

import numpy as np
import shapely
from scipy.fft import next_fast_len

from rfem.mesh.along import FEATURE_SLICES, best_count, laid
from rfem.mesh.cropping import cropped
from rfem.mesh.memory import refuse_if_too_large
from rfem.mesh.mesher import Paving, pave, pave_to
from rfem.mesh.quad_mesh import Mesh
from rfem.mesh.sizing import Sizes
from slopebase.errors import InputError
from slopemodel.file.model import Slope as PlainSlope
from slopemodel.ground.geometry import Box, Geometry, elevation
from slopemodel.slope import Slope

FACE_ELEMENTS = 16
"""Elements over the slope's height, near the face, by default."""
GROWTH, COARSEST = 0.11, 3.0
"""Away from the face sizes grow by this much for each unit of distance, up to this multiple."""
THICKEST = 2 / 3
"""A fitted mesh's slices, in heights of the face. At 0.8 the base case reads 0.1 % high, and 1 % if 16 m long."""
PLANE_BUDGET, SOLID_BUDGET = 2500, 12_000
"""A default mesh is coarsened to about this many elements; in 3D, in a length of ten slope heights."""


def slices_of(slope: Slope, height: float | None = None) -> int:
    """How many slices along the crest suit a fitted mesh for a face of this `height`, or another mesh; 0 in 2D."""
    model, geometry = slope.model, slope.geometry
    if not model.extrusion:
        return 0
    theta = min((scales[1] for _, scales in slope.fluctuations()), default=math.inf)
    theta = min([theta, *(layer.bottom_fluctuation or math.inf for layer in model.layer if layer.bottom_sd)])
    theta = min(theta, 4 * slope.sections.shortest / FEATURE_SLICES) if slope.sections else theta
    limits = (height / 5, THICKEST * height) if height else (geometry.height / 5, geometry.height / 2.5)
    along = model.mesh.along or float(np.clip(theta / 4, *limits))
    count = math.ceil(model.extrusion.length / along - 1e-6)
    if not model.mesh.along:  # short slopes need enough slices for their ends
        count = max(count, 2 if model.extrusion.ends == "smooth" else 12)
    count = next_fast_len(count) if 64 < count < 10**8 else max(count, 1)
    return count if model.mesh.along or count > 10**5 else best_count(model, count)


def load_edges(slope: Slope, ground: np.ndarray) -> np.ndarray:
    """The two points of the ground at which each surcharge ends."""
    x = np.clip(slope.spans, *ground[[0, -1], 0]).ravel()
    return np.column_stack([x, elevation(ground, x)])


def _toes(ground: np.ndarray) -> np.ndarray:
    """Stress concentrates there."""
    gradient = np.arctan2(*np.diff(ground, axis=0).T[::-1])
    return np.asarray(ground[np.diff(np.r_[gradient[0], gradient, gradient[-1]]) > 0.3])


class Sizing:
    """The element size wanted at any point: `size` at the faces and loads, less at sharp corners, more far off."""

    def __init__(self, slope: Slope, size: float) -> None:
        geometry = slope.geometry
        ground = shapely.get_coordinates(shapely.LineString(geometry.ground).simplify(size / 8))
        run, rise = np.diff(ground, axis=0).T
        gradient = np.arctan2(rise, run)
        steep = np.abs(gradient) > min(0.05, np.abs(gradient).max() / 2)
        active = [shapely.LineString(ground[i : i + 2]) for i in np.flatnonzero(steep)]
        grounds = geometry.elsewhere.grounds if geometry.elsewhere else ()
        dug = [
            shapely.LineString(each).difference(shapely.LineString(geometry.ground).buffer(size / 8))
            for each in grounds
        ]
        active += (dug := [line for line in dug if not line.is_empty])
        self.load_edges = load_edges(slope, ground)
        active += map(shapely.LineString, self.load_edges.reshape(-1, 2, 2))
        self.size, self.coarsest = size, COARSEST * size
        self._active = shapely.GeometryCollection(active or [shapely.LineString(ground)])
        others = [shapely.get_coordinates(shapely.LineString(each).simplify(size / 8)) for each in grounds if dug]
        self.corners = np.vstack([*map(_toes, (ground, *others)), self.load_edges])

    def at(self, points: np.ndarray) -> np.ndarray:
        distance = shapely.distance(self._active, shapely.points(points))
        return np.asarray(np.minimum(self.size + GROWTH * np.maximum(distance - 3 * self.size, 0), self.coarsest))


def _estimate(geometry: Geometry, sizing: Sizing) -> float:
    """About how many elements a sizing gives."""
    x = np.linspace(geometry.left, geometry.right, 129)
    x = (x[1:] + x[:-1]) / 2
    top, bottom = elevation(geometry.ground, x), elevation(geometry.base, x)
    z = bottom + (top - bottom) * (np.arange(16)[:, None] + 0.5) / 16
    sizes = sizing.at(np.column_stack([np.tile(x, 16), z.ravel()])).reshape(z.shape)
    return float(1.25 * np.mean((top - bottom) / sizes**2) * (geometry.right - geometry.left))


def _default_size(slope: Slope, slices: int) -> float:
    model, geometry = slope.model, slope.geometry
    size = geometry.height / FACE_ELEMENTS
    theta = min((min(scales[0], scales[2]) for _, scales in slope.fluctuations()), default=math.inf)
    narrowest = min((right - left for left, right in slope.spans), default=math.inf)
    size = float(np.clip(min(theta / 2, narrowest / 6), 0.65 * size, size))
    budget = float(PLANE_BUDGET)
    if model.extrusion:
        budget = min(budget, SOLID_BUDGET / (slices * min(1.0, 10 * geometry.height / model.extrusion.length)))
    while size < geometry.height / 5 and _estimate(geometry, Sizing(slope, size)) > budget:
        size *= 1.05
    return size


def _mapped(slope: PlainSlope, across: int, up: int) -> tuple[np.ndarray, np.ndarray]:
    """The textbook mesh of a plain slope: a trapezoid, on a block of foundation."""
    crest, toe, end = slope.corners
    if crest == 0:
        raise InputError("slope.crest = 0 leaves no top edge for mesh.across; give mesh.size, or a crest above 0")
    down = math.ceil(slope.foundation / slope.height * up - 1e-6)
    beyond = math.ceil((end - toe) / toe * across - 1e-6)
    levels = np.r_[np.linspace(-slope.foundation, 0, down + 1)[:-1], np.linspace(0, slope.height, up + 1)]
    width = toe + (crest - toe) * np.maximum(levels, 0) / slope.height
    x = np.hstack(
        [
            np.outer(width, np.linspace(0, 1, across + 1)),
            np.tile(np.linspace(toe, end, beyond + 1)[1:], (len(levels), 1)),
        ]
    )
    index = np.arange(x.size).reshape(x.shape)
    quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], -1)
    row, column = np.indices(quads.shape[:2])
    used, quads = np.unique(quads[(row < down) | (column < across)], return_inverse=True)
    return np.column_stack([x.ravel(), np.repeat(levels, x.shape[1])])[used], quads.reshape(-1, 4)


def _same_soils(slope: Slope) -> dict[int, int]:
    """For each soil, the first that is the same in every way."""
    own = [bool(soil.random or soil.doubted) or soil.has_datum for soil in slope.soils]
    return {i: i if own[i] else slope.soils.index(slope.soils[i]) for i in slope.geometry.present}


def has_twins(slope: Slope) -> bool:
    return any(same != i for i, same in _same_soils(slope).items())


def _merged(slope: Slope) -> Geometry:
    """The section without boundaries between soils that are the same in every way; those only bend the mesh."""
    if (geometry := slope.geometry).elsewhere or not has_twins(slope):
        return geometry
    first = _same_soils(slope)
    shapes = {
        same: shapely.union_all([part for i, part in geometry.regions if first[i] == same]) for same in first.values()
    }
    return replace(
        geometry, regions=tuple((i, part) for i, shape in shapes.items() for part in shapely.get_parts(shape))
    )


def _soils(geometry: Geometry, merged: Geometry, paving: Paving) -> np.ndarray:
    found = geometry.soil_at(*paving.points[paving.quads].mean(1).T)
    return np.where(found < 0, paving.soil, found) if merged is not geometry else paving.soil


def extruded(slope: Slope, mesh: Mesh, y: float | None = None, scale: float | None = None) -> Mesh:
    """A mesh of the section, or of the frame at `y`, in slices along the crest if the model has a length.

    A fitted mesh has the `scale` of its slide.
    """
    if not (model := slope.model).extrusion:
        return mesh
    slices = slices_of(slope, scale)
    refuse_if_too_large(len(mesh.quads), slices, model)
    return laid(slope, replace(mesh, slices=slices, length=model.extrusion.length, ends=model.extrusion.ends), y)


def sized_mesh(slope: Slope, sizes: Sizes, box: Box | None = None) -> Mesh:
    """A mesh of the section, or of its part in a `box`, to a map of sizes."""
    geometry, merged = slope.geometry, _merged(slope)
    if merged is not geometry:  # a boundary that has gone wants no thin row
        middles, same = shapely.points(sizes.thin[:, :2]), _same_soils(slope)
        distance = np.min([shapely.distance(region.boundary, middles) for _, region in merged.regions], axis=0)
        thin = sizes.thin[distance < sizes.thin[:, 2] / 4]
        thin[:, 3] = [same[soil] for soil in thin[:, 3].astype(int)]
        sizes = replace(sizes, thin=thin)
    paving = pave_to(cropped(merged, box) if box else merged, sizes, load_edges(slope, geometry.ground))
    soils = _soils(geometry, merged, paving)
    return Mesh(geometry, paving.points, paving.quads, soils, float(sizes.sizes.min()), box=box)


def mesh_of(slope: Slope, y: float | None = None, box: Box | None = None) -> Mesh:
    """The mesh that `[mesh]` asks for, refused before it is made if it could not fit in memory.

    With no size given, it is the one that runs of format 1 were solved on. The textbook mesh takes no `box`.
    """
    model, geometry = slope.model, slope.geometry
    slices, counts = slices_of(slope), model.mesh
    if counts.across and not counts.size:
        assert model.slope and counts.up
        refuse_if_too_large(
            counts.across * counts.up * (1 + model.slope.foundation / model.slope.height), slices, model
        )
        points, quads = _mapped(model.slope, counts.across, counts.up)
        soil = np.full(len(quads), geometry.present[0])
        return extruded(slope, Mesh(geometry, points, quads, soil, model.slope.height / counts.up, mapped=True), y)
    size = counts.size or _default_size(slope, slices)
    sizing = Sizing(slope, size)
    refuse_if_too_large(_estimate(geometry, sizing), slices, model)
    merged = _merged(slope)
    paving = pave(cropped(merged, box) if box else merged, sizing.at, size, sizing.corners, sizing.load_edges)
    soils = _soils(geometry, merged, paving)
    return extruded(slope, Mesh(geometry, paving.points, paving.quads, soils, size, box=box), y)


def field_warnings(slope: Slope, mesh: Mesh) -> list[str]:
    """Where the elements are too large for the scales of fluctuation."""
    coarse: dict[tuple[str, float, float], list[str]] = {}
    for name, (across, along, vertical) in slope.fluctuations():
        checks = [("vertical", vertical, mesh.size), ("horizontal", across, mesh.size)]
        for axis, theta, size in checks + [("along-crest", along, mesh.along)] * bool(mesh.slices):
            if size > theta * (1 + 1e-6):
                coarse.setdefault((axis, theta, size), []).append(name)
    return [
        f"the mesh is too coarse for the {axis} scale of fluctuation of {', '.join(names)}: elements of {size:.3g} "
        f"against {theta:.3g}, so weak spots are averaged away. To do: refine it with [mesh] [smeared-soil]"
        for (axis, theta, size), names in coarse.items()
    ]
