"""SHANSEP (Ladd and Foott 1974): the undrained strength su = S sigma'v (sigma'y / sigma'v)^m, with a floor.

The yield stress sigma'y is OCR times the earlier vertical stress, or that plus POP; and never below any since.
"""

import math
from typing import Any

import numpy as np

from slopemodel.strength.law import Law, Point, Property, shared

RATIO, EXPONENT, POP, OCR, MINIMUM = range(5)
UNLOADED = 1e-100
"""Stands in for a vertical stress of 0, at which su is 0 unless m is 1."""


@shared
def yield_stress(soil: Any, at: Point) -> Any:
    own = at.earlier * np.maximum(soil[OCR], 1.0) + soil[POP]
    return np.maximum((at.pop < 0) * own + (at.pop >= 0) * (at.earlier + at.pop), np.maximum(at.vertical, at.since))


def tangent(soil: Any, at: Point) -> tuple[Any, Any]:
    vertical = at.vertical + UNLOADED
    strength = soil[RATIO] * vertical * (yield_stress(soil, at) / vertical) ** soil[EXPONENT]
    return np.maximum(strength, soil[MINIMUM]), 0.0


LAW = Law(
    name="shansep",
    properties=(
        Property("strength_ratio", "strength ratio S", "", (0, 3), "from 0 to 3", required=True),
        Property("strength_exponent", "strength exponent m", "", (0, 1), "from 0 to 1", required=True, drawn=(0, 1)),
        Property("pop", "pre-overburden pressure", "kPa"),
        Property("ocr", "overconsolidation ratio", "", (1, math.inf), "1 or more", drawn=(1.0, math.inf)),
        Property("minimum_strength", "minimum strength", "kPa", default=0.0),
    ),
    tangent=tangent,
    stress="vertical",
    yields=True,
)
