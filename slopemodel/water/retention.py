"""A soil's retention, and what it holds above the water."""

from typing import Any

import numpy as np

from slopeflow.retention import Retention
from slopemodel.file import textures
from slopemodel.file.model import Model
from slopemodel.file.soil import Soil

LEAST_WATER = 0.005
"""Drawn contents leave at least so much between saturated and residual."""


def is_unsaturated(model: Model) -> bool:
    """Whether its seepage is by Richards' equation."""
    return bool(model.seepage and (model.event or any(soil.retention for soil in model.placed.values())))


def follows_water(soil: Soil) -> bool:
    """Whether its weight goes by its saturation, and not by the phreatic line."""
    return bool(soil.retention) and soil.saturated_unit_weight is not None


def feels_suction(model: Model) -> bool:
    """Whether any strength or weight depends on the pressure above the water."""
    return any(soil.suction is not None or follows_water(soil) for soil in model.placed.values())


def stand_in(soil: Soil) -> str | None:
    """The texture class that Richards' equation takes for a soil with no retention."""
    return None if soil.retention else textures.nearest(soil.mean("permeability"))


def retention_of(soil: Soil, value: Any = None) -> tuple[Any, Any, Any]:
    """As `Retention` takes them, from the `value` of each property by its key; by default at mean values."""
    if not soil.retention:
        own = textures.TEXTURES[stand_in(soil) or ""]
        return own.alpha, own.n, own.saturated - own.residual
    alpha, n, saturated, residual = (
        (value or soil.mean)(f"retention.{key}") for key in ("alpha", "n", "saturated", "residual")
    )
    return alpha, n * (soil.retention.model != "gardner"), np.maximum(saturated - residual, LEAST_WATER)


def mean_saturation(model: Model, head: np.ndarray, soil: np.ndarray) -> np.ndarray:
    """At these pressure heads, in these soils. It is 1 in those with no retention."""
    rows = [retention_of(each) if each.retention else (0.0, 2.0, 1.0) for each in model.soil.values()]
    return Retention(*np.array(rows, float)[soil].T).curves(head).saturation
