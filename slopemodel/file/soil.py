"""One soil of the model file."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, ValidationInfo, model_validator

from slopemodel.file.measurements import Measurements, read_measurements
from slopemodel.file.quantity import (
    NotNegative,
    Number,
    Part,
    Positive,
    Quantity,
    Random,
    Word,
    beside_model,
    is_random,
    mean_of,
    within,
)

STRENGTHS = ("cohesion", "cohesion_gradient", "friction_angle", "tan_friction")
WEIGHTS = ("unit_weight", "saturated_unit_weight", "ru")
STIFFNESSES = ("youngs_modulus", "poissons_ratio")
PROPERTIES = STRENGTHS + WEIGHTS + STIFFNESSES


class Fluctuation(Part):
    """Vanmarcke's scales of fluctuation, of the underlying Gaussian field: rho = exp(-2 |tau| / theta)."""

    vertical: Positive
    horizontal: Positive
    along: Positive | None = None
    model: Annotated[Literal["markov", "markov-separable", "markov-ellipsoidal", "gaussian"], Word] = "markov"

    @property
    def scales(self) -> tuple[float, float, float]:
        """Theta in x, y and z."""
        return self.horizontal, self.along or self.horizontal, self.vertical


def _measurements_from_file(value: Any, info: ValidationInfo) -> Any:
    return read_measurements(beside_model(value, info), PROPERTIES) if isinstance(value, str | Path) else value


_Weight = Annotated[Quantity, within(1e-12, math.inf, "above 0")]
_Strength = Annotated[Quantity, within(0, math.inf, "0 or more")]
_Dilation = Annotated[
    Annotated[NotNegative, Tag("<number>")] | Annotated[Literal["associated"], Word, Tag("<word>")],
    Discriminator(lambda value: "<word>" if isinstance(value, str) else "<number>"),
]
_Readings = Annotated[Measurements, BeforeValidator(_measurements_from_file, json_schema_input_type=str | Measurements)]
_PropertyName = Annotated[str, Word]


class Soil(Part):
    """A Mohr-Coulomb soil. With no friction angle it is undrained, and `cohesion` is its undrained strength."""

    unit_weight: _Weight
    saturated_unit_weight: _Weight | None = None
    cohesion: _Strength = 0.0
    cohesion_gradient: _Strength = 0.0
    cohesion_datum: Number | None = None
    friction_angle: Annotated[Quantity, within(0, 80, "from 0 to 80 degrees")] | None = None
    tan_friction: Annotated[Quantity, within(0, 5.67, "from 0 to 5.67, the tangent of 80 degrees")] | None = None
    dilation_angle: _Dilation = 0.0
    youngs_modulus: _Weight = 1e5
    poissons_ratio: Annotated[Quantity, within(0, 0.499, "from 0 to 0.499")] = 0.3
    ru: Annotated[Quantity, within(0, 1, "from 0 to 1")] | None = None
    correlation: tuple[tuple[_PropertyName, _PropertyName, Annotated[float, Field(strict=True, ge=-1, le=1)]], ...] = ()
    fluctuation: Fluctuation | None = None
    measurements: _Readings | None = None
    measurement_error: dict[_PropertyName, NotNegative] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.friction_angle is not None and self.tan_friction is not None:
            raise ValueError("give friction_angle or tan_friction, not both")
        friction = math.degrees(math.atan(self.mean_tan_friction))
        if self.dilation_angle != "associated" and self.dilation_angle > friction + 1e-9:
            raise ValueError(
                f"dilation_angle = {self.dilation_angle:g} must be from 0 to the friction angle, {friction:g}, "
                'or "associated"'
            )
        self._check_correlation()
        self._check_measurements()
        return self

    def _check_correlation(self) -> None:
        pairs = [frozenset(row[:2]) for row in self.correlation]
        for row, pair in zip(self.correlation, pairs, strict=True):
            if len(pair) < 2 or pairs.count(pair) > 1:
                raise ValueError(f"correlation {list(row)} must name two different properties, and each pair once")
            for name in row[:2]:
                if name not in PROPERTIES or not isinstance(getattr(self, name), Random):
                    raise ValueError(
                        f"correlation {list(row)} names `{name}`, which is not random in this soil; "
                        f"random here: {', '.join(self.random) or 'nothing'}"
                    )

    def _check_measurements(self) -> None:
        measured = [name for name in self.measurements.values if name in self.random] if self.measurements else []
        if self.measurements and not measured:
            raise ValueError(
                f"measurements has the columns {', '.join(self.measurements.values)}, and none is a random property "
                f"of this soil ({', '.join(self.random) or 'it has none'})"
            )
        if self.measurements and not self.fluctuation:
            raise ValueError("measurements need `fluctuation`, which says how far a reading reaches")
        for name, error in self.measurement_error.items():
            if name not in measured:
                raise ValueError(
                    f"measurement_error.{name} = {error:g} names no measured random property; "
                    f"measured: {', '.join(measured) or 'nothing'}"
                )

    @property
    def random(self) -> dict[str, Random]:
        """The properties that vary, by name."""
        return {name: getattr(self, name) for name in PROPERTIES if is_random(getattr(self, name))}

    @property
    def mean_tan_friction(self) -> float:
        if self.tan_friction is not None:
            return mean_of(self.tan_friction)
        return math.tan(math.radians(mean_of(self.friction_angle or 0.0)))
