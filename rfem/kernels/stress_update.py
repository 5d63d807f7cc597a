"""One pass over the Gauss points: strain, plastic correction and internal force, fused.

Stresses are ordered xx, zz, yy, xz, xy, yz, and the lagged centre stress is stored after them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rfem.kernels.lanes import Array, Lanes, accumulate, bound, lanes, packed, prefetch, where_less, zero_of, zeros
from rfem.kernels.operators import ETA
from rfem.kernels.return_mapping import (
    ISOCHORIC,
    MIXED,
    TINY,
    VISCOPLASTIC,
    between_tangents,
    deviatoric_eigenvalues,
    return_mapping,
)
from slopebase.compiled import helper, lean_kernel

FACTOR, TIME_STEP, DILATION = range(3)
DISSIPATION, FLOW = range(2)
"""Rows of `totals`: the plastic power, and the elastic energy that the plastic strain rate would have."""
RIGID, EMPTY = 1e6, 2e6
"""The strength of rigid soil, where stresses are of the order of 1; and that which marks a point with no soil. Such a
point carries nothing but compression along y, which props the walls at the ends of an excavation."""
SCRATCH = (6, 3, 4, 3), (8, 7)
"""The values and forces of a slice's two planes and middle, by component, point and derivative; and for each
point the mean stress, the principal deviators and their changes."""


class Elements(NamedTuple):
    rows: np.ndarray
    """(elements, components, shapes)."""
    functions: np.ndarray
    """(elements, value and its x and z derivatives, shapes, points)."""
    weights: np.ndarray
    materials: np.ndarray
    """(elements, 3): G, Lame's lambda, tan(psi)."""
    thickness: float
    law: int
    hollow: bool
    """Whether any point is EMPTY."""


@helper
def _interpolate(v: Array, mesh: Elements, e: int, j: int, first: int, count: int, start: int, out: Array) -> None:
    """Values and derivatives at the four points, from `count` shapes of element e at station j."""
    for c in range(mesh.rows.shape[1]):
        rows = mesh.rows[e, c]
        for d in range(start, 3):
            a0 = a1 = a2 = a3 = zero_of(v)
            for i in range(first, first + count):
                u, f = v[rows[i], np.uint64(j)], mesh.functions[e, d, i]
                a0, a1, a2, a3 = a0 + f[0] * u, a1 + f[1] * u, a2 + f[2] * u, a3 + f[3] * u
            out[c, 0, d], out[c, 1, d], out[c, 2, d], out[c, 3, d] = a0, a1, a2, a3


@helper
def _distribute(r: Array, mesh: Elements, e: int, j: int, first: int, count: int, start: int, force: Array) -> None:
    """The transpose of `_interpolate`, subtracted from `r`."""
    for c in range(mesh.rows.shape[1]):
        rows, q = mesh.rows[e, c], force[c]
        n0, n1, n2, n3 = q[0, 0], q[1, 0], q[2, 0], q[3, 0]
        x0, x1, x2, x3, z0, z1, z2, z3 = q[0, 1], q[1, 1], q[2, 1], q[3, 1], q[0, 2], q[1, 2], q[2, 2], q[3, 2]
        for i in range(first, first + count):
            n, x, z = mesh.functions[e, 0, i], mesh.functions[e, 1, i], mesh.functions[e, 2, i]
            total = x[0] * x0 + x[1] * x1 + x[2] * x2 + x[3] * x3 + z[0] * z0 + z[1] * z1 + z[2] * z2 + z[3] * z3
            if start == 0:
                total += n[0] * n0 + n[1] * n1 + n[2] * n2 + n[3] * n3
            r[rows[i], np.uint64(j)] -= total


@helper
def strength_of(pairs: Array, high: Lanes, low: Lanes, factor: Lanes, shear: float, lame: float) -> tuple:
    return between_tangents(high, low, pairs, factor, shear, lame) if len(pairs) > 2 else (pairs[0], pairs[1])


@lean_kernel
def sweep_plane(
    mesh: Elements,
    velocity: np.ndarray,
    residual: np.ndarray,
    state: np.ndarray,
    strength: np.ndarray,
    floors: np.ndarray,
    controls: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray],
    totals: np.ndarray,
) -> None:
    """Update the stresses, subtract their nodal forces from `residual`, and add to `totals`."""
    v, r, stress, soil, work = lanes(velocity), lanes(residual), lanes(state), lanes(strength), lanes(scratch[0])
    floor, setting = lanes(floors), (lanes(controls)[FACTOR], lanes(controls)[TIME_STEP], lanes(controls)[DILATION])
    u, force = work[0], work[1]
    for e in range(len(mesh.rows)):
        material = shear, lame, _ = mesh.materials[e, 0], mesh.materials[e, 1], mesh.materials[e, 2]
        _interpolate(v, mesh, e, 0, 0, 8, 1, u)
        power = flow = zero_of(v)
        for g in range(4):
            s, w = stress[e, 0, g], mesh.weights[e, g]
            swell = lame * (u[0, g, 1] + u[1, g, 2])
            xx, zz = s[0] + swell + (shear + shear) * u[0, g, 1], s[1] + swell + (shear + shear) * u[1, g, 2]
            yy, xz = s[2] + swell, s[3] + shear * (u[0, g, 2] + u[1, g, 1])
            centre, half = 0.5 * (xx + zz), 0.5 * (xx - zz)
            radius = np.sqrt(half * half + xz * xz + TINY * TINY)
            major, minor = centre + radius, centre - radius
            values = np.maximum(major, yy), np.minimum(np.maximum(yy, minor), major), np.minimum(minor, yy)
            cohesion, friction = strength_of(soil[e, 0, g], values[0], values[2], setting[0], shear, lame)
            (high, middle, low), s[4], kept, lost = return_mapping(
                values, s[4], (cohesion, friction, floor[e, g]), setting, material, mesh.law
            )
            d_major, d_minor = where_less(major, yy, middle, high), where_less(yy, minor, middle, low)
            centre, ratio = centre + 0.5 * (d_major + d_minor), 1.0 + 0.5 * (d_major - d_minor) / radius
            s[0], s[1], s[3] = centre + ratio * half, centre - ratio * half, ratio * xz
            s[2] = yy + where_less(major, yy, high, where_less(yy, minor, low, middle))
            for i in range(5 if mesh.hollow else 0):
                s[i] = where_less(soil[e, 0, g, 0], EMPTY, s[i], 0.0)
            force[0, g, 1], force[0, g, 2], force[1, g, 1], force[1, g, 2] = w * s[0], w * s[3], w * s[3], w * s[1]
            power, flow = power + w * lost * kept, flow + w * lost * lost
        _distribute(r, mesh, e, 0, 0, 8, 1, force)
        accumulate(totals, DISSIPATION, power / shear)
        accumulate(totals, FLOW, flow / shear)


@helper
def _gradient(left: Array, right: Array, middle: Array, eta: float, per_length: float) -> tuple[Lanes, Lanes, Lanes]:
    """One component's derivatives in x, z and y."""
    a, b = np.float32((1 - eta) / 2), np.float32((1 + eta) / 2)
    return (
        a * left[1] + b * right[1] + (2 / 3) * middle[1],
        a * left[2] + b * right[2] + (2 / 3) * middle[2],
        per_length * (right[0] - left[0] - 4 * eta * middle[0]),
    )


@helper
def _share(left: Array, right: Array, middle: Array, s: Array, parts: tuple[int, int, int], w: float, h: float) -> None:
    """The transpose of `_gradient`, for the tractions `parts` of the stresses `s` at both Gauss planes."""
    for d in range(2):
        total, difference = w * (s[0, parts[d]] + s[1, parts[d]]), (w * ETA) * (s[1, parts[d]] - s[0, parts[d]])
        left[d + 1] += 0.5 * (total - difference)
        right[d + 1], middle[d + 1] = 0.5 * (total + difference), (2 / 3) * total
    total = (w / h) * (s[0, parts[2]] + s[1, parts[2]])
    left[0] -= total
    right[0], middle[0] = total, (4 * ETA * w / h) * (s[0, parts[2]] - s[1, parts[2]])


@helper
def rebuild(s: Array, values: Array, changes: tuple[Lanes, Lanes, Lanes], law: int) -> None:
    """Change the principal values of the stress `s`, by Newton's divided differences in place of eigenvectors."""
    mean, high, middle, low = values[0], values[1], values[2], values[3]
    upper = (changes[0] - changes[1]) / (high - middle + TINY)
    lower = (changes[1] - changes[2]) / (middle - low + TINY)
    least = -1e3 if law == VISCOPLASTIC else -1.0  # a return never widens or reverses a gap; rounding might
    upper, lower = np.minimum(np.maximum(upper, least), 0.0), np.minimum(np.maximum(lower, least), 0.0)
    curve = (upper - lower) / (high - low + TINY)
    shift = mean + middle
    xx, zz, yy, xz, xy, yz = s[0] - shift, s[1] - shift, s[2] - shift, s[3], s[4], s[5]
    slope = upper - curve * (high - middle)
    s[0] += changes[1] + slope * xx + curve * (xx * xx + xz * xz + xy * xy)
    s[1] += changes[1] + slope * zz + curve * (xz * xz + zz * zz + yz * yz)
    s[2] += changes[1] + slope * yy + curve * (xy * xy + yz * yz + yy * yy)
    s[3] += slope * xz + curve * (xz * (xx + zz) + xy * yz)
    s[4] += slope * xy + curve * (xy * (xx + yy) + xz * yz)
    s[5] += slope * yz + curve * (yz * (zz + yy) + xz * xy)


@helper
def _empty(s: Array, strength: Lanes, poisson: float) -> None:
    """The closest stress, in elastic energy, that an EMPTY point can carry."""
    prop = where_less(strength, EMPTY, s[2], np.minimum(s[2] - poisson * (s[0] + s[1]), 0.0))
    for i in range(7):
        s[i] = where_less(strength, EMPTY, s[i], 0.0)
    s[2] = prop


@lean_kernel
def sweep_solid(
    mesh: Elements,
    velocity: np.ndarray,
    residual: np.ndarray,
    state: np.ndarray,
    strength: np.ndarray,
    floors: np.ndarray,
    controls: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray],
    totals: np.ndarray,
) -> None:
    """As `sweep_plane`, along each element's row of hexahedra. Point 2 g + i is at section point g, Gauss plane i.

    The work on a hexahedron is in short loops, so that the processor overlaps the points' long chains of results.
    """
    v, r, stress, soil, work = lanes(velocity), lanes(residual), lanes(state), lanes(strength), lanes(scratch[0])
    floor, setting = lanes(floors), (lanes(controls)[FACTOR], lanes(controls)[TIME_STEP], lanes(controls)[DILATION])
    slices, h, zero = stress.shape[1], np.float32(mesh.thickness), zero_of(v)
    per_length, bubble, bubble_force = np.float32(1 / h), work[2], work[5]
    principal = lanes(scratch[1])
    for e in range(len(mesh.rows)):
        material = shear, lame, _ = mesh.materials[e, 0], mesh.materials[e, 1], mesh.materials[e, 2]
        _interpolate(v, mesh, e, 0, 0, 8, 0, work[0])
        for c in range(3):
            for g in range(4):
                work[3, c, g, 0] = work[3, c, g, 1] = work[3, c, g, 2] = zero
        for j in range(slices):
            left, right, left_force, right_force = work[j & 1], work[1 - (j & 1)], work[3 + (j & 1)], work[4 - (j & 1)]
            _interpolate(v, mesh, e, j + 1, 0, 8, 0, right)
            _interpolate(v, mesh, e, j, 8, 4, 0, bubble)
            points, power, flow = stress[e, j], zero, zero
            for point in range(8):
                g, eta, s = point >> 1, ETA if point & 1 else -ETA, points[point]
                ux = _gradient(left[0, g], right[0, g], bubble[0, g], eta, per_length)
                uz = _gradient(left[1, g], right[1, g], bubble[1, g], eta, per_length)
                uy = _gradient(left[2, g], right[2, g], bubble[2, g], eta, per_length)
                swell, twice = lame * (ux[0] + uz[1] + uy[2]), shear + shear
                s[0], s[1], s[2] = (
                    s[0] + swell + twice * ux[0],
                    s[1] + swell + twice * uz[1],
                    s[2] + swell + twice * uy[2],
                )
                s[3] += shear * (ux[1] + uz[0])
                s[4] += shear * (ux[2] + uy[0])
                s[5] += shear * (uz[2] + uy[1])
            for point in range(8):
                s, p = points[point], principal[point]
                p[0] = mean = (1 / 3) * (s[0] + s[1] + s[2])
                p[1], p[2], p[3] = deviatoric_eigenvalues(s[0] - mean, s[1] - mean, s[2] - mean, s[3], s[4], s[5])
                for i in range(7):
                    prefetch(stress, ((e * slices + j + 1) * 8 + point) * 7 + i)
                for i in range(2):
                    prefetch(soil, ((e * slices + j + 1) * 8 + point) * soil.shape[3] + i)
            for point in range(8):
                s, p = points[point], principal[point]
                cohesion, friction = strength_of(soil[e, j, point], p[0] + p[1], p[0] + p[3], setting[0], shear, lame)
                (p[4], p[5], p[6]), s[6], kept, lost = return_mapping(
                    (p[0] + p[1], p[0] + p[2], p[0] + p[3]),
                    s[6],
                    (cohesion, friction, floor[e, point >> 1]),
                    setting,
                    material,
                    mesh.law,
                )
                w = mesh.weights[e, point >> 1]
                power, flow = power + w * lost * kept, flow + w * lost * lost
                for c in range(3):
                    prefetch(v, mesh.rows[e, c, point] * (slices + 1) + j + 3)
                    prefetch(r, mesh.rows[e, c, point] * (slices + 1) + j + 2)
                    prefetch(r if point & 1 else v, mesh.rows[e, c, 8 + (point >> 1)] * (slices + 1) + j + 2)
            for point in range(8):
                p = principal[point]
                rebuild(points[point], p, (p[4], p[5], p[6]), mesh.law)
            for point in range(8 if mesh.hollow else 0):
                _empty(points[point], soil[e, j, point, 0], lame / (2 * (lame + shear)))
            for g in range(4):
                pair, w = points[2 * g : 2 * g + 2], mesh.weights[e, g]
                _share(left_force[0, g], right_force[0, g], bubble_force[0, g], pair, (0, 3, 4), w, h)
                _share(left_force[1, g], right_force[1, g], bubble_force[1, g], pair, (3, 1, 5), w, h)
                _share(left_force[2, g], right_force[2, g], bubble_force[2, g], pair, (4, 5, 2), w, h)
            _distribute(r, mesh, e, j, 0, 8, 0, left_force)
            _distribute(r, mesh, e, j, 8, 4, 0, bubble_force)
            accumulate(totals, DISSIPATION, power / shear)
            accumulate(totals, FLOW, flow / shear)
        _distribute(r, mesh, e, slices, 0, 8, 0, work[3 + (slices & 1)])


def sweeps(
    solid: bool, mesh: Elements, velocity: np.ndarray, residual: np.ndarray, soil: tuple, totals: np.ndarray
) -> tuple[Callable[[], None], Callable[[], None]]:
    """The sweep over packed arrays; and the same for when some lane has added dilation."""
    scratch = tuple(packed(zeros(shape, totals.shape[1])) for shape in SCRATCH)
    plain, dilating = (
        bound(sweep_solid if solid else sweep_plane, mesh._replace(law=law), velocity, residual, *soil, scratch, totals)
        for law in (mesh.law, MIXED if mesh.law == ISOCHORIC else mesh.law)
    )
    return plain, dilating
