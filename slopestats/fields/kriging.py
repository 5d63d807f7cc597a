"""Fields that pass through readings: simple kriging, applied to a field's noise.

With noise n, the readings that a realisation would have given are d(n) = B n + R e, where B holds the covariances
of the readings with the noise, and R e is the rest: variation within cells, and measurement error. Then
n + B' C^-1 (d - d(n)), with C the readings' covariance, is distributed exactly as the noise given the readings d.

Where the mean is uncertain, d is measured from each realisation's own mean. So its field still passes through the
readings. With the levers L, they have the likelihood of d = L m + an error of covariance C, so the mean's noise m,
which was standard normal, has the precision I + L' C^-1 L, and the mean that its inverse gives with L' C^-1 d.
"""

import math
from dataclasses import dataclass

import numpy as np

from slopestats.fields.covariance import Kernel
from slopestats.fields.field import GaussianField

_NUGGET = 1e-5
"""Added to each reading's variance, so that readings at one place leave C invertible; by judgement."""
_RCOND = 1e-4
"""Directions of a root weaker than this share are ignored, as it is held in float32; by judgement."""


@dataclass(frozen=True)
class Readings:
    """Standard normal readings of mixed fields; each is the mean over a vertical interval, perhaps a tiny one."""

    points: np.ndarray
    heights: np.ndarray
    variable: np.ndarray
    values: np.ndarray
    error_variance: np.ndarray
    levers: np.ndarray | float = 0.0
    """How far each value falls for one standard deviation of its variable's mean."""
    shared: np.ndarray | float = 0.0
    """The sd in each value of an error that all readings of its variable have in common."""


class Conditioner:
    """Conditions the noise of independent copies of `field`, which `mixing` then turns into the variables."""

    def __init__(self, field: GaussianField, mixing: np.ndarray, readings: Readings) -> None:
        self._field, self._readings = field, readings
        self._mixing = mixing[readings.variable]
        self.size = len(readings.values)
        cross = self._mixing @ self._mixing.T
        total = np.zeros((self.size, self.size))
        for weight, kernels in field.covariance.terms(field.grid.plane):
            total += weight * math.prod(self._among_readings(kernel, axis) for axis, kernel in enumerate(kernels))
        total = cross * total + np.diag(readings.error_variance + _NUGGET)
        if np.any(readings.shared):
            total += np.outer(readings.shared, readings.shared) * np.equal.outer(readings.variable, readings.variable)

        self._links = []  # for each term and axis, the covariance of the readings with that axis's noise
        explained = np.zeros_like(total)
        for term in field.terms:
            links = [self._with_noise(kernel, axis, term.roots[axis]) for axis, kernel in enumerate(term.kernels)]
            self._links.append(links)
            if links:
                links[0] *= math.sqrt(term.weight)
                explained += cross * math.prod(link @ link.T for link in links)
        values, vectors = np.linalg.eigh(total - explained)
        self._rest = vectors * np.sqrt(np.maximum(values, 0))
        self._precision = np.linalg.inv(explained + self._rest @ self._rest.T)

    def _among_readings(self, kernel: Kernel, axis: int) -> np.ndarray:
        heights = self._readings.heights * (axis == 2)
        places, index = np.unique(
            np.column_stack([self._readings.points[:, axis], heights]), axis=0, return_inverse=True
        )
        at, width = places.T
        return kernel.averaged(at[:, None] - at, width[:, None], width)[np.ix_(index.ravel(), index.ravel())]

    def _with_noise(self, kernel: Kernel, axis: int, root: np.ndarray) -> np.ndarray:
        grid = self._field.grid
        lag = self._readings.points[:, axis, None] - grid.centres(axis)
        with_cells = kernel.averaged(lag, self._readings.heights[:, None] * (axis == 2), grid.step[axis])
        return np.asarray(with_cells @ np.linalg.pinv(root.astype(float), rcond=_RCOND).T)

    def _linked(self, noise: np.ndarray) -> list[tuple[np.ndarray, tuple[int, ...], np.ndarray, np.ndarray]]:
        """For each term: its share of the noise, that share's shape, and its links in x, and in z and y together."""
        return [
            (share, term.shape, links[0], (links[1][:, None, :] * links[2][:, :, None]).reshape(self.size, -1))
            for share, term, links in zip(self._field.split(noise), self._field.terms, self._links, strict=True)
            if links
        ]

    def _less_kriged(
        self, noise: np.ndarray, simulated: np.ndarray, wanted: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """n + B' w, and w = C^-1 (`wanted` - `simulated` - B n)."""
        noise = noise.copy()
        (count, copies), terms = noise.shape[:2], self._linked(noise)
        for share, (rx, rz, ry), x, along in terms:
            seen = (share.reshape(-1, rz * ry) @ along.T).reshape(count, copies, rx, self.size)
            simulated += np.einsum("ncxd,dx,dc->nd", seen, x, self._mixing, optimize=True)
        weights = (wanted - simulated) @ self._precision
        for share, _, x, along in terms:
            across = weights[:, None, None, :] * self._mixing.T[None, :, None, :] * x.T
            share += (across.reshape(-1, self.size) @ along).reshape(share.shape)
        return noise, weights

    def condition(self, noise: np.ndarray, rest: np.ndarray, means: np.ndarray | None = None) -> np.ndarray:
        """(realisations, copies, field size) noise, and (realisations, size) more of it, to conditioned noise.

        `means` (realisations, variables) is the noise of the variables' means.
        """
        readings = self._readings
        wanted = readings.values - (0.0 if means is None else readings.levers * means[:, readings.variable])
        return self._less_kriged(noise, rest @ self._rest.T, wanted)[0]

    def pulled_back(self, noise: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The transpose of `condition`'s linear part, for one realisation: its noise, rest and means."""
        (own,), (weights,) = self._less_kriged(noise[None], np.zeros((1, self.size)), np.zeros(self.size))
        means = np.bincount(self._readings.variable, self._readings.levers * weights, len(noise))
        return own, weights @ self._rest, means

    def about_means(self) -> tuple[np.ndarray, np.ndarray]:
        """L' C^-1 L and L' C^-1 d, by variable."""
        readings = self._readings
        levers = np.eye(self._mixing.shape[1])[readings.variable].T * readings.levers
        return levers @ self._precision @ levers.T, levers @ self._precision @ readings.values

    def explained(self, across: int, along: int, up: np.ndarray, mixing: np.ndarray) -> np.ndarray:
        """The covariance that the readings take from a column of cells, weighted by each row of `up`.

        Rows and columns run over the variables that are the rows of `mixing`, and within each over `up`.
        """
        with_readings = sum(
            np.sqrt(term.weight)
            * (links[0] @ term.roots[0][across])
            * (links[1] @ term.roots[1][along])
            * (up @ term.roots[2] @ links[2].T)
            for term, links in zip(self._field.terms, self._links, strict=True)
            if links
        )
        linked = ((mixing @ self._mixing.T)[:, None] * with_readings).reshape(-1, self.size)
        return np.asarray(linked @ self._precision @ linked.T)
