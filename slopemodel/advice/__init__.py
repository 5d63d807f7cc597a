"""Warnings that a model alone gives cause for."""

from slopemodel.advice.doubts import missing_doubts
from slopemodel.advice.flow import mean_flow, seepage_advice
from slopemodel.advice.slips import short_lines, unit_slips
from slopemodel.advice.strength import strength_advice
from slopemodel.advice.unused import Method, Spread, unused_keys
from slopemodel.advice.water import water_advice
from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry
from slopemodel.seepage.inputs import random_flow

__all__ = ["Method", "Spread", "advice", "flow_advice", "mean_flow", "missing_doubts"]


def advice(model: Model, geometry: Geometry, method: Method, spread: Spread, solid: bool = False) -> list[str]:
    """All of them, the gravest first. A `solid` analysis is 3D."""
    about_model = *water_advice(model, geometry), *seepage_advice(model, geometry), *strength_advice(model, geometry)
    about_model += *unit_slips(model, geometry), *short_lines(model, geometry)
    fields = mean_flow(model, True) if spread == "variables" or (solid and spread == "fields") else ()
    return [*model.cautions, *about_model, *fields, *unused_keys(model, geometry, method, spread, solid)]


def flow_advice(model: Model, geometry: Geometry) -> list[str]:
    """For the seepage alone."""
    spreads = [f"not used, since this analysis is at mean values: the spread of {name}" for name in random_flow(model)]
    after = ["not used, since this is the steady flow before it: drawdown"] * bool(model.drawdown)
    return [*model.cautions, *water_advice(model, geometry), *seepage_advice(model, geometry), *spreads, *after]
