"""What the sharp bends of a searched polyline cost, and how much of that a solution has left unpaid.

Soil passes a sharp bend only by shearing through its whole depth. Neither X = lambda E nor X = 0 knows that, and a
free search exploits it: under a strip load it finds a V with lambda = 0, two Rankine wedges with a frictionless wall
between them, which carries 4 c where the soil carries 5.14 c. So the turn of a surface beyond what a smooth one could
make is charged with the strength between the slices there, less the shear X that the solution does mobilise:

unpaid = sum(excess turn x max((c h + E' tan(phi)) / F - X, 0)) / sum(S),

which is that work over the work on the base, for soil that moves along the surface at one speed. Where the surface
turns into a weak seam, the corner that slip lines make there is free.
"""

import math

from lem.slicing.equilibrium.methods import JANBU_CORRECTED, SHAPE, SPENCER, THRUST
from lem.slicing.section.profile import NOW, Profile
from lem.slicing.section.work import (
    ADHESION,
    BASE_LEFT,
    BEND,
    COS,
    DOWN,
    FREE_TURN,
    LAMBDA,
    LEFT,
    LENGTH,
    OUT,
    RIGHT,
    SHARP,
    SHEAR_GAIN,
    SIDE_ADHESION,
    SIDE_TAN,
    SIN,
    TAN,
    TOP_LEFT,
    TOP_RIGHT,
    UPLIFT,
    Work,
)
from slopebase.compiled import helper, lean_kernel

LEAST_RADIUS = 1.65
"""In depths of the soil above: that of Fellenius's circle under a strip load, 1 / (1 - cos 66.8 degrees), which turns
with no shear inside it. It was preferred to others from 1 to 3 by comparison with finite elements: Prandtl's load then
reads 2 % high, and 5 % low with the 1 of his own fan."""
THIN_LAYER = 0.1
"""A base runs in a seam if another soil begins within this share of the depth above it; by judgement."""


@helper
def _angle(sine: float, cosine: float) -> float:
    """Up to half a radian by a series in the tangent of its half, to 1e-7, which is several times as quick."""
    t = sine / (1 + cosine)
    if not t < 0.25:
        return math.atan2(sine, cosine)
    return t * (2 - t * t * (2 / 3 - t * t * (2 / 5 - t * t * (2 / 7 - t * t * (2 / 9)))))


@helper
def mark_bends(work: Work, count: int, gap: float) -> None:
    """Set the excess turn at the upper side of each slice. Vertices `gap` apart in x stand for a smooth curve.

    Each length of surface earns the turn of an arc of the least radius, and up to one gap's worth may be saved up.
    """
    used = 0.0
    for i in range(1, count):
        before, row = work.slices[i - 1], work.slices[i]
        radius = LEAST_RADIUS * (min(before[TOP_RIGHT], row[TOP_LEFT]) - row[BASE_LEFT])
        used = max(used - before[LENGTH] / radius, 0.0) if used > 0 and radius > 0 else 0.0
        turn = before[SIN] * row[COS] - before[COS] * row[SIN]
        if turn > 1e-9 and radius > 0:
            used += _angle(turn, before[COS] * row[COS] + before[SIN] * row[SIN])
            row[BEND] = max(used - gap / radius, 0.0)
            used -= row[BEND]
            work.facts[SHARP] += row[BEND]


@helper
def free_turn(seam_cohesion: float, seam_tan: float, cohesion: float, tan: float, stress: float) -> float:
    """The angle at which a soil's slip lines meet a weaker seam: a corner that the true mechanism has too.

    From Mohr's circle, it is (acos(sin(delta) / sin(phi)) + phi - delta) / 2, where tan(delta) = m tan(phi) and m is
    the ratio of their strengths. In clay that is acos(m) / 2.
    """
    strength = cohesion + stress * tan
    ratio = (seam_cohesion + stress * seam_tan) / strength if strength > 0 else 1.0
    if ratio >= 1:
        return 0.0
    friction, seam = math.atan(tan), math.atan(ratio * tan)
    return (math.acos(min(ratio * math.cos(seam) / math.cos(friction), 1.0)) + friction - seam) / 2


@helper
def _water_force(pressure: float, unit: float, height: float) -> float:
    """On a slice's side, from the pressure at its foot."""
    return (max(pressure, 0.0) ** 2 - max(pressure - unit * height, 0.0) ** 2) / (2 * unit)


@lean_kernel
def unpaid_share(profile: Profile, work: Work, count: int, method: int, factor: float) -> float:
    """Of the solution that `work` holds, by a method that balances forces. Janbu's thrust is found here."""
    unpaid, base, thrust, unit = 0.0, 0.0, 0.0, profile.water_weight
    if method == JANBU_CORRECTED:
        factor /= work.facts[SHEAR_GAIN]
    for i in range(count):
        row, force, shear = work.slices[i], work.forces[i], 0.0
        if method >= SPENCER:
            thrust = work.terms[i, THRUST]
            shear = work.facts[LAMBDA] * work.terms[i, SHAPE] * thrust
        if row[BEND] > 0 and row[BEND] > force[FREE_TURN]:
            height = row[TOP_LEFT] - row[BASE_LEFT]
            pore = force[UPLIFT] / row[LENGTH] - unit * row[SIN] / row[COS] * (row[RIGHT] - row[LEFT]) / 2
            still = unit * (profile.still_levels[NOW] - row[BASE_LEFT])  # its share is not in the thrust
            water = _water_force(pore, unit, height) - _water_force(still, unit, height) if force[UPLIFT] > 0 else 0.0
            strength = force[SIDE_ADHESION] + max(thrust - water, 0.0) * force[SIDE_TAN]
            unpaid += (row[BEND] - force[FREE_TURN]) * max(strength - factor * shear, 0.0)
        on_base = force[ADHESION] + (force[DOWN] * row[COS] - force[OUT] * row[SIN] - force[UPLIFT]) * force[TAN]
        base += max(on_base, 0.0)
        if method < SPENCER:
            pull = force[DOWN] * row[SIN] + force[OUT] * row[COS]
            thrust += (factor * pull - on_base) / (factor * row[COS] + force[TAN] * row[SIN])
    return unpaid / base if base > 0 else 0.0
