"""Random variables as one surface feels them: a soil with a scale of fluctuation counts by its average along the base.

Averaging multiplies the underlying normal variable by Gamma, the root of the mean correlation between the base's
points, and keeps the property's mean.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from lem.slicing.profile import COHESION, DRY_WEIGHT, FRICTION, GRADIENT, RU, WET_WEIGHT, SliceModel
from lem.slicing.slices import BASE_LEFT, BASE_RIGHT, LEFT, LENGTH, RIGHT, SOIL
from slopemodel.compiled import helper, lean_kernel
from slopemodel.uncertainty.marginal import matrix_root
from slopemodel.variability.variables import Group

REACH, PER_SD = 12.0, 200
"""Marginals are tabulated this far each way from the median, at this many points to a standard deviation."""
_MODELS = {"markov": 1, "markov-separable": 1, "markov-ellipsoidal": 2, "gaussian": 3}
_COLUMNS = {"cohesion": COHESION, "cohesion_gradient": GRADIENT, "friction_angle": FRICTION, "tan_friction": FRICTION}
_COLUMNS |= {"unit_weight": DRY_WEIGHT, "saturated_unit_weight": WET_WEIGHT, "ru": RU}


class Variables(NamedTuple):
    """With no rows in `places`, nothing is random and the properties stay as they are."""

    places: np.ndarray
    """(variables, 4): the soil or -1 for a load; the column or load; 1 for degrees; 1 if also the wet weight."""
    tables: np.ndarray
    skews: np.ndarray
    """Each variable's mean over its median."""
    mixing: np.ndarray
    scales: np.ndarray
    """(soils, 3): the correlation model or 0 for none, and theta in x and z."""
    means: np.ndarray
    gamma: np.ndarray
    u: np.ndarray
    """The independent standard normal variables at which a search evaluates surfaces."""


def variables_of(section: SliceModel, groups: list[Group]) -> Variables:
    soils = list(section.model.soil.values())
    scales, places, tables, skews = np.zeros((len(soils), 3)), [], [], []
    grid = np.linspace(-REACH, REACH, int(2 * REACH * PER_SD) + 1)
    for group in groups:
        if group.covariance and group.soil is not None:
            scales[group.soil] = _MODELS[group.covariance.model], *group.covariance.theta[::2]
        for variable in group.variables:
            if group.soil is None:
                places.append([-1, int(variable.owner[10:]) - 1 if variable.key == "pressure" else -1, 0, 0])
            else:
                both = variable.key == "unit_weight" and soils[group.soil].saturated_unit_weight is None
                places.append([group.soil, _COLUMNS[variable.key], variable.key == "friction_angle", both])
            tables.append(variable.from_normal(grid))
            median = tables[-1][len(grid) // 2]
            skews.append(variable.marginal.moments()[0] / median if median > 0 else 1.0)
    mixing = block_diag(*(matrix_root(group.gaussian) for group in groups), np.zeros((0, 0)))
    return Variables(
        np.array(places, np.int64).reshape(-1, 4),
        np.array(tables).reshape(-1, len(grid)),
        np.array(skews, float),
        np.ascontiguousarray(mixing),
        scales,
        section.at_means().soil,
        np.ones(len(soils)),
        np.zeros(len(places)),
    )


@helper
def _decay(scale: np.ndarray, dx: float, dz: float) -> float:
    """Minus the logarithm of the correlation at a lag."""
    x, z = abs(dx) / scale[1], abs(dz) / scale[2]
    return 2 * (x + z) if scale[0] == 1 else 2 * math.hypot(x, z) if scale[0] == 2 else math.pi * (x * x + z * z)


@helper
def _within_slice(scale: np.ndarray, row: np.ndarray) -> float:
    """The variance function of one straight base."""
    a = _decay(scale, row[RIGHT] - row[LEFT], row[BASE_RIGHT] - row[BASE_LEFT])
    if a < 1e-4:
        return 1.0
    if scale[0] == 3:
        return (math.sqrt(math.pi * a) * math.erf(math.sqrt(a)) + math.expm1(-a)) / a
    return 2 * (a + math.expm1(-a)) / (a * a)


@lean_kernel
def reduce_variance(variables: Variables, slices: np.ndarray, count: int) -> None:
    """Set each soil's Gamma. It is 1 for a soil that the surface does not cut."""
    for soil in range(len(variables.scales)):
        scale, total, length = variables.scales[soil], 0.0, 0.0
        for i in range(count if scale[0] else 0):
            a = slices[i]
            if a[SOIL] != soil:
                continue
            total, length = total + a[LENGTH] ** 2 * _within_slice(scale, a), length + a[LENGTH]
            for j in range(i):
                b = slices[j]
                if b[SOIL] == soil:
                    dx = (a[LEFT] + a[RIGHT] - b[LEFT] - b[RIGHT]) / 2
                    dz = (a[BASE_LEFT] + a[BASE_RIGHT] - b[BASE_LEFT] - b[BASE_RIGHT]) / 2
                    total += 2 * a[LENGTH] * b[LENGTH] * math.exp(-_decay(scale, dx, dz))
        variables.gamma[soil] = math.sqrt(total) / length if length else 1.0


@lean_kernel
def value_of(variables: Variables, i: int, u: np.ndarray) -> float:
    """Variable i, in the model's units, at the standard normal point `u`."""
    normal = 0.0
    for j in range(len(u)):
        normal += variables.mixing[i, j] * u[j]
    gamma = variables.gamma[variables.places[i, 0]] if variables.places[i, 0] >= 0 else 1.0
    at = (min(max(gamma * normal, -REACH), REACH - 1e-9) + REACH) * PER_SD
    table, k, skew = variables.tables[i], int(at), variables.skews[i]
    return (table[k] + (at - k) * (table[k + 1] - table[k])) * (1.0 if gamma == 1 else skew ** (1 - gamma * gamma))


@lean_kernel
def assign(variables: Variables, u: np.ndarray, soil: np.ndarray, loads: np.ndarray) -> None:
    """Write the properties at `u`."""
    means = variables.means
    for s in range(len(means)):
        soil[s, GRADIENT] = means[s, GRADIENT]
    for i in range(len(variables.places)):
        s, column, degrees, wet_too = variables.places[i]
        value = value_of(variables, i, u)
        if s < 0:
            loads[column] = value
        else:
            soil[s, column] = math.tan(math.radians(min(value, 89.0))) if degrees else value
            if wet_too:
                soil[s, WET_WEIGHT] = value
    for s in range(len(means)):
        if means[s, COHESION] > 0:
            soil[s, GRADIENT] *= soil[s, COHESION] / means[s, COHESION]
