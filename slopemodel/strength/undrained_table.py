"""An undrained strength from points [sigma'v, su]: straight between them, and level past the last."""

from typing import Any

from slopemodel.strength.envelope import PROPERTIES, Envelope, constants, piece_at
from slopemodel.strength.law import Law, Point


def _levelled(envelope: Envelope) -> list[float]:
    stress, strength = envelope[-1]
    return constants((*envelope, (stress + abs(stress) + 1, strength)))


def tangent(soil: Any, at: Point) -> tuple[Any, Any]:
    cohesion, slope = piece_at(soil, at.vertical)
    return cohesion + slope * at.vertical, 0.0


LAW = Law(name="undrained-table", properties=PROPERTIES, tangent=tangent, stress="vertical", from_envelope=_levelled)
