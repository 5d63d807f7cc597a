"""A model's cross-section with its water, however that is given."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from slopemodel.file.action import Values
from slopemodel.file.model import Model
from slopemodel.ground.along import is_along, section_at, sections_of
from slopemodel.ground.bottoms import mean_bottoms, raised, span_of
from slopemodel.ground.drawn import as_drawn, datum_of
from slopemodel.ground.frame import framed
from slopemodel.ground.geometry import Geometry, Pressures, spanning
from slopemodel.ground.phreatic import lower_of, zero_line
from slopemodel.supports.support import check_places


def geometry_of(model: Model, y: float | None = None) -> Geometry:
    """At mean values, and before any drawdown; at the first of `event.time`, or else at the event's start.

    If it changes along the crest, the frame of its section at `y`.
    """
    if is_along(model):
        y = sections_of(model).distinct[0].y if y is None else y
        own = geometry_of(section_at(model, y))
        return replace(framed(model, y), water=own.water, pressures=own.pressures)
    if model.reinforcement or model.pile or model.nails:
        check_places(model, as_drawn(model))
    if model.seepage:
        from slopemodel.water.flows import seepage_of

        return seepage_of(model).at_means(model)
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
    """The section with the flow of one realisation, whose fields have their values at these places, by soil.

    In an event it is that of the moment which the values are `in_stage` of.
    """
    from slopemodel.water.flows import seepage_of

    return seepage_of(model).in_section(model, geometry, values, places)


def with_bottoms(
    model: Model, geometry: Geometry, rises: Mapping[int, tuple[np.ndarray, np.ndarray]]
) -> tuple[Model, Geometry]:
    """A section with the bottoms of some layers raised, each by so much at some x. Water and datums stay as they
    are."""
    layers = [layer.model_copy(update={"bottom_sd": 0.0, "boreholes": ()}) for layer in model.layer]
    for i, bottom in enumerate(mean_bottoms(model)):
        x, rise = rises.get(i, (bottom[:1, 0], np.zeros(1)))
        level = raised(tuple(map(tuple, bottom.tolist())), span_of(model), x, rise)
        layers[i] = layers[i].model_copy(update={"bottom": level})
    soils = {
        name: soil.model_copy(
            update={"cohesion_datum": datum_of(model, geometry, i), "measurements": None, "measurement_error": {}}
        )
        for i, (name, soil) in enumerate(model.soil.items())
    }
    model = model.model_copy(update={"layer": tuple(layers), "soil": soils})
    return model, replace(as_drawn(model), water=geometry.water, pressures=geometry.pressures)


def drawn_down(model: Model, geometry: Geometry) -> Geometry:
    """The section after its drawdown. The water only falls, and is then hydrostatic below the table."""
    assert model.drawdown and geometry.water is not None
    table = spanning(model.drawdown.table, geometry.left, geometry.right)
    return replace(geometry, water=lower_of(geometry.water, table), pressures=None)
