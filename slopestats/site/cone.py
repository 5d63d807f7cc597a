"""What a cone does to a field: each reading is the field's mean over a length, plus independent error.

From one reading to the next, the changes of a Markov field are all but uncorrelated, and error makes neighbouring
changes oppose each other. Only averaging makes them agree, over as many readings as it spans. So the length is fitted
to the autocovariance of those changes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from slopestats.fields.covariance import Kernel

_REGULAR = 0.3
"""Readings are a step apart if within this share of it, which allows for rounded depths; by judgement."""
_LAGS, _PAIRS_PER_LAG = 40, 8
"""Lags fitted, 40 cm at a cone's closest spacing; fewer unless there are so many changes to each. By judgement."""
_LENGTHS, _THETAS = np.geomspace(0.5, _LAGS, 90), np.geomspace(2, 2000, 16)
"""Tried, in steps: lengths 5 % apart, and scales, on which the length depends little."""
_EVIDENCE = 20
"""The chi-square that averaging must explain: 10.8 (one false find in 1,000), about doubled for the error's sake."""


@dataclass(frozen=True)
class Cone:
    """`length` is 0 where no averaging shows. `error` is a variance, and `roughness` the semivariance at one `step`."""

    step: float
    length: float
    error: float
    roughness: float


def spacing(sounding: np.ndarray, z: np.ndarray) -> float:
    """The usual distance between readings down a sounding."""
    gaps = np.concatenate([np.diff(np.unique(z[sounding == s])) for s in np.unique(sounding)])
    return float(np.median(gaps)) if len(gaps) else float(np.ptp(z) or 1.0)


def _fitted(observed: np.ndarray, length: float) -> tuple[float, float]:
    """The least squared misfit to the changes' autocovariance with a length in steps, and the error that gives it."""
    lags, of_error = np.abs(np.arange(-1.0, len(observed) + 1)), np.r_[2.0, -1.0, np.zeros(len(observed) - 2)]
    fits = []
    for theta in _THETAS[length <= _THETAS]:
        of_field = -np.diff(Kernel(theta / 2, False).averaged(lags, length, length), 2)
        shares, misfit = nnls(np.column_stack([of_field / of_field[0], of_error]), observed)
        fits.append((float(misfit) ** 2, float(shares[1])))
    return min(fits)


def find_cone(sounding: np.ndarray, z: np.ndarray, values: np.ndarray) -> Cone:
    step, order = spacing(sounding, z), np.lexsort((z, sounding))
    regular = (np.diff(sounding[order]) == 0) & (np.abs(np.diff(z[order]) / step - 1) < _REGULAR)
    changes, count = np.diff(values[order]), int(regular.sum())
    lags = min(_LAGS, count // _PAIRS_PER_LAG)
    if lags < 3 or not np.ptp(changes[regular]):
        return Cone(step, 0.0, 0.0, float(values.var()))
    changes = np.where(regular, changes - changes[regular].mean(), 0.0)
    products = np.array([changes[k:] @ changes[: len(changes) - k] for k in range(lags + 1)])
    variance, observed = float(products[0]) / count, products / products[0]
    plain = _fitted(observed, 0.0)
    best, length = min((_fitted(observed, length), length) for length in _LENGTHS[lags >= _LENGTHS].tolist())
    if count * (plain[0] - best[0]) < _EVIDENCE:
        best, length = plain, 0.0
    return Cone(step, length * step, best[1] * variance, variance / 2)
