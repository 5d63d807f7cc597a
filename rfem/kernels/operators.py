"""Shape functions and stiffness of the section, from scikit-fem, in units of the slope's height.

On an extruded mesh the twenty-node hexahedron's functions are the eight-node quadrilateral's, varying linearly
along y, and the four-node quadrilateral's times the bubble 1 - eta^2. So a section's *shapes* are its nodes, and in
3D its corners once more; a corner's second shape measures how far the mid-edge node lies off the straight line.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy.sparse as sp
from skfem import Basis, ElementQuad1, ElementQuadS2

from rfem.kernels import transform
from rfem.kernels.bars import STIFFNESS, Bars
from rfem.kernels.constraints import PENALTY, Constraints, Multipliers
from rfem.kernels.factor import PANEL, analyse
from rfem.mesh.quad_mesh import BASE, SIDE, Mesh

X, Z, Y = range(3)
ETA = 1 / math.sqrt(3)


class Operators:
    """What all realisations share. `moduli` are each element's shear modulus and Lame's lambda.

    `rows[component, shape]` is an unknown's row in the solver's vectors. Fixed ones share the `spare` row.
    """

    def __init__(self, mesh: Mesh, moduli: np.ndarray, bars: Bars | None = None) -> None:
        self.mesh, self.moduli, self.bars = mesh, moduli, bars
        self.constraints: Constraints | None = None
        """Each binds one element, so they may be given at any time before the stiffness is factored."""
        self.components = 3 if mesh.slices else 2
        self.thickness = mesh.along / mesh.geometry.height
        kinds = [ElementQuadS2(), ElementQuad1()][: self.components - 1]
        bases = [Basis(mesh.scaled, kind, intorder=3) for kind in kinds]  # 2 x 2 Gauss points
        self.weights = bases[0].dx
        self.area = self.weights.reshape(-1, 1)
        """The same as a point array."""
        self.points = mesh.unscaled(np.asarray(bases[0].global_coordinates()).reshape(2, -1).T)
        self.soil = np.repeat(mesh.soil, 4)
        """At each Gauss point, where the mesh follows every boundary."""
        self.shapes = np.hstack([mesh.elements, len(mesh.nodes) + mesh.quads])[:, : 12 if mesh.slices else 8]
        functions = [[np.asarray(shape), *shape.grad] for basis in bases for (shape,) in basis.basis]
        self.functions = np.ascontiguousarray(np.transpose(functions, (2, 3, 1, 0)))
        """(elements, 4 points, value and its x and z derivatives, shapes)."""
        self.value, self.dx, self.dz = (self._at_points(i) for i in range(3))
        shares = sp.diags((self.weights / self.weights.sum(1, keepdims=True)).ravel()) @ self.value
        self.element_mean = sp.kron(sp.eye(len(mesh.quads)), np.ones(4), "csr") @ shares
        self._number_rows()

    def _at_points(self, derivative: int) -> sp.csr_matrix:
        columns = np.repeat(self.shapes, 4, axis=0)
        starts = np.arange(0, columns.size + 1, columns.shape[1])
        return sp.csr_matrix((self.functions[:, :, derivative].ravel(), columns.ravel(), starts))

    def _number_rows(self) -> None:
        mesh = self.mesh
        node = np.r_[: len(mesh.nodes), : len(mesh.points)][: self.value.shape[1]]
        free = np.tile(~np.isin(node, mesh.boundary[BASE][:, :3]), (self.components, 1))
        free[X] &= ~np.isin(node, mesh.boundary[SIDE][:, :3])
        member = self.value.copy()
        member.data[:] = 1
        if self.bars:  # a bar may join two elements
            member = sp.vstack([member, sum(abs(part) for part in self._bar_parts())]).tocsr()
        unknowns = np.flatnonzero(free)
        links = sp.kron(np.ones((self.components,) * 2), member.T @ member, "csr")[unknowns][:, unknowns]
        order, self.pattern = analyse(links)
        self.unknowns = unknowns[order]
        """For each row, its index in a flat (component, shape) array."""
        self.spare = len(order) + -len(order) % PANEL
        self.row_count = self.spare + 2
        self.rows: np.ndarray = np.full(free.shape, self.spare, np.uint32)
        self.rows.flat[self.unknowns] = np.arange(len(order))

        self.kinds = np.full(self.row_count, transform.UNUSED)
        component, shape = np.divmod(self.unknowns, free.shape[1])
        kind = np.where(shape < len(mesh.nodes), transform.PLANE_COSINE, transform.MIDDLE_COSINE) + (component == Y)
        held = {"smooth": [], "rough": [X], "fixed": [X, Z]}[mesh.ends]
        kind[(kind == transform.PLANE_COSINE) & np.isin(component, held)] = transform.PLANE_HELD
        self.kinds[: len(kind)] = kind

    def _bar_parts(self) -> list[sp.csr_matrix]:
        assert self.bars
        shapes = self.value.shape[1]
        return [self.bars.elongation[:, :shapes], self.bars.elongation[:, shapes:]]

    @cached_property
    def bar_rows(self) -> sp.csr_matrix:
        """From the unknowns to each bar's lengthening."""
        parts = self._bar_parts()
        return sp.hstack([*parts, *[0 * parts[0]] * (self.components - 2)]).tocsc()[:, self.unknowns].tocsr()

    @property
    def bar_stiffness(self) -> np.ndarray:
        assert self.bars
        return np.asarray(STIFFNESS * self.moduli[self.bars.element, 0])

    def _constrained(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """As `Multipliers` takes them, with the weights of a section."""
        assert self.constraints
        element, point = np.divmod(self.constraints.points, 4)
        rows = np.ascontiguousarray(self.rows[X, self.shapes[element]])
        amounts = np.einsum("id,ids->is", self.constraints.terms, self.functions[element, point])
        return rows, amounts, PENALTY * self.moduli[element, 0], self.weights[element, point]

    def multipliers(self, width: int) -> Multipliers | None:
        if not self.constraints:
            return None
        *table, weights = self._constrained()
        weights = weights * (self.thickness / 2 if self.mesh.slices else 1)
        return Multipliers(table[0], table[1], table[2], weights, self.constraints.facings, self.mesh.slices, width)

    def _penalty(self) -> sp.csr_matrix:
        """What the constraints add to the section's stiffness."""
        rows, amounts, penalties, weights = self._constrained()
        starts = np.arange(0, rows.size + 1, rows.shape[1])
        sums = sp.csr_matrix((amounts.ravel(), rows.ravel(), starts), shape=(len(rows), self.row_count))
        sums = sums[:, : len(self.unknowns)]
        return sums.T @ sp.diags(penalties * weights) @ sums

    @property
    def bubble_rows(self) -> np.ndarray:
        return np.isin(self.kinds[: len(self.unknowns)], (transform.MIDDLE_COSINE, transform.MIDDLE_SINE))

    def _strains(self, parts: dict[tuple[int, int], sp.csr_matrix]) -> sp.csr_matrix:
        """Strains (xx, zz, yy, xz, xy, yz) from the rows, out of the matrices that give one from a component."""
        points, entries = len(self.points), [(k, part.tocoo()) for k, part in parts.items() if k[1] < self.components]
        rows = np.concatenate([strain * points + part.row for (strain, _), part in entries])
        columns = np.concatenate([self.rows[component, part.col] for (_, component), part in entries])
        data, free = np.concatenate([part.data for _, part in entries]), columns < self.spare
        return sp.csr_matrix((data[free], (rows[free], columns[free])), shape=(6 * points, len(self.unknowns)))

    @cached_property
    def _across(self) -> sp.csr_matrix:
        dx, dz = self.dx, self.dz
        return self._strains({(0, X): dx, (1, Z): dz, (3, X): dz, (3, Z): dx, (4, Y): dx, (5, Y): dz})

    @cached_property
    def _along(self) -> sp.csr_matrix:
        return self._strains({(2, Y): self.value, (4, X): self.value, (5, Z): self.value})

    @cached_property
    def _hooke(self) -> sp.csr_matrix:
        shear, lame = (sp.diags(np.repeat(self.moduli[:, i], 4)) for i in range(2))
        volume = np.pad(np.ones((3, 3)), (0, 3))
        return (sp.kron(np.diag([2.0, 2, 2, 1, 1, 1]), shear) + sp.kron(volume, lame)).tocsr()

    @cached_property
    def _weighted_hooke(self) -> sp.spmatrix:
        return sp.diags(np.tile(self.weights.ravel(), 6)) @ self._hooke

    def of_soil(self) -> sp.spmatrix:
        """The soil's own stiffness in plane strain."""
        return self._across.T @ self._weighted_hooke @ self._across

    def matrices(self) -> Iterator[sp.spmatrix]:
        """The stiffness of each axial mode in turn, or the one of plane strain."""
        size, slices, h = len(self.unknowns), self.mesh.slices, self.thickness
        barred = [self.bar_rows.T @ sp.diags(self.bar_stiffness) @ self.bar_rows] if self.bars else []
        barred += [self._penalty()] if self.constraints else []
        if not slices:
            yield sum(barred, self.of_soil())
            return
        across, along, hooke = self._across, self._along, self._weighted_hooke
        parts = [[(a.T @ hooke @ b).tocsc() for b in (across, along)] for a in (across, along)]
        parts[0][0] = sum(barred, parts[0][0]).tocsc()
        where = sp.csc_matrix(sum(abs(part) for pair in parts for part in pair))
        rows, columns = where.indices, np.repeat(np.arange(size), np.diff(where.indptr))
        entries = np.array([[np.asarray(part[rows, columns]).ravel() for part in pair] for pair in parts])
        kinds = np.where(self.kinds[:size] == transform.PLANE_HELD, transform.PLANE_COSINE, self.kinds[:size])
        pair_kind = 4 * kinds[rows] + kinds[columns]
        by_kind = sp.csr_matrix(  # from the products by part and pair of kinds to the matrix's entries
            (
                entries.reshape(4, -1).T.ravel(),
                (pair_kind[:, None] + 16 * np.arange(4)).ravel(),
                4 * np.arange(len(rows) + 1),
            ),
            shape=(len(rows), 64),
        )
        for k in range(slices + 1):
            # A row varies as Re(a exp(i theta (j + 1/2))) in slice j, with the amplitude a by kind and Gauss plane.
            left, right = np.exp(np.array([-0.5j, 0.5j]) * np.pi * k / slices)
            products = np.zeros((2, 2, 4, 4))
            sums = (slices, 0) if k == 0 else (0, slices) if k == slices else (slices / 2, slices / 2)
            for eta in (-ETA, ETA):
                plane = np.array([(left * (1 - eta) + right * (1 + eta)) / 2, (right - left) / h])
                bubble = np.array([1 - eta**2, -4 * eta / h])
                amplitudes = np.column_stack([plane, -1j * plane, bubble, -1j * bubble])
                for part, total in zip((amplitudes.real, amplitudes.imag), sums, strict=True):
                    part = np.where(np.abs(part) > 1e-14 / min(h, 1), part, 0)
                    products += total * h / 2 * np.einsum("ai,bj->abij", part, part)
            data = by_kind @ products.ravel()
            matrix = sp.csc_matrix((data, rows, where.indptr), shape=(size, size))
            diagonal = matrix.diagonal()
            yield (
                matrix if diagonal.all() else matrix + sp.diags((diagonal == 0) * diagonal.mean())
            )  # one that vanishes

    @property
    def numbers(self) -> np.ndarray:
        """A point array of each Gauss point's row in `coordinates`."""
        return np.arange(len(self.points) * self.mesh.stations).reshape(len(self.points), -1)

    @property
    def coordinates(self) -> np.ndarray:
        """Of every Gauss point: x and z, with y between them in 3D."""
        mesh, points = self.mesh, np.repeat(self.points, self.mesh.stations, axis=0)
        y = mesh.along * (np.arange(mesh.slices)[:, None] + (1 + ETA * np.array([-1, 1])) / 2).ravel()
        return np.insert(points, 1, np.tile(y, len(self.points)), axis=1) if mesh.slices else points

    @cached_property
    def filled(self) -> np.ndarray:
        """Whether there is soil, as `strain_rates` are shaped or broadcast to."""
        filled = self.mesh.filled
        return (
            np.repeat(np.repeat(filled, 4, axis=0), 2 if self.mesh.slices else 1, axis=1)
            if self.mesh.absent
            else filled
        )

    def strain_rates(self, movement: np.ndarray) -> list[np.ndarray]:
        """The tensor's xx, zz, yy, xz, xy and yz in the soil, each (Gauss points of the section, stations)."""
        rates = self._rates(movement)
        return [rate * self.filled for rate in rates] if self.mesh.absent else rates

    def _rates(self, movement: np.ndarray) -> list[np.ndarray]:
        nodes, gradient = len(self.mesh.nodes), []
        for rows in self.rows:
            v = movement[rows]
            if not self.mesh.slices:
                gradient.append([self.dx @ v, self.dz @ v])
                continue
            gradient.append([])
            for axis, (plane, middle) in enumerate(self._by_kind):
                ends, bubble = plane @ v[:nodes], (middle @ v[nodes:, :-1])[..., None]
                left, right, eta = ends[:, :-1, None], ends[:, 1:, None], np.array([-ETA, ETA], np.float32)
                if axis == Y:
                    part = (right - left - 4 * eta * bubble) / self.thickness
                else:
                    part = (left * (1 - eta) + right * (1 + eta)) / 2 + 2 / 3 * bubble
                gradient[-1].append(part.reshape(len(part), -1))
        u, w, *along = gradient
        xz = (u[Z] + w[X]) / 2
        if not along:
            return [u[X], w[Z], 0 * xz, xz, 0 * xz, 0 * xz]
        return [u[X], w[Z], along[0][Y], xz, (u[Y] + along[0][X]) / 2, (w[Y] + along[0][Z]) / 2]

    @property
    def unit(self) -> float:
        """Of length."""
        return self.mesh.geometry.height

    def out_and_up(self, shapes: np.ndarray) -> list[np.ndarray]:
        """At the Gauss points, the movement that `by_station` gives."""
        return [self.value @ each for each in shapes]

    def by_station(self, movement: np.ndarray) -> np.ndarray:
        """The movement in x and z as amounts of the section's shapes: (2, shapes, stations)."""
        shapes, nodes = movement[self.rows[:2]].astype(float), len(self.mesh.nodes)
        if not self.mesh.slices:
            return shapes
        eta = np.array([-ETA, ETA])
        planes = (shapes[:, :nodes, :-1, None] * (1 - eta) + shapes[:, :nodes, 1:, None] * (1 + eta)) / 2
        bubbles = np.repeat(2 / 3 * shapes[:, nodes:, :-1], 2, axis=-1)
        return np.hstack([planes.reshape(2, nodes, -1), bubbles])

    @cached_property
    def _by_kind(self) -> list[tuple[sp.csr_matrix, sp.csr_matrix]]:
        """The derivatives in x and z and the value, each parted into the nodes' shapes and the bubbles."""
        nodes = len(self.mesh.nodes)
        matrices = (matrix.astype(np.float32) for matrix in (self.dx, self.dz, self.value))
        return [(matrix[:, :nodes], matrix[:, nodes:]) for matrix in matrices]

    def plane_stress(self, displacement: np.ndarray) -> np.ndarray:
        """The elastic stress (points, 6) of one plane of nodes, as if it were the same all along y."""
        size = len(self.unknowns)
        plane = np.isin(self.kinds[:size], (transform.PLANE_COSINE, transform.PLANE_HELD))
        return np.asarray(self._hooke @ (self._across @ (plane * displacement[:size].astype(float)))).reshape(6, -1).T
