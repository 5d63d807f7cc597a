"""The mean, trend, spread and scales of fluctuation of readings down soundings, by restricted maximum likelihood.

Readings are a linear trend, plus a Gaussian field with the correlation exp(-2 |dz| / theta_v - 2 r / theta_h), plus
independent error. Down the depth, that field is a Markov process whose state is its value in every sounding, so a
Kalman filter gives the exact likelihood at a cost in proportion to the number of readings, however they are spaced.

Readings that a cone has averaged, or that are very many, are first pooled into blocks of one height. The likelihood
is then that of the blocks' means, with the covariance that both averagings give them.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.spatial.distance import cdist

from slopebase.compiled import kernel
from slopestats.fields.covariance import Kernel
from slopestats.intervals import Z95
from slopestats.site.cone import Cone, spacing

VERTICAL, HORIZONTAL, ERROR, SD = range(4)
"""The parameters, as logarithms: the two scales, the error's variance over the field's, and the field's sd."""
_BELOW_SPACING, _OVER_DEPTH, _OVER_WIDTH = 5, 100, 200
"""Scales are sought from so far below the readings' spacing to so far over their extent; by judgement."""
_ERROR_RANGE, _SD_RANGE = (1e-6, 100), 30
"""The error's variance over the field's, and the sd's ratio either way to the readings'; by judgement."""
_GRID, _START_ERRORS, _FOLLOWED = 8, (0.001, 0.2), 3
"""Points across each scale's range, the errors tried at the inner ones, and the best followed up; by judgement."""
_LEAST_START_ERROR = 0.02
"""A fit starts with at least this sd of error over the field's, clear of its bound; by judgement."""
_DIFFERENCE, _DEVIANCE_TOLERANCE = 1e-5, 1e-4
"""The step for gradients, and the change in deviance that ends a fit: tiny beside the 3.84 of an interval."""
_PROFILE_STEP, _PROFILE_TOLERANCE = 0.15, 2e-3
"""The first step toward an interval's end, and its precision, in the logarithm; by judgement."""


@kernel
def _filter(
    z: np.ndarray, sounding: np.ndarray, columns: np.ndarray, between: np.ndarray, theta: float, error: float
) -> tuple[np.ndarray, float]:
    """X' C^-1 X for the `columns` X, and ln det C, where C is the readings' correlation. `z` is sorted."""
    count, width = len(between), columns.shape[1]
    explained, state = np.zeros((count, count)), np.zeros((width, count))
    gain, surprise, products, determinant = np.empty(count), np.empty(width), np.zeros((width, width)), 0.0
    for i in range(len(z)):
        keep, s = math.exp(-2 * (z[i] - z[max(i - 1, 0)]) / theta), sounding[i]
        for a in range(count):
            gain[a] = between[s, a] - keep * keep * explained[s, a]
        variance = max(gain[s], 0.0) + error
        determinant += math.log(variance)
        for a in range(count):
            share = gain[a] / variance
            for b in range(count):
                explained[a, b] = keep * keep * explained[a, b] + share * gain[b]
        for c in range(width):
            surprise[c] = columns[i, c] - keep * state[c, s]
            for a in range(count):
                state[c, a] = keep * state[c, a] + gain[a] * (surprise[c] / variance)
        for c in range(width):
            for d in range(width):
                products[c, d] += surprise[c] * surprise[d] / variance
    return products, determinant


@kernel
def _block_filter(
    level: np.ndarray,
    sounding: np.ndarray,
    columns: np.ndarray,
    between: np.ndarray,
    down: tuple[float, float, float],
    own: np.ndarray,
) -> tuple[np.ndarray, float]:
    """As `_filter`, for blocks sorted by `level`, of which all in one level are taken at once.

    `down` is (v, c, r): the covariance is `between` times v in one level, and times c r^(k - 1) for k levels apart.
    Each block has the further variance `own`.
    """
    count, width = len(between), columns.shape[1]
    within, adjacent, decay = down
    explained, state = np.zeros((count, count)), np.zeros((width, count))
    products, determinant, start = np.zeros((width, width)), 0.0, 0
    while start < len(level):
        size = np.searchsorted(level, level[start], side="right") - start
        keep = decay ** (level[start] - level[max(start - 1, 0)] - 1) if start else 0.0
        explained *= keep * keep
        state *= keep
        among, links = np.empty((size, size)), np.empty((size, count + width))
        for i in range(size):
            s = sounding[start + i]
            for j in range(size):
                among[i, j] = within * between[s, sounding[start + j]] - explained[s, sounding[start + j]]
            among[i, i] += own[start + i]
            for a in range(count):
                links[i, a] = adjacent * between[s, a] - decay * explained[s, a]
            for c in range(width):
                links[i, count + c] = columns[start + i, c] - state[c, s]
        root = np.linalg.cholesky(among)
        for i in range(size):
            determinant += 2 * math.log(root[i, i])
            row = links[i]
            for j in range(i):
                share, above = root[i, j], links[j]
                for a in range(count + width):
                    row[a] -= share * above[a]
            row /= root[i, i]
        gained = links.T @ links
        for a in range(count):
            for b in range(count):
                explained[a, b] = decay * decay * explained[a, b] + gained[a, b]
        state = decay * state + gained[count:, :count]
        products += gained[count:, count:]
        start += size
    return products, determinant


class Blocks:
    """Each sounding's readings, pooled into levels of `size` steps that all soundings share."""

    def __init__(self, sounding: np.ndarray, z: np.ndarray, cone: Cone, size: int) -> None:
        self.cone, self.size, self.height = cone, size, size * cone.step
        level = ((z - z.min() + cone.step / 2) / self.height).astype(int)
        pairs, index = np.unique(np.column_stack([level, sounding]), axis=0, return_inverse=True)
        self.level, self.sounding, self._index = pairs[:, 0].copy(), pairs[:, 1].copy(), index.ravel()
        self.counts = np.bincount(self._index)
        spread = self.means((z - self.means(z)[self._index]) ** 2)
        # n readings a step apart have this spread; a block with gaps spans fewer than `size`.
        self._spans = np.clip(np.rint(np.sqrt(12 * spread / cone.step**2 + 1)).astype(int), 1, size)

    def means(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(np.bincount(self._index, values) / self.counts)

    def covariance(self, theta: float) -> tuple[tuple[float, float, float], np.ndarray]:
        """For `_block_filter`: that of whole blocks, and the further variance of each one that spans less."""
        lags, spans = np.arange(2 * self.size), np.arange(1, self.size + 1)
        readings = Kernel(theta / 2, False).averaged(lags * self.cone.step, self.cone.length, self.cone.length)
        variances = np.cumsum(2 * np.cumsum(readings[: self.size]) - readings[0]) / spans**2
        adjacent = readings @ (self.size - np.abs(lags - self.size)) / self.size**2
        down = float(variances[-1]), float(adjacent), math.exp(-2 * self.height / theta)
        return down, variances[self._spans - 1] - variances[-1]


@dataclass(frozen=True, eq=False)
class Fit:
    deviance: float
    parameters: np.ndarray
    coefficients: np.ndarray
    coefficient_sd: np.ndarray


class Likelihood:
    """`places` are the readings' x, y; `design` has a column for each coefficient of the trend."""

    def __init__(
        self, places: np.ndarray, z: np.ndarray, design: np.ndarray, values: np.ndarray, blocks: Blocks | None = None
    ) -> None:
        order = np.argsort(z, kind="stable")
        soundings, index = np.unique(places, axis=0, return_inverse=True)
        self._z, self._sounding, self._distances = z[order], index.ravel()[order], cdist(soundings, soundings)
        columns, self._blocks = np.column_stack([design, values]), blocks
        self._columns = np.column_stack([blocks.means(each) for each in columns.T]) if blocks else columns[order]
        self.step = blocks.height if blocks else spacing(self._sounding, self._z)
        apart = self._distances[self._distances > 0] if len(soundings) > 1 else np.ones(1)
        self.soundings, self.nearest, self.farthest = len(soundings), float(apart.min()), float(apart.max())
        spread, (least, most) = float(values.std()), map(float, _ERROR_RANGE)
        if blocks:  # their means hide the error, but it cannot exceed what parts neighbouring readings
            rough = blocks.cone.roughness
            most = max(rough / max(spread**2 - rough, rough / most), _LEAST_START_ERROR**2)
        limits = [
            (self.step / _BELOW_SPACING, _OVER_DEPTH * max(np.ptp(z), self.step)),
            (self.nearest / _BELOW_SPACING, _OVER_WIDTH * self.farthest),
            (least, most),
        ]
        self.bounds = np.log([*limits, (spread / _SD_RANGE, spread * _SD_RANGE)])

    def at(self, scales: np.ndarray, log_sd: float | None = None) -> Fit:
        """With the first three parameters given. The sd is at its best unless it is given too."""
        vertical, horizontal, error = np.exp(scales)
        between = np.exp(-2 * self._distances / horizontal)
        if blocks := self._blocks:
            down, own = blocks.covariance(vertical)
            own = own + error / blocks.counts
            products, determinant = _block_filter(blocks.level, blocks.sounding, self._columns, between, down, own)
        else:
            products, determinant = _filter(self._z, self._sounding, self._columns, between, vertical, error)
        inverse = np.linalg.inv(products[:-1, :-1])
        coefficients, freedom = inverse @ products[:-1, -1], len(self._columns) - len(inverse)
        residual = max(products[-1, -1] - coefficients @ products[:-1, -1], 1e-300)
        log_sd = math.log(residual / freedom) / 2 if log_sd is None else log_sd
        deviance = determinant - np.linalg.slogdet(inverse)[1] + 2 * freedom * log_sd + residual / math.exp(2 * log_sd)
        return Fit(deviance, np.r_[scales, log_sd], coefficients, np.sqrt(np.diag(inverse)) * math.exp(log_sd))

    def _best(self, start: np.ndarray, held: int | None = None) -> Fit:
        """The best fit from `start`, with one parameter held at its value there."""
        bounds = self.bounds[:SD].copy()
        if held is not None and held < SD:
            bounds[held] = start[held]
        bounds[ERROR], log_sd = np.exp(bounds[ERROR] / 2), start[SD] if held == SD else None

        def fit(x: np.ndarray) -> Fit:  # the error moves by its sd, since its logarithm has no slope near 0
            return self.at(np.array([x[0], x[1], 2 * math.log(x[2])]), log_sd)

        first = [start[0], start[1], max(math.exp(start[ERROR] / 2), _LEAST_START_ERROR)]
        options = {"eps": _DIFFERENCE, "ftol": _DEVIANCE_TOLERANCE / len(self._columns) / 10}
        return fit(minimize(lambda x: fit(x).deviance, first, method="L-BFGS-B", bounds=bounds, options=options).x)

    def maximum(self, near: Fit | None = None) -> Fit:
        """The best fit, sought everywhere or from `near`, that of much the same readings."""
        if near:
            return self._best(near.parameters)
        axes = [np.linspace(low, high, _GRID)[1:-1] for low, high in self.bounds[[VERTICAL, HORIZONTAL]]]
        errors = np.unique(np.minimum(np.log(_START_ERRORS), self.bounds[ERROR, 1]))
        starts = [self.at(np.array([v, h, e])) for v in axes[0] for h in axes[1] for e in errors]
        starts.sort(key=lambda fit: fit.deviance)
        return min((self._best(fit.parameters) for fit in starts[:_FOLLOWED]), key=lambda fit: fit.deviance)

    def limit(self, best: Fit, parameter: int, side: int) -> Fit | None:
        """The fit at the lower (-1) or upper (1) end of a parameter's 95 % profile interval; None if it has no end."""
        latest = [best]

        def excess(value: float) -> float:
            start = latest[0].parameters.copy()
            start[parameter] = value
            latest[0] = self._best(start, parameter)
            return math.sqrt(max(latest[0].deviance - best.deviance, 0.0)) - Z95

        inner, end, step = best.parameters[parameter], self.bounds[parameter, int(side > 0)], _PROFILE_STEP
        while side * (end - inner) > 1e-9:
            outer = inner + side * min(step, abs(end - inner))
            if (beyond := excess(outer)) > 0:
                known = {outer: beyond, inner: min(excess(inner), -1e-9)}  # from another start, a sign may differ
                excess(brentq(lambda v, known=known: known.get(v) or excess(v), inner, outer, xtol=_PROFILE_TOLERANCE))
                return latest[0]
            inner, step = outer, 2 * step
        return None
