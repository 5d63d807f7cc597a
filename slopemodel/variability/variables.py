"""The random variables of a model."""

import math
from dataclasses import dataclass

import numpy as np

from slopemodel.errors import InputError
from slopemodel.file.model import Model
from slopemodel.file.quantity import Random, is_random
from slopemodel.file.soil import Soil
from slopemodel.ground.geometry import Geometry
from slopemodel.loads.kinds import loads_of
from slopemodel.strength.properties import PROPERTIES, STIFFNESSES
from slopemodel.uncertainty.covariance import Covariance
from slopemodel.uncertainty.marginal import Marginal, gaussian_correlation


@dataclass(frozen=True)
class Variable:
    """One random quantity, named as in output: `fill.cohesion`, `surcharge.1.pressure`, `seismic.horizontal`."""

    owner: str
    key: str
    marginal: Marginal
    limits: tuple[float, float] = (0.0, math.inf)

    @property
    def name(self) -> str:
        return f"{self.owner}.{self.key}"

    def physical(self, value: np.ndarray) -> np.ndarray:
        """A drawn value within what the quantity can be: a negative strength or weight counts as 0."""
        return np.asarray(np.clip(value, *self.limits))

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


def _soil_group(index: int, name: str, soil: Soil) -> Group:
    keys = [key for key in soil.random if key not in STIFFNESSES]
    variables = tuple(Variable(name, key, soil.random[key].marginal, PROPERTIES[key].drawn) for key in keys)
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
    for load in loads_of(model):
        if isinstance(load.quantity, Random) and is_random(load.quantity):
            variable = Variable(load.owner, load.key, load.quantity.marginal, load.drawn)
            groups.append(Group((variable,), np.eye(1), np.eye(1)))
    return groups


def require_random(groups: list[Group]) -> None:
    if not groups:
        raise InputError(
            "nothing that bears on failure is random in this model. Give a strength, weight or load a spread, "
            "such as cohesion = { mean = 10, cov = 0.3 }"
        )
