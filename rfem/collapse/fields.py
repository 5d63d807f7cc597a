"""A realisation's random fields at the Gauss points."""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from rfem.kernels.operators import Operators
from rfem.mesh.quad_mesh import Mesh
from slopemodel.file.model import Model
from slopemodel.state import Values
from slopemodel.uncertainty.field import Grid
from slopemodel.variability.randomness import Randomness


def _cell(mesh: Mesh) -> tuple[float, float]:
    """The cell of the random fields: the share of one Gauss point in the smaller elements."""
    if mesh.focus:
        return mesh.focus.cell
    corners = mesh.points[mesh.quads]
    height = float(np.clip(np.quantile(np.ptp(corners[:, :, 1], axis=1), 0.25), mesh.size / 2, mesh.size))
    return max(float(np.quantile(mesh.areas, 0.25)) / height, height) / 2, height / 2


def _folded(points: np.ndarray, grid: Grid) -> np.ndarray:
    """Points beyond the grid, where no slide was seen to reach, take their values from its mirror images."""
    low, span = np.array(grid.origin[::2]), np.multiply(grid.step, grid.shape)[::2]
    offset = points - low
    beyond = (offset < -np.array(grid.step[::2])) | (offset > span + grid.step[::2])
    return np.where(beyond, low + span - np.abs(offset % (2 * span) - span), points)


def _averaging(mesh: Mesh, soil: int, points: np.ndarray, grid: Grid) -> sp.csr_matrix:
    """Each point's mean over the cells that lie nearest to it, or else the cell that holds it."""
    x, z = (axis.ravel() for axis in np.meshgrid(grid.centres(0), grid.centres(2), indexing="ij"))
    cells = np.flatnonzero(mesh.geometry.soil_at(x, z) == soil)
    owner = KDTree(points).query(np.column_stack([x, z])[cells])[1]
    alone = np.setdiff1d(np.arange(len(points)), owner)
    owner, cells = (
        np.r_[owner, alone],
        np.r_[cells, grid.section_cell(*(_folded(points[alone], grid) if mesh.focus else points[alone]).T)],
    )
    share = 1 / np.bincount(owner)[owner]
    return sp.csr_matrix((share, (owner, cells)), shape=(len(points), len(x)), dtype=np.float32)


class MeshFields(Randomness):
    def __init__(self, model: Model, operators: Operators) -> None:
        mesh = operators.mesh
        super().__init__(model, mesh.geometry, _cell(mesh), 2 * mesh.slices, mesh.focus.window if mesh.focus else None)
        soils = operators.soil
        self._averaging: dict[int | None, sp.csr_matrix] = {
            soil: _averaging(mesh, soil, operators.points[soils == soil], grid)
            for soil, grid in self.grids.items()
            if soil in soils
        }

    def at_points(self, noise: np.ndarray) -> Values:
        """One realisation's variables: fields as (Gauss points of their soil, stations), single values as (1, 1)."""
        values = {}
        for group, gaussians in self.gaussians(noise[None]):
            averaging = self._averaging.get(group.soil)
            for variable, cells in zip(group.variables, gaussians[0], strict=True):
                values[variable.name] = variable.from_normal(cells if averaging is None else averaging @ cells)
        return values
