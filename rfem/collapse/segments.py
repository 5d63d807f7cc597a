"""The loading of a mesh by a slope that changes along its crest, or whose boundaries are random.

Stiffness alone must be the same along y. So each segment loads the stations that it covers as a plain section would,
and a station that two segments share takes from each by its length.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from rfem.collapse.blending import Blend, points_of_soils
from rfem.collapse.drawdown import DrawdownLoading
from rfem.collapse.loading import Envelopes, Loading
from rfem.collapse.section_loading import SectionLoading
from rfem.kernels.operators import Operators
from rfem.mesh.along import in_whole_slices
from slopemodel.file.model import Model
from slopemodel.slope import Slope
from slopemodel.state import Values
from slopemodel.strength.properties import PROPERTIES


@dataclass(frozen=True, eq=False)
class Part:
    """One section, at `y` and wherever it is the same. It has these `shares` of these `stations`."""

    loading: SectionLoading
    y: float | None
    stations: np.ndarray
    shares: np.ndarray
    rows: dict[str, np.ndarray]
    """By a soil's property: which of its field's points this section has."""

    def of(self, array: np.ndarray | None) -> np.ndarray | None:
        return array if array is None or array.shape[-1] == 1 else array[..., self.stations]


def _covered(slope: Slope, operators: Operators) -> list[tuple[Model, np.ndarray]]:
    """Each different section, and its share of every station."""
    mesh = operators.mesh
    if not (sections := in_whole_slices(slope, mesh.slices).sections):
        return [(slope.model, np.ones(mesh.stations))]
    if not mesh.slices:
        return [(sections.at(mesh.at or 0.0), np.ones(1))]
    edges, found = np.linspace(0, mesh.length, mesh.stations + 1), dict[int, tuple[Model, np.ndarray]]()
    for start, end, _, section in sections.segments(mesh.stations):
        _, shares = found.setdefault(id(section), (section, np.zeros(mesh.stations)))
        shares += np.diff(np.clip(edges, start, end)) / edges[1]
    return [(section, shares.round(6)) for section, shares in found.values() if shares.round(6).any()]


def _without_readings(slope: Slope) -> Slope:
    """They have no bearing here, and would be copied for each of a section's earlier states."""
    idle: dict = {"measurements": None, "measurement_error": {}}
    soils = {name: soil.model_copy(update=idle) for name, soil in slope.model.soil.items()}
    return replace(slope, model=slope.model.model_copy(update={"soil": soils}))


def _of_section(slope: Slope, operators: Operators, blend: Blend | None = None) -> SectionLoading:
    return (DrawdownLoading if slope.model.drawdown else SectionLoading)(slope, operators, blend)


class SegmentLoading(Loading):
    def __init__(self, slope: Slope, operators: Operators) -> None:
        super().__init__(slope, operators)
        self._stations, self.parts, fields = operators.mesh.stations, [], points_of_soils(operators)
        self._of_soils = {f"{name}.{key}" for name in slope.model.soil for key in PROPERTIES}
        for model, shares in _covered(_without_readings(slope), operators):
            loading = _of_section(section := Slope.of(model), operators, Blend(section, operators))
            rows = {
                f"{region.name}.{key}": np.minimum(np.searchsorted(fields[soil], region.points), len(fields[soil]) - 1)
                for soil, region in loading.regions.items()
                for key in slope.soils[soil].random
                if soil in fields
            }
            own = np.flatnonzero(shares)
            self.parts.append(Part(loading, model.at, own, shares[own].astype(np.float32), rows))
        geometry = operators.mesh.geometry  # every section has this unit, so that a floor under the strength suits all
        heaviest = max(slope.soils[soil].mean("unit_weight") for soil in geometry.present)
        self.stress_unit = heaviest * geometry.height + sum(
            load.mean * max(load.pressures) for load in slope.loads if load.span
        )
        self.curved = any(part.loading.curved for part in self.parts)

    def _own(self, part: Part, values: Values) -> Values:
        own = {}
        for name, value in values.items():
            if value.size == 1:
                own[name] = value
            elif name in part.rows and not (self._flows.get(name) and value.shape[-1] > 1):
                own[name] = value[part.rows[name][:, None], part.stations]
            elif name not in self._of_soils:
                own[name] = value[:, part.stations]
        return own

    def _joined(self, pieces: Iterable[np.ndarray]) -> np.ndarray:
        """From each part's array, whose last axis is its stations or has one for all of them."""
        whole = np.empty(0)
        for part, piece in zip(self.parts, pieces, strict=True):
            if len(self.parts) == 1:
                return piece
            whole = (
                whole
                if whole.size
                else np.zeros((*piece.shape[:-1], self._stations), np.result_type(piece, np.float32))
            )
            whole[..., part.stations] += piece * part.shares
        return whole

    def weights(self, values: Values, above: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        pieces = [part.loading.weights(self._own(part, values), part.of(above)) for part in self.parts]
        weight, overburden, pore = map(self._joined, zip(*pieces, strict=True))
        return weight, overburden, pore

    def on_ground(self, values: Values) -> np.ndarray:
        return self._joined(part.loading.on_ground(self._own(part, values)) for part in self.parts)

    def envelopes(self, values: Values, above: np.ndarray | None = None) -> Envelopes:
        own = [
            part.loading.envelopes(self._own(part, values), part.of(above), len(part.stations)) for part in self.parts
        ]
        rigid = self.rigid(values)

        def strengths(normal: np.ndarray | None) -> np.ndarray:
            whole = self._joined(each(part.of(normal)) for part, each in zip(self.parts, own, strict=True))
            return np.asarray(whole * ~rigid) if rigid.any() else whole

        return strengths

    def rigid(self, values: Values) -> np.ndarray:
        """Wherever any of a station is: a wall thinner than a station still stops a slide from passing through."""
        if not any(soil.laws[0].rigid for soil in self._slope.soils):
            return np.zeros((len(self._operators.points), 1), bool)
        shares = self._joined(part.loading.rigid(self._own(part, values)).astype(np.float32) for part in self.parts)
        return shares > 1e-3

    def bearing(self, by_above: np.ndarray) -> Callable[[Values], np.ndarray]:
        own = [(part, part.loading.bearing(by_above[:, part.stations])) for part in self.parts]
        return lambda values: self._joined(effect(self._own(part, values)) for part, effect in own)

    def bar_limits(self, values: Values) -> np.ndarray:
        return self._joined(part.loading.bar_limits(values) for part in self.parts)

    def soils(self, values: Values) -> np.ndarray:
        whole, most = np.empty((len(self._operators.points), self._stations), int), np.zeros(self._stations)
        for part in self.parts:
            leads = part.shares > most[part.stations]
            soils = np.broadcast_to(part.loading.soils(self._own(part, values)), (len(whole), len(leads)))
            whole[:, part.stations[leads]], most[part.stations[leads]] = soils[:, leads], part.shares[leads]
        return whole

    def section(self, weights: np.ndarray) -> Slope:
        station = weights.sum(0).argmax()
        return max(self.parts, key=lambda part: part.shares[part.stations == station].sum()).loading.section(weights)

    @property
    def soils_by_element(self) -> np.ndarray:
        """(elements, soils): whether a soil may lie there."""
        found = np.zeros((len(self._operators.mesh.quads), len(self._slope.soils)), bool)
        for part in self.parts:
            for soil, region in part.loading.regions.items():
                found[region.points // 4, soil] = True
        return found


def loading_of(slope: Slope, operators: Operators) -> Loading:
    return (SegmentLoading if slope.geometry.elsewhere else _of_section)(slope, operators)


def dilations(slope: Slope, loading: Loading, soil: np.ndarray) -> np.ndarray:
    """tan(psi) by element, which must be the same along y: the least of the frictional soils that it may hold."""
    own = np.array([each.tan_flow for each in slope.soils])
    if not isinstance(loading, SegmentLoading):
        return np.asarray(own[soil])
    counted = loading.soils_by_element & [each.mean_tan_friction > 0 for each in slope.soils]
    return np.asarray(np.where(counted.any(1), np.where(counted, own, np.inf).min(1), 0.0))
