"""A drained envelope of points [sigma'n, tau]: straight between them, and on past the last."""

from typing import Any

from slopemodel.strength.envelope import PROPERTIES, constants, piece_at
from slopemodel.strength.law import Law, Point


def tangent(soil: Any, at: Point) -> tuple[Any, Any]:
    return piece_at(soil, at.normal)


LAW = Law(name="table", properties=PROPERTIES, tangent=tangent, stress="normal", from_envelope=constants)
