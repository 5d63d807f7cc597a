"""A model's unsaturated seepage: its steady flow, and the moments of its event."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import shapely

from slopeflow import transient
from slopeflow.free_surface import Solution
from slopeflow.layered import Layered, layered
from slopeflow.retention import Retention
from slopeflow.richards import Boundary, Network, Richards, Step
from slopeflow.steady import Flow
from slopeflow.transient import History
from slopeflow.triangles import SAME_POINT
from slopemodel.file.action import Values, stage_of
from slopemodel.file.event import Event
from slopemodel.file.model import Model
from slopemodel.file.quantity import mean_of
from slopemodel.ground.drawn import as_drawn
from slopemodel.ground.geometry import Geometry
from slopemodel.strength.properties import FLOWS
from slopemodel.water.flow_inputs import event_factors, moments_of, rain_of, random_flow
from slopemodel.water.retention import retention_of
from slopemodel.water.seepage import Places, Seepage

T = TypeVar("T")
MM_AN_HOUR = 1e-3 / 3600
AT_ONCE = 1e-4
"""A level that has risen at hour 0 takes this share of the time to the next row to do so."""
KEPT_STORMS, KEPT_REALISATIONS, KEPT_MOMENTS = 6, 40, 64
"""So many are remembered. A realisation keeps only the moments that are analysed."""


@dataclass(frozen=True, eq=False)
class UnsaturatedFlow(Flow):
    """`retention` is by triangle."""

    triangles: Layered
    retention: Retention

    def saturation(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        found, weights = self.triangles.locate(x, z)
        head = (self.nodes.pressure[self.triangles.corners[found]] * weights).sum(1)
        return self.retention.of(found).curves(head).saturation


@dataclass(frozen=True, eq=False)
class _Solved:
    """One realisation's soil, and its steady flow."""

    equation: Richards
    retention: Retention
    steady: Step


def _remembered(known: dict[Any, T], key: object, most: int, make: Callable[[], T]) -> T:
    if key not in known:
        known[key] = make()
        if len(known) > most:
            del known[next(iter(known))]
    return known[key]


def rises_of(event: Event, values: Values) -> dict[str, np.ndarray]:
    """By the key of a level: rows of the hour and what is added to it."""
    found = {}
    for each, factor in zip(event.level, event_factors(event)[1:], strict=True):
        rows = np.array(each.rise) * [1, factor.value(values)]
        if rows[0, 0] == 0 and rows[0, 1]:
            rows[0, 0] = AT_ONCE * (rows[1, 0] if len(rows) > 1 else event.duration)
        found[each.key] = np.vstack([[0, 0], rows]) if rows[0, 0] else rows
    return found


def rises_at(rises: Mapping[str, np.ndarray], time: float) -> dict[str, float]:
    return {key: float(np.interp(time, *rows.T)) for key, rows in rises.items()}


class Unsaturated(Seepage):
    """Of all models that differ only in their rain in time, and in the moments that they take of it."""

    triangles: Layered

    def _mesh(self, drains: list[np.ndarray], ends: np.ndarray) -> Layered:
        assert self._model.seepage
        ground, marks = shapely.LineString(self._geometry.ground), [ends]
        rises = rises_of(self._model.event, {}) if self._model.event else {}
        for head, level in zip(self._heads, self._levels, strict=False):
            reach = level.mean + rises.get(level.name, np.zeros((1, 2)))[:, 1]
            for z in np.linspace(reach.min(), reach.max(), 5) if np.ptp(reach) else ():
                marks.append(shapely.get_coordinates(ground & shapely.LineString([(head.start, z), (head.to, z)])))
        return layered(
            self._geometry, np.vstack(marks), drains, self._stretch(), self._model.seepage.refinement, self._unit
        )

    @cached_property
    def _unit(self) -> float:
        """The length of a metre, where a steady model has other units."""
        return 1.0 if self._model.event else min(max(self._geometry.depth / 100, 1.0), self._geometry.depth)

    @cached_property
    def _on_base(self) -> np.ndarray:
        near = SAME_POINT * self._geometry.depth / 10
        return np.asarray(
            shapely.dwithin(shapely.LineString(self._geometry.base), shapely.points(self.triangles.points), near)
        )

    def _boundary(self, values: Values, rises: Mapping[str, float], rate: float | None = None) -> Boundary:
        """A drain along the base is a water table there, and feeds the capillary fringe. Any other only takes water."""
        held, open_, rain, boundaries = self._boundaries(values, rises, rate)
        for key in self._drains:
            held[boundaries[key] & self._on_base] = 0.0
        return Boundary(held, open_, rain)

    @cached_property
    def _network(self) -> Network:
        return Network(self.triangles)

    @cached_property
    def _known(self) -> tuple[dict, dict, dict]:
        """Events at mean values, realisations, and sections at mean values."""
        return {}, {}, {}

    def _properties(self, values: Values, places: Places, points: np.ndarray, soils: np.ndarray) -> np.ndarray:
        """At points in these soils: what `Retention` takes, and the specific storage."""
        found = np.empty((4, len(points)))
        for index in np.unique(soils).tolist():
            own, soil = soils == index, self._model.soil[self._geometry.soils[index]]
            value = self._reader(values, places, index, points[own])
            nu = mean_of(soil.poissons_ratio)
            elastic = self._model.water.unit_weight * (1 + nu) * (1 - 2 * nu) / (1 - nu) / mean_of(soil.youngs_modulus)
            storage = elastic if soil.specific_storage is None else value("specific_storage")
            for row, each in zip(found, (*retention_of(soil, value), storage), strict=True):
                row[own] = each
        return found

    def _solved(self, values: Values, places: Places) -> _Solved:
        network, triangles, (horizontal, ratio) = self._network, self.triangles, self._conductivities(values, places)
        *retention, storage = self._properties(values, places, triangles.points[network.node], network.soil)
        equation = Richards(network, (horizontal, horizontal * ratio), Retention(*retention), storage, self._unit)
        vertical = np.bincount(network.parts.ravel(), np.repeat(horizontal * ratio, 3)) / np.bincount(
            network.parts.ravel()
        )
        carrying = equation.retention.head_for(rain_of(self._model).value(values) / vertical)
        boundary = self._boundary(values, {})
        self._require_water(values, boundary.held, boundary.rain)
        steady = transient.steady(equation, boundary, np.minimum.reduceat(carrying, network.first), horizontal.max())
        centres = triangles.points[triangles.corners].mean(1)
        return _Solved(equation, Retention(*self._properties(values, places, centres, triangles.soil)[:3]), steady)

    @cached_property
    def _usual(self) -> _Solved:
        return self._solved({}, {})

    def _history(self, event: Event, solved: _Solved, values: Values) -> History:
        assert self._model.seepage
        rises, rain = rises_of(event, values), np.array(event.rain).reshape(-1, 2)
        rates = np.r_[
            rain_of(self._model).value(values), rain[:, 1] * MM_AN_HOUR * event_factors(event)[0].value(values)
        ]

        def boundary_at(start: float, end: float) -> Boundary:
            rate = rates[np.searchsorted(rain[:, 0], (start + end) / 2)]
            return self._boundary(values, rises_at(rises, end), rate)

        hours = np.unique(np.concatenate([rain[:, 0], *(rows[:, 0] for rows in rises.values())]))
        breaks = [*hours[(hours > 0) & (hours < event.duration)].tolist(), event.duration]
        return transient.in_time(
            solved.equation,
            solved.steady.head,
            boundary_at,
            breaks,
            transient.turns_of(rises.values()),
            self._model.seepage.refinement,
        )

    def history(self, event: Event) -> History:
        """At mean values."""
        key = event.model_copy(update={"time": ()})
        return _remembered(self._known[0], key, KEPT_STORMS, lambda: self._history(event, self._usual, {}))

    def _flow(self, retention: Retention, head: np.ndarray, values: Values, steady: _Solved | None) -> UnsaturatedFlow:
        """What flows is known only of a `steady` one."""
        _, _, rain, boundaries = self._boundaries(values, {})
        flowing = (
            (steady.steady.inflow, steady.equation.between(head), steady.steady.iterations)
            if steady
            else (0 * head, None, 0)
        )
        nodes = Solution(head, head >= 0, *flowing)
        return UnsaturatedFlow(self.triangles, nodes, rain, boundaries, self._model.water.unit_weight, retention)

    def _moments(self, model: Model, values: Values, places: Places) -> list[tuple[UnsaturatedFlow, dict[str, float]]]:
        solved, event = self._solved(values, places), model.event
        if not (event and event.time):
            return [(self._flow(solved.retention, solved.steady.head, values, solved), {})]
        history, rises = self._history(event, solved, values), rises_of(event, values)
        return [(self._flow(solved.retention, history.at(t), values, None), rises_at(rises, t)) for t in event.time]

    def at_time(self, event: Event | None, time: float) -> Geometry:
        """At mean values."""

        def made() -> Geometry:
            usual, drawn = self._usual, as_drawn(self._model)
            if not (event and time):
                return self._with(drawn, self._flow(usual.retention, usual.steady.head, {}, usual), {}, {}, True)
            flow = self._flow(usual.retention, self.history(event).at(time), {}, None)
            return self._with(drawn, flow, {}, rises_at(rises_of(event, {}), time), True)

        key = (event.model_copy(update={"time": ()}), time) if event and time else None
        return _remembered(self._known[2], key, KEPT_MOMENTS, made)

    def at_means(self, model: Model) -> Geometry:
        return self.in_section(model, None, {}, {})

    def in_section(self, model: Model, geometry: Geometry | None, values: Values, places: Places) -> Geometry:
        """At the moment that the `values` are marked with."""
        stage, times = stage_of(values), moments_of(model)
        flows = random_flow(model)
        own = {name: value for name, value in values.items() if name in flows or name.endswith(FLOWS)}
        if not own:
            found = self.at_time(model.event, times[stage] if times else 0.0)
            return replace(geometry, water=found.water, pressures=found.pressures) if geometry else found
        key = model.event, tuple((name, value.tobytes()) for name, value in own.items())
        moments = _remembered(self._known[1], key, KEPT_REALISATIONS, lambda: self._moments(model, own, places))
        flow, rises = moments[stage]
        return self._with(geometry or as_drawn(model), flow, own, rises, True)
