"""The Mohr-Coulomb law, tau = c + g d + sigma' tan(phi), with the gradient g and the depth d below the datum.

With no friction it is the undrained strength. A random cohesion scales the whole profile, c + g d.
"""

from typing import Any

import numpy as np

from slopemodel.strength.law import Law, Point, Property

COHESION, GRADIENT, ANGLE, TANGENT = range(4)
STEEPEST = 89.0
"""A drawn friction angle stops here, short of an infinite tangent."""


def prepare(given: Any, means: Any, out: Any) -> None:
    out[COHESION], out[GRADIENT] = given[COHESION], given[GRADIENT]
    if means[COHESION] > 0 and means[GRADIENT] > 0:
        out[GRADIENT] = given[GRADIENT] * given[COHESION] / means[COHESION]
    out[TANGENT] = given[TANGENT] + np.tan(np.minimum(given[ANGLE], STEEPEST) * (np.pi / 180))  # one of them is 0


def tangent(soil: Any, at: Point) -> tuple[Any, Any]:
    return soil[COHESION] + soil[GRADIENT] * at.depth, soil[TANGENT]


LAW = Law(
    name="mohr-coulomb",
    properties=(
        Property("cohesion", "cohesion", "kPa", default=0.0),
        Property("cohesion_gradient", "cohesion gradient", "kPa/m", default=0.0),
        Property("friction_angle", "friction angle", "°", (0, 80), "from 0 to 80 degrees", drawn=(0.0, STEEPEST)),
        Property("tan_friction", "tan friction", "", (0, 5.67), "from 0 to 5.67, the tangent of 80 degrees"),
    ),
    tangent=tangent,
    prepare=prepare,
)
