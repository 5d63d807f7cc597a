"""A model's seepage: its triangles and boundaries, and the flow for any permeabilities, levels and rain."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from slopebase.errors import InputError
from slopeflow import free_surface
from slopeflow.steady import EXIT_FACES, Conductance, Flow
from slopeflow.triangles import SAME_POINT, triangles_of
from slopemodel.file.action import Values
from slopemodel.file.model import Model
from slopemodel.ground.drawn import as_drawn
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.ground.phreatic import with_ponds, zero_line
from slopemodel.ground.thinning import thinned
from slopemodel.strength.properties import FLOWS
from slopemodel.water.flow_inputs import levels_of, rain_of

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
        band, ends = self._band(drains), np.vstack([self._ends(), *(line[[0, -1]] for line in drains)])
        self.triangles = triangles_of(geometry, band, ends, [*drains, *self._faces(band)], self._stretch())
        points, edges = self.triangles.points, self.triangles.outline
        self._conductance = Conductance(self.triangles)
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

    def _conductivities(self, values: Values, places: Mapping[int, np.ndarray]) -> np.ndarray:
        """Each triangle's permeability and its ratio. A field along a crest is not used."""
        triangles, found = self.triangles, np.empty((len(FLOWS), len(self.triangles.soil)))
        for index in np.unique(triangles.soil).tolist():
            name, own = self._geometry.soils[index], triangles.soil == index
            for row, key in zip(found, FLOWS, strict=True):
                value = values.get(f"{name}.{key}")
                if value is None or value.shape[-1] > 1:
                    row[own] = self._model.soil[name].mean(key)
                elif value.size == 1:
                    row[own] = value.item()
                else:
                    row[own] = value.ravel()[
                        KDTree(places[index]).query(triangles.points[triangles.corners[own]].mean(1))[1]
                    ]
        return found

    def flow(self, values: Values, places: Mapping[int, np.ndarray]) -> Flow:
        """Of one realisation. `places` are, by soil, the points at which its fields have their values."""
        (x, z), near = self.triangles.points.T, SAME_POINT * self._geometry.depth
        horizontal, ratio = self._conductivities(values, places)
        stiffness = self._conductance(horizontal, horizontal * ratio)
        held, open_, boundaries = np.full(len(z), np.nan), self._ground.copy(), {}
        for i, each in enumerate(self._levels):
            if i < len(self._heads):
                own = self._ground & (self._heads[i].start - near <= x) & (x <= self._heads[i].to + near)
            else:
                own = self._sides[each.name]
                open_ |= own
            level = each.value(values)
            own = boundaries[each.name.removesuffix(".level")] = own & (z <= level + near / 10) & np.isnan(held)
            held[own] = np.maximum(level - z[own], 0)
        for key, own in self._drains.items():
            boundaries[key] = own & np.isnan(held) & ~np.any([False * own, *boundaries.values()], axis=0)
            open_ |= own
        boundaries[EXIT_FACES] = open_ & ~np.any([False * open_, *boundaries.values()], axis=0)
        rain = rain_of(self._model).value(values) * self._catchment * np.isnan(held)
        if np.isnan(held).all() and not rain.any() and not values:
            levels = ", ".join(f"{each.name} = {each.value(values):g}" for each in self._levels)
            raise InputError(f"no water comes in: {levels or 'seepage.rain = 0'} reaches no soil; raise it")
        nodes = free_surface.solve(stiffness, z - z.min(), held, open_, rain)
        return Flow(self.triangles, nodes, rain, boundaries, self._model.water.unit_weight)

    def in_section(self, geometry: Geometry, values: Values, places: Mapping[int, np.ndarray]) -> Geometry:
        """The section with the water of one realisation."""
        flow = self.flow(values, places)
        ponds = [(a.start, a.to, b.value(values)) for a, b in zip(self._heads, self._levels, strict=False)]
        return replace(geometry, water=with_ponds(geometry, zero_line(geometry, flow), ponds), pressures=flow)

    @functools.cached_property
    def at_means(self) -> Geometry:
        return self.in_section(as_drawn(self._model), {}, {})


@dataclass(frozen=True)
class _Keyed:
    text: str
    model: Model = field(compare=False)


@functools.lru_cache(maxsize=40)
def _seepage(key: _Keyed) -> Seepage:
    return Seepage(key.model)


def seepage_of(model: Model) -> Seepage:
    """The latest are kept, for the models that differ in nothing that bears on the flow."""
    keys: dict = dict.fromkeys(("slope", "section", "layer", "zone", "water", "seepage"), True)
    keys["at"] = any(layer.boreholes for layer in model.layer) or set()
    return _seepage(_Keyed(model.model_dump_json(include=keys | {"soil": {"__all__": set(FLOWS)}}), model))
