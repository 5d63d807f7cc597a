"""Steady flow by Darcy's law, on linear triangles."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
import skfem

from slopeflow import free_surface
from slopeflow.triangles import Triangles

EXIT_FACES = "exit faces"


@skfem.BilinearForm
def _darcy(u, v, w):  # type: ignore[no-untyped-def]
    return w.horizontal * u.grad[0] * v.grad[0] + w.vertical * u.grad[1] * v.grad[1]


class Conductance:
    """The matrix that turns the heads at the nodes into what flows in there."""

    def __init__(self, triangles: Triangles, sort: bool = True) -> None:
        mesh = skfem.MeshTri((triangles.points - triangles.points[0]).T.copy(), triangles.corners.T.copy(), sort_t=sort)
        self._basis = skfem.Basis(mesh, skfem.ElementTriP1(), intorder=1)

    def __call__(self, horizontal: np.ndarray, vertical: np.ndarray) -> sp.spmatrix:
        """With these permeabilities, by triangle."""
        return _darcy.assemble(self._basis, horizontal=horizontal[:, None], vertical=vertical[:, None])

    def of_each(self) -> list[np.ndarray]:
        """Each triangle's own matrix, for a unit of horizontal permeability and for one of vertical."""
        return [_darcy.elemental(self._basis, horizontal=own, vertical=1 - own).tolocal() for own in (1.0, 0.0)]


@dataclass(frozen=True, eq=False)
class Flow:
    """One solution. `boundaries` are the nodes of each that takes or gives water, by its name."""

    triangles: Triangles
    nodes: free_surface.Solution
    rain: np.ndarray
    boundaries: dict[str, np.ndarray]
    unit_weight: float

    def at(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        head = self.triangles.sampling(np.ravel(x), np.ravel(z)) @ self.nodes.pressure
        return np.asarray(self.unit_weight * head.reshape(np.shape(x)))
