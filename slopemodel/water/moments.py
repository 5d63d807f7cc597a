"""The moments of an event that are worth looking at, as its flow alone shows them."""

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.drawn import as_drawn
from slopemodel.ground.geometry import elevation
from slopemodel.water.flows import history_of, seepage_of
from slopemodel.water.retention import mean_saturation
from slopemodel.water.unsaturated import rises_of

PLACES, DEPTHS = 60, np.array([0.25, 0.5, 1, 2, 4, 8])
"""The pressure is followed under so many points of the ground, at these depths in m."""
LEAST_GRADIENT, DRIEST = 0.05, -10.0
"""Flatter ground is no face; and in m, a head below this counts as this."""


def _followed(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """By step and point, the head that bears on strength, over that of any open water; and each point's group, which
    is its depth and the way that its ground falls."""
    assert model.event and model.seepage
    geometry, history, triangles = as_drawn(model), history_of(model), seepage_of(model).triangles
    edges = np.linspace(geometry.left, geometry.right, PLACES + 1)
    gradient = np.diff(elevation(geometry.ground, edges)) / np.diff(edges)
    x, depth = (each.ravel() for each in np.meshgrid((edges[1:] + edges[:-1]) / 2, DEPTHS))
    group = np.tile(np.sign(gradient) * (np.abs(gradient) > LEAST_GRADIENT), len(DEPTHS)) + 10 * depth / DEPTHS[0]
    top = elevation(geometry.ground, x)
    z = np.maximum(top - depth, 0.95 * elevation(geometry.base, x) + 0.05 * top)
    heads, on_ground = (triangles.sampling(x, level) @ history.heads.T for level in (z, top))
    soil = np.repeat(geometry.soil_at(x, z), heads.shape[1])
    saturation = mean_saturation(model, heads.ravel(), soil).reshape(heads.shape)
    return np.asarray(saturation * np.maximum(heads, DRIEST) - np.maximum(on_ground, 0)).T, group


def evenly(model: Model, count: int) -> list[float]:
    """So many, from the start to the end, between which the pressures change about as much."""
    times, heads = history_of(model).times, _followed(model)[0]
    change = np.r_[0, np.abs(np.diff(heads, axis=0)).mean(1).cumsum()]
    way = change / (change[-1] or 1.0) + 0.3 * times / times[-1]
    return sorted({*times[np.abs(way[:, None] - np.linspace(0, way[-1], count)).argmin(0)].tolist()})


def peaks(model: Model) -> list[float]:
    """When the pressure is highest at each depth under each face, and when each level is highest and lowest."""
    assert model.event
    times, (heads, groups) = history_of(model).times, _followed(model)
    found = {float(times[heads[:, groups == each].mean(1).argmax()]) for each in np.unique(groups)}
    for rows in rises_of(model.event, {}).values():
        rise = np.interp(times, *rows.T)
        found |= {float(times[rise.argmin()]), float(times[::-1][rise[::-1].argmax()])}
    return sorted(found)
