"""The lanes of `collapse.admm`, on a mesh of hexahedra."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from rfem.collapse.admm import Batch, Flow, State
from rfem.collapse.criteria import Lane
from rfem.collapse.material import FlowRule
from rfem.kernels.lanes import accumulate, bound, lanes, packed, prefetch, zero_of, zeros
from rfem.kernels.return_mapping import ISOCHORIC, MIXED, deviatoric_eigenvalues, return_mapping
from rfem.kernels.stress_update import DILATION, DISSIPATION, FACTOR, FLOW, TIME_STEP, rebuild, strength_of
from rfem.volume.dissection import Factor, Front, bytes_of, fronts_of
from rfem.volume.operators import PAIRS, VolumeOperators
from slopebase.compiled import lean_kernel
from slopebase.errors import InputError
from slopebase.machine import machine_bytes

WIDTH = 16
BYTES_AT_START, BYTES_AN_ELEMENT = 3e8, 26_000
"""Beside the factor: the program's own, and the lanes' iterates with the operators and the fields."""


class _Elements(NamedTuple):
    cells: np.ndarray
    slopes: np.ndarray
    weights: np.ndarray
    materials: np.ndarray
    law: int


@lean_kernel
def _sweep(
    mesh: _Elements,
    velocity: np.ndarray,
    residual: np.ndarray,
    state: np.ndarray,
    strength: np.ndarray,
    floors: np.ndarray,
    controls: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray],
    totals: np.ndarray,
) -> None:
    """As `sweep_solid`, with each element's own slopes."""
    v, r, stress, soil = lanes(velocity), lanes(residual), lanes(state), lanes(strength)
    u, work, floor, zero = lanes(scratch[0]), lanes(scratch[1]), lanes(floors)[0], zero_of(v)
    setting = lanes(controls)[FACTOR], lanes(controls)[TIME_STEP], lanes(controls)[DILATION]
    for e in range(len(mesh.cells)):
        material = shear, lame, _ = mesh.materials[e, 0], mesh.materials[e, 1], mesh.materials[e, 2]
        for a in range(20):
            node = v[mesh.cells[e, a]]
            u[a, 0], u[a, 1], u[a, 2] = node[0], node[1], node[2]
        for point in range(8):
            s, xx = stress[e, point], zero
            yy = zz = xy = yx = xz = zx = yz = zy = zero
            for a in range(20):
                d, i, j, k = mesh.slopes[e, point, a], u[a, 0], u[a, 1], u[a, 2]
                xx, xy, xz = xx + d[0] * i, xy + d[1] * i, xz + d[2] * i
                yx, yy, yz = yx + d[0] * j, yy + d[1] * j, yz + d[2] * j
                zx, zy, zz = zx + d[0] * k, zy + d[1] * k, zz + d[2] * k
            swell, twice = lame * (xx + yy + zz), shear + shear
            s[0], s[1], s[2] = s[0] + swell + twice * xx, s[1] + swell + twice * yy, s[2] + swell + twice * zz
            s[3], s[4], s[5] = s[3] + shear * (xy + yx), s[4] + shear * (xz + zx), s[5] + shear * (yz + zy)
        for point in range(8):
            s, p = stress[e, point], work[point]
            p[0] = mean = (1 / 3) * (s[0] + s[1] + s[2])
            p[1], p[2], p[3] = deviatoric_eigenvalues(s[0] - mean, s[1] - mean, s[2] - mean, s[3], s[4], s[5])
            for n in range(7):
                prefetch(stress, (8 * e + 8 + point) * 7 + n)
        power = flow = zero
        for point in range(8):
            s, p, w = stress[e, point], work[point], mesh.weights[e, point]
            cohesion, friction = strength_of(soil[e, point], p[0] + p[1], p[0] + p[3], setting[0], shear, lame)
            (p[4], p[5], p[6]), s[6], kept, lost = return_mapping(
                (p[0] + p[1], p[0] + p[2], p[0] + p[3]), s[6], (cohesion, friction, floor), setting, material, mesh.law
            )
            power, flow = power + w * lost * kept, flow + w * lost * lost
        for point in range(8):
            s, p = stress[e, point], work[point]
            rebuild(s, p, (p[4], p[5], p[6]), mesh.law)
            for n in range(6):
                p[n] = mesh.weights[e, point] * s[n]
        for a in range(20):
            i = j = k = zero
            for point in range(8):
                d, p = mesh.slopes[e, point, a], work[point]
                i = i + (d[0] * p[0] + d[1] * p[3] + d[2] * p[4])
                j = j + (d[0] * p[3] + d[1] * p[1] + d[2] * p[5])
                k = k + (d[0] * p[4] + d[1] * p[5] + d[2] * p[2])
            node = r[mesh.cells[e, a]]
            node[0], node[1], node[2] = node[0] - i, node[1] - j, node[2] - k
        accumulate(totals, DISSIPATION, power / shear)
        accumulate(totals, FLOW, flow / shear)


class VolumeBatch(Batch):
    """The driving power suits the `share` of the mesh that one slide may take."""

    def __init__(self, operators: VolumeOperators, factor: Factor, flow: FlowRule, own_loads: bool, share: float):
        self._volume, self.tangents, self._filled, self.bars = operators, flow.tangents, None, None
        self.width, self.law, self._dilates_below, self._held = WIDTH, flow.law, flow.dilates_below, np.empty(0, int)
        self._make_vectors((operators.row_count, 1), own_loads)
        self._points, self.multipliers, self._constrain = (operators.layout[0], operators.layout[1]), None, None
        self._stress, self._strength = (zeros((*operators.layout, n), WIDTH) for n in (7, 2 * flow.tangents))
        self._floor, self._react = zeros((1,), WIDTH), lambda: None
        elements = _Elements(
            cells=operators.mesh.cells.astype(np.uint32),
            slopes=operators.slopes,
            weights=operators.mesh.weights.astype(np.float32),
            materials=np.column_stack([operators.moduli, flow.dilation]).astype(np.float32),
            law=flow.law,
        )
        arrays: list[np.ndarray] = [each[:-1].reshape(-1, 3, WIDTH) for each in (self.velocity, self._residual)]
        arrays += [each.reshape(len(elements.cells), 8, -1, WIDTH) for each in (self._stress, self._strength)]
        scratch = packed(zeros((20, 3), WIDTH)), packed(zeros((8, 7), WIDTH))
        given = *map(packed, (*arrays, self._floor, self._controls)), scratch, self._totals
        self._sweep, self._dilating_sweep = (
            bound(_sweep, elements._replace(law=law), *given)
            for law in (flow.law, MIXED if flow.law == ISOCHORIC else flow.law)
        )
        self._bind_solves(factor)
        self._make_controls(share)

    def set_floor(self, lane: int, floor: np.ndarray) -> None:
        self._floor[0, lane] = floor[0]

    def elastic_state(self, lane: int) -> State:
        strains, (shear, lame) = (
            self._volume.strains(self.elastic_in(lane)),
            self._volume.moduli.T[..., None, None, None],
        )
        stress = 2 * shear * strains + lame * np.trace(strains, axis1=2, axis2=3)[..., None, None] * np.eye(3)
        centre = np.linalg.eigvalsh(stress)[..., ::2].mean(-1, keepdims=True)
        parts = np.concatenate([stress[..., PAIRS[0], PAIRS[1]], centre], -1)
        return State(parts.reshape(self._stress.shape[:-1]), np.zeros(1))

    def flow(self, lane: int, stressed: bool = True) -> Flow:
        centre = self._stress_in(lane)[..., -1].copy() if stressed else np.empty(0)
        return Flow(self.velocity[..., lane].copy(), centre, float(self.factor[lane]))


def require_memory(elements: int, needed: float = 0.0) -> None:
    """By default by a rough count, which is low, before any mesh is made."""
    needed = needed or elements * (BYTES_AN_ELEMENT + 1500 * elements ** (1 / 3))
    if needed > machine_bytes():
        raise InputError(
            f"a mesh of {elements:,} hexahedra needs {needed / 1e9:.3g} GB or more, and there are "
            f"{machine_bytes() / 1e9:.3g}; give a larger mesh.size, or a shorter path or a smaller terrain.window"
        )


class VolumeDiscretisation:
    """The stiffness is factored on first use, once for every realisation and every state of the slope."""

    def __init__(self, operators: VolumeOperators, flow: FlowRule, load: np.ndarray, own_loads: bool, share: float):
        self._operators, self._flow, self._load, self._own_loads, self._share = operators, flow, load, own_loads, share
        mesh, count = operators.mesh, len(operators.mesh.cells)
        quad, at = np.nonzero(mesh.kept)
        centres = mesh.planes[mesh.quads[:, :4], 0].mean(1)
        across = (centres[:, :2] - centres[0, :2]) @ operators.outward[at.argmin(), 0, :2]
        places = np.column_stack([at, across[quad].round(6), centres[quad, 2], quad])
        self._fronts: list[Front] = fronts_of(mesh.cells, places, np.asarray(operators.freedom.any((1, 2))))
        factor, work = bytes_of(self._fronts)
        self.bytes = BYTES_AT_START + factor + max(work, BYTES_AN_ELEMENT * count)
        """About the most that a worker takes."""
        require_memory(count, self.bytes)

    @cached_property
    def factor(self) -> Factor:
        return Factor(self._fronts, self._operators.mesh.cells, self._operators.freedom, self._operators.stiffness)

    @cached_property
    def _lanes(self) -> list[Lane]:
        batch = VolumeBatch(self._operators, self.factor, self._flow, self._own_loads, self._share)
        batch.set_load(slice(None), self._load)
        return [Lane(batch, i, self._flow.associated) for i in range(WIDTH)]

    def lanes(self, alone: bool = False) -> list[Lane]:
        """One solve reads the whole factor, so it is no quicker `alone`."""
        return self._lanes
