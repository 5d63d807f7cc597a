"""The slope that a model states, resolved once: its ground, water, loads and supports, and what they give at points."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slopemodel.directions import directions
from slopemodel.ends import Ends, ends_of
from slopemodel.file.model import Model
from slopemodel.file.soil import ASSOCIATED, Soil
from slopemodel.ground.along import Sections, is_along, sections_of
from slopemodel.ground.bottoms import mean_bottoms
from slopemodel.ground.drawn import as_drawn, datum_of, zone_at
from slopemodel.ground.geometry import Geometry
from slopemodel.ground.strips import Strips, strips_of
from slopemodel.loads.kinds import loads_of, spans_of
from slopemodel.loads.load import Load
from slopemodel.section import geometry_of
from slopemodel.state import Values
from slopemodel.stress import Column, Surroundings, pressed_supports, vertical_stress
from slopemodel.supports.support import Support
from slopemodel.variability.variables import Group, Variable, boundaries_of, groups_of


@dataclass(frozen=True, eq=False)
class Slope:
    """A model and its cross-section with the water. Each part is worked out when it is first asked for, and kept.

    If it changes along its crest, `geometry` is the frame of all its `sections`, and only those answer for points.
    """

    model: Model
    geometry: Geometry

    @classmethod
    def of(cls, model: Model, y: float | None = None) -> "Slope":
        return cls(model, geometry_of(model, y))

    @cached_property
    def sections(self) -> Sections | None:
        """None if no key says where along the crest something lies."""
        return sections_of(self.model) if is_along(self.model) else None

    def drawn_at(self, y: float) -> Geometry:
        """The outlines of one section, with no flow solved."""
        return as_drawn(self.sections.at(y) if self.sections else self.model)

    @cached_property
    def soils(self) -> tuple[Soil, ...]:
        """As the geometry numbers them."""
        return tuple(self.model.soil.values())

    @cached_property
    def datums(self) -> tuple[float, ...]:
        """By soil, the elevation from which its strength law measures depth."""
        return tuple(datum_of(self.model, self.geometry, soil) for soil in range(len(self.soils)))

    @cached_property
    def associated(self) -> bool:
        """Whether every soil that is present has associated flow."""
        soils = (self.soils[index] for index in self.geometry.present)
        return all(soil.tan_flow >= min(soil.mean_tan_friction - 1e-9, ASSOCIATED) for soil in soils)

    @cached_property
    def bottoms(self) -> list[np.ndarray]:
        """Of the layers, at mean values."""
        return mean_bottoms(self.model)

    @cached_property
    def strips(self) -> Strips:
        return strips_of(self.geometry)

    @cached_property
    def loads(self) -> list[Load]:
        return loads_of(self.model)

    @cached_property
    def spans(self) -> list[tuple[float, float]]:
        return spans_of(self.model)

    @cached_property
    def supports(self) -> dict[str, tuple[Support, np.ndarray]]:
        """By name, as `pressed_supports` gives them."""
        return {each.name: (each, stress) for each, stress in pressed_supports(self.model, self.geometry)}

    @cached_property
    def directions(self) -> tuple[int, ...]:
        return directions(self.model, self.geometry)

    @cached_property
    def ends(self) -> dict[int, Ends | None]:
        """By direction of sliding."""
        return {facing: ends_of(self.model, self.geometry, facing) for facing in (1, -1)}

    @cached_property
    def groups(self) -> list[Group]:
        return groups_of(self.model, self.geometry)

    @cached_property
    def boundaries(self) -> dict[int, Variable]:
        return boundaries_of(self.model)

    def fluctuations(self) -> Iterator[tuple[str, tuple[float, float, float]]]:
        """Each soil that is a random field, and its scales of fluctuation in x, y and z."""
        for index, (name, soil) in enumerate(self.model.soil.items()):
            if soil.fluctuation and soil.random and index in self.geometry.present:
                yield name, soil.fluctuation.scales

    def zone_at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return zone_at(self.model, x, z)

    def column(self, x: np.ndarray, z: np.ndarray) -> Column:
        """At mean values: the soil at these points, the weight on them, and the pore and effective stresses."""
        return vertical_stress(self.model, self.geometry, x, z, self.strips)

    def strength(self, x: np.ndarray, z: np.ndarray, values: Values, normal: np.ndarray | None = None) -> np.ndarray:
        """c and tan(phi); of a curved envelope, its tangent at the `normal` stress or else at the vertical one."""
        return self.column(x, z).strength(self.model, values, normal)

    def around(self, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> Surroundings:
        """What gives those stresses in any realisation, with the earlier states."""
        return Surroundings(self.model, self.geometry, x, z, soil)
