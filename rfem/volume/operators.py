"""The strains, forces and stiffness of a mesh of hexahedra, in units of its height."""

from functools import cached_property

import numpy as np

from rfem.volume.hexahedra import SLOPES, VALUES, Hexahedra

PAIRS = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)
"""The axes of a tensor's six components."""


class VolumeOperators:
    """`moduli` are each element's shear modulus and Lame's lambda, and `freedom` is as `Hexahedra` gives it.

    Point arrays are those of an extruded mesh if it is `by_station`, and otherwise one column of every Gauss point.
    """

    bars = None

    def __init__(self, mesh: Hexahedra, moduli: np.ndarray, freedom: np.ndarray, by_station: bool) -> None:
        self.mesh, self.moduli, self.freedom, self.unit = mesh, moduli, freedom, mesh.height
        self.layout = (*mesh.kept.shape, 8) if by_station else (2 * len(mesh.cells), 1, 4)
        """The Gauss points, in the three axes that a batch gives them."""
        self.slopes = (SLOPES @ np.linalg.inv(mesh.jacobians).swapaxes(2, 3)).astype(np.float32)
        """(elements, points, shapes, axis)."""
        self.area, self.points = self.as_points(mesh.weights), mesh.points.reshape(-1, 3)
        self.row_count = 3 * len(freedom) + 1

    def as_points(self, values: np.ndarray) -> np.ndarray:
        """From (elements, 8)."""
        rows, slices, _ = self.layout
        return values.reshape(rows, slices, 4, -1).swapaxes(1, 2).reshape(4 * rows, -1)

    def by_element(self, values: np.ndarray) -> np.ndarray:
        rows, slices, _ = self.layout
        return np.broadcast_to(values, self.area.shape).reshape(rows, 4, slices, -1).swapaxes(1, 2).reshape(-1, 8)

    def stiffness(self, elements: np.ndarray) -> np.ndarray:
        slopes = self.slopes[elements].reshape(-1, 8, 60).astype(float)
        pairs = ((slopes * self.mesh.weights[elements, :, None]).swapaxes(1, 2) @ slopes).reshape(-1, 20, 3, 20, 3)
        shear, lame = self.moduli[elements].T.reshape(2, -1, 1, 1, 1, 1)
        trace = np.trace(pairs, axis1=2, axis2=4)[:, :, None, :, None] * np.eye(3)[:, None]
        return np.asarray(lame * pairs + shear * (pairs.swapaxes(2, 4) + trace)).reshape(-1, 60, 60)

    def by_station(self, movement: np.ndarray) -> np.ndarray:
        """A vector of the solver's as amounts of the shapes: (3, shapes, 1)."""
        return movement[:-1].reshape(-1, 3).T[..., None].astype(float)

    def strains(self, movement: np.ndarray) -> np.ndarray:
        """Tensors, by element and point."""
        gradient = movement[:-1].reshape(-1, 3)[self.mesh.cells].swapaxes(1, 2)[:, None] @ self.slopes
        return np.asarray(gradient + gradient.swapaxes(2, 3), float) / 2

    def strain_rates(self, movement: np.ndarray) -> list[np.ndarray]:
        """Six point arrays."""
        strains = self.strains(movement)
        return [self.as_points(strains[..., i, j]) for i, j in zip(*PAIRS, strict=True)]

    @cached_property
    def outward(self) -> np.ndarray:
        """At the Gauss points, the level unit vector to the right of the way that the slices run."""
        ahead = self.mesh.jacobians[:, :, 2, :2]
        return np.asarray(ahead[..., [1, 0, 0]] * [1, -1, 0] / np.linalg.norm(ahead, axis=-1, keepdims=True))

    def out_and_up(self, shapes: np.ndarray) -> list[np.ndarray]:
        moved = VALUES @ shapes[..., 0].T[self.mesh.cells]
        return [self.as_points((moved * self.outward).sum(-1)), self.as_points(moved[..., 2])]

    def gathered(self, forces: np.ndarray, elements: np.ndarray | slice = slice(None)) -> np.ndarray:
        """(3, shapes, 1), from some elements' forces (elements, 20, 3)."""
        shapes = self.mesh.cells[elements].ravel()
        return np.array([np.bincount(shapes, each, len(self.freedom)) for each in forces.reshape(-1, 3).T])[..., None]

    def forces(self, body: np.ndarray | None, pressure: np.ndarray) -> np.ndarray:
        """Of a `body` force at the Gauss points, and of a pore `pressure` there; both times their weights."""
        total = np.zeros((len(self.slopes), 20, 3)) if body is None else VALUES.T @ body
        if pressure.any():
            total += (pressure[:, None].astype(np.float32) @ self.slopes.reshape(-1, 8, 60)).reshape(-1, 20, 3)
        return self.gathered(total)

    def as_rows(self, forces: np.ndarray) -> np.ndarray:
        return np.r_[forces[..., 0].T.ravel(), 0].astype(np.float32)[:, None]
