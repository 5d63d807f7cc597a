"""The loading of a mesh by one cross-section, which is the same at every station but for its random fields."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from rfem.collapse.blending import Blend
from rfem.collapse.ground_loads import GroundLoads
from rfem.collapse.loading import Envelopes, Loading
from rfem.kernels.operators import Operators
from slopemodel.file.action import STAGE
from slopemodel.file.quantity import mean_of
from slopemodel.ground.geometry import elevation
from slopemodel.ground.strips import column_above
from slopemodel.section import realised
from slopemodel.slope import Slope
from slopemodel.state import SoilState, Values, soil_state
from slopemodel.strength.law import Point
from slopemodel.strength.properties import WEIGHTS
from slopemodel.stress import Surroundings
from slopemodel.water.flow_inputs import stages

COLUMN_SAMPLES = 8
"""Points up each piece of a vertical at which a field of weight is read; by judgement, since weight varies little."""
KEPT_FLOWS = 40
"""More than the realisations that are in the lanes at once, each of which asks for its flow again as it ends."""
WEAKEST, STRONGEST, ALL_RIGID = 0.01, 10.0, 0.99
"""In a blend no soil counts as weaker than so many units of stress, and an infinite one as so many. A cell with this
share of that is rigid."""


@dataclass(frozen=True, eq=False)
class Region:
    """One soil's Gauss points, and their `entries` among those of all soils."""

    name: str
    points: np.ndarray
    entries: np.ndarray
    depth: np.ndarray
    above: list[sp.csr_matrix]
    """The dry and the wet length of each of this soil's points above every Gauss point; only if needed."""
    new: list[sp.csr_matrix]
    """The same above the ground of the state that fixed the yield stress, if any soil is."""


class Water(NamedTuple):
    around: Surroundings
    pond: np.ndarray
    """The nodal load of open water."""


class SectionLoading(Loading):
    """With no `blend` the mesh follows every boundary, and each Gauss point is one entry."""

    def __init__(self, slope: Slope, operators: Operators, blend: Blend | None = None) -> None:
        super().__init__(slope, operators)
        geometry, self.blend, soils = slope.geometry, blend, slope.soils
        self._at: Any = blend.points if blend else slice(None)
        (x, z), self._soil = operators.points.T, blend.soil if blend else operators.soil
        self._ground = GroundLoads(operators, operators.mesh.ground_edges(blend.absent if blend else None))
        around = slope.around(x[self._at], z[self._at], self._soil)
        self._mean_water, self._waters = Water(around, self._ground.pond(around.water)), dict[bytes, Water]()
        self._stressed = any(law.stress != "none" for index in geometry.present for law in soils[index].laws)
        self._stressed |= around.water.unsaturated
        self._wetness_moves = stages(slope.model) > 1 or bool(around.water.by_saturation.any())
        """Whether the weight is not simply parted by the phreatic line at mean values."""
        self.curved = any(soils[index].curved for index in geometry.present)
        self._rigid = np.array([each.laws[0].rigid for each in soils])[self._soil]
        weighed = self._stressed or around.water.limited or any(each.ru is not None for each in soils)
        weighed = weighed or bool(slope.model.drawdown)
        old = elevation(around.past.ground, x) if self._stressed and around.past else np.full(len(x), np.inf)
        filled = bool((old < elevation(geometry.ground, x) - 1e-6 * geometry.height).any())
        self.regions: dict[int, Region] = {}
        for index in np.unique(self._soil).tolist():
            entries = np.flatnonzero(self._soil == index)
            points = blend.points[entries] if blend else entries
            self.regions[index] = Region(
                name=geometry.soils[index],
                points=points,
                entries=entries,
                depth=np.maximum(slope.datums[index] - z[points, None], 0).astype(np.float32),
                above=self._above(index, points, z) if weighed else [],
                new=self._above(index, points, np.maximum(old, z)) if filled else [],
            )
        self._weighed, self._strips = (
            weighed,
            [(load, self._ground.strip(load.span, load.pressures)) for load in slope.loads if load.span],
        )
        heaviest = max(mean_of(soils[index].unit_weight) for index in self.regions)
        self.stress_unit = heaviest * operators.mesh.geometry.height + sum(
            load.mean * max(load.pressures) for load, _ in self._strips
        )

    def _above(self, soil: int, own: np.ndarray, levels: np.ndarray) -> list[sp.csr_matrix]:
        """Overburden as a sum over samples of each vertical, which take their weight from the nearest Gauss point."""
        points, strips = self._operators.points, self._slope.strips
        point, cell, bottom, top = column_above(strips, points[:, 0], levels)
        ours, given = strips.soil[cell] == soil, self._slope.soils[soil]
        varies = any(key in given.random for key in WEIGHTS) or (self._flows and not self.blend)
        varies = varies or self._wetness_moves
        samples = COLUMN_SAMPLES if varies else 1
        z = (bottom[ours, None] + (top - bottom)[ours, None] * (np.arange(samples) + 0.5) / samples).ravel()
        point, wet, length = (np.repeat(a[ours], samples) for a in (point, strips.wet[cell], (top - bottom) / samples))
        nearest = KDTree(points[own]).query(np.column_stack([points[point, 0], z]))[1]
        return [sp.csr_matrix((length * part, (point, nearest)), shape=(len(points), len(own))) for part in (~wet, wet)]

    def _water(self, values: Values) -> Water:
        """Of one realisation, for which random seepage is solved; at its moment of an event."""
        names = [*self._flows, STAGE] if self._slope.model.event else self._flows
        own = {name: values[name] for name in names if name in values and values[name].shape[-1] == 1}
        if not own:
            return self._mean_water
        if (key := b"".join(each.tobytes() for each in own.values())) not in self._waters:
            places = {index: self._operators.points[region.points] for index, region in self.regions.items()}
            around = self._mean_water.around.with_water(realised(self._slope.model, self._slope.geometry, own, places))
            kept = dict(list(self._waters.items())[-KEPT_FLOWS:])
            self._waters = kept | {key: Water(around, self._ground.pond(around.water))}
        return self._waters[key]

    def on_ground(self, values: Values) -> np.ndarray:
        loads = sum(
            np.outer(load.parts(values), load.value(values) * strip) * [[1], [-1]] for load, strip in self._strips
        )
        return np.asarray(self._water(values).pond + loads)[..., None]

    def _states(self, values: Values) -> list[tuple[Region, SoilState]]:
        soils = self._slope.model.soil
        return [(region, soil_state(region.name, soils[region.name], values)) for region in self.regions.values()]

    def _summed(self, states: list[tuple[Region, SoilState]], weight: np.ndarray, new: bool) -> np.ndarray:
        """The weight of all soil above each point, or of the `new` alone."""
        total = np.zeros((len(self._operators.points), weight.shape[1]))
        for region, state in states:
            weights = state.unit_weight, state.saturated_unit_weight
            for lengths, each in zip(region.new if new else region.above, weights, strict=False):
                moves = self._flows or self._wetness_moves
                own = weight[region.entries] if moves else each
                total += lengths @ np.broadcast_to(own, (len(region.points), weight.shape[1]))
        return total

    def _by_entry(
        self, values: Values, states: list[tuple[Region, SoilState]], above: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The unit weight, the overburden and the pore pressure; and by point, the weight above at mean boundaries."""
        around = self._water(values).around
        stations = max(
            (each.shape[-1] for name, each in values.items() if name.rpartition(".")[2] in WEIGHTS), default=1
        )
        weight = np.zeros((len(self._soil), stations))
        for region, state in states:
            weight[region.entries] = state.weight(around.wetness[region.entries])
        above = self._summed(states, weight, False) if above is None else above
        overburden = above
        if self.blend:
            overburden = np.maximum(above + (self.blend.added_weight(values) if self._weighed else 0.0), 0)[self._at]
        soils = self._slope.model.soil
        ratios = [(region.entries, state.ru) for region, state in states if soils[region.name].ru is not None]
        pore = around.pore(values, overburden, ratios)
        pore = np.minimum(pore, around.total(values, overburden)) if around.water.limited else pore
        return weight, overburden, pore, above

    def weights(self, values: Values, above: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        weight, _, pore, above = self._by_entry(values, self._states(values), above)
        if self.blend:
            shares = self.blend.shares(values)
            weight, pore = (self.blend.gather @ (shares * each) for each in (weight, pore))
        return weight, above, pore

    @cached_property
    def _weakness(self) -> np.ndarray:
        """Of each entry at mean values: the inverse of its strength under the vertical stress."""
        x, z = self._operators.points.T
        vertical = self._slope.column(x, z).at.vertical
        cohesion, friction = self._of_entries({}, None, 1)(None)[..., 0]
        return 1 / np.maximum(cohesion + friction * vertical[self._at], WEAKEST * self.stress_unit)[:, None].astype(
            np.float32
        )

    def _of_entries(self, values: Values, above: np.ndarray | None, stations: int) -> Envelopes:
        states, around = self._states(values), self._water(values).around
        at = Point(*[np.zeros((len(self._soil), 1))] * len(Point._fields))
        if self._stressed:
            weight, overburden, pore, _ = self._by_entry(values, states, above)
            at = around.stresses(values, overburden, pore, self._summed(states, weight, True)[self._at])
        places = [Point(region.depth, *(each[region.entries] for each in at[1:])) for region, _ in states]
        out, waiting = np.empty((2, len(self._soil), stations), np.float32), [True] * len(states)

        def strengths(normal: np.ndarray | None) -> np.ndarray:
            for i, ((region, state), place) in enumerate(zip(states, places, strict=True)):
                if waiting[i]:
                    place = place if normal is None else place._replace(normal=normal[region.points])
                    out[0, region.entries], out[1, region.entries] = state.strength(place, around.wet[region.entries])
                    waiting[i] = self._slope.model.soil[region.name].curved
            out[0, self._rigid], out[1, self._rigid] = STRONGEST * self.stress_unit * bool(self.blend), 0
            return out.copy() if self.curved else out

        return strengths

    def envelopes(self, values: Values, above: np.ndarray | None = None, stations: int = 0) -> Envelopes:
        """At so many `stations`, or at all."""
        own = self._of_entries(values, above, stations or self._operators.mesh.stations)
        if not (blend := self.blend):
            return own
        parts = blend.shares(values) * self._weakness
        parts, yielding = parts / np.maximum(blend.gather @ parts, 1e-30)[self._at], ~self.rigid(values)
        return lambda normal: np.array([blend.gather @ (parts * each) * yielding for each in own(normal)])

    def rigid(self, values: Values) -> np.ndarray:
        if not self.blend:
            return self._rigid[:, None]
        if not self._rigid.any():
            return np.zeros((len(self._operators.points), 1), bool)
        return np.asarray(self.blend.gather @ (self.blend.shares(values) * self._rigid[:, None]) > ALL_RIGID)

    def bearing(self, by_above: np.ndarray) -> Callable[[Values], np.ndarray]:
        carried = [[lengths.T @ by_above for lengths in region.above] for region in self.regions.values()]

        def effect(values: Values) -> np.ndarray:
            total = np.zeros(by_above.shape)
            for (region, state), parts in zip(self._states(values), carried, strict=True):
                for part, weight in zip(parts, (state.unit_weight, state.saturated_unit_weight), strict=False):
                    total[region.points] += part * weight
            return total

        return effect

    def bar_limits(self, values: Values) -> np.ndarray:
        bars = self._operators.bars
        assert bars
        limits = np.zeros((len(bars.owner), 1))
        for i, each in enumerate(bars.supports):
            if each.name in self._slope.supports:
                support, pressed = self._slope.supports[each.name]
                limits[bars.owner == i, 0] = support.limits(values, bars.share[bars.owner == i], pressed).min(0)
        return limits

    def soils(self, values: Values) -> np.ndarray:
        if not self.blend:
            return self._soil[:, None]
        shares = self.blend.shares(values)
        table = np.zeros((1 + len(self._slope.soils), len(self._operators.points), shares.shape[1]), np.float32)
        table[1 + self._soil, self._at] = shares
        return np.asarray(table.argmax(0) - 1)

    def section(self, weights: np.ndarray) -> Slope:
        return self._slope
