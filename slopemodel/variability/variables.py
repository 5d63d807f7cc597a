"""The random variables of a model, and the soil properties that follow from their values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from slopemodel.errors import InputError
from slopemodel.file.model import Model
from slopemodel.file.quantity import Random, is_random, mean_of
from slopemodel.file.soil import STIFFNESSES, Soil
from slopemodel.ground.geometry import Geometry
from slopemodel.uncertainty.covariance import Covariance
from slopemodel.uncertainty.marginal import Marginal, gaussian_correlation

Values = Mapping[str, np.ndarray]
"""Values of random variables by name. A variable that is left out takes its mean."""

_PHYSICAL = {"friction_angle": (0.0, 89.0), "ru": (0.0, 1.0), "horizontal": (-math.inf, math.inf)}


@dataclass(frozen=True)
class Variable:
    """One random quantity, named as in output: `fill.cohesion`, `surcharge.1.pressure`, `seismic.horizontal`."""

    owner: str
    key: str
    marginal: Marginal

    @property
    def name(self) -> str:
        return f"{self.owner}.{self.key}"

    def physical(self, value: np.ndarray) -> np.ndarray:
        """A drawn value within what the quantity can be: a negative strength or weight counts as 0."""
        return np.asarray(np.clip(value, *_PHYSICAL.get(self.key, (0.0, math.inf))))

    def from_normal(self, u: np.ndarray) -> np.ndarray:
        return self.physical(self.marginal.from_normal(u))


@dataclass(frozen=True, eq=False)
class Group:
    """The variables of one soil, or one load. Groups are independent of each other."""

    variables: tuple[Variable, ...]
    correlation: np.ndarray
    """Between the quantities themselves."""
    gaussian: np.ndarray
    """Between their underlying normal variables."""
    soil: int | None = None
    covariance: Covariance | None = None


def marginal_of(quantity: Random) -> Marginal:
    return Marginal(quantity.distribution, quantity.mean, quantity.deviation, *quantity.bounds)


def _soil_group(index: int, name: str, soil: Soil) -> Group:
    keys = [key for key in soil.random if key not in STIFFNESSES]
    variables = tuple(Variable(name, key, marginal_of(soil.random[key])) for key in keys)
    correlation, gaussian = np.eye(len(keys)), np.eye(len(keys))
    for first, second, rho in soil.correlation:
        if first in keys and second in keys:
            i, j = keys.index(first), keys.index(second)
            correlation[i, j] = correlation[j, i] = rho
            try:
                gaussian[i, j] = gaussian[j, i] = gaussian_correlation(
                    variables[i].marginal, variables[j].marginal, rho
                )
            except ValueError as error:
                raise InputError(
                    f"soil.{name}.correlation of {first} and {second} = {rho:g} is impossible: {error}"
                ) from None
    if keys and np.linalg.eigvalsh(gaussian)[0] < -1e-9:
        raise InputError(
            f"soil.{name}.correlation = {[list(row) for row in soil.correlation]} is impossible: the values "
            "contradict each other (their matrix must be positive semi-definite); weaken one of them"
        )
    covariance = Covariance(soil.fluctuation.model, soil.fluctuation.scales) if soil.fluctuation else None
    return Group(variables, correlation, gaussian, index, covariance)


def groups_of(model: Model, geometry: Geometry) -> list[Group]:
    """Everything random that bears on failure. Stiffness does not, nor does a soil that lies nowhere."""
    soils = [_soil_group(index, name, soil) for index, (name, soil) in enumerate(model.soil.items())]
    groups = [group for group in soils if group.variables and group.soil in geometry.present]
    loads = [(f"surcharge.{i}", "pressure", strip.pressure) for i, strip in enumerate(model.surcharge, 1)]
    for owner, key, quantity in [*loads, ("seismic", "horizontal", model.seismic.horizontal)]:
        if isinstance(quantity, Random) and is_random(quantity):
            groups.append(Group((Variable(owner, key, marginal_of(quantity)),), np.eye(1), np.eye(1)))
    return groups


def require_random(groups: list[Group]) -> None:
    if not groups:
        raise InputError(
            "nothing that bears on failure is random in this model. Give a strength, weight or load a spread, "
            "such as cohesion = { mean = 10, cov = 0.3 }"
        )


@dataclass(frozen=True)
class SoilState:
    """One soil's properties in one realisation, as numbers or arrays. Cohesion is `cohesion + gradient * depth`."""

    cohesion: np.ndarray
    gradient: np.ndarray
    tan_friction: np.ndarray
    unit_weight: np.ndarray
    saturated_unit_weight: np.ndarray
    ru: np.ndarray


def soil_state(name: str, soil: Soil, values: Values) -> SoilState:
    def value(key: str) -> np.ndarray:
        return np.asarray(values.get(f"{name}.{key}", mean_of(getattr(soil, key) or 0.0)))

    cohesion, mean, gradient = value("cohesion"), mean_of(soil.cohesion), value("cohesion_gradient")
    return SoilState(
        cohesion,
        gradient * cohesion / mean if mean and soil.cohesion_gradient else gradient,  # scales the whole profile
        value("tan_friction") if soil.friction_angle is None else np.tan(value("friction_angle") * (math.pi / 180)),
        value("unit_weight"),
        value("unit_weight" if soil.saturated_unit_weight is None else "saturated_unit_weight"),
        value("ru"),
    )


def load_state(model: Model, values: Values) -> list[np.ndarray]:
    """The pressure of each surcharge, and last the seismic coefficient."""
    means = {f"surcharge.{i}.pressure": strip.pressure for i, strip in enumerate(model.surcharge, 1)}
    means["seismic.horizontal"] = model.seismic.horizontal
    return [np.asarray(values.get(name, mean_of(quantity))) for name, quantity in means.items()]


def cohesion_datum(model: Model, geometry: Geometry, soil: int) -> float:
    """The elevation below which a soil's cohesion grows."""
    datum = model.soil[geometry.soils[soil]].cohesion_datum
    if datum is not None:
        return datum
    return float(geometry.shape_of(soil).bounds[3]) if soil in geometry.present else 0.0
