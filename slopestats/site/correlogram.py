"""The correlation that readings show, for setting beside the fitted one."""

import itertools
from dataclasses import dataclass

import numpy as np

from slopestats.site.estimates import SiteFit

_BINS = 25
"""Points on a plot; by judgement."""
_REACH_THETAS, _REACH_STEPS = 3, 8
"""Lags go to so many scales, where the correlation is 0.002, and to at least so many readings."""


@dataclass(frozen=True)
class Correlogram:
    """The fitted correlation is `at_zero` exp(-2 lag / theta) before any averaging; error keeps it below 1."""

    direction: str
    lags: tuple[float, ...]
    observed: tuple[float, ...]
    at_zero: float


def _binned(direction: str, lags: np.ndarray, squares: np.ndarray, reach: float, fit: SiteFit) -> Correlogram:
    """One less the semivariogram, which an error in the mean does not bias."""
    near = (lags > 0) & (lags <= reach)
    bins = np.unique((lags[near] * _BINS / reach).astype(int), return_inverse=True)[1]
    centres, means = (np.bincount(bins, part[near]) / np.bincount(bins) for part in (lags, squares))
    return Correlogram(direction, tuple(centres.tolist()), tuple((1 - means / 2).tolist()), fit.field_share)


def correlograms(places: np.ndarray, z: np.ndarray, fit: SiteFit) -> tuple[Correlogram, ...]:
    soundings, index = np.unique(places, axis=0, return_inverse=True)
    rows = [np.flatnonzero(index.ravel() == s) for s in range(len(soundings))]
    logs = [(z[own][np.argsort(z[own])], fit.residuals[own][np.argsort(z[own])]) for own in rows]
    reach = min(fit.depth / 2, max(_REACH_THETAS * fit.vertical.value, _REACH_STEPS * fit.step))
    shifts = np.unique(np.linspace(1, reach / fit.step + 1, 2 * _BINS).astype(int))
    down = np.hstack([[at[k:] - at[:-k], (values[k:] - values[:-k]) ** 2] for at, values in logs for k in shifts])
    found = [_binned("vertical", down[0], down[1], reach, fit)]
    across = []
    for i, j in itertools.combinations(range(len(logs)), 2):
        (at, values), (other_at, other) = logs[i], logs[j]
        nearest = np.round(np.interp(at, other_at, np.arange(len(other_at)))).astype(int)
        if (level := np.abs(other_at[nearest] - at) <= fit.step / 2).any():
            across.append([np.hypot(*(soundings[i] - soundings[j])), np.mean((values - other[nearest])[level] ** 2)])
    if across:
        found.append(_binned("horizontal", np.array(across)[:, 0], np.array(across)[:, 1], fit.farthest * 1.001, fit))
    return tuple(found)
