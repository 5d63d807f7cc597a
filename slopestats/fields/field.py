"""Standard Gaussian random fields as averages over the cells of a regular grid.

A field is a linear map of independent standard normal numbers, its *noise*. Samplers work on the noise.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, lapack, toeplitz

from slopestats.fields.covariance import Covariance, Kernel

_BLOCK = 128
"""Rows of a banded root that are multiplied at once, and the rank from which a root is banded; by judgement."""
_RANK_TOLERANCE = 1e-11
"""A pivot below this share of the variance is rounding; by judgement."""
_NEGLIGIBLE = 1e-6
"""The share of a variance, or of a root's largest entry, that is dropped or added; by judgement, for float32."""
_KEPT_ROOT = 10**6
"""Entries. Sampling needs only the band of a root along y, so a larger one is made again for those who want it all."""
_MERGED = 5e-3
"""The share of the variance in the shortest terms, which are joined into one; by judgement."""


@dataclass(frozen=True)
class Grid:
    """Cells in x, y and z. A step of 0 in y makes it a plane, with no averaging along y."""

    origin: tuple[float, float, float]
    step: tuple[float, float, float]
    shape: tuple[int, int, int]
    beside: bool = False
    """Whether readings may lie beside its plane."""

    @property
    def plane(self) -> bool:
        """Whether every lag in y is 0."""
        return self.step[1] == 0 and not self.beside

    def centres(self, axis: int) -> np.ndarray:
        return self.origin[axis] + self.step[axis] * (np.arange(self.shape[axis]) + 0.5)

    @property
    def section_centres(self) -> np.ndarray:
        """The x and z of each row of a field's values."""
        return np.stack(np.meshgrid(self.centres(0), self.centres(2), indexing="ij"), -1).reshape(-1, 2)

    def index(self, axis: int, position: np.ndarray) -> np.ndarray:
        """The cell along `axis` that holds each position, or the nearest one."""
        cells = np.floor((position - self.origin[axis]) / (self.step[axis] or math.inf))
        return np.asarray(np.clip(cells, 0, self.shape[axis] - 1).astype(int))

    def section_cell(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The row of a field's values that holds each point of the section."""
        return self.index(0, x) * self.shape[2] + self.index(2, z)

    def gathered(self, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """For each such row, the sum of the weights of the points (x, z) in it."""
        return np.bincount(self.section_cell(*points.T), weights, self.shape[0] * self.shape[2])


def _root(lags: np.ndarray) -> np.ndarray:
    """A matrix R with R R' = toeplitz(lags): a smooth process's few eigenvectors, else triangular and so banded.

    Both are unique, so a seed gives the same field on every machine. The pivoted factor, which finds the
    eigenvectors quickly, is not: rounding breaks its ties.
    """
    matrix = toeplitz(lags)
    factor, pivots, rank, _ = lapack.dpstrf(matrix, tol=_RANK_TOLERANCE * lags[0], lower=1)
    if rank < 4 * _BLOCK:
        vectors, sizes, _ = np.linalg.svd(np.tril(factor[:, :rank])[np.argsort(pivots)], full_matrices=False)
        keep = sizes**2 > _NEGLIGIBLE * lags[0]
        if keep.sum() < min(len(lags), _BLOCK):
            return np.asarray(vectors[:, keep] * sizes[keep] * np.sign(vectors[0, keep]))
    return np.asarray(cholesky(matrix + _NEGLIGIBLE * lags[0] * np.eye(len(lags)), lower=True))


class Term:
    """One product term of a field: `weight` times a covariance in each axis, given by its lags in cells."""

    def __init__(self, weight: float, kernels: tuple[Kernel, ...], lags: list[np.ndarray]) -> None:
        self.weight, self.kernels, self._lags = weight, kernels, lags
        (self._across, along, self._up), self._stations = self.roots, len(lags[1])
        self.shape = tuple(self.roots[axis].shape[1] for axis in (0, 2, 1))
        self.size = math.prod(self.shape)
        if along.size > _KEPT_ROOT:
            del self.roots
        along = math.sqrt(weight) * along
        self._blocks = []  # the band of the y root, so that cost grows in proportion to length
        for start in range(0, len(along), _BLOCK):
            rows = along[start : start + _BLOCK]
            used = np.flatnonzero(np.abs(rows).max(0) > _NEGLIGIBLE * np.abs(rows).max())
            self._blocks.append((slice(used[0], used[-1] + 1), rows[:, used[0] : used[-1] + 1].T.copy()))

    @cached_property
    def roots(self) -> list[np.ndarray]:
        return [_root(axis).astype(np.float32) for axis in self._lags]

    def sample(self, noise: np.ndarray) -> np.ndarray:
        """(fields, size) noise to (fields, x cells * z cells, y cells) values."""
        count, (rx, rz, ry) = len(noise), self.shape
        if self._stations == 1:
            values = (noise.reshape(-1, rz) @ self._up.T) * self._blocks[0][1][0, 0]
        else:
            values = self._up @ noise.reshape(-1, rz, ry)
        values = (self._across @ values.reshape(count, rx, -1)).reshape(-1, ry)
        if self._stations > 1:
            values = np.hstack([values[:, columns] @ block for columns, block in self._blocks])
        return np.asarray(values.reshape(count, -1, self._stations))

    def pulled_back(self, values: np.ndarray) -> np.ndarray:
        """The transpose of `sample`."""
        count, rows = len(values), values.reshape(-1, values.shape[-1])
        noise = np.zeros((len(rows), self.shape[2]), np.float32)
        for i, (columns, block) in enumerate(self._blocks):
            noise[:, columns] += rows[:, i * _BLOCK : (i + 1) * _BLOCK] @ block.T
        noise = self._across.T @ noise.reshape(count, len(self._across), -1)
        if self.shape[2] == 1:
            return np.asarray(noise @ self._up).reshape(count, -1)
        return np.asarray(self._up.T @ noise.reshape(-1, len(self._up), self.shape[2])).reshape(count, -1)


class GaussianField:
    """Cell averages of a field with mean 0 and point variance 1, with their exact covariance."""

    def __init__(self, covariance: Covariance, grid: Grid) -> None:
        self.covariance, self.grid = covariance, grid
        parts = []
        for weight, kernels in covariance.terms(grid.plane):
            lags = [
                kernel.averaged(step * np.arange(count), step, step)
                for kernel, step, count in zip(kernels, grid.step, grid.shape, strict=True)
            ]
            parts.append((weight * math.prod(axis[0] for axis in lags), weight, kernels, lags))
        self.variance = float(sum(part[0] for part in parts))
        self.terms = [Term(*part) for part in self._merged(parts)]
        self.size = sum(term.size for term in self.terms)

    def _merged(self, parts: list) -> list:
        """Join the shortest terms, which carry under 0.5 % of the variance together, into one that keeps it."""
        tail = np.cumsum([part[0] for part in parts][::-1])[::-1]
        keep = int(np.count_nonzero(tail > _MERGED * self.variance))
        terms = [part[1:] for part in parts[:keep]]
        if rest := parts[keep:]:
            shares = [part[0] / tail[keep] for part in rest]
            lags = [
                sum(share * part[3][axis] / part[3][axis][0] for share, part in zip(shares, rest, strict=True))
                for axis in range(3)
            ]
            terms.append((float(tail[keep]), (), lags))
        return terms

    def split(self, noise: np.ndarray) -> list[np.ndarray]:
        """Each term's share of the noise."""
        return np.split(noise, np.cumsum([term.size for term in self.terms[:-1]], dtype=int), axis=-1)

    def pulled_back(self, values: np.ndarray) -> np.ndarray:
        """The transpose of `sample`: the gradient, by the noise, of the cells' sum with these weights."""
        return np.hstack([term.pulled_back(values.astype(np.float32, copy=False)) for term in self.terms])

    def toward(self, weights: np.ndarray) -> np.ndarray:
        """The unit noise that most raises a weighted sum of the cells; 0 if the weights are."""
        gradient = self.pulled_back(weights.reshape(1, -1, self.grid.shape[1]))[0].astype(float)
        return np.asarray(gradient / (np.linalg.norm(gradient) or 1.0))

    def sample(self, noise: np.ndarray) -> np.ndarray:
        """(fields, size) noise to (fields, x cells * z cells, y cells) values."""
        shares = self.split(noise.astype(np.float32, copy=False))
        values = self.terms[0].sample(shares[0])
        for term, share in zip(self.terms[1:], shares[1:], strict=True):
            values += term.sample(share)
        return values
