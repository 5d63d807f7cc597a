"""Vertical stress in the ground at mean values, as the weight of the column above."""

from typing import NamedTuple

import numpy as np

from slopemodel.file.model import Model
from slopemodel.file.quantity import mean_of
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.ground.strips import column_above, strips_of
from slopemodel.variability.variables import soil_state


class Column(NamedTuple):
    """`total` counts ponds and loads. `soil` is the one just above each point, or -1."""

    total: np.ndarray
    pore: np.ndarray
    soil: np.ndarray


def vertical_stress(model: Model, geometry: Geometry, x: np.ndarray, z: np.ndarray) -> Column:
    strips, states = strips_of(geometry), [soil_state(name, soil, {}) for name, soil in model.soil.items()]
    point, cell, bottom, top = column_above(strips, x, z + 1e-6 * geometry.height)
    weights = np.array([[state.unit_weight, state.saturated_unit_weight] for state in states])
    overburden = np.bincount(point, weights[strips.soil[cell], strips.wet[cell].astype(int)] * (top - bottom), len(x))
    soil = np.full(len(x), -1)
    soil[point] = strips.soil[cell]  # the last piece of each column is its lowest
    pore = model.water.unit_weight * geometry.water_depth(x, z)
    for index, each in enumerate(model.soil.values()):
        if each.ru is not None:
            pore[soil == index] = mean_of(each.ru) * overburden[soil == index]
    loads = model.water.unit_weight * geometry.water_depth(x, elevation(geometry.ground, x))
    for strip in model.surcharge:
        loads += mean_of(strip.pressure) * ((strip.start < x) & (x < strip.to))
    return Column(overburden + loads, pore, soil)
