"""Warnings about strength that follows the stress, where a default or an envelope's end may flatter it."""

from collections.abc import Iterator

import numpy as np
import shapely

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry
from slopemodel.stress import vertical_stress


def _beyond_envelopes(model: Model, geometry: Geometry) -> Iterator[str]:
    for index in geometry.present:
        soil = model.soil[name := geometry.soils[index]]
        if soil.envelope and soil.curved:
            x, z = shapely.get_coordinates(geometry.shape_of(index).segmentize(geometry.height / 4)).T
            if (most := np.max(vertical_stress(model, geometry, x, z).at.vertical)) > soil.envelope[-1][0]:
                yield (
                    f"soil.{name}.envelope ends at a stress of {soil.envelope[-1][0]:g}, and goes on straight from "
                    f"there; the vertical effective stress in that soil reaches {most:.3g}"
                )


def strength_advice(model: Model, geometry: Geometry) -> Iterator[str]:
    yield from _beyond_envelopes(model, geometry)
    soils = [model.soil[geometry.soils[index]] for index in geometry.present]
    if any(law.stress == "vertical" for soil in soils for law in soil.laws):
        for i, load in enumerate(model.surcharge, 1):
            if "consolidation" not in load.model_fields_set:
                yield (
                    f"surcharge.{i} counts as fully consolidated, and so adds to the undrained strength beneath it; "
                    "for traffic or a new load give it consolidation = 0"
                )
    if model.drawdown and not any(
        soil.drawdown or soil.laws[-1].stress == "vertical" or not soil.mean_tan_friction for soil in soils
    ):
        yield (
            "every soil drains freely in the drawdown, and keeps no pore pressure above drawdown.table; give those "
            "that do not the key `drawdown`"
        )
