"""Infinite strength, for a wall or bedrock: no slide enters it."""

from typing import Any

from slopemodel.strength.law import Law, Point

COHESION = 1e12
"""The largest number that a model may hold. The solvers keep out of the soil, and only compare it with others."""


def tangent(soil: Any, at: Point) -> tuple[Any, Any]:
    return COHESION, 0.0


LAW = Law(name="infinite", properties=(), tangent=tangent, rigid=True)
