"""A model's soils and loads in one realisation, or at mean values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from slopemodel.file.model import Model
from slopemodel.file.soil import Soil
from slopemodel.ground.geometry import Geometry
from slopemodel.loads.load import Load
from slopemodel.strength.law import Law

Values = Mapping[str, np.ndarray]
"""Values of random variables by name. A variable that is left out takes its mean."""


@dataclass(frozen=True)
class SoilState:
    """One soil's properties, as numbers or arrays. `parameters` are those of its `law`."""

    law: Law
    parameters: list[Any]
    unit_weight: Any
    saturated_unit_weight: Any
    ru: Any

    def strength(self, depth: Any, vertical: Any = None, normal: Any = None) -> tuple[Any, Any]:
        """c and tan(phi) at this depth below the datum, under these effective stresses."""
        return self.law.tangent(self.parameters, depth, vertical, vertical if normal is None else normal)


def soil_state(name: str, soil: Soil, values: Values) -> SoilState:
    def value(key: str) -> Any:
        return values.get(f"{name}.{key}", soil.mean(key))

    parameters = soil.prepared([value(each.name) for each in soil.law.properties])
    return SoilState(soil.law, parameters, value("unit_weight"), value(soil.saturated_key), value("ru"))


def magnitudes(loads: list[Load], values: Values) -> list[np.ndarray]:
    return [np.asarray(values.get(load.name, load.mean)) for load in loads]


def datum_of(model: Model, geometry: Geometry, soil: int) -> float:
    """The elevation from which a soil's strength law measures depth."""
    datum = model.soil[geometry.soils[soil]].cohesion_datum
    if datum is not None:
        return datum
    return float(geometry.shape_of(soil).bounds[3]) if soil in geometry.present else 0.0
