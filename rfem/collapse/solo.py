"""One 3D solve alone, at a small part of a batch's cost. Its slices fill the lanes that realisations otherwise do."""

from functools import partial

import numpy as np

from rfem.collapse.admm import DOT, ENERGY, POWER, UNBALANCED, Batch
from rfem.kernels.elastic import WIDTH, ElasticSolver
from rfem.kernels.lanes import packed, zeros
from rfem.kernels.stress_update import RIGID, Elements, sweeps


def _add(totals: np.ndarray, row: int, first: np.ndarray, second: np.ndarray) -> None:
    totals[row] += np.vdot(first, second)


def _advance(*arrays: np.ndarray) -> None:
    """As the batch's own kernel."""
    s, v, before, r, f, u, multiple, totals = arrays
    v += s + s - before + multiple[0, 0] * u
    for row, pair in {POWER: (f, v), UNBALANCED: (r, v), ENERGY: (r, s)}.items():
        _add(totals, row, *pair)
    before[:], r[:] = s, f


class Solo(Batch):
    """A batch of one. The sweep sees each element of each group of slices as a mesh one slice long."""

    def _bind(self, elastic: ElasticSolver, elements: Elements) -> None:
        (count, slices), rows = self._points, len(self.velocity)
        self._groups = groups = -(-slices // WIDTH)
        self._stress, self._strength = (zeros((count * groups, 1, 8, parts), WIDTH) for parts in (7, 2 * self.tangents))
        self._floor, controls, totals = zeros((count * groups, 4), WIDTH), zeros((3,), WIDTH), np.zeros((2, WIDTH))
        shapes = elements.rows[:, None] * groups + np.arange(groups, dtype=np.uint32)[:, None, None]
        functions, weights, materials = (np.repeat(each, groups, axis=0) for each in elements[1:4])
        own = Elements(shapes.reshape(-1, 3, 12), functions, weights, materials, *elements[4:])
        moved, forces = zeros((2, rows, groups, 2), WIDTH)
        soil = packed(self._stress), packed(self._strength), packed(self._floor), packed(controls)
        kernels = sweeps(True, own, packed(moved).reshape(-1, 2), packed(forces).reshape(-1, 2), soil, totals)
        v, r, padded = self.velocity[..., 0], self._residual[..., 0], np.zeros((rows, groups * WIDTH), np.float32)
        grouped, given, sums = padded.reshape(rows, groups, WIDTH), self._controls, self._totals

        def sweep(which: int) -> None:
            padded[:, slices:], forces[:], totals[:], controls[:] = 0, 0, 0, given
            for side in range(2):
                padded[:, :slices] = v[:, side : slices + side]
                moved[:, :, side] = grouped
            kernels[which]()
            for side in range(2):
                grouped[:] = forces[:, :, side]
                r[:, side : slices + side] += padded[:, :slices]
            sums[:2, 0] += totals.sum(1)

        self._sweep, self._dilating_sweep = lambda: sweep(0), lambda: sweep(1)
        self._solve, self._solve_loads = elastic.singly(self._residual, self._step), None
        self._react = elastic.reacting(self.velocity, self.reactions, self._residual)
        f, u = self.load, self.elastic
        pairs = {"work": (f, u), "power": (f, v), "previous power": (f, self.previous), "step power": (u, r)}
        self._dots = {name: partial(_add, sums, DOT, *pair) for name, pair in pairs.items()}
        self._update = partial(
            _advance, self._step, self.velocity, self.previous, self._residual, f, u, self._lane_values, sums
        )

    def _spread(self, target: np.ndarray, values: np.ndarray | float) -> None:
        count, slices = self._points
        padded = np.zeros((count, self._groups * WIDTH, *target.shape[2:4]), np.float32)
        padded[:, :slices] = values
        target[:, 0] = np.moveaxis(padded.reshape(-1, WIDTH, *target.shape[2:4]), 1, -1)

    def _stress_in(self, lane: int) -> np.ndarray:
        count, slices = self._points
        return np.moveaxis(self._stress[:, 0], -1, 1).reshape(count, -1, 8, 7)[:, :slices]

    def _put_stress(self, lane: int, stress: np.ndarray | float) -> None:
        self._spread(self._stress, stress)

    def _put_strength(self, lane: int, strength: np.ndarray) -> None:
        self._spread(self._strength, strength)

    def set_floor(self, lane: int, floor: np.ndarray) -> None:
        self._floor[:] = np.repeat(np.minimum(floor, RIGID).reshape(-1, 4), self._groups, axis=0)[..., None]
