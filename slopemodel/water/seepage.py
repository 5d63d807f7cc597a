"""A model's seepage: its triangles and boundaries, and the flow for any permeabilities, levels and rain."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from slopebase.errors import InputError
from slopeflow import free_surface
from slopeflow.steady import EXIT_FACES, Conductance, Flow
from slopeflow.triangles import SAME_POINT, Triangles, triangles_of
from slopemodel.file.action import Values
from slopemodel.file.model import Model
from slopemodel.ground.drawn import as_drawn
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.ground.phreatic import with_ponds, zero_line
from slopemodel.ground.thinning import thinned
from slopemodel.water.flow_inputs import levels_of, rain_of

Places = Mapping[int, np.ndarray]
"""By soil, the points at which its fields have their values."""
MARGIN = 0.1
"""In heights of the slope, how far the band of fine triangles reaches beyond the levels; by judgement."""
FLATTEST = 0.1
"""Ground with less gradient gets no finer triangles for its exit point; by judgement."""
MOST_STRETCH = 3.0
"""The mesh is stretched to suit anisotropy by no more than this, or it would be too coarse in x; by judgement."""


def flow_in(geometry: Geometry) -> Flow:
    """Of a section whose model has seepage."""
    assert isinstance(geometry.pressures, Flow)
    return geometry.pressures


class Seepage:
    def __init__(self, model: Model) -> None:
        assert model.seepage
        self._model, self._geometry = model, thinned(as_drawn(model))
        geometry, self._heads, self._levels = self._geometry, model.seepage.head, levels_of(model)
        drains = [np.array(drain.points) for drain in model.seepage.drain]
        self.triangles = self._mesh(drains, np.vstack([self._ends(), *(line[[0, -1]] for line in drains)]))
        points, edges = self.triangles.points, self.triangles.outline
        middles, run = points[edges].mean(1), -np.diff(points[edges, 0]).ravel()
        near = 1e-4 * geometry.depth
        sides = {"left": middles[:, 0] < geometry.left + near, "right": middles[:, 0] > geometry.right - near}
        sides = {key: on & (np.abs(run) < near / 2) for key, on in sides.items()}
        to_ground, to_base = (
            shapely.distance(shapely.LineString(line), shapely.points(middles))
            for line in (geometry.ground, geometry.base)
        )
        on_ground = np.where(sides["left"] | sides["right"], to_ground < near, to_ground < to_base)
        self._ground = self._nodes(edges[on_ground])
        self._sides = {f"seepage.{key}": self._nodes(edges[on]) for key, on in sides.items()}
        self._catchment = np.bincount(edges[on_ground].ravel(), np.repeat(np.abs(run[on_ground]) / 2, 2), len(points))
        self._drains = {f"seepage.drain.{i}": self._along(line, i) for i, line in enumerate(drains, 1)}

    @functools.cached_property
    def _conductance(self) -> Conductance:
        return Conductance(self.triangles)

    def _mesh(self, drains: list[np.ndarray], ends: np.ndarray) -> Triangles:
        band = self._band(drains)
        return triangles_of(self._geometry, band, ends, [*drains, *self._faces(band)], self._stretch())

    def _nodes(self, numbers: np.ndarray) -> np.ndarray:
        return np.asarray(np.bincount(numbers.ravel(), minlength=len(self.triangles.points)) > 0)

    def _along(self, line: np.ndarray, number: int) -> np.ndarray:
        depth = self._geometry.depth
        soil = shapely.union_all([region for _, region in self._geometry.regions]).buffer(5 * SAME_POINT * depth)
        inside = shapely.LineString(line).intersection(soil)
        if not inside.length:
            raise InputError(f"seepage.drain.{number}.points = {line[:4].tolist()} lies outside the soil")
        return self._nodes(
            KDTree(self.triangles.points).query(shapely.get_coordinates(inside.segmentize(depth / 2000)))[1]
        )

    def _stretch(self) -> float:
        soils, regions = list(self._model.soil.values()), self._geometry.regions
        logs = [math.log(soils[soil].mean("permeability_ratio")) / 2 for soil, _ in regions]
        stretch = math.exp(np.average(logs, weights=[region.area for _, region in regions]))
        return min(max(stretch, 1 / MOST_STRETCH), MOST_STRETCH)

    def _band(self, drains: list[np.ndarray]) -> tuple[float, float]:
        geometry, levels = self._geometry, [level.mean for level in self._levels]
        top = geometry.ground[:, 1].max() if rain_of(self._model).mean else max(levels, default=-math.inf)
        low = min([*levels, geometry.ground[:, 1].min(), *(line[:, 1].min() for line in drains)])
        return low - MARGIN * geometry.height, max(top, low) + MARGIN * geometry.height

    def _faces(self, band: tuple[float, float]) -> list[np.ndarray]:
        """The parts of the outline, neither level nor under water, on which a free surface may end."""
        geometry, floor = self._geometry, self._geometry.base[:, 1].min() - self._geometry.depth
        run, rise = np.abs(np.diff(geometry.ground, axis=0)).T
        lines = [geometry.ground[i : i + 2] for i in np.flatnonzero(rise > FLATTEST * run)]
        ponds = [shapely.box(a.start, floor, a.to, b.mean) for a, b in zip(self._heads, self._levels, strict=False)]
        for level in self._levels[len(self._heads) :]:
            x, top = geometry.ground[0 if level.key == "left" else -1]
            lines.append(np.array([[x, top], [x, min(top, max(level.mean, float(elevation(geometry.base, x))))]]))
        dry = shapely.box(geometry.left, band[0], geometry.right, band[1]).buffer(SAME_POINT * geometry.depth)
        parts = shapely.get_parts(shapely.MultiLineString(lines).intersection(dry.difference(shapely.union_all(ponds))))
        return [shapely.get_coordinates(part) for part in parts if part.length]

    def _ends(self) -> np.ndarray:
        """Where open water ends on the outline."""
        geometry, ends = self._geometry, [np.empty((0, 2))]
        ground, floor = shapely.LineString(geometry.ground), geometry.base[:, 1].min() - geometry.depth
        for i, (head, level) in enumerate(zip(self._heads, self._levels, strict=False), 1):
            if head.to <= geometry.left or head.start >= geometry.right:
                raise InputError(
                    f"seepage.head.{i}, from = {head.start:g} to = {head.to:g}, lies outside the section, "
                    f"x = {geometry.left:g} to {geometry.right:g}"
                )
            wet = shapely.line_merge(ground.intersection(shapely.box(head.start, floor, head.to, level.mean)))
            ends.append(shapely.get_coordinates(shapely.boundary(wet)))
        for level in self._levels[len(self._heads) :]:
            x = geometry.left if level.key == "left" else geometry.right
            if elevation(geometry.base, x) < level.mean < elevation(geometry.ground, x):
                ends.append(np.array([[x, level.mean]]))
        return np.vstack(ends)

    def _reader(self, values: Values, places: Places, soil: int, points: np.ndarray) -> Callable[[str], Any]:
        """What gives a soil's property at these points, by its key. A field along a crest is not used."""
        name, nearest = self._geometry.soils[soil], functools.cache(lambda: KDTree(places[soil]).query(points)[1])

        def value_of(key: str) -> Any:
            value = values.get(f"{name}.{key}")
            if value is None or value.shape[-1] > 1:
                return self._model.soil[name].mean(key)
            return value.item() if value.size == 1 else value.ravel()[nearest()]

        return value_of

    def _conductivities(self, values: Values, places: Places) -> np.ndarray:
        """Each triangle's permeability and its ratio."""
        triangles, found = self.triangles, np.empty((2, len(self.triangles.soil)))
        for index in np.unique(triangles.soil).tolist():
            own = triangles.soil == index
            value_of = self._reader(values, places, index, triangles.points[triangles.corners[own]].mean(1))
            found[0, own], found[1, own] = value_of("permeability"), value_of("permeability_ratio")
        return found

    def _boundaries(
        self, values: Values, rises: Mapping[str, float], rate: float | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, dict[str, np.ndarray]]:
        """By node, any head that is held, whether it may shed water, and its rain; and the nodes of each boundary.

        `rises` are added to the levels, by their keys, and `rate` takes the place of the steady rain.
        """
        (x, z), near = self.triangles.points.T, SAME_POINT * self._geometry.depth
        held, open_, boundaries = np.full(len(z), np.nan), self._ground.copy(), {}
        for i, each in enumerate(self._levels):
            if i < len(self._heads):
                own = self._ground & (self._heads[i].start - near <= x) & (x <= self._heads[i].to + near)
            else:
                own = self._sides[each.name]
                open_ |= own
            level = each.value(values) + rises.get(each.name, 0.0)
            own = boundaries[each.name.removesuffix(".level")] = own & (z <= level + near / 10) & np.isnan(held)
            held[own] = np.maximum(level - z[own], 0)
        for key, own in self._drains.items():
            boundaries[key] = own & np.isnan(held) & ~np.any([False * own, *boundaries.values()], axis=0)
            open_ |= own
        boundaries[EXIT_FACES] = open_ & ~np.any([False * open_, *boundaries.values()], axis=0)
        rate = rain_of(self._model).value(values) if rate is None else rate
        return held, open_, rate * self._catchment * np.isnan(held), boundaries

    def _require_water(self, values: Values, held: np.ndarray, rain: np.ndarray) -> None:
        if np.isnan(held).all() and not rain.any() and not values:
            levels = ", ".join(f"{each.name} = {each.value(values):g}" for each in self._levels)
            raise InputError(f"no water comes in: {levels or 'seepage.rain = 0'} reaches no soil; raise it")

    def flow(self, values: Values, places: Places) -> Flow:
        """Of one realisation."""
        z, (horizontal, ratio) = self.triangles.points[:, 1], self._conductivities(values, places)
        held, open_, rain, boundaries = self._boundaries(values, {})
        self._require_water(values, held, rain)
        nodes = free_surface.solve(self._conductance(horizontal, horizontal * ratio), z - z.min(), held, open_, rain)
        return Flow(self.triangles, nodes, rain, boundaries, self._model.water.unit_weight)

    def _with(
        self, geometry: Geometry, flow: Flow, values: Values, rises: Mapping[str, float], under_front: bool = False
    ) -> Geometry:
        levels = (each.value(values) + rises.get(each.name, 0.0) for each in self._levels)
        ponds = [(head.start, head.to, level) for head, level in zip(self._heads, levels, strict=False)]
        line = zero_line(geometry, flow, under_front)
        return replace(geometry, water=with_ponds(geometry, line, ponds), pressures=flow)

    def in_section(self, model: Model, geometry: Geometry, values: Values, places: Places) -> Geometry:
        """The section with the water of one realisation."""
        return self._with(geometry, self.flow(values, places), values, {})

    @functools.cached_property
    def _at_means(self) -> Geometry:
        return self.in_section(self._model, as_drawn(self._model), {}, {})

    def at_means(self, model: Model) -> Geometry:
        return self._at_means
