"""Warnings that a model alone gives cause for."""

from slopemodel.advice.doubts import missing_doubts
from slopemodel.advice.slips import short_lines, unit_slips
from slopemodel.advice.unused import Method, Spread, unused_keys
from slopemodel.advice.water import water_advice
from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry

__all__ = ["Method", "Spread", "advice", "missing_doubts"]


def advice(model: Model, geometry: Geometry, method: Method, spread: Spread, solid: bool = False) -> list[str]:
    """All of them, the gravest first. A `solid` analysis is 3D."""
    about_model = *water_advice(model, geometry), *unit_slips(model, geometry), *short_lines(model, geometry)
    return [*about_model, *unused_keys(model, geometry, method, spread, solid)]
