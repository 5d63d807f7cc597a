"""What a soil property and a strength law are."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

Role = Literal["strength", "drawdown", "suction", "weight", "flow", "stiffness"]
"""A weight changes the load, and a property of flow the water; stiffness has no bearing on collapse."""
POSITIVE = (1e-12, math.inf), "above 0"
NO_POP = -1.0
STEEPEST_TANGENT = 5.67
"""A curved envelope may rise straight up from its origin. Its tangent stops at 80 degrees, like a friction angle."""


class Point(NamedTuple):
    """What a law may know of a place in the ground, as numbers or arrays. Stresses are effective."""

    depth: Any
    """Below the soil's datum."""
    vertical: Any
    normal: Any
    """On the slip plane."""
    earlier: Any
    """The vertical stress in the state that fixed the yield stress."""
    pop: Any = NO_POP
    """The pre-overburden pressure of a zone or a line, where one takes the place of the soil's own."""
    since: Any = 0.0
    """The greatest vertical stress in the states since the earlier one."""
    suction: Any = 0.0
    saturation: Any = 1.0
    """The effective one. No law reads these two; `with_suction` adds their part to any."""


@dataclass(frozen=True)
class Property:
    """A number of a soil that may be random. Its mean must lie in `bounds`, which `allowed` puts in words.

    A name with a dot is a key of an inner table.
    """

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


SHARED: list[Callable[..., Any]] = []


def shared(function: Callable[..., Any]) -> Callable[..., Any]:
    """Marks a function that a law's own functions call, so that it is compiled with them."""
    SHARED.append(function)
    return function


def _as_given(given: Any, means: Any, out: Any) -> None:
    for i in range(len(out)):
        out[i] = given[i]


@dataclass(frozen=True)
class Law:
    """Shear strength as tau = c + sigma' tan(phi), with a pair that may change from point to point.

    `tangent(parameters, at)` gives c and tan(phi) at a `Point`. `stress` says whether it uses no stress, vertical
    ones, or the normal one too; a solver finds no more than that. `prepare(given, means, out)` turns the values of
    `properties`, in their order and with 0 for one left out, into the parameters, once a realisation.

    Both functions are called on NumPy arrays and are also compiled for single numbers. So they use arithmetic and
    NumPy's functions alone, and branch on nothing but `means`.
    """

    name: str
    properties: tuple[Property, ...]
    tangent: Callable[[Any, Point], tuple[Any, Any]]
    prepare: Callable[[Any, Any, Any], None] = _as_given
    stress: Literal["none", "vertical", "normal"] = "none"
    from_envelope: Callable[[Any], list[float]] | None = None
    """For a law that takes the key `envelope`, the constants that follow its properties among the parameters."""
    yields: bool = False
    """Whether it has a yield stress, and so uses the point's `earlier` and `pop`."""
    rigid: bool = False
    """Whether no slide may enter it."""
