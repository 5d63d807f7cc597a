"""Richards' equation in mixed form, on linear triangles with lumped storage: one implicit step, by Newton's method.

A node holds the water W(h) = V (water Se(h) + storage h) for each soil that meets there. With t_ij a soil's part of
the finite element matrix, the flow from i to j is t_ij kr (H_i - H_j), where H = h + z. That kr is the mean of the two
nodes', where kr changes little over a suction of the edge's length, and tends to the upstream node's as it changes
more. So a smooth profile is right to second order, and a sharp front does not oscillate. The ratio of the two nodes' kr
is taken from the start of the step: no flow then grows as the node that it enters gets wetter, which would make
Newton's method cycle in clay.
"""

import contextlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import SuperLU, splu

from slopeflow.layered import Layered
from slopeflow.retention import Curves, Retention
from slopeflow.steady import Conductance

MOST_ITERATIONS, HALVINGS = 30, 2
"""Of Newton's method in a step, and of one of its moves that leaves a greater error."""
MOST_RATIO = 3.0
"""The downstream node's kr counts as at most so many times the upstream one's."""
FIRST_LOSS = 0.1
"""Soil that leaves saturation loses about twice this share of its kr at most, in that move of Newton's method."""
HEAD_TOLERANCE, MASS_TOLERANCE = 1e-3, 2e-4
"""What is left at any node, as a head in m; and at them all, as a share of the water that the step moves."""


def _factored(matrix: sp.csc_matrix, order: str) -> SuperLU:
    return splu(matrix, order, diag_pivot_thresh=0.01, panel_size=1, relax=1, options={"SymmetricMode": True})


class Boundary(NamedTuple):
    """By node: the head where it is `held`, and else NaN; whether it is `open`, to shed water; and the `rain` on it."""

    held: np.ndarray
    open: np.ndarray
    rain: np.ndarray


class Step(NamedTuple):
    """`inflow` is from outside, the rain apart. With no convergence, `trouble` is the node that is furthest off."""

    head: np.ndarray
    water: np.ndarray
    inflow: np.ndarray
    iterations: int
    trouble: int | None = None


class Network:
    """A mesh as *parts*, which are each soil's share of a node, and edges between the parts of one soil."""

    def __init__(self, triangles: Layered) -> None:
        self.triangles, count, soils = triangles, len(triangles.points), triangles.soil.max() + 1
        keys, parts = np.unique(triangles.corners * soils + triangles.soil[:, None], return_inverse=True)
        (self.node, self.soil), self.parts = np.divmod(keys, soils), parts.reshape(-1, 3)
        self.volume = np.bincount(self.parts.ravel(), triangles.shares.ravel())
        self.first = np.searchsorted(self.node, np.arange(count))
        pairs = np.sort(np.stack([self.parts, np.roll(self.parts, -1, 1)], -1), -1).reshape(-1, 2)
        keys, edge = np.unique(pairs @ [len(keys), 1], return_inverse=True)
        self.ends = np.array(np.divmod(keys, len(self.node)))
        owner = np.repeat(np.arange(len(self.parts)), 3)
        self.conductances = [
            sp.csr_matrix((-each[:, [0, 1, 2], [1, 2, 0]].ravel(), (edge, owner)))
            for each in Conductance(triangles, sort=False).of_each()
        ]
        """From each triangle's horizontal permeability to the edges' t, and from its vertical one."""


class _Given(NamedTuple):
    """Of a step. `to_mean` turns the kr of each end of an edge, if that is upstream, into the edge's."""

    before: np.ndarray
    boundary: Boundary
    span: float
    to_mean: np.ndarray


@dataclass(frozen=True, eq=False)
class _Balance:
    """At some heads. `residual` is what each node would need from outside, beside its rain."""

    head: np.ndarray
    curves: Curves
    water: np.ndarray
    flow: np.ndarray
    conductance: np.ndarray
    upstream: np.ndarray
    drop: np.ndarray
    residual: np.ndarray
    fixed: np.ndarray
    error: np.ndarray
    """The residual of the nodes that are not `fixed`, as a head."""
    converged: bool


class Richards:
    """Permeabilities are by triangle, and `retention` and `storage` by part. `unit` is the length of a metre."""

    def __init__(
        self,
        network: Network,
        permeabilities: tuple[np.ndarray, np.ndarray],
        retention: Retention,
        storage: np.ndarray,
        unit: float,
    ) -> None:
        self.network, self.retention, self.unit, points = network, retention, unit, network.triangles.points
        self.count, self.z = len(points), points[:, 1] - points[:, 1].min()
        parts = [matrix @ each for matrix, each in zip(network.conductances, permeabilities, strict=True)]
        around = np.bincount(network.ends.ravel(), np.tile(np.abs(t := parts[0] + parts[1]), 2))
        joined = np.abs(t) > 1e-7 * around[network.ends].min(0)  # a rectangle's diagonal carries nothing
        self._t, self._ends = t[joined], network.ends[:, joined]
        self._i, self._j = network.node[self._ends]
        length = np.hypot(*(points[self._i] - points[self._j]).T)
        self._downstream = retention.of(self._ends[0]).curves(-length).share / 2
        self._pores, self._elastic = network.volume * retention.water, self._summed(network.volume * storage)
        self._rise = self.z[self._i] - self.z[self._j]
        self._steep_parts(length)
        self._in_order()

    def _summed(self, by_part: np.ndarray) -> np.ndarray:
        return np.bincount(self.network.node, by_part, self.count)

    def _at_nodes(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.bincount(self._i, first, self.count) + np.bincount(self._j, second, self.count)

    def _steep_parts(self, length: np.ndarray) -> None:
        """With n < 2, kr leaves 1 as (alpha |h|)^(n - 1) does, with an endless slope."""
        power = np.where(self.retention.n > 0, np.minimum(self.retention.n - 1, 1), 1)
        lead = np.lexsort((power, self.network.node))[self.network.first]
        self._steep = steep = np.flatnonzero(power[lead] < 1)
        weights = np.abs(self._t)
        size = self._at_nodes(weights * length, weights * length) / self._at_nodes(weights, weights)
        self._power, self._alpha, self._size = power[lead][steep], self.retention.alpha[lead][steep], size[steep]

    def _in_order(self) -> None:
        """An order of the nodes that leaves the factors sparse, and the places of the Jacobian's entries in it."""
        links = sp.csc_matrix((np.ones(len(self._i)), (self._i, self._j)), (self.count,) * 2)
        place = _factored((sp.eye(self.count) * self.count - links - links.T).tocsc(), "MMD_AT_PLUS_A").perm_c.astype(
            int
        )
        rows, columns = place[np.r_[self._i, self._j, : self.count]], place[np.r_[self._j, self._i, : self.count]]
        keys, self._entries = np.unique(columns * self.count + rows, return_inverse=True)
        self._jacobian = sp.csc_matrix((np.ones(len(keys)), np.divmod(keys, self.count)[::-1]), (self.count,) * 2)
        self._order = np.argsort(place)

    def water(self, head: np.ndarray, curves: Curves | None = None) -> np.ndarray:
        curves = curves or self.retention.curves(head[self.network.node])
        return np.asarray(self._summed(self._pores * curves.saturation) + self._elastic * head)

    def _to_mean(self, head: np.ndarray) -> np.ndarray:
        shares = self.retention.curves(head[self.network.node]).share[self._ends]
        return np.asarray(1 + self._downstream * (np.minimum(shares[::-1] / shares, MOST_RATIO) - 1))

    def _balance(self, head: np.ndarray, given: _Given) -> _Balance:
        before, boundary, span, to_mean = given
        curves = self.retention.curves(head[self.network.node])
        water, drop = self.water(head, curves), self._t * (head[self._i] - head[self._j] + self._rise)
        upstream = to_mean * [drop > 0, drop <= 0]
        share = (upstream * curves.share[self._ends]).sum(0)
        flow, conductance, stored = share * drop, share * self._t, (water - before) / span
        residual = stored + self._at_nodes(flow, -flow) - boundary.rain
        fixed = ~np.isnan(boundary.held) | (boundary.open & (head >= 0) & (residual <= 0))
        weights, left = np.abs(conductance), np.where(fixed, 0, residual)
        weights = self._at_nodes(weights, weights)
        error = left / (weights + (self._summed(self._pores * curves.saturation_slope) + self._elastic) / span)
        moved = np.abs(stored).sum() + np.abs(residual + boundary.rain)[fixed].sum() + boundary.rain[~fixed].sum()
        rounding = 1e-13 * (weights @ (np.abs(head) + self.z) + np.abs(water).sum() / span)
        converged = (np.abs(error) < HEAD_TOLERANCE * (self.unit + np.abs(head))).all()
        converged &= np.abs(left).sum() < MASS_TOLERANCE * moved + rounding
        return _Balance(head, curves, water, flow, conductance, upstream, drop, residual, fixed, error, bool(converged))

    def _newton(self, at: _Balance, span: float) -> np.ndarray:
        slopes = at.upstream * at.curves.share_slope[self._ends] * at.drop
        by_first, by_second = at.conductance + slopes[0], slopes[1] - at.conductance
        diagonal = (self._summed(self._pores * at.curves.saturation_slope) + self._elastic) / span
        diagonal = np.where(at.fixed, 1.0, diagonal + self._at_nodes(by_first, -by_second))
        free = ~(at.fixed[self._i] | at.fixed[self._j])
        entries = np.r_[by_second * free, -by_first * free, diagonal]
        self._jacobian.data[:] = np.bincount(self._entries, entries)
        load, change = np.where(at.fixed, 0, -at.residual)[self._order], np.full(self.count, np.nan)
        with contextlib.suppress(RuntimeError):  # it is singular
            change[self._order] = _factored(self._jacobian, "NATURAL").solve(load)
        return change

    def _along_steep(self, head: np.ndarray, change: np.ndarray) -> np.ndarray:
        """The same move in u = h - size (alpha |h|)^power, in which both the pressure and kr have finite slopes.

        It pauses at saturation, where those slopes jump.
        """
        suction, size, power = np.maximum(-head, 1e-200), self._size, self._power
        lost = size * (self._alpha * suction) ** power * (head < 0)
        u = head - lost + change * (1 + power * lost / suction)
        u = np.where(head < 0, u, np.maximum(u, -FIRST_LOSS * size))
        short = np.maximum(-u, 1e-200)
        y = np.minimum(short / size, (self._alpha * short) ** power)
        for _ in range(5):
            suction = y ** (1 / power) / self._alpha
            y = y - y * (suction + size * y - short) / (suction / power + size * y)
        return np.where(u < 0, -(y ** (1 / power)) / self._alpha, np.where(head < 0, 0, u))

    def _moved(self, at: _Balance, change: np.ndarray, boundary: Boundary) -> np.ndarray:
        """Dry soil wets no further than the water that this change would store in it, and none dries at a bound."""
        head, node, curves = at.head + change, self.network.node, at.curves
        if len(steep := self._steep):
            head[steep] = self._along_steep(at.head[steep], change[steep])
        gain = (self._summed(self._pores * curves.saturation_slope) + self._elastic) * change
        dry = np.flatnonzero((gain[node] > 0) & (curves.saturation < 0.99))
        most = self.retention.of(dry).head_at(curves.saturation[dry] + gain[node[dry]] / self._pores[dry])
        np.minimum.at(head, node[dry], np.maximum(most, at.head[node[dry]]))
        reach = np.maximum.reduceat(1 / self.retention.alpha, self.network.first)
        head = np.maximum(head, 3 * np.minimum(at.head, 0) - reach)
        return np.where(at.fixed, at.head, np.where(boundary.open, np.minimum(head, 0), head))

    def step(self, guess: np.ndarray, before: np.ndarray, boundary: Boundary, span: float) -> Step:
        """Over `span` of time, from the water that the nodes held `before`."""
        head = np.where(boundary.open, np.minimum(guess, 0), guess)
        given = _Given(before, boundary, span, self._to_mean(guess))
        with np.errstate(all="ignore"):
            at = self._balance(np.where(np.isnan(boundary.held), head, boundary.held), given)
            for count in range(1, MOST_ITERATIONS + 1):
                change, old = self._newton(at, span), at
                if not np.isfinite(change).all():
                    break
                for share in 0.5 ** np.arange(HALVINGS + 1):
                    at = self._balance(self._moved(old, share * change, boundary), given)
                    if at.converged or _size(at) < _size(old):
                        break
                if at.converged:
                    return Step(at.head, at.water, np.where(at.fixed, at.residual, 0), count)
        return Step(at.head, at.water, 0 * head, count, int(np.abs(np.nan_to_num(at.error, nan=np.inf)).argmax()))

    def between(self, head: np.ndarray) -> sp.csr_matrix:
        """The flow from each node to each neighbour."""
        given = _Given(head, Boundary(head, head > 0, 0 * head), 1.0, self._to_mean(head))
        flow = sp.csr_matrix((self._balance(head, given).flow, (self._i, self._j)), (self.count,) * 2)
        return (flow - flow.T).tocsr()

    def saturated_matrix(self) -> sp.csr_matrix:
        links = sp.csr_matrix((self._t, (self._i, self._j)), (self.count,) * 2)
        return (sp.diags(self._at_nodes(self._t, self._t)) - links - links.T).tocsr()


def _size(at: _Balance) -> float:
    return float(np.square(np.where(at.fixed, 0, at.residual)).sum())
