"""A realisation's random fields at the Gauss points."""

import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from rfem.collapse.blending import points_of_soils
from rfem.kernels.operators import Operators
from rfem.mesh.quad_mesh import Mesh
from slopemodel.slope import Slope
from slopemodel.state import Values
from slopemodel.variability.randomness import Randomness
from slopestats.fields.field import Grid


def cell_of(mesh: Mesh) -> tuple[float, float]:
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
    soils = mesh.geometry.soil_at(x, z)
    cells = np.flatnonzero(soils >= 0 if mesh.geometry.elsewhere else soils == soil)
    owner = KDTree(points).query(np.column_stack([x, z])[cells])[1]
    alone = np.setdiff1d(np.arange(len(points)), owner)
    owner, cells = (
        np.r_[owner, alone],
        np.r_[cells, grid.section_cell(*(_folded(points[alone], grid) if mesh.focus else points[alone]).T)],
    )
    share = 1 / np.bincount(owner)[owner]
    return sp.csr_matrix((share, (owner, cells)), shape=(len(points), len(x)), dtype=np.float32)


def _between(x: np.ndarray, grid: Grid) -> sp.csr_matrix:
    """A boundary runs straight between the middles of its cells."""
    return sp.csr_matrix(
        np.column_stack([np.interp(x, grid.centres(0), row) for row in np.eye(grid.shape[0])]), dtype=np.float32
    )


class MeshFields(Randomness):
    def __init__(self, slope: Slope, operators: Operators) -> None:
        mesh = operators.mesh
        window = mesh.focus.window if mesh.focus else None
        super().__init__(slope.model, slope.geometry, cell_of(mesh), 2 * mesh.slices, window)
        points, self._mirrored = points_of_soils(operators), bool(mesh.focus)
        by_soil: dict[int | None, tuple[np.ndarray, sp.csr_matrix]] = {
            soil: (points[soil], _averaging(mesh, soil, operators.points[points[soil]], grid))
            for soil, grid in self.grids.items()
            if soil in points
        }
        fields = {
            each.name: by_soil[group.soil] for group in self.groups if group.soil in by_soil for each in group.variables
        }
        for layer, grid in self.boundaries.items():
            fields[slope.boundaries[layer].name] = (
                np.arange(len(operators.points)),
                _between(operators.points[:, 0], grid),
            )
        self._averaging = {name: averaging for name, (_, averaging) in fields.items()}
        self.points_of = {name: own for name, (own, _) in fields.items()}
        """For each field, the Gauss points of the section that it has values at."""

    def scores(self, noise: np.ndarray) -> dict[str, np.ndarray]:
        """Fields as (Gauss points of their soil, stations), and other variables as (1, 1)."""
        cells = super().scores(noise)
        return cells | {name: averaging @ cells[name] for name, averaging in self._averaging.items()}

    def averaged(self, normals: dict[str, np.ndarray], points: np.ndarray) -> Values:
        """The same over other parts of the section, each of some (parts, points, 2); as (parts, 1), with no bottoms."""
        scores = {name: cells[0, :1] for name, cells in normals.items()}
        for group in (group for group in self.groups if group.soil in self.grids):
            grid, places = self.grids[group.soil], points.reshape(-1, 2)  # type: ignore[index]
            cells = grid.section_cell(*(_folded(places, grid) if self._mirrored else places).T).reshape(
                points.shape[:2]
            )
            scores |= {each.name: normals[each.name][0, cells].mean(1) for each in group.variables}
        return self.physical(scores)

    def pulled_back(self, gradient: dict[str, np.ndarray]) -> np.ndarray:
        return super().pulled_back(gradient | {name: each.T @ gradient[name] for name, each in self._averaging.items()})

    def at_points(self, noise: np.ndarray) -> Values:
        """One realisation's quantities, shaped as `scores`."""
        return self.physical(self.scores(noise))
