"""Saturated flow under a sharp free surface, on a fixed mesh (Alt 1980).

The unknowns are the pressure head p >= 0 and the share s of the conductivity that carries water downward, with s = 1
wherever p > 0:

    div K (grad p + s e_z) = 0.

Above the free surface p = 0, and s is 0 in dry soil or says how much water falls through it, from rain or off the
face of a core. With t_ij the conductance between two nodes of the finite element matrix, the flow from i to j is
t_ij (p_i - p_j) + t_ij (z_i - z_j) s, with the s of the node that gravity draws from. Where all is saturated that is
the usual finite element equation. Each node has one unknown: p, or s, or what it sheds on an exit face or into a
drain. A node whose unknown leaves its range changes kind, until none does.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from slopebase.errors import NoFlow

MOST_STEPS, ALL_AT_ONCE = 300, 60
"""Ordinary dams take under 30 steps. After the second count, half of the changes are passed over to break a cycle."""
ROUNDING = 1e-9
"""Of s, and of the range of the heads, by which an unknown may leave its range."""


@dataclass(frozen=True, eq=False)
class Solution:
    """By node. `pressure` is p, carried on below 0 as in still water. `inflow` is from outside, the rain apart."""

    pressure: np.ndarray
    saturated: np.ndarray
    inflow: np.ndarray
    between: sp.csr_matrix
    """The flow from each node to each neighbour."""
    steps: int


def solve(stiffness: sp.csr_matrix, z: np.ndarray, held: np.ndarray, open_: np.ndarray, rain: np.ndarray) -> Solution:
    """`held` is p where it is given and NaN elsewhere; `open_` nodes may shed water; `rain` comes in at each node."""
    links = stiffness.tocoo()
    i, j = links.row, links.col
    fall = np.maximum(-links.data * (z[i] - z[j]), 0)
    falling = sp.csr_matrix((fall, (i, j)), stiffness.shape)
    capacity = np.bincount(i, fall, len(z))
    gravity = (sp.diags(capacity) - falling.T).tocsr()
    size, diagonal = float(np.ptp(z)), stiffness.diagonal()
    drop = np.bincount(i, fall * np.abs(z[i] - z[j]), len(z)) / np.maximum(capacity, 1e-300)

    given = ~np.isnan(held)
    can_dry = ~given & (capacity > 1e-6 * size / len(z) * diagonal)  # a node on a level base has no way down
    shedding, full = given | open_, np.ones(len(z), bool)
    known = np.nan_to_num(held)
    for step in range(1, MOST_STEPS + 1):
        by_pressure, by_share = full & ~shedding, ~full
        free = np.flatnonzero(by_pressure | by_share)
        matrix = (stiffness @ sp.diags(1.0 * by_pressure) + gravity @ sp.diags(1.0 * by_share))[free][:, free]
        unknown, scaling = np.zeros(len(z)), sp.diags(1 / diagonal[free])
        try:
            factors = splu((scaling @ matrix).tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1)
        except RuntimeError:
            break
        unknown[free] = factors.solve(scaling @ (rain - stiffness @ known - gravity @ (1.0 * full))[free])
        p, s = known + unknown * by_pressure, np.where(full, 1.0, unknown)
        inflow = np.where(full & shedding, stiffness @ p + gravity @ s - rain, 0.0)
        drying = can_dry & np.where(shedding, inflow > ROUNDING * capacity, p < -ROUNDING * size)
        changes = np.where(full, drying, s > 1 + ROUNDING)
        if not np.isfinite(unknown).all():
            break
        if not changes.any():
            pressing = sp.csr_matrix((-links.data * (p[i] - p[j]), (i, j)), stiffness.shape)
            drawn = sp.diags(s) @ falling
            return Solution(p + (np.minimum(s, 1) - 1) * drop, full, inflow, (pressing + drawn - drawn.T).tocsr(), step)
        if step > ALL_AT_ONCE:
            changes &= np.random.default_rng(step).random(len(z)) < 0.5
        full = full ^ changes
    raise NoFlow(
        f"the seepage did not converge: its free surface still moved after {step} steps. Look for permeabilities "
        "that differ by more than 1e9, and for a part of the section that no boundary reaches"
    )
