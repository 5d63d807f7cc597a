"""The random variables of a model."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from slopebase.errors import InputError
from slopemodel.actions import actions_of
from slopemodel.file.action import UNLIMITED
from slopemodel.file.model import Model
from slopemodel.file.quantity import Random, has_doubt, is_random, mean_of
from slopemodel.file.soil import Soil
from slopemodel.ground.bottoms import covariance_of
from slopemodel.ground.drawn import REACH
from slopemodel.ground.geometry import Geometry
from slopemodel.state import Values
from slopemodel.strength.properties import PROPERTIES
from slopestats.fields.covariance import Covariance
from slopestats.marginal import Marginal, correlation_after, gaussian_correlation, matrix_root

MODEL_FACTOR = "model_factor"
BOUNDARY_STEP = 0.7
"""In sd. A boundary's effect is the difference of two solves, and must stand out from their scatter."""
LEAST_MODEL_FACTOR = 1e-3
"""A normal model factor stops here, short of 0, so that F can be divided by it."""


@dataclass(frozen=True)
class Variable:
    """One random quantity, named as in output: `fill.cohesion`, `surcharge.1.pressure`, `model_factor`."""

    owner: str
    key: str
    marginal: Marginal
    limits: tuple[float, float] = (0.0, math.inf)

    @property
    def target(self) -> str:
        """The quantity of the model that it sets."""
        return f"{self.owner}.{self.key}" if self.key else self.owner

    @property
    def name(self) -> str:
        return self.target

    def physical(self, value: np.ndarray) -> np.ndarray:
        """A drawn value within what the quantity can be: a negative strength or weight counts as 0."""
        return np.asarray(np.clip(value, *self.limits))

    def from_normal(self, u: np.ndarray) -> np.ndarray:
        return self.physical(self.marginal.from_normal(u))


@dataclass(frozen=True)
class Mean(Variable):
    """The uncertain mean of a quantity, such as `fill.cohesion.mean`. It scales a lognormal one, and shifts any other.

    `usual` is the quantity at mean values, and `within` the range that it stays in once it has been moved.
    """

    usual: float = 0.0
    within: tuple[float, float] = UNLIMITED

    @property
    def name(self) -> str:
        return f"{self.target}.mean"

    @property
    def scales(self) -> bool:
        return self.marginal.kind == "lognormal"

    def applied(self, mean: np.ndarray, value: np.ndarray | None = None) -> np.ndarray:
        """The quantity, from the `value` that was drawn about its stated mean, if any was."""
        own, stated = self.usual if value is None else value, self.marginal.mean
        return np.asarray(np.clip(own * (mean / stated) if self.scales else own + (mean - stated), *self.within))


def combined(drawn: Iterable[tuple[Variable, np.ndarray]]) -> dict[str, np.ndarray]:
    """The model's quantities by name, from values of its variables in the order of `groups_of`."""
    values: dict[str, np.ndarray] = {}
    for variable, value in drawn:
        values[variable.target] = (
            variable.applied(value, values.get(variable.target)) if isinstance(variable, Mean) else value
        )
    return values


@dataclass(frozen=True, eq=False)
class Group:
    """The variables of one soil, or of one row of `together`; or one load, mean or model factor. Groups are independent
    of each other."""

    variables: tuple[Variable, ...]
    correlation: np.ndarray
    """Between the quantities themselves."""
    gaussian: np.ndarray
    """Between their underlying normal variables."""
    soil: int | None = None
    covariance: Covariance | None = None
    tied: bool = False
    """Whether all of them follow the first of its independent normal values."""
    layer: int | None = None
    """For the rise of a layer's bottom above its mean, that layer, from 0."""

    @property
    def mixing(self) -> np.ndarray:
        """From independent normal values to the underlying ones."""
        return self.gaussian * (np.arange(len(self.variables)) == 0) if self.tied else matrix_root(self.gaussian)


def _own(owner: str, key: str, quantity: Random, limits: tuple[float, float]) -> Variable:
    return Variable(owner, key, quantity.marginal, UNLIMITED if quantity.doubt else limits)


def _mean(owner: str, key: str, quantity: Random, limits: tuple[float, float]) -> Mean:
    assert quantity.doubt
    within = max(limits[0], quantity.bounds[0]), min(limits[1], quantity.bounds[1])
    return Mean(owner, key, quantity.doubt, UNLIMITED, mean_of(quantity), within)


def alone(variable: Variable) -> Group:
    return Group((variable,), np.eye(1), np.eye(1))


def bears(key: str, model: Model) -> bool:
    """Whether a property of a soil has any bearing on failure in this model."""
    needs: dict[str, Any] = {"stiffness": False, "drawdown": model.drawdown}
    needs["flow"] = model.event if key == "specific_storage" else model.seepage
    return bool(needs.get(PROPERTIES[key].role, True))


def _soil_group(index: int, name: str, soil: Soil, model: Model) -> Group:
    keys = [key for key in soil.random if bears(key, model)]
    variables = tuple(_own(name, key, soil.random[key], PROPERTIES[key].drawn) for key in keys)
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
    covariance = soil.fluctuation.covariance if soil.fluctuation else None
    return Group(variables, correlation, gaussian, index, covariance)


def _check_together(model: Model, homes: dict[str, tuple[Variable, Group]]) -> None:
    names = [name for row in model.together for name in row]
    for name in names:
        if name not in homes or homes[name][0].target == MODEL_FACTOR:
            known = ", ".join(each for each in homes if not each.startswith(MODEL_FACTOR)) or "none"
            raise InputError(f"together names {name!r}; the random variables that it may name are {known}")
        variable, group = homes[name]
        if names.count(name) > 1:
            raise InputError(f"together names {name!r} twice; put all that vary with it in one row")
        if np.count_nonzero(group.gaussian[group.variables.index(variable)]) > 1:
            raise InputError(f"together names {name!r}, which has a `correlation` too; keep one")
    for row in model.together:
        if len({isinstance(homes[name][0], Mean) for name in row}) > 1:
            raise InputError(f"together has {list(row)}; a row names either uncertain means or other variables")
        if len({homes[name][1] if homes[name][1].covariance else None for name in row}) > 1:
            raise InputError(
                f"together has {list(row)}, and a field goes only with fields of its own soil; name their uncertain "
                f"means instead, such as {row[0]}.mean"
            )


def _tied(model: Model, groups: list[Group]) -> list[Group]:
    """Single values in a row of `together` leave their groups for one of their own. Fields stay in their soil's."""
    homes = {variable.name: (variable, group) for group in groups for variable in group.variables}
    _check_together(model, homes)
    added = []
    for row in model.together:
        variables, group = tuple(homes[name][0] for name in row), homes[row[0]][1]
        correlation = np.array([[correlation_after(a.marginal, b.marginal, 1.0) for a in variables] for b in variables])
        if group.covariance:
            part = np.ix_(*[list(map(group.variables.index, variables))] * 2)
            group.correlation[part], group.gaussian[part] = correlation, 1.0
        else:
            added.append(Group(variables, correlation, np.ones_like(correlation), tied=True))
    moved, left = variables_in(added), []
    for group in groups:
        if own := [i for i, variable in enumerate(group.variables) if variable not in moved]:
            variables, part = tuple(group.variables[i] for i in own), np.ix_(own, own)
            left.append(Group(variables, group.correlation[part], group.gaussian[part], group.soil, group.covariance))
    return sorted(left + added, key=lambda group: isinstance(group.variables[0], Mean))


def boundaries_of(model: Model) -> dict[int, Variable]:
    """By layer, from 0, the rise of each random bottom."""
    return {
        i: Variable(
            f"layer.{i + 1}",
            "bottom",
            Marginal("normal", 0.0, layer.bottom_sd),
            (-REACH * layer.bottom_sd, REACH * layer.bottom_sd),
        )
        for i, layer in enumerate(model.layer)
        if layer.bottom_sd
    }


def groups_of(model: Model, geometry: Geometry) -> list[Group]:
    """Everything random that bears on failure. Stiffness does not, nor does a soil that lies nowhere.

    The order assigns the random numbers: soils, actions, the model factor, the means of them all, and boundaries.
    """
    soils = [_soil_group(index, name, soil, model) for index, (name, soil) in enumerate(model.soil.items())]
    groups = [group for group in soils if group.variables and group.soil in geometry.present]
    singles: list[tuple[str, str, Any, tuple[float, float]]] = [
        *((each.owner, each.key, each.quantity, each.drawn) for each in actions_of(model)),
        (MODEL_FACTOR, "", model.model_factor, (LEAST_MODEL_FACTOR, math.inf)),
    ]
    of_soils = [
        (name, key, quantity, PROPERTIES[key].drawn)
        for index, (name, soil) in enumerate(model.soil.items())
        for key, quantity in soil.doubted.items()
        if index in geometry.present and bears(key, model)
    ]
    groups += [alone(_own(*each)) for each in singles if is_random(each[2])]
    groups += [alone(_mean(*each)) for each in (*of_soils, *singles) if has_doubt(each[2])]
    return (_tied(model, groups) if model.together else groups) + [
        replace(alone(variable), covariance=covariance_of(model.layer[i]), layer=i)
        for i, variable in boundaries_of(model).items()
    ]


def groups_of_any(model: Model) -> list[Group]:
    """Of a model with no one section, as if each soil that it places lay somewhere."""
    present = [index for index, name in enumerate(model.soil) if name in model.placed]
    return groups_of(model, cast(Geometry, SimpleNamespace(present=present)))


def variables_in(groups: list[Group]) -> list[Variable]:
    return [variable for group in groups for variable in group.variables]


def failing_below(model: Model, values: Values) -> np.ndarray:
    """The factor of safety below which a realisation fails."""
    return np.asarray(values.get(MODEL_FACTOR, mean_of(model.model_factor)))


def model_factor_moments(model: Model) -> tuple[float, float]:
    """Its mean, and its sd with the doubt about that mean."""
    factor = model.model_factor
    if not isinstance(factor, Random):
        return factor, 0.0
    own = factor.marginal.moments()[1] if factor.deviation else 0.0
    return mean_of(factor), math.hypot(own, factor.doubt.sd if factor.doubt else 0.0)


def require_random(groups: list[Group]) -> None:
    if not groups:
        raise InputError(
            "nothing that bears on failure is random in this model. Give a strength, weight or load a spread, "
            "such as cohesion = { mean = 10, cov = 0.3 }; or add --spreads typical to assume usual ones"
        )
