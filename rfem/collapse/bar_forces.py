"""The forces in the bars of a batch, which take their turn after the soil's stresses in each iteration."""

import numpy as np

from rfem.kernels.operators import ETA, Operators
from rfem.kernels.stress_update import DISSIPATION, FLOW, RIGID
from rfem.slides.mechanism import Mechanism
from slopemodel.supports.support import Force

NEAR, FAR, BUBBLE = np.array([(1 + ETA) / 2, (1 - ETA) / 2, 2 / 3], np.float32)
IDLE = 0.03
"""A support that stretches by less than this share of the slide's movement takes no part in it; by judgement."""


class Elongation:
    """From movement (rows, node planes, lanes) to the bars' lengthening (bars, stations, lanes), and back."""

    def __init__(self, operators: Operators) -> None:
        assert operators.bars
        whole, bubbles = operators.bar_rows.astype(np.float32).tocsc(), operators.bubble_rows
        used = np.diff(whole.indptr) > 0
        self._rows = [np.flatnonzero(used & (bubbles == kind)) for kind in (False, True)]
        self._parts = [whole[:, rows].tocsr() for rows in self._rows]
        self._back, self._solid = [part.T.tocsr() for part in self._parts], bool(operators.mesh.slices)
        self.weight = np.float32(operators.thickness / 2 if self._solid else 1)
        """Of one station."""
        self.passive = np.array([each.passive for each in operators.bars.supports])[operators.bars.owner, None, None]

    def _of(self, kind: int, movement: np.ndarray) -> np.ndarray:
        own = movement[self._rows[kind]]
        return np.asarray(self._parts[kind] @ own.reshape(len(own), -1)).reshape(-1, *own.shape[1:])

    def __call__(self, movement: np.ndarray) -> np.ndarray:
        planes = self._of(0, movement)
        if not self._solid:
            return planes
        left, right, middle = planes[:, :-1], planes[:, 1:], BUBBLE * self._of(1, movement)[:, :-1]
        pairs = np.stack([NEAR * left + FAR * right + middle, FAR * left + NEAR * right + middle], axis=2)
        return pairs.reshape(len(pairs), -1, pairs.shape[-1])

    def take_off(self, forces: np.ndarray, residual: np.ndarray) -> None:
        parts = [self.weight * forces]
        if self._solid:
            first, second = parts[0][:, ::2], parts[0][:, 1::2]
            parts = [np.zeros((len(forces), *residual.shape[1:]), np.float32) for _ in range(2)]
            parts[0][:, :-1], parts[1][:, :-1] = NEAR * first + FAR * second, BUBBLE * (first + second)
            parts[0][:, 1:] += FAR * first + NEAR * second
        for rows, back, part in zip(self._rows, self._back, parts, strict=False):
            residual[rows] -= (back @ part.reshape(len(part), -1)).reshape(-1, *part.shape[1:])


class BarForces:
    """`forces` and `limits` are (bars, stations, lanes), in the solver's units."""

    def __init__(self, operators: Operators, width: int) -> None:
        self._elongation, self._stiffness = (
            Elongation(operators),
            operators.bar_stiffness.astype(np.float32)[:, None, None],
        )
        self.forces, self._limits = np.zeros((2, len(self._stiffness), operators.mesh.stations, width), np.float32)

    def set_limits(self, lane: int, limits: np.ndarray) -> None:
        self._limits[..., lane] = np.minimum(limits, RIGID)

    def update(self, velocity: np.ndarray, residual: np.ndarray, factor: np.ndarray, totals: np.ndarray) -> None:
        elongation = self._elongation
        trial = self.forces + self._stiffness * elongation(velocity)
        limits = self._limits / np.where(elongation.passive, factor.astype(np.float32), np.float32(1))
        np.minimum(np.maximum(trial, 0), limits, out=self.forces)
        slipped = (lost := trial - self.forces) / self._stiffness * elongation.weight
        for row, part in (
            (DISSIPATION, self.forces),
            (FLOW, lost),
        ):  # each lane alone, so that its sum is as in any batch
            totals[row] += np.ascontiguousarray((slipped * part).reshape(-1, len(factor)).T).sum(1)
        elongation.take_off(self.forces, residual)


def elongation_in(operators: Operators, movement: np.ndarray) -> np.ndarray:
    """(bars, stations): how far each is drawn out by a mechanism."""
    return np.asarray(np.maximum(Elongation(operators)(movement[..., None])[..., 0], 0))


def forces_in(
    operators: Operators, movement: np.ndarray, limits: np.ndarray, pressed: list[np.ndarray], factor: float
) -> list[Force]:
    """Of each support at mean values, where the mechanism stretches it most."""
    bars = operators.bars
    assert bars
    elongation, mechanism, found = elongation_in(operators, movement) * (limits > 0), Mechanism(operators, movement), []
    speed = mechanism.slip * np.linalg.norm(mechanism.planes[:, operators.mesh.elements].mean(2), axis=0).max()
    for i, support in enumerate(bars.supports):
        own = elongation[bars.owner == i]
        own = own[:, own.sum(0).argmax()]
        if own.sum() < IDLE * speed:
            found.append(Force(support.name))
        else:
            most = np.where(own > own.max() / 2, own, 0)
            found.append(
                support.force(float(np.average(bars.share[bars.owner == i], weights=most)), pressed[i], factor)
            )
    return found
