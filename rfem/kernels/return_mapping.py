"""The return mapping of Mohr-Coulomb plasticity at one Gauss point: in principal effective stresses, tension positive.

With the friction and dilation angles reduced by the factor F, radius q = (high - low) / 2 and centre
p = (high + low) / 2, the soil yields where q + p sin(phi) > c cos(phi). The collapse solver writes that as

    q + p sin(psi) <= c cos(phi) - p' (sin(phi) - sin(psi)),

with a centre p' that lags behind p, and returns to this surface along its own normal. In an exclusion zone that
right-hand side may have a floor. There are no branches, so that lanes can differ.
"""

import numpy as np

from rfem.kernels.lanes import Array, Lanes, where_less
from slopebase.compiled import helper

ISOCHORIC, DILATANT, VISCOPLASTIC, MIXED = range(4)
"""MIXED is ISOCHORIC, to the bit, in the lanes with no added dilation, and DILATANT in the others."""
LAG = 0.1
"""How far the lagged centre goes toward the true one in an iteration. With no lag, high friction diverges."""
TINY = 1e-12

Principal = tuple[Lanes, Lanes, Lanes]


@helper
def _tresca(values: Principal, radius: Lanes) -> tuple[Lanes, Lanes]:
    """The bounds on the principal stresses after a return at constant volume, to a face or an edge."""
    high, middle, low = values
    excess, third = np.maximum(0.5 * (high - low) - radius, 0.0), (1 / 3) * (high + middle + low)
    top = np.minimum(np.maximum(high - excess, third + (2 / 3) * radius), third + (4 / 3) * radius)
    return np.minimum(top, high), np.maximum(top - 2.0 * radius, low)


@helper
def _cone(values: Principal, limit: Lanes, sine: Lanes, shear: float, lame: float) -> Principal:
    """The closest point, in elastic energy, with q + p `sine` <= `limit`."""
    high, middle, low = values
    a, b = 0.5 + 0.5 * sine, 0.5 - 0.5 * sine
    volume, twice = lame * sine * sine, 2 * shear
    flow = np.maximum(a * high - b * low - limit, 0.0) / (volume + twice * (a * a + b * b))
    to_upper, to_lower = (high - middle) * b, (middle - low) * a
    edge = where_less(np.minimum(to_upper, to_lower), twice * flow * a * b, 0.5, 0.0)
    upper, lower = where_less(to_upper, to_lower, edge, 0.0), where_less(to_upper, to_lower, 0.0, edge)
    high, low = high + upper * (middle - high), low + lower * (middle - low)  # on an edge, two stresses move as one
    a1, b1 = a - upper * a, b - lower * b
    flow = np.maximum(a * high - b * low - limit, 0.0) / (volume + twice * (a * a1 + b * b1))
    swell = flow * lame * sine
    high, low = high - swell - twice * flow * a1, low - swell + twice * flow * b1
    apex = limit / (sine + TINY)
    middle = where_less(high, low, apex, np.minimum(np.maximum(middle - swell, low), high))
    return where_less(high, low, apex, high), middle, where_less(high, low, apex, low)


@helper
def _viscoplastic(values: Principal, overstress: Lanes, sine: Lanes, shear: float, lame: float) -> Principal:
    """One explicit step of viscoplastic flow, with the corners rounded at a Lode angle of 29.3 degrees."""
    high, middle, low = values
    corner = 0.0134 * (high - low)
    upper, lower = where_less(high - middle, corner, 0.5, 0.0), where_less(middle - low, corner, 0.5, 0.0)
    a, b, swell = overstress * shear * (1.0 + sine), overstress * shear * (1.0 - sine), overstress * lame * sine
    return high - swell - a + upper * a, middle - swell - upper * a + lower * b, low - swell + b - lower * b


@helper
def return_mapping(
    values: Principal,
    centre: Lanes,
    strength: tuple[Lanes, Lanes, Lanes],
    controls: tuple[Lanes, Lanes, Lanes],
    material: tuple[float, float, float],
    law: int,
) -> tuple[Principal, Lanes, Lanes, Lanes]:
    """Changes to the trial stresses (high, middle, low), the new lagged centre and radius, and the radius lost.

    `strength` is c, tan(phi) and the floor; `controls` are F, the viscoplastic time step and the share of tan(phi)
    that is added to tan(psi); `material` is G, Lame's lambda and tan(psi).
    """
    high, middle, low = values
    shear, lame, dilation = material
    (cohesion, friction, floor), (factor, step, added) = strength, controls
    scale = 1.0 / np.sqrt(factor * factor + friction * friction)
    radius = (cohesion - centre * friction) * scale
    radius, new = np.maximum(radius, floor), values
    if law == ISOCHORIC or law == MIXED:  # noqa: SIM109
        top, bottom = _tresca(values, radius)
        new = (top, np.minimum(np.maximum(middle, bottom), top), bottom)
    if law != ISOCHORIC:
        tangent = np.minimum(friction, dilation + added * friction)
        sine = tangent / np.sqrt(factor * factor + tangent * tangent)
        if law == VISCOPLASTIC:
            centre = 0.5 * (high + low)
            radius = (cohesion - centre * friction) * scale
            overstress = 0.5 * (high - low) - where_less(0.0, floor, np.maximum(radius, floor), radius)
            new = _viscoplastic(values, step * np.maximum(overstress, 0.0), sine, shear, lame)
            return (new[0] - high, new[1] - middle, new[2] - low), centre, radius, overstress
        cone = _cone(values, radius + centre * sine, sine, shear, lame)
        if law == MIXED:
            cone = (
                where_less(0.0, added, cone[0], new[0]),
                where_less(0.0, added, cone[1], new[1]),
                where_less(0.0, added, cone[2], new[2]),
            )
        new = cone
    radius = 0.5 * (new[0] - new[2])
    apex = np.maximum((cohesion + TINY) / (friction + TINY * TINY), floor)
    top, between, bottom = np.minimum(new[0], apex), np.minimum(new[1], apex), np.minimum(new[2], apex)
    centre += LAG * (0.5 * (top + bottom) - centre)
    return (top - high, between - middle, bottom - low), centre, radius, 0.5 * (high - low) - radius


@helper
def between_tangents(high: Lanes, low: Lanes, pairs: Array, factor: Lanes, shear: float, lame: float) -> tuple:
    """c and tan(phi) for associated flow under two tangents of a curved envelope, the steeper first in `pairs`.

    The closest point under both is that under the line through their corner from which the stress lies furthest. So
    the flow may take any dilation between theirs, at once. Under one tangent alone, the stress would run along it.
    """
    steep, flat = (
        1.0 / np.sqrt(factor * factor + pairs[1] * pairs[1]),
        1.0 / np.sqrt(factor * factor + pairs[3] * pairs[3]),
    )
    sine, limit, centre = pairs[3] * flat, pairs[2] * flat, 0.5 * (high + low)
    turn, shift = pairs[1] * steep - sine, pairs[0] * steep - limit
    excess, more = 0.5 * (high - low) + centre * sine - limit, centre * turn - shift
    above = (shear + lame) * np.maximum(turn * excess - more * sine, 0.0)
    share = np.minimum(np.maximum((shear * more - above * sine) / (above * turn + TINY * TINY), 0.0), 1.0)
    share = share * steep / (share * steep + (1.0 - share) * flat)
    return pairs[2] + share * (pairs[0] - pairs[2]), pairs[3] + share * (pairs[1] - pairs[3])


@helper
def deviatoric_eigenvalues(xx: Lanes, zz: Lanes, yy: Lanes, xz: Lanes, xy: Lanes, yz: Lanes) -> Principal:
    """The eigenvalues of a tensor with no trace, from high to low, in closed form."""
    square = (1 / 6) * (xx * xx + zz * zz + yy * yy) + (1 / 3) * (xz * xz + xy * xy + yz * yz) + TINY * TINY
    determinant = xx * (zz * yy - yz * yz) - xz * (xz * yy - yz * xy) + xy * (xz * yz - zz * xy)
    size = np.sqrt(square)
    r = np.minimum(abs(determinant) / (2.0 * square * size), 1.0)
    r2 = r * r  # the polynomial is 2 cos(acos(r) / 3), to 1e-7
    tail = (-0.028655645 + 0.015438753 * r) + r2 * (-0.005924558 + 0.001107471 * r)
    outer = size * ((1.732050829 + 0.333330396 * r) + r2 * ((-0.096159419 + 0.048812189 * r) + r2 * tail))
    half = np.sqrt(np.maximum(3.0 * square - 0.75 * outer * outer, 0.0))
    near, far = half - 0.5 * outer, -half - 0.5 * outer
    return (
        where_less(determinant, 0.0, -far, outer),
        where_less(determinant, 0.0, -near, near),
        where_less(determinant, 0.0, -outer, far),
    )
