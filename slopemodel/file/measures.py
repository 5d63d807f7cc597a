"""The tables of the model file that mend a slope, by their own dimensions: a regrade, a berm and a pattern of nails."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from slopemodel.file.along import Local
from slopemodel.file.loads import Amount, Degrees, Holding
from slopemodel.file.quantity import MAX_PARTS, Name, NotNegative, Number, Part, Positive, Unquoted, Word

_Angle = Annotated[float, Field(strict=True, ge=1, le=85), Unquoted]


class Measure(Local):
    """It lies on the face that falls toward `side`; by default `search.facing`, or the only face that can take it."""

    side: Annotated[Literal["left", "right"], Word] | None = None


class Regrade(Measure):
    """No part of the face from `lowest` to `highest` is left steeper than `angle`.

    It is cut back from below, or with a `soil` filled out from above; then `consolidation` is as for a berm.
    """

    angle: _Angle
    lowest: Number | None = None
    highest: Number | None = None
    soil: Name | None = None
    consolidation: Degrees = 1.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.lowest is not None and self.highest is not None and self.lowest >= self.highest:
            raise ValueError(f"lowest = {self.lowest:g} must be below highest = {self.highest:g}")
        if self.soil is None and "consolidation" in self.model_fields_set and self.consolidation != 1:
            raise ValueError("consolidation is that under fill, and with no `soil` this is a cut; leave it out")
        return self


class Berm(Measure):
    """Fill with a level top of this `width`, from where `level` meets the face, and its own face at `angle`.

    `consolidation` is the degree to which the soils beneath it, or those named, have taken up its weight.
    """

    soil: Name
    level: Number
    width: NotNegative
    angle: _Angle
    consolidation: Degrees = 1.0


class Spacing(Part):
    """Between rows of nails, and between the nails of a row."""

    vertical: Positive
    along: Positive


class Facing(Part):
    """The face's outer `thickness` is of this soil, such as sprayed concrete, to half a spacing beyond the nails."""

    soil: Name
    thickness: Positive


class Nails(Measure):
    """Rows from the level `lowest` up to `highest`, which dip into the face by `inclination`.

    `capacity`, `bond` (for each unit of its length) and `head_capacity` are of one nail.
    """

    lowest: Number
    highest: Number
    spacing: Spacing
    length: Positive
    inclination: Annotated[float, Field(strict=True, ge=0, le=75), Unquoted]
    capacity: Amount | None = None
    bond: Amount | None = None
    head_capacity: Amount | None = None
    facing: Facing | None = None
    action: Holding = "passive"

    @property
    def levels(self) -> list[float]:
        """Of the heads, from the lowest."""
        count = math.floor((self.highest - self.lowest) / self.spacing.vertical + 1e-6) + 1
        return [round(self.lowest + i * self.spacing.vertical, 9) for i in range(count)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.lowest > self.highest:
            raise ValueError(f"lowest = {self.lowest:g} must not be above highest = {self.highest:g}")
        if self.highest - self.lowest >= MAX_PARTS * self.spacing.vertical:
            raise ValueError(f"spacing.vertical = {self.spacing.vertical:g} makes over {MAX_PARTS} rows, the limit")
        if self.capacity is None and self.bond is None:
            raise ValueError("nothing limits a nail's force; give capacity, bond or both")
        return self
