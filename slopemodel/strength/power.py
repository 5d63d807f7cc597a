"""The power law, tau = a (sigma'n + d)^b + c (Baker 2003). The unit of a follows from b."""

from typing import Any

import numpy as np

from slopemodel.strength.law import STEEPEST_TANGENT, Law, Point, Property

A, B, C, D = range(4)
UNLOADED = 1e-30
"""Keeps the slope finite at the envelope's origin."""


def tangent(soil: Any, at: Point) -> tuple[Any, Any]:
    stress = at.normal + soil[D] + UNLOADED
    strength = soil[A] * stress ** soil[B]
    slope = np.minimum(soil[B] * strength / stress, STEEPEST_TANGENT)
    return strength + soil[C] - slope * at.normal, slope


LAW = Law(
    name="power",
    properties=(
        Property("power.a", "power law's a", "", required=True),
        Property("power.b", "power law's b", "", (0, 1), "from 0 to 1", required=True, drawn=(0.0, 1.0)),
        Property("power.c", "power law's c", "kPa", default=0.0),
        Property("power.d", "power law's d", "kPa", default=0.0),
    ),
    tangent=tangent,
    stress="normal",
)
