"""The cone programme of either bound: stresses in equilibrium with the most strength to spare at a trial F.

With h = hypot(F, tan(phi)), Mohr's circle of centre p and radius R keeps within a line of strength if
h R + p tan(phi) <= c. Stresses are in the problem's own unit.
"""

from dataclasses import dataclass
from typing import NamedTuple

import clarabel
import numpy as np
import scipy.sparse as sp

from fela.equilibrium import matrix_of
from fela.soil import Lines
from fela.supports import Forces

MOST_MARGIN = 0.5
"""Confined frictional soil would have no greatest margin."""
TOLERANCE = 1e-7
REGULARISED = (1e-7, 1e-6)
"""Where four edges cross at a point, one equation of equilibrium repeats the others."""


class Solution(NamedTuple):
    """`stress` is (3, corners), and `multipliers` are those of equilibrium. The `margin` is the share of strength to
    spare, and falls at this `rate` as F rises. `worth` is by corner: what more cohesion would add to it."""

    factor: float
    stress: np.ndarray
    forces: np.ndarray
    multipliers: np.ndarray
    margin: float
    rate: float
    worth: np.ndarray


@dataclass(frozen=True, eq=False)
class Programme:
    """Equilibrium is `matrix` times the stresses, and the `forces`' columns times theirs, equal to `load`."""

    matrix: sp.csr_matrix
    load: np.ndarray
    lines: Lines
    forces: Forces

    def limits(self, factor: float) -> np.ndarray:
        return np.asarray(self.forces.limit / np.where(self.forces.passive, factor, 1.0))

    def _constraints(self, factor: float, relief: sp.spmatrix) -> tuple[list[sp.spmatrix], list[np.ndarray]]:
        """Equalities, inequalities and cones. The unknowns are the stresses, the radii of curved corners, the forces,
        and some that each add so much `relief` to the strength of each corner."""
        lines, (corners, count), forces = self.lines, self.lines.friction.shape, len(self.forces.limit)
        curved, straight, h = (
            np.flatnonzero(lines.curved),
            np.flatnonzero(~lines.curved),
            np.hypot(factor, lines.friction),
        )
        radius, width = 3 * corners + np.arange(len(curved)), 3 * corners + len(curved) + forces

        def rows(count: int, *terms: tuple[np.ndarray, np.ndarray, np.ndarray]) -> sp.csr_matrix:
            return sum((matrix_of(*term, (count, width)) for term in terms), sp.csr_matrix((count, width)))

        one, each, force = np.ones(1), np.arange(corners), np.arange(forces)
        line = np.arange(len(curved) * count).reshape(-1, count)
        of_lines = rows(line.size, (line, curved[:, None], lines.friction[curved]), (line, radius[:, None], h[curved]))
        of_forces = rows(forces, (force, width - forces + force, one))
        of_cones = rows(
            3 * corners,
            (3 * straight, straight, (lines.friction / h)[straight, 0]),
            (3 * curved, radius, -one),
            (3 * each + 1, corners + each, -one),
            (3 * each + 2, 2 * corners + each, -one),
        )
        into_cones = matrix_of(3 * straight, straight, 1 / h[straight, 0], (3 * corners, corners))
        equal = sp.hstack([self.matrix, sp.csr_matrix((len(self.load), len(curved))), self.forces.columns])
        blocks = [[equal, None], [of_lines, -relief.tocsr()[np.repeat(curved, count)]], [of_forces, None]]
        blocks += [[-of_forces, None], [of_cones, -into_cones @ relief]]
        whole = sp.bmat(blocks, format="csr")
        sides = np.r_[lines.intercept[curved].ravel(), self.limits(factor), np.zeros(forces)]
        first, second = len(self.load), len(self.load) + len(sides)
        return [whole[:first], whole[first:second], whole[second:]], [
            self.load,
            sides,
            into_cones @ lines.intercept[:, 0],
        ]

    def solve(self, factor: float) -> Solution:
        lines, corners = self.lines, len(self.lines.scale)
        blocks, sides = self._constraints(factor, sp.csr_matrix(-lines.scale[:, None]))
        margin = sp.eye(1, size := blocks[0].shape[1], size - 1)
        blocks[1], sides[1] = sp.vstack([blocks[1], margin]), np.r_[sides[1], MOST_MARGIN]
        x, (multipliers, of_lines, of_cones) = _solved(blocks, sides, np.zeros(size), -margin.toarray()[0])
        stress, count = x[: 3 * corners].reshape(3, -1), len(self.forces.limit)
        h, taken = np.hypot(factor, lines.friction), lines.friction[lines.curved].size
        by_radius = of_cones[::3] / h[:, 0] ** 2
        by_radius[lines.curved] = (of_lines[:taken].reshape(-1, h.shape[1]) / h[lines.curved]).sum(1)
        rate = factor * by_radius @ np.hypot(*stress[1:])
        rate += of_lines[taken : taken + count] @ (self.forces.passive * self.limits(factor)) / factor
        rate = max(float(rate), 1e-12)
        return Solution(
            factor, stress, x[size - 1 - count : -1], -multipliers, float(x[-1]), rate, by_radius * h.min(1)
        )

    def least_cohesion(self, factor: float, areas: np.ndarray) -> np.ndarray:
        """By triangle, what must be added for all to stand at this factor, with the least integral of its square."""
        count = len(areas)
        blocks, sides = self._constraints(factor, sp.kron(sp.eye(count), np.ones((3, 1))))
        squares = np.r_[np.zeros(blocks[0].shape[1] - count), areas / areas.mean()]
        return np.maximum(_solved(blocks, sides, squares, 0 * squares)[0][-count:], 0)


def _solved(
    blocks: list[sp.spmatrix], sides: list[np.ndarray], squares: np.ndarray, costs: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The unknowns, and each block's multipliers. Whatever the solver says of them, they are checked afterwards."""
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
    settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = 1e-4, 1e-4, TOLERANCE
    equal, less, cones = map(len, sides)
    kinds = [clarabel.ZeroConeT(equal), clarabel.NonnegativeConeT(less), *[clarabel.SecondOrderConeT(3)] * (cones // 3)]
    matrix, quadratic = sp.vstack(blocks, format="csc"), sp.diags(squares, format="csc")
    for each in (matrix, quadratic):
        each.eliminate_zeros()
    for careful in (False, True):  # refining each linear solve takes half as long again, and is seldom needed
        settings.iterative_refinement_enable, settings.static_regularization_constant = careful, REGULARISED[careful]
        found = clarabel.DefaultSolver(quadratic, costs, matrix, np.concatenate(sides), kinds, settings).solve()
        if found.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
            break
    return np.nan_to_num(found.x), np.split(np.nan_to_num(found.z), [equal, equal + less])
