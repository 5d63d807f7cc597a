"""A model's cross-section with its water, however that is given."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from slopemodel.file.action import Values
from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, Pressures, as_drawn, spanning
from slopemodel.ground.phreatic import lower_of, zero_line


def geometry_of(model: Model) -> Geometry:
    """At mean values, and before any drawdown."""
    if model.seepage:
        from slopemodel.seepage.problem import seepage_of

        return seepage_of(model).at_means
    geometry = as_drawn(model)
    if model.water.points:
        from slopemodel.water.points import Scattered

        pressures = Scattered(model, geometry)
        line = zero_line(geometry, _Positive(pressures)) if geometry.water is None else geometry.water
        return replace(geometry, water=line, pressures=pressures)
    return geometry


class _Positive:
    """Points may give 0 all through the dry soil, which is not saturated for that."""

    def __init__(self, pressures: Pressures) -> None:
        self._pressures = pressures

    def at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        return np.where(self._pressures.at(x, z) > 0, np.inf, -np.inf)


def realised(model: Model, geometry: Geometry, values: Values, places: Mapping[int, np.ndarray]) -> Geometry:
    """The section with the flow of one realisation, whose fields have their values at these places, by soil."""
    from slopemodel.seepage.problem import seepage_of

    return seepage_of(model).in_section(geometry, values, places)


def drawn_down(model: Model, geometry: Geometry) -> Geometry:
    """The section after its drawdown. The water only falls, and is then hydrostatic below the table."""
    assert model.drawdown and geometry.water is not None
    table = spanning(model.drawdown.table, geometry.left, geometry.right)
    return replace(geometry, water=lower_of(geometry.water, table), pressures=None)
