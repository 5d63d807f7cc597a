"""The tables of the model file that describe loads, and what holds a slope up."""

import math
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from slopemodel.file.along import Local
from slopemodel.file.quantity import Name, Number, Part, Positive, Quantity, Span, Word, names_mean, within

Amount = Annotated[Quantity, within(0, math.inf, "0 or more")]
_Degree = Annotated[Quantity, within(0, 1, "from 0, for undrained, to 1")]
Degrees = Annotated[
    Annotated[_Degree, Tag("<all>")] | Annotated[dict[Name, _Degree], Tag("<soils>")],
    Discriminator(lambda value: "<soils>" if isinstance(value, dict) and not names_mean(value) else "<all>"),
]
_Lean = Annotated[Quantity, within(-90, 90, "from -90 to 90 degrees: from straight down, positive toward +x")]
Holding = Annotated[Literal["active", "passive"], Word]


class GroundLoad(Local):
    """It leans by `angle` from straight down, toward +x, and spreads at `spread` degrees from the vertical.

    `consolidation` is its degree in every soil, or in those named. A `variable` load takes that partial factor.
    """

    angle: _Lean = 0.0
    spread: Annotated[Quantity, within(0, 90, "from 0 to 90 degrees")] = 0.0
    consolidation: Degrees = 1.0
    variable: bool = False


class Surcharge(GroundLoad, Span):
    """A strip load, per horizontal metre: even, or a ramp to `pressure_to`. In Python, `from` is `start`."""

    pressure: Amount
    pressure_to: Amount | None = None

    @model_validator(mode="after")
    def _spreads_evenly(self) -> Self:
        if self.spread and self.pressure_to is not None:
            raise ValueError("spread is for an even pressure, and pressure_to makes a ramp; give it as even steps")
        return self


class LineLoad(GroundLoad):
    """A force for each unit of length along the crest, on a footing of this `width` or one that the ground can bear."""

    x: Number
    force: Amount
    width: Positive | None = None


class Seismic(Part):
    """Pseudo-static coefficients: out of the slope, and downward."""

    horizontal: Annotated[Quantity, within(0, 2, "from 0 to 2, as a fraction of g")] = 0.0
    vertical: Annotated[Quantity, within(-0.9, 2, "from -0.9 to 2, as a fraction of g and positive downward")] = 0.0


class Reinforcement(Local):
    """A geotextile, or a row of nails or anchors, from its head to its far end. In Python, `from` is `start`.

    Forces are for each unit of length along the crest.
    """

    start: tuple[Number, Number] = Field(alias="from")
    to: tuple[Number, Number]
    capacity: Amount | None = None
    bond: Amount | None = None
    bond_friction_angle: Annotated[Quantity, within(0, 60, "from 0 to 60 degrees")] | None = None
    head_capacity: Amount | None = None
    direction: Annotated[Literal["axial", "tangent"], Word] = "axial"
    action: Holding = "passive"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start == self.to:
            raise ValueError(f"from and to are both {list(self.to)}; it needs a length")
        if (self.capacity, self.bond, self.bond_friction_angle) == (None, None, None):
            raise ValueError("nothing limits its force; give capacity, bond or bond_friction_angle")
        return self


class Pile(Local):
    """A row of piles, which gives the horizontal force `shear` for each unit of length along the crest."""

    x: Number
    top: Number
    bottom: Number
    shear: Amount
    action: Holding = "active"

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.top <= self.bottom:
            raise ValueError(f"top = {self.top:g} must be above bottom = {self.bottom:g}")
        return self
