"""A realisation's strengths at the Gauss points and its nodal load, in the solver's units.

The solver works in effective stress: pore pressure enters once, as part of the load. Arrays are by Gauss point of the
section and by station, which is a plane of Gauss points along the crest; one station stands for all that are alike.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from rfem.kernels import transform
from rfem.kernels.operators import ETA, Operators, X, Y, Z
from slopemodel.actions import of_the_day
from slopemodel.slope import Slope
from slopemodel.state import Values
from slopemodel.strength.properties import WEIGHTS
from slopemodel.water.flow_inputs import random_flow

Envelopes = Callable[[np.ndarray | None], np.ndarray]
"""A realisation's `strengths` as a function of the normal stress."""
NO_STIFFNESS = 1e-4
"""In an elastic solve of one section, the relative stiffness of an element with no soil."""


class Loading(ABC):
    stress_unit: float
    curved: bool
    """Whether strengths have to follow the stresses that the solver finds."""

    def __init__(self, slope: Slope, operators: Operators) -> None:
        self._slope, self._operators, self._flows = slope, operators, random_flow(slope.model)

    @abstractmethod
    def weights(self, values: Values, above: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """At every point: the unit weight, the weight `above` (if needed and not given) and the pore pressure."""

    @abstractmethod
    def on_ground(self, values: Values) -> np.ndarray:
        """The nodal forces of ponds and loads: (x and z, shapes, stations)."""

    @abstractmethod
    def envelopes(self, values: Values, above: np.ndarray | None = None) -> Envelopes: ...

    @abstractmethod
    def rigid(self, values: Values) -> np.ndarray:
        """The points of infinite strength. They take no power, so `strengths` gives them none."""

    @abstractmethod
    def bearing(self, by_above: np.ndarray) -> Callable[[Values], np.ndarray]:
        """From what the weight above each point does to some sum, what a realisation's weight at each point does."""

    @abstractmethod
    def bar_limits(self, values: Values) -> np.ndarray:
        """(bars, stations): the most that each can carry, in the model's units."""

    @abstractmethod
    def soils(self, values: Values) -> np.ndarray:
        """The soil that fills most of each point's cell, or -1."""

    @abstractmethod
    def section(self, weights: np.ndarray) -> Slope:
        """That in which these, by point or by bar, add up to most."""

    def varies(self, names: list[str]) -> bool:
        """Whether any of these variables changes the load."""
        moving = {each.name for each in of_the_day(self._slope.model)}
        moving |= {each.name for each in self._slope.boundaries.values()}
        return any(name.rpartition(".")[2] in WEIGHTS or name in moving or name in self._flows for name in names)

    def strengths(
        self, values: Values, normal: np.ndarray | None = None, above: np.ndarray | None = None
    ) -> np.ndarray:
        """Cohesion in the model's units, and tan(phi): (2, Gauss points of the section, stations).

        A curved envelope gives its tangent at the `normal` stress, or until that is known at the vertical one.
        """
        return self.envelopes(values, above)(normal)

    def shaking(self, values: Values) -> tuple[float, float]:
        """The shares of its weight with which the soil is pushed the way that it slides, and down with gravity."""
        sizes = [(load.value(values), load) for load in self._slope.loads if not load.span]
        return sum(size * load.outward for size, load in sizes), 1 + sum(size * load.downward for size, load in sizes)

    def load(self, values: Values, facing: int) -> np.ndarray:
        """The nodal load (rows, stations), with any earthquake pushing toward `facing`."""
        operators, (weight, _, pore), surface = self._operators, self.weights(values), self.on_ground(values)
        stations, area = max(weight.shape[1], pore.shape[1], surface.shape[2]), operators.area
        body, pore = operators.value.T @ (area * weight) * operators.mesh.geometry.height, area * pore
        force, (outward, downward) = np.zeros((3, len(body), stations)), self.shaking(values)
        force[X] = facing * outward * body + operators.dx.T @ pore + surface[X]
        force[Z] = -downward * body + operators.dz.T @ pore + surface[Z]
        force[Y] = operators.value.T @ pore
        rows = np.zeros((operators.row_count, stations))
        rows[: len(operators.unknowns)] = force.reshape(-1, stations)[operators.unknowns] / self.stress_unit
        return (self._along(rows) if operators.mesh.slices else rows).astype(np.float32)

    def _along(self, rows: np.ndarray) -> np.ndarray:
        """Integrate loads per unit length over the slices. The y rows hold pressure, which acts by its gradient."""
        slices, h, kinds = self._operators.mesh.slices, self._operators.thickness, self._operators.kinds
        pairs = np.broadcast_to(rows, (len(rows), 2 * slices)).reshape(-1, slices, 2)
        near, far = (1 + ETA) * h / 4, (1 - ETA) * h / 4
        shares = np.zeros((6, 2, 2))  # by kind of row: to this station or the next, from each Gauss plane
        shares[[transform.PLANE_COSINE, transform.PLANE_HELD]] = [[near, far], [far, near]]
        shares[transform.PLANE_SINE] = [[-0.5, -0.5], [0.5, 0.5]]
        shares[transform.MIDDLE_COSINE, 0], shares[transform.MIDDLE_SINE, 0] = h / 3, [2 * ETA, -2 * ETA]
        parts = pairs @ shares[kinds].transpose(0, 2, 1)
        out = np.zeros((len(rows), slices + 1))
        out[:, :-1] = parts[..., 0]
        out[:, 1:] += parts[..., 1]
        return out
