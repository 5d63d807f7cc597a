"""A plain float64 version of the solver, on scikit-fem's own assembled elements, for the kernels to be held to."""

import itertools

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree
from skfem import Basis, ElementHexS2, ElementQuadS2, MeshHex

from rfem.mesh.quad_mesh import BASE, SIDE

PAIRS = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)]  # of the axes x, z, y


def tresca(values, radius):
    """The closest point at constant mean stress: the nearest feasible projection onto a face or an edge."""
    normals = np.array([a - b for a, b in itertools.permutations(np.eye(3), 2)]) / 2
    best, least = values.copy(), np.where((values @ normals.T).max(1) <= radius, 0, np.inf)
    for count in (1, 2):
        for active in itertools.combinations(normals, count):
            active = np.array(active)
            trial = values - (values @ active.T - radius[:, None]) @ np.linalg.pinv(active).T
            distance = np.where((trial @ normals.T).max(1) <= radius + 1e-12, ((trial - values) ** 2).sum(1), np.inf)
            best, least = np.where((distance < least)[:, None], trial, best), np.minimum(distance, least)
    return best


class Reference:
    def __init__(self, operators):
        self.operators, mesh = operators, operators.mesh
        basis = (
            Basis(self._solid(), ElementHexS2(), intorder=3)
            if mesh.slices
            else Basis(mesh.scaled, ElementQuadS2(), intorder=3)
        )
        self.weights, self.nodes = basis.dx.ravel(), basis.doflocs.T
        self.points = np.asarray(basis.global_coordinates()).reshape(len(self.nodes.T), -1).T
        count = len(self.weights)
        where = np.tile(np.arange(count), basis.Nbfun), np.repeat(basis.element_dofs, basis.dx.shape[1], axis=1).ravel()

        def at_points(pick):
            return sp.csr_matrix((np.ravel([pick(shape) for (shape,) in basis.basis]), where), shape=(count, basis.N))

        self.value = at_points(np.asarray)
        d = [at_points(lambda s, i=i: s.grad[i]) if i < operators.components else 0 * self.value for i in range(3)]
        rows = [[d[j] * (c == i) + d[i] * (c == j and i != j) for c in range(operators.components)] for i, j in PAIRS]
        self.free = self._free()
        strain = sp.bmat(rows).tocsc()[:, self.free]
        shear, lame = operators.moduli[0]
        hooke = np.diag([2.0, 2, 2, 1, 1, 1]) * shear
        hooke[:3, :3] += lame
        self.stress = sp.kron(hooke, sp.eye(count)) @ strain
        self.force = strain.T @ sp.diags(np.tile(self.weights, 6))
        self.solve = splu((self.force @ self.stress).tocsc()).solve

    def _solid(self):
        mesh = self.operators.mesh
        section, count = mesh.scaled.p, mesh.slices + 1
        points = np.vstack(
            [np.repeat(section, count, axis=1), np.tile(self.operators.thickness * np.arange(count), section.shape[1])]
        )
        corner = {(0, 0): 0, (1, 0): 1, (1, 1): 2, (0, 1): 3}
        local = MeshHex().p[:, MeshHex().t[:, 0]].T.astype(int)
        cells = [(mesh.quads[:, corner[a, b], None] * count + np.arange(mesh.slices) + c).ravel() for a, b, c in local]
        return MeshHex(points, np.array(cells))

    def _free(self):
        mesh = self.operators.mesh
        self.node = KDTree((mesh.nodes - mesh.points.min(0)) / mesh.geometry.height).query(self.nodes[:, :2])[1]
        fixed = np.tile(np.isin(self.node, mesh.boundary[BASE][:, :3]), (self.operators.components, 1))
        fixed[0] |= np.isin(self.node, mesh.boundary[SIDE][:, :3])
        self.half_steps = np.round(2 * self.nodes[:, -1] / self.operators.thickness).astype(int) * bool(mesh.slices)
        if mesh.slices:
            fixed[{"smooth": [2], "rough": [0, 2], "fixed": [0, 1, 2]}[mesh.ends]] |= (
                self.half_steps % (2 * mesh.slices) == 0
            )
        return ~fixed.ravel()

    @property
    def from_rows(self):
        """The matrix that turns the solver's flat (row, station) values into the free nodal values here."""
        operators, (station, middle) = self.operators, np.divmod(self.half_steps, 2)
        stations, bubble = operators.mesh.slices + 1, np.where(middle, len(operators.mesh.nodes) + self.node, 0)
        total = 0
        for shape, at, share in [
            (self.node, station, 1 - middle / 2),
            (self.node, station + middle, middle / 2),
            (bubble, station, middle),
        ]:
            columns = (operators.rows[:, shape].astype(int) * stations + at).ravel()
            entries = np.tile(share, operators.components) * (columns < operators.spare * stations)
            total += sp.csr_matrix(
                (entries, (np.arange(len(columns)), columns)), shape=(len(columns), operators.row_count * stations)
            )
        return total[self.free]

    def gravity(self, unit_weight):
        load = np.zeros((self.operators.components, len(self.nodes)))
        load[1] = -self.value.T @ (self.weights * unit_weight)
        return load.ravel()[self.free]

    def iterate(self, load, cohesion, friction, factor, count):
        """The velocity after `count` iterations at a fixed factor, from no stress and the elastic displacement."""
        velocity, previous, centre, stress = self.solve(load), 0.0, 0.0, 0.0
        for _ in range(count):
            trial = (stress + self.stress @ velocity).reshape(6, -1)
            values, vectors = np.linalg.eigh(trial[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]].transpose(2, 0, 1))
            values = tresca(values, np.maximum(cohesion - centre * friction, 0) / np.hypot(factor, friction))
            values = np.minimum(values, (cohesion / friction)[:, None])
            centre = centre + 0.1 * ((values.max(1) + values.min(1)) / 2 - centre)
            tensors = np.einsum("pik,pk,pjk->ijp", vectors, values, vectors)
            stress = np.ravel([tensors[pair] for pair in PAIRS])
            step = self.solve(load - self.force @ stress)
            velocity, previous = velocity + 2 * step - previous, step
        return velocity
