"""Cutting a model's section into regions of one soil."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from slopebase.errors import InputError
from slopemodel.file.model import Model, Zone
from slopemodel.ground.bottoms import mean_bottoms, span_of
from slopemodel.ground.geometry import Box, Elsewhere, Geometry, elevation, spanning
from slopemodel.ground.phreatic import drained, highest_of, top_of
from slopemodel.ground.thinning import thinned

DENSE = 2000
"""Lines of up to so many points reach the mesher whole, as stored runs need."""
OUTSIDE, EMPTY = -1, -2
REACH = 4.5
"""In sd: how far a random boundary may move. The chance of more is 7e-6 at a point."""


def _check_base(ground: np.ndarray, base: np.ndarray, tolerance: float) -> None:
    x = np.unique(np.r_[ground[:, 0], base[:, 0]])
    near = 1e-7 * np.diff(x)
    x = np.r_[x[:-1] + near, x[1:] - near]  # each side of a vertical step
    thickness = elevation(ground, x) - elevation(base, x)
    if thickness.min() < -100 * tolerance or thickness.max() <= 100 * tolerance:
        worst = x[thickness.argmin()]
        raise InputError(
            f"section.base is at z = {elevation(base, worst):g} at x = {worst:.7g}, where the ground is at "
            f"z = {elevation(ground, worst):g}; the base must lie below the ground, and may not cross it"
        )


def _polygon(zone: Zone, number: int) -> shapely.Polygon:
    if not (shape := shapely.Polygon(zone.polygon)).is_valid or shape.area == 0:
        raise InputError(
            f"zone.{number}.polygon crosses itself or has no area ({shapely.is_valid_reason(shape)}); "
            "list its corners in order around it"
        )
    return shape


def zone_at(model: Model, x: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The soil of the last zone that holds each point, which may be EMPTY; or OUTSIDE."""
    soil, names = np.full(len(x), OUTSIDE), list(model.soil)
    for zone in (zone for zone in model.zones if not zone.omit):
        inside = shapely.contains_xy(shapely.Polygon(zone.polygon), x, z)
        soil[inside] = names.index(zone.soil) if zone.soil in names else EMPTY
    return soil


class Faces:
    """The `shapes` into which a section's lines cut it, with those of some `others`; and a point in each.

    `ground` is the highest of them all.
    """

    def __init__(self, model: Model, others: Sequence[Model] = ()) -> None:
        self._model, self.ground = model, np.array(model.outline[0], float)
        grounds = [each.outline[0] for each in (model, *others)] if model.regrade or model.berm else []
        if len(grounds := list(dict.fromkeys(grounds))) > 1:
            self.ground = highest_of([np.array(line) for line in grounds])
        self.base, self.bottoms = spanning(model.outline[1], *span_of(model)), mean_bottoms(model)
        extent = max(np.ptp(self.ground[:, 0]), np.ptp(np.r_[self.ground[:, 1], self.base[:, 1]]))
        self._grid = grid = 10.0 ** np.floor(np.log10(extent) - 8)
        _check_base(self.ground, self.base, grid)
        numbered = (pair for each in (model, *others) for pair in enumerate(each.zones, 1) if not pair[1].omit)
        rings = {(i, zone.polygon): zone for i, zone in numbered}
        zones = [_polygon(zone, i) for (i, _), zone in sorted(rings.items(), key=lambda item: item[0][0])]
        lines = [shapely.LinearRing(np.vstack([self.ground, self.base[::-1]])), *map(shapely.LineString, self.bottoms)]
        lines += map(shapely.LineString, grounds if len(grounds) > 1 else ())
        noded = shapely.union_all(lines + [zone.exterior for zone in zones], grid_size=grid)
        faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
        self.shapes = faces[shapely.area(faces) > grid * shapely.length(faces)]
        self.x, self.z = shapely.get_coordinates(shapely.point_on_surface(self.shapes)).T

    def soils(self, model: Model) -> np.ndarray:
        """Of each face in a section like this one, or OUTSIDE, or EMPTY."""
        x, z, names = self.x, self.z, list(model.soil)
        soil = np.full(len(x), names.index(model.layers[-1].soil))
        bottoms = self.bottoms if model is self._model else mean_bottoms(model)
        for layer, bottom in reversed(list(zip(model.layers, bottoms, strict=False))):
            soil[z > elevation(bottom, x)] = names.index(layer.soil)
        soil = np.where((zoned := zone_at(model, x, z)) == OUTSIDE, soil, zoned)
        if model.regrade or model.berm:
            soil[z > elevation(np.array(model.outline[0]), x)] = EMPTY
        left, right = span_of(model)
        soil[(x < left) | (x > right) | (z > elevation(self.ground, x)) | (z < elevation(self.base, x))] = OUTSIDE
        return soil

    def _dug(self, soil: np.ndarray) -> np.ndarray:
        """The ground line once the EMPTY faces have gone."""
        kept, floor = shapely.union_all(self.shapes[soil >= 0]), self.base[:, 1].min() - np.ptp(self.ground[:, 0])
        under = shapely.Polygon([*self.base, (self.base[-1, 0], floor), (self.base[0, 0], floor)])
        solid = shapely.union_all([kept, shapely.make_valid(under)], grid_size=self._grid)
        ground = top_of(solid, floor)
        covered = (soil == EMPTY) & (self.z < elevation(ground, self.x))
        whole = shapely.make_valid(shapely.Polygon([*ground, (ground[-1, 0], floor), (ground[0, 0], floor)]))
        if covered.any() or whole.symmetric_difference(solid).area > 100 * self._grid * solid.length:
            at = int(covered.argmax() if covered.any() else (soil == EMPTY).argmax())
            zones = reversed(list(enumerate(self._model.zone, 1)))
            number = next(i for i, zone in zones if shapely.contains_xy(_polygon(zone, i), self.x[at], self.z[at]))
            raise InputError(
                f'zone.{number}.polygon, with soil = "air", has soil above it near x = {self.x[at]:.6g}. It must be '
                "open to the sky, with no roof or overhang: draw it up through the ground"
            )
        line = shapely.get_coordinates(shapely.LineString(ground).simplify(10 * self._grid))
        line[[0, -1], 0] = span_of(self._model)
        return np.asarray(line)

    def geometry(self, soil: np.ndarray, apart: np.ndarray | None = None) -> Geometry:
        """Faces of one soil are joined, unless they are kept `apart` by different numbers."""
        model, apart = self._model, 0 * soil if apart is None else apart
        regions = tuple(
            (index, part)
            for index, kind in np.unique(np.column_stack([soil, apart])[soil >= 0], axis=0).tolist()
            for part in shapely.get_parts(shapely.union_all(self.shapes[(soil == index) & (apart == kind)]))
        )
        if not regions:
            emptied = ', once the zones of "air" have gone' * bool((soil == EMPTY).any())
            raise InputError(
                f"section.ground and section.base enclose no soil{emptied}; the base must lie below the ground"
            )
        water = None if model.water.table is None else spanning(model.water.table, *span_of(model))
        water = drained(water, model.works) if model.regrade and water is not None else water
        ground = self._dug(soil) if (soil == EMPTY).any() else self.ground
        return Geometry(ground, self.base, water, tuple(model.soil), regions)


def if_dense(model: Model, geometry: Geometry) -> Geometry:
    lines = [*model.outline, model.water.table, *(layer.bottom for layer in model.layer)]
    longest = max(len(line) for line in (*lines, *(zone.polygon for zone in model.zones)) if isinstance(line, tuple))
    return thinned(geometry) if longest > DENSE else geometry


def _boxes(model: Model, geometry: Geometry) -> list[tuple[int, Box]]:
    """Around each soil's regions, and around where a random boundary may take a layer."""
    found: list[tuple[int, Box]] = [(soil, region.bounds) for soil, region in geometry.regions]
    top, lowest = geometry.ground[:, 1].max(), geometry.base[:, 1].min()
    sds = [layer.bottom_sd for layer in model.layers]
    for i, bottom in enumerate([*mean_bottoms(model), geometry.base] if any(sds) else ()):
        if top > (low := max(bottom[:, 1].min() - REACH * sds[i], lowest)) and any(sds[: i + 1]):
            found.append((geometry.soils.index(model.layers[i].soil), (geometry.left, low, geometry.right, top)))
        top = min(top, bottom[:, 1].max() + REACH * sds[i])
    return found


def reach_of(sections: list[tuple[Model, Geometry]], bottoms: list[np.ndarray]) -> Elsewhere:
    boxes = [box for each in sections for box in _boxes(*each)]
    corners = {soil: np.array([box for own, box in boxes if own == soil]) for soil, _ in boxes}
    reach = {soil: (*each[:, :2].min(0).tolist(), *each[:, 2:].max(0).tolist()) for soil, each in corners.items()}
    grounds = {geometry.ground.tobytes(): geometry.ground for _, geometry in sections}
    return Elsewhere(reach, tuple(grounds.values()), tuple(bottoms))


def as_drawn(model: Model) -> Geometry:
    """The section with any given water table; thinned, if it has a line of more points than any method could use."""
    assert not (model.station or any(part.along for part in model.locals.values())), "take a section first"
    faces = Faces(model)
    geometry = if_dense(model, faces.geometry(faces.soils(model)))
    if not any(layer.bottom_sd for layer in model.layer):
        return geometry
    return replace(geometry, elsewhere=reach_of([(model, geometry)], faces.bottoms))


def datum_of(model: Model, geometry: Geometry, soil: int) -> float:
    """The elevation from which a soil's strength law measures depth."""
    datum = model.soil[geometry.soils[soil]].cohesion_datum
    if datum is not None:
        return datum
    if soil not in geometry.present:
        return 0.0
    return float(geometry.box_of(soil)[3] if (shape := geometry.shape_of(soil)).is_empty else shape.bounds[3])
