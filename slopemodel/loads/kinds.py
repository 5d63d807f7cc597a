"""All the loads of a model."""

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.loads import earthquake, on_ground
from slopemodel.loads.load import Load

KINDS = [
    on_ground.strips,
    earthquake.loads,
    on_ground.line_loads,
    earthquake.vertical,
]
"""Their order assigns the random numbers, so a new kind goes last."""


def loads_of(model: Model) -> list[Load]:
    return [load for kind in KINDS for load in kind(model)]


def spans_of(model: Model) -> list[tuple[float, float]]:
    """The spans of ground that carry a load."""
    return list({load.owner: load.span for load in loads_of(model) if load.span}.values())


def edges_of(load: Load, geometry: Geometry) -> np.ndarray:
    """The x of both its edges, and the ground's levels there; at a step, the higher."""
    x, near = np.clip(load.span or (), geometry.left, geometry.right), 1e-9 * (geometry.right - geometry.left)
    levels = np.maximum(elevation(geometry.ground, x - near), elevation(geometry.ground, x + near))
    return np.r_[load.span, levels]


def is_shaken(model: Model) -> bool:
    """Whether a load acts the way that the soil slides, and so differs from one face to the other."""
    return any(load.outward for load in loads_of(model))
