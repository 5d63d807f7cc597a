"""Random variables as one surface feels them: a soil with a scale of fluctuation counts by its average along the base.

Averaging multiplies the underlying normal variable by Gamma, the root of the mean correlation between the base's
points, and keeps the property's mean.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from lem.slicing.section.profile import (
    DRAWDOWN_KEYS,
    DRY_WEIGHT,
    RU,
    SUCTION_KEYS,
    WET_WEIGHT,
    SliceModel,
    law_columns,
)
from lem.slicing.section.work import BASE_LEFT, BASE_RIGHT, LEFT, LENGTH, RIGHT, SOIL
from slopebase.compiled import helper, lean_kernel
from slopebase.compiling.records import Record
from slopemodel.file.quantity import mean_of
from slopemodel.file.soil import Soil
from slopemodel.strength.kernels import prepare_by
from slopemodel.strength.properties import FLOWS
from slopemodel.variability.variables import MODEL_FACTOR, Group, Mean, boundaries_of, variables_in

REACH, PER_SD = 12.0, 200
"""Marginals are tabulated this far each way from the median, at this many points to a standard deviation."""
NO_FIELD, SEPARABLE, ELLIPSOIDAL, GAUSSIAN = range(4)
_MODELS = {"markov": SEPARABLE, "markov-separable": SEPARABLE, "markov-ellipsoidal": ELLIPSOIDAL, "gaussian": GAUSSIAN}
MODEL, THETA_X, THETA_Z = range(3)
OWNER, KIND = 0, 3
A_LOAD, THE_MODEL_FACTOR, THE_FLOW = -1, -2, -3
OWN, SCALING_MEAN, SHIFTING_MEAN = range(3)
STATED, USUAL, LEAST, MOST = range(4)


@dataclass(frozen=True, eq=False)
class Variables(Record):
    """With no rows in `places`, nothing is random and the properties stay as they are."""

    places: np.ndarray
    """By variable: its soil, or A_LOAD, THE_MODEL_FACTOR or THE_FLOW, which like a boundary stays as it is; the two
    columns that it fills, often the same, or the action's number; and its KIND."""
    moves: np.ndarray
    """For a mean: its STATED value; the quantity's USUAL one, or NaN if that is drawn; and its LEAST and MOST."""
    tables: np.ndarray
    skews: np.ndarray
    """Each variable's mean over its median."""
    mixing: np.ndarray
    scales: np.ndarray
    """By soil: the correlation MODEL, and theta in x and z."""
    laws: np.ndarray
    """By soil: its `law_columns`, or -1 if nothing of it is random."""
    means: np.ndarray
    """By soil: its properties as they are given, in the columns of the parameters that they become."""
    given: np.ndarray
    """The same at the latest point."""
    gamma: np.ndarray
    model_factor: np.ndarray
    """Its one value at the latest point."""
    u: np.ndarray
    """The independent standard normal variables at which a search evaluates surfaces."""
    first_shared: int


def _keys(soil: Soil) -> dict[int, str | float]:
    """The property or the constant that each column of a soil is filled from."""
    weights = {DRY_WEIGHT: "unit_weight", WET_WEIGHT: soil.saturated_key, RU: "ru"}
    shared = weights | DRAWDOWN_KEYS | (SUCTION_KEYS if soil.suction_rule else {})
    return dict(enumerate(key for law in soil.laws for key in soil.given(law, str))) | shared


def variables_of(section: SliceModel, groups: list[Group]) -> Variables:
    soils, loads = list(section.model.soil.values()), [action.name for action in section.actions]
    scales, means = np.zeros((len(soils), 3)), np.zeros((len(soils), section.columns))
    laws = np.full((len(soils), 3), -1)
    names, drawn = list(section.model.soil), {variable.name for variable in variables_in(groups)}
    places, moves, tables, skews = [], [], [], []
    grid = np.linspace(-REACH, REACH, int(2 * REACH * PER_SD) + 1)
    for group in groups:
        if group.covariance and group.soil is not None:
            nearest = GAUSSIAN if group.covariance.smoothness > 1.5 else ELLIPSOIDAL  # for Matern's, of the same theta
            scales[group.soil] = _MODELS.get(group.covariance.model, nearest), *group.covariance.theta[::2]
    for variable in variables_in(groups):
        if variable.target == MODEL_FACTOR:
            owner, columns = THE_MODEL_FACTOR, [0]
        elif variable.target in loads:
            owner, columns = A_LOAD, [loads.index(variable.target)]
        elif variable.key in FLOWS or variable in boundaries_of(section.model).values():
            owner, columns = THE_FLOW, [0]
        else:
            keys = _keys(soil := soils[owner := names.index(variable.owner)])
            laws[owner] = law_columns(soil)
            means[owner, list(keys)] = [soil.stated(key) if isinstance(key, str) else key for key in keys.values()]
            columns = [column for column, key in keys.items() if key == variable.key]
        kind, move = OWN, (0.0, 0.0, 0.0, 0.0)
        if isinstance(variable, Mean):
            kind = SCALING_MEAN if variable.scales else SHIFTING_MEAN
            move = variable.marginal.mean, math.nan if variable.target in drawn else variable.usual, *variable.within
        places.append([owner, columns[0], columns[-1], kind])
        moves.append(move)
        tables.append(variable.from_normal(grid))
        median = tables[-1][len(grid) // 2]
        skews.append(variable.marginal.moments()[0] / median if median > 0 else 1.0)
    mixing = block_diag(*(group.mixing for group in groups), np.zeros((0, 0)))
    return Variables(
        places=np.array(places, np.int64).reshape(-1, 4),
        moves=np.array(moves, float).reshape(-1, 4),
        tables=np.array(tables).reshape(-1, len(grid)),
        skews=np.array(skews, float),
        mixing=mixing,
        scales=scales,
        laws=laws,
        means=means,
        given=means.copy(),
        gamma=np.ones(len(soils)),
        model_factor=np.array([mean_of(section.model.model_factor)], float),
        u=np.zeros(len(places)),
        first_shared=section.first_shared,
    )


@helper
def _decay(scale: np.ndarray, dx: float, dz: float) -> float:
    """Minus the logarithm of the correlation at a lag."""
    x, z = abs(dx) / scale[THETA_X], abs(dz) / scale[THETA_Z]
    return (
        2 * (x + z)
        if scale[MODEL] == SEPARABLE
        else 2 * math.hypot(x, z)
        if scale[MODEL] == ELLIPSOIDAL
        else math.pi * (x * x + z * z)
    )


@helper
def _within_slice(scale: np.ndarray, row: np.ndarray) -> float:
    """The variance function of one straight base."""
    a = _decay(scale, row[RIGHT] - row[LEFT], row[BASE_RIGHT] - row[BASE_LEFT])
    if a < 1e-4:
        return 1.0
    if scale[MODEL] == GAUSSIAN:
        return (math.sqrt(math.pi * a) * math.erf(math.sqrt(a)) + math.expm1(-a)) / a
    return 2 * (a + math.expm1(-a)) / (a * a)


@lean_kernel
def reduce_variance(variables: Variables, slices: np.ndarray, count: int) -> None:
    """Set each soil's Gamma. It is 1 for a soil that the surface does not cut."""
    for soil in range(len(variables.scales)):
        scale, total, length = variables.scales[soil], 0.0, 0.0
        for i in range(0 if scale[MODEL] == NO_FIELD else count):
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
    owner = variables.places[i, OWNER]
    gamma = variables.gamma[owner] if owner >= 0 and variables.places[i, KIND] == OWN else 1.0
    at = (min(max(gamma * normal, -REACH), REACH - 1e-9) + REACH) * PER_SD
    table, k, skew = variables.tables[i], int(at), variables.skews[i]
    return (table[k] + (at - k) * (table[k + 1] - table[k])) * (1.0 if gamma == 1 else skew ** (1 - gamma * gamma))


@lean_kernel
def assign(variables: Variables, u: np.ndarray, soil: np.ndarray, loads: np.ndarray) -> None:
    """Write the properties at `u`."""
    given = variables.given
    for i in range(len(variables.places)):
        s, column, second, kind = variables.places[i]
        if s == THE_FLOW:
            continue
        row = loads if s == A_LOAD else variables.model_factor if s == THE_MODEL_FACTOR else given[s]
        value, move = value_of(variables, i, u), variables.moves[i]
        if kind != OWN:  # as `Mean.applied`
            own = row[column] if math.isnan(move[USUAL]) else move[USUAL]
            value = own * value / move[STATED] if kind == SCALING_MEAN else own + value - move[STATED]
            value = min(max(value, move[LEAST]), move[MOST])
        row[column] = row[second] = value
    for s in range(len(given)):
        above, below, first = variables.laws[s]
        if above >= 0:
            for k in range(1 + (below != above)):
                at = first if k else 0
                prepare_by(below if k else above, (given[s, at:], variables.means[s, at:], soil[s, at:]))
            for column in range(variables.first_shared, 0):
                soil[s, column] = given[s, column]
