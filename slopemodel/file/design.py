"""The partial factors of a design check."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from slopemodel.file.quantity import Part, Unquoted, Word

_Factor = Annotated[float, Field(strict=True, ge=0.5, le=5), Unquoted]


class Factors(Part):
    """Strengths and supports are divided by theirs, and actions multiplied. F must reach the product of the last three.

    `friction` is on tan(phi) and on a curved envelope. `permanent` is on all permanent actions, from a single source:
    the weight of soil and water, and the loads that are not variable.
    """

    friction: _Factor = 1.0
    cohesion: _Factor = 1.0
    undrained: _Factor = 1.0
    support: _Factor = 1.0
    permanent: _Factor = 1.0
    variable: _Factor = 1.0
    resistance: _Factor = 1.0
    model: _Factor = 1.0
    schematisation: _Factor = 1.0


class Design(Part):
    """A `code`'s partial factors, and any `factors` of your own in their place.

    With "wbi", `norm` is the annual probability of flooding that the trajectory is allowed, `length` its length in
    metres, and `share` the part of the norm that is for sliding.
    """

    code: Annotated[Literal["ec7-da1-1", "ec7-da1-2", "ec7-da3", "wbi"], Word] | None = None
    factors: Factors = Factors()
    norm: Annotated[float, Field(strict=True, ge=1e-7, le=0.1), Unquoted] | None = None
    length: Annotated[float, Field(strict=True, ge=1, le=1e6), Unquoted] | None = None
    share: Annotated[float, Field(strict=True, ge=0.001, le=1), Unquoted] = 0.04

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.code or self.factors.model_fields_set):
            raise ValueError('give a code, such as "ec7-da3", or factors, such as { friction = 1.25 }')
        if self.code == "wbi" and not (self.norm and self.length):
            raise ValueError(
                'code = "wbi" needs the trajectory\'s norm and length, such as norm = 1e-4, length = 20000'
            )
        if self.code != "wbi" and (given := self.model_fields_set & {"norm", "length", "share"}):
            raise ValueError(f'{", ".join(sorted(given))}: for code = "wbi" only')
        return self
