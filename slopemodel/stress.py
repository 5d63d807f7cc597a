"""Vertical stress in the ground at mean values, as the weight of the column above."""

from typing import NamedTuple

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.ground.strips import Strips, column_above, strips_of
from slopemodel.loads.kinds import loads_of
from slopemodel.loads.load import Load
from slopemodel.state import Values, magnitudes, soil_state
from slopemodel.water.groundwater import Groundwater
from slopemodel.water.ratio import with_ratio


class Column(NamedTuple):
    """`total` counts ponds and loads. `soil` is the one just above each point, or -1."""

    total: np.ndarray
    pore: np.ndarray
    soil: np.ndarray


def vertical_stress(
    model: Model, geometry: Geometry, x: np.ndarray, z: np.ndarray, strips: Strips | None = None
) -> Column:
    strips, states = strips or strips_of(geometry), [soil_state(name, soil, {}) for name, soil in model.soil.items()]
    point, cell, bottom, top = column_above(strips, x, z + 1e-6 * geometry.height)
    weights = np.array([[state.unit_weight, state.saturated_unit_weight] for state in states])
    overburden = np.bincount(point, weights[strips.soil[cell], strips.wet[cell].astype(int)] * (top - bottom), len(x))
    soil = np.full(len(x), -1)
    soil[point] = strips.soil[cell]  # the last piece of each column is its lowest
    water = Groundwater(model, geometry)
    pore = water.pressure(x, z, soil)
    for index, (each, state) in enumerate(zip(model.soil.values(), states, strict=True)):
        own = soil == index
        pore[own] = with_ratio(pore[own], each.ru is not None, state.ru, overburden[own])
    return Column(overburden + on_ground(water, loads_of(model), geometry, x, {}), pore, soil)


def on_ground(water: Groundwater, loads: list[Load], geometry: Geometry, x: np.ndarray, values: Values) -> np.ndarray:
    """The pressure of open water and loads on the ground, in one realisation."""
    pressures = (size.item() * load.covers(x) for load, size in zip(loads, magnitudes(loads, values), strict=True))
    return np.asarray(water.pond(x, elevation(geometry.ground, x)) + sum(pressures))
