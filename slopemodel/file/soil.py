"""One soil of the model file."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, ValidationInfo, create_model, model_validator

from slopemodel.file.measurements import Measurements, read_measurements
from slopemodel.file.quantity import (
    NotNegative,
    Number,
    Part,
    Positive,
    Quantity,
    Random,
    Unquoted,
    Word,
    beside_model,
    has_doubt,
    is_random,
    mean_of,
    stated_mean,
    unquoted,
    within,
)
from slopemodel.strength.law import Law, Property
from slopemodel.strength.properties import DEFAULT_LAW, LAWS, PROPERTIES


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
    return read_measurements(beside_model(value, info), tuple(PROPERTIES)) if isinstance(value, str | Path) else value


_Dilation = Annotated[
    Annotated[NotNegative, Tag("<number>")] | Annotated[Literal["associated"], Word, Tag("<word>")],
    Discriminator(lambda value: "<word>" if isinstance(unquoted(value), str) else "<number>"),
]
_Readings = Annotated[Measurements, BeforeValidator(_measurements_from_file, json_schema_input_type=str | Measurements)]
_PropertyName = Annotated[str, Word]


def _field(each: Property) -> tuple[Any, Any]:
    kind: Any = Annotated[Quantity, within(*each.bounds, each.allowed)]
    if each.required and each.role != "strength":  # a law's own are required only with that law
        return kind, ...
    return (kind | None, None) if each.default is None else (kind, each.default)


_FIELDS: dict[str, Any] = {name: _field(each) for name, each in PROPERTIES.items()}
_Properties: Any = create_model("_Properties", __base__=Part, **_FIELDS)
_LawName: Any = Annotated[Literal[tuple(LAWS)], Word]


class Soil(_Properties):
    """A soil. With Mohr-Coulomb's law and no friction angle, `cohesion` is its undrained strength."""

    strength: _LawName = DEFAULT_LAW
    cohesion_datum: Number | None = None
    dilation_angle: _Dilation = 0.0
    correlation: tuple[
        tuple[_PropertyName, _PropertyName, Annotated[float, Field(strict=True, ge=-1, le=1), Unquoted]], ...
    ] = ()
    fluctuation: Fluctuation | None = None
    measurements: _Readings | None = None
    measurement_error: dict[_PropertyName, NotNegative] = Field(default_factory=dict)

    if TYPE_CHECKING:  # the fields that come from the table

        def __getattr__(self, name: str) -> Any: ...

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_law()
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

    def _check_law(self) -> None:
        own = [each.name for each in self.law.properties]
        for name, each in PROPERTIES.items():
            if each.role == "strength" and name not in own and getattr(self, name) != each.default:
                raise ValueError(f'{name} is no key of strength = "{self.strength}", which takes {", ".join(own)}')
            if name in own and each.required and getattr(self, name) is None:
                raise ValueError(f'{name} is required with strength = "{self.strength}"')

    def _check_correlation(self) -> None:
        pairs = [frozenset(row[:2]) for row in self.correlation]
        for row, pair in zip(self.correlation, pairs, strict=True):
            if len(pair) < 2 or pairs.count(pair) > 1:
                raise ValueError(f"correlation {list(row)} must name two different properties, and each pair once")
            for name in row[:2]:
                if name not in PROPERTIES or not isinstance(getattr(self, name), Random) or self._mean_alone(name):
                    raise ValueError(
                        f"correlation {list(row)} names `{name}`, which has no sd or cov in this soil; "
                        f"random here: {', '.join(self.random) or 'nothing'}"
                    )

    def _mean_alone(self, name: str) -> bool:
        return name in self.doubted and name not in self.random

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
    def doubted(self) -> dict[str, Random]:
        """The properties whose mean is uncertain, by name."""
        return {name: getattr(self, name) for name in PROPERTIES if has_doubt(getattr(self, name))}

    @property
    def law(self) -> Law:
        return LAWS[self.strength]

    @property
    def saturated_key(self) -> str:
        """The property that gives the weight below the phreatic line."""
        return "unit_weight" if self.saturated_unit_weight is None else "saturated_unit_weight"

    def mean(self, name: str) -> float:
        """Of a property; 0 for one that is left out."""
        return mean_of(getattr(self, name) or 0.0)

    def stated(self, name: str) -> float:
        """Its mean before any truncation, by which a law scales one property with another."""
        return stated_mean(getattr(self, name) or 0.0)

    def prepared(self, given: list[Any] | None = None) -> list[Any]:
        """The law's parameters from values of its properties, by default their means."""
        names = [each.name for each in self.law.properties]
        parameters: list[Any] = [0.0] * len(names)
        self.law.prepare(given or list(map(self.mean, names)), list(map(self.stated, names)), parameters)
        return parameters

    def mean_strength(self, depth: float = 0.0, stress: float = 1.0) -> tuple[float, float]:
        """c and tan(phi) at mean values, at a depth below the datum and under an effective stress."""
        cohesion, friction = self.law.tangent(self.prepared(), depth, stress, stress)
        return float(cohesion), float(friction)

    @property
    def mean_tan_friction(self) -> float:
        """Infinite for a curved envelope, which may be steeper than any angle near its origin."""
        return math.inf if self.law.stress == "normal" else self.mean_strength()[1]
