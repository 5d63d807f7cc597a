"""What a soil property and a strength law are."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Role = Literal["strength", "weight", "stiffness"]
"""A weight changes the load; stiffness has no bearing on collapse."""


@dataclass(frozen=True)
class Property:
    """A number of a soil that may be random. Its mean must lie in `bounds`, which `allowed` puts in words."""

    name: str
    label: str
    unit: str
    """In the usual set of units; empty for a pure number."""
    bounds: tuple[float, float] = (0.0, math.inf)
    allowed: str = "0 or more"
    default: float | None = None
    required: bool = False
    role: Role = "strength"
    drawn: tuple[float, float] = (0.0, math.inf)
    """A value that is drawn outside this range counts as its end."""


def _as_given(given: Any, means: Any, out: Any) -> None:
    for i in range(len(out)):
        out[i] = given[i]


@dataclass(frozen=True)
class Law:
    """Shear strength as tau = c + sigma' tan(phi), with a pair that may change from point to point.

    `tangent(parameters, depth, vertical, normal)` gives c and tan(phi), from the depth below the soil's datum and
    the effective stresses, vertical and on the slip plane. `stress` names the last of those that it uses; a solver
    finds no more than that. `prepare(given, means, out)` turns the values of `properties`, in their order and with 0
    for one left out, into the parameters, once a realisation.

    Both functions are called on NumPy arrays and are also compiled for single numbers. So they use arithmetic and
    NumPy's functions alone, and branch on nothing but `means`.
    """

    name: str
    properties: tuple[Property, ...]
    tangent: Callable[[Any, Any, Any, Any], tuple[Any, Any]]
    prepare: Callable[[Any, Any, Any], None] = _as_given
    stress: Literal["none", "vertical", "normal"] = "none"
