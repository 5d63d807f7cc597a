"""One soil of the model file."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    create_model,
    model_validator,
)

from slopemodel.file import textures
from slopemodel.file.measurements import Measurements, read_measurements
from slopemodel.file.quantity import (
    Name,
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
from slopemodel.strength.envelope import checked
from slopemodel.strength.law import Law, Point, Property
from slopemodel.strength.properties import DEFAULT_LAW, LAWS, PROPERTIES
from slopemodel.strength.suction import BY_ANGLE, BY_SATURATION
from slopestats.fields.covariance import Covariance

MAX_ENVELOPE = 100
ASSOCIATED = 1e6
"""No solver lets psi pass phi, so a large tan(psi) stands for associated flow."""


class Fluctuation(Part):
    """Vanmarcke's scales of fluctuation, of the underlying Gaussian field: rho = exp(-2 |tau| / theta).

    The beds `dip` to the right of their `strike`, in degrees; `along` is then along that, and `vertical` across them.
    """

    vertical: Positive
    horizontal: Positive
    along: Positive | None = None
    model: Annotated[Literal["markov", "markov-separable", "markov-ellipsoidal", "gaussian", "matern"], Word] = "markov"
    smoothness: Annotated[float, Field(strict=True, ge=0.2, le=10), Unquoted] | None = None
    dip: Annotated[float, Field(strict=True, ge=-90, le=90), Unquoted] = 0.0
    strike: Annotated[float, Field(strict=True, ge=-360, le=360), Unquoted] = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.model == "matern") != (self.smoothness is not None):
            raise ValueError('model = "matern" and a smoothness go together; 0.5 is the Markov model, and 1.5 is usual')
        return self

    @property
    def covariance(self) -> Covariance:
        return Covariance(self.model, self.scales, self.smoothness or 0.5)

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


def _by_angle(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    for i, row in enumerate(rows):
        if len(row) not in (2, 3) or abs(row[0]) > 90 or min(row[1:]) < 0 or (i and row[0] < rows[i - 1][0]):
            raise ValueError(
                f"{list(row)}: rows are [angle, factor] or [angle, factor on c, factor on tan phi], with angles that "
                "rise from -90 to 90 and factors of 0 or more"
            )
    return rows


_Anisotropy = Annotated[tuple[tuple[Number, ...], ...], Field(max_length=MAX_ENVELOPE), AfterValidator(_by_angle)]
_Readings = Annotated[Measurements, BeforeValidator(_measurements_from_file, json_schema_input_type=str | Measurements)]
_PropertyName = Annotated[str, Word]


def _field(each: Property) -> tuple[Any, Any]:
    kind: Any = Annotated[Quantity, within(*each.bounds, each.allowed)]
    if each.required and (each.role != "strength" or "." in each.name):  # a law's own, only with that law
        return kind, ...
    return (kind | None, None) if each.default is None else (kind, each.default)


class _Curve(Part):
    """How much water the soil holds under suction. `alpha` is for each metre of head, and Gardner's model has no `n`.

    A texture class, such as "loam", stands for the whole table.
    """

    model: Annotated[Literal["van-genuchten", "gardner"], Word] = "van-genuchten"
    texture: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _of_texture(cls, data: Any) -> Any:
        data = {"texture": data} if isinstance(data, str) else data
        named = isinstance(data, dict) and isinstance(data.get("texture"), str)
        return textures.keys_of(data["texture"]) | {k: v for k, v in data.items() if k != "texture"} if named else data

    @model_validator(mode="after")
    def _consistent(self: Any) -> Any:
        if (self.n is None) != (self.model == "gardner"):
            raise ValueError('n is required with model = "van-genuchten", and is no key of "gardner"')
        if (residual := stated_mean(self.residual)) >= (saturated := stated_mean(self.saturated)):
            raise ValueError(f"residual = {residual:g} must be less than saturated = {saturated:g}")
        return self


def _fields() -> dict[str, Any]:
    tables: dict[str, dict[str, Any]] = {}
    for name, each in PROPERTIES.items():
        table, _, key = name.rpartition(".")
        tables.setdefault(table, {})[key] = _field(each)
    inner: dict[str, Any] = {
        name: create_model(f"Soil{name.title()}", __base__=_Curve if name == "retention" else Part, **keys)
        for name, keys in tables.items()
        if name
    }
    globals().update({kind.__name__: kind for kind in inner.values()})  # so that workers can be sent them
    curve = inner["retention"]
    inner["retention"] = Annotated[curve, BeforeValidator(lambda value: value, json_schema_input_type=curve | str)]
    angle = Annotated[Quantity, within(*PROPERTIES["suction"].bounds, PROPERTIES["suction"].allowed), Tag("<angle>")]
    inner["suction"] = Annotated[
        angle | Annotated[Literal["effective-saturation"], Word, Tag("<word>")],
        Discriminator(lambda value: "<word>" if isinstance(unquoted(value), str) else "<angle>"),
    ]
    return tables[""] | {name: (kind | None, None) for name, kind in inner.items()}


_Properties: Any = create_model("_Properties", __base__=Part, **_fields())
_Envelope = Annotated[tuple[tuple[Number, Number], ...], Field(max_length=MAX_ENVELOPE), AfterValidator(checked)]
_LawName: Any = Annotated[Literal[tuple(LAWS)], Word]


class Soil(_Properties):
    """A soil. With Mohr-Coulomb's law and no friction angle, `cohesion` is its undrained strength.

    `measurements` update an uncertain mean, unless `update_mean` is false, as for one that was estimated from them.
    """

    strength: _LawName = DEFAULT_LAW
    strength_below_table: _LawName | None = None
    envelope: _Envelope | None = None
    cohesion_datum: Number | None = None
    dilation_angle: _Dilation = 0.0
    dilation_rule: Annotated[Literal["none", "cosine"], Word] = "none"
    anisotropy: _Anisotropy = ()
    water_line: Name | None = None
    correlation: tuple[
        tuple[_PropertyName, _PropertyName, Annotated[float, Field(strict=True, ge=-1, le=1), Unquoted]], ...
    ] = ()
    fluctuation: Fluctuation | None = None
    measurements: _Readings | None = None
    measurement_error: dict[_PropertyName, NotNegative] = Field(default_factory=dict)
    update_mean: bool = True

    if TYPE_CHECKING:  # the fields that come from the table

        def __getattr__(self, name: str) -> Any: ...

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_law()
        if self.friction_angle is not None and self.tan_friction is not None:
            raise ValueError("give friction_angle or tan_friction, not both")
        if self.pop is not None and self.ocr is not None:
            raise ValueError(f"give pop = {self.stated('pop'):g} or ocr = {self.stated('ocr'):g}, not both")
        if self.ru is not None and self.water_line is not None:
            raise ValueError(f"ru and water_line = {self.water_line!r} both give its pore pressure; keep one")
        if self.drawdown and self.laws[-1].name != DEFAULT_LAW:
            raise ValueError(f'drawdown needs a drained strength = "{DEFAULT_LAW}", not "{self.laws[-1].name}"')
        friction = math.degrees(math.atan(self.mean_tan_friction))
        if self.dilation_angle != "associated" and self.dilation_angle > friction + 1e-9:
            raise ValueError(
                f"dilation_angle = {self.dilation_angle:g} must be from 0 to the friction angle, {friction:g}, "
                'or "associated"'
            )
        if self.suction_rule == BY_SATURATION and not self.retention:
            raise ValueError('suction = "effective-saturation" needs `retention`, which gives that saturation')
        if self.suction_rule and self.ru is not None:
            raise ValueError("ru gives this soil a pressure at every depth, so it has no suction; keep one of them")
        self._check_correlation()
        self._check_measurements()
        if (
            (self.curved or self.suction_rule)
            and self.dilation_rule == "none"
            and "dilation_angle" not in self.model_fields_set
        ):
            vars(self)["dilation_angle"] = "associated"  # a default, so it is not written back as if it were given
        return self

    def _check_law(self) -> None:
        chosen = f'strength = "{self.strength}"'
        if below := self.strength_below_table:
            chosen += f' and strength_below_table = "{below}"'
            if below == self.strength or all(law.from_envelope for law in self.laws):
                raise ValueError(f"{chosen} would share their keys; make two soils, parted by a layer or a zone")
            if any(law.rigid for law in self.laws):
                raise ValueError(f"{chosen}: a soil is infinitely strong throughout or not at all; use a zone")
        own = {each.name: each.required for law in self.laws for each in law.properties}
        own |= {"envelope": True} if any(law.from_envelope for law in self.laws) else {}
        given = {name: each.default for name, each in PROPERTIES.items() if each.role == "strength"}
        for name, default in (given | {"envelope": None}).items():
            if name not in own and self.quantity(name) not in (None, default):
                takers = [law.name for law in LAWS.values() if name in {each.name for each in law.properties}]
                hint = f'. It belongs to "{takers[0]}"' if takers else ""
                raise ValueError(f"{name} is no key of {chosen}, which takes {', '.join(own) or 'none'}{hint}")
        for name, required in own.items():
            if required and self.quantity(name) is None:
                raise ValueError(f"{name} is required with {chosen}")

    def _check_correlation(self) -> None:
        pairs = [frozenset(row[:2]) for row in self.correlation]
        for row, pair in zip(self.correlation, pairs, strict=True):
            if len(pair) < 2 or pairs.count(pair) > 1:
                raise ValueError(f"correlation {list(row)} must name two different properties, and each pair once")
            for name in row[:2]:
                if name not in PROPERTIES or not isinstance(self.quantity(name), Random) or self._mean_alone(name):
                    raise ValueError(
                        f"correlation {list(row)} names `{name}`, which has no sd or cov in this soil; "
                        f"random here: {', '.join(self.random) or 'nothing'}"
                    )

    @property
    def measured_means(self) -> list[str]:
        """The properties that have both readings and an uncertain mean."""
        read = self.measurements.values if self.measurements else ()
        return [name for name in self.random if name in read and name in self.doubted]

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
        return {name: self.quantity(name) for name in PROPERTIES if is_random(self.quantity(name))}

    @property
    def doubted(self) -> dict[str, Random]:
        """The properties whose mean is uncertain, by name."""
        return {name: self.quantity(name) for name in PROPERTIES if has_doubt(self.quantity(name))}

    @property
    def laws(self) -> tuple[Law, ...]:
        """Its law, and then any other that holds below the phreatic line."""
        return tuple(LAWS[name] for name in (self.strength, self.strength_below_table) if name)

    @property
    def yields(self) -> bool:
        """Whether it has a yield stress."""
        return any(law.yields for law in self.laws)

    @property
    def undrained(self) -> bool:
        """Whether its strength below the table does not follow the normal stress, whatever its law."""
        frictions = (self.mean_strengths(stress=stress)[-1][1] for stress in (1e-3, 1.0, 1e2, 1e4))
        return not (self.laws[-1].rigid or any(frictions))

    @property
    def saturated_key(self) -> str:
        """The property that gives the weight below the phreatic line."""
        return "unit_weight" if self.saturated_unit_weight is None else "saturated_unit_weight"

    def quantity(self, name: str) -> Any:
        """A property as it is given, or None."""
        table, _, key = name.rpartition(".")
        found = getattr(getattr(self, table) if table else self, key, None)
        return None if isinstance(found, str) else found

    @property
    def suction_rule(self) -> int:
        """0 if suction adds no strength."""
        return 0 if self.suction is None else BY_SATURATION if isinstance(self.suction, str) else BY_ANGLE

    def mean(self, name: str) -> float:
        """Of a property; 0 for one that is left out."""
        return mean_of(self.quantity(name) or 0.0)

    def stated(self, name: str) -> float:
        """Its mean before any truncation, by which a law scales one property with another."""
        return stated_mean(self.quantity(name) or 0.0)

    def given(self, law: Law, value: Callable[[str], Any]) -> list[Any]:
        """What a law prepares its parameters from: the `value` of each of its properties, then its constants."""
        constants = law.from_envelope(self.envelope) if law.from_envelope else []
        return [*(value(each.name) for each in law.properties), *constants]

    def prepared(self, law: Law, value: Callable[[str], Any]) -> list[Any]:
        given = self.given(law, value)
        parameters: list[Any] = [0.0] * len(given)
        law.prepare(given, self.given(law, self.stated), parameters)
        return parameters

    def mean_strengths(self, depth: float = 0.0, stress: float = 1.0) -> list[tuple[float, float]]:
        """c and tan(phi) by each law at mean values, at a depth below the datum and under an effective stress."""
        pairs = (law.tangent(self.prepared(law, self.mean), Point(depth, stress, stress, stress)) for law in self.laws)
        return [(float(cohesion), float(friction)) for cohesion, friction in pairs]

    def mean_strength(self, depth: float = 0.0, stress: float = 1.0) -> tuple[float, float]:
        """The same above the phreatic line."""
        return self.mean_strengths(depth, stress)[0]

    @property
    def has_datum(self) -> bool:
        """Whether its strength depends on the depth below a datum."""
        return self.mean_strengths(depth=1.0) != self.mean_strengths()

    @property
    def curved(self) -> bool:
        return any(law.stress == "normal" for law in self.laws)

    @property
    def mean_tan_friction(self) -> float:
        """The greatest. Infinite for a curved envelope, which may be steeper than any angle near its origin."""
        return math.inf if self.curved else max(friction for _, friction in self.mean_strengths())

    @property
    def tan_dilation(self) -> float:
        return ASSOCIATED if self.dilation_angle == "associated" else math.tan(math.radians(self.dilation_angle))

    @property
    def tan_flow(self) -> float:
        """tan(psi) in finite elements. The cosine rule has put the lack of dilation into the strength already."""
        return ASSOCIATED if self.dilation_rule == "cosine" else self.tan_dilation
