"""A circular surface from three numbers: its two ends, and its central angle.

With the chord c rising at the angle i, the half angle is a = share (pi / 2 - |i|) and the radius c / (2 sin a).
A share of 1 is the deepest arc that does not overhang.
"""

import math

import numpy as np

from lem.slicing.section.ground import HIGH, LOW, X, Z, ends_of
from lem.slicing.section.profile import Profile
from lem.slicing.section.work import AXIS_X, AXIS_Z, RADIUS, Work
from slopebase.compiled import helper, lean_kernel

ANGLE = 2
"""Where the share of the central angle stands among a circle's numbers, after its ends."""
CIRCLE_SIZE = 3
FLATTEST = 0.01
"""The least share: all but a plane, yet with a finite radius; by judgement."""
BISECTIONS = 14
"""They find the share at which a circle touches a floor to better than 1e-4."""
TOUCHING = 1e-8
"""An arc that is this many heights below a floor only touches it, as where the ground meets the base: rounding."""


@helper
def circle_through(profile: Profile, numbers: np.ndarray) -> tuple[float, float, float, float]:
    """The centre, radius and half angle of a circle."""
    (x0, z0), (x1, z1) = ends_of(profile, numbers)
    half = numbers[ANGLE] * math.atan2(x1 - x0, abs(z1 - z0))
    out = 0.5 / math.tan(half)
    radius = math.sqrt(((x1 - x0) ** 2 + (z1 - z0) ** 2) * (0.25 + out * out))
    return (x0 + x1) / 2 - (z1 - z0) * out, (z0 + z1) / 2 + (x1 - x0) * out, radius, half


@helper
def lowest_level(profile: Profile, numbers: np.ndarray) -> float:
    """Of the arc between the ends."""
    (x0, z0), (x1, z1) = ends_of(profile, numbers)
    x, z, radius, _ = circle_through(profile, numbers)
    return z - radius if x0 < x < x1 else min(z0, z1)


@lean_kernel
def bring_to_tangent(profile: Profile, numbers: np.ndarray) -> None:
    """Change the angle of a circle whose lowest point is out of `profile.tangent` to reach the nearer limit."""
    (x0, z0), (x1, z1) = ends_of(profile, numbers)
    lowest = lowest_level(profile, numbers)
    level = min(max(lowest, profile.tangent[LOW]), profile.tangent[HIGH])
    a, b, run = z0 - level, z1 - level, x1 - x0
    if level != lowest and a > 0 and b >= 0:
        touch = a * (run * run + b * b - a * b) / (a * run + math.sqrt(a * b) * math.hypot(run, a - b))
        half = math.atan2(a, touch) + math.atan2(b, max(run - touch, 1e-9 * run))
        numbers[ANGLE] = min(max(half / math.atan2(run, abs(a - b)), FLATTEST), 1.0)


@lean_kernel
def clears(profile: Profile, numbers: np.ndarray, floor: int) -> bool:
    x, z, radius, _ = circle_through(profile, numbers)
    (left, _), (right, _) = ends_of(profile, numbers)
    z += TOUCHING * profile.height
    for f in range(profile.floor_first[floor], profile.floor_first[floor + 1] - 1):
        a, b = profile.floors[f], profile.floors[f + 1]
        tilt = (b[Z] - a[Z]) / (b[X] - a[X])
        nearest = min(max(x + radius * tilt / math.sqrt(1 + tilt * tilt), a[X], left), b[X], right)
        arc = z - math.sqrt(max(radius**2 - (nearest - x) ** 2, 0.0))
        if a[X] < right and b[X] > left and arc < a[Z] + tilt * (nearest - a[X]):
            return False
    return True


@lean_kernel
def flatten(profile: Profile, numbers: np.ndarray, floor: int) -> None:
    """Lessen the angle of a circle that passes below a floor, until it just touches it."""
    low, high = FLATTEST, numbers[ANGLE]
    if not clears(profile, numbers, floor):
        for _ in range(BISECTIONS):
            numbers[ANGLE] = (low + high) / 2
            low, high = (numbers[ANGLE], high) if clears(profile, numbers, floor) else (low, numbers[ANGLE])
        numbers[ANGLE] = low


@lean_kernel
def draw_arc(x: float, z: float, angle: float, segments: int, work: Work) -> None:
    """Into `work.spare`, the chords of an arc about the axis, anticlockwise from (x, z)."""
    cos, sin = math.cos(angle / segments), math.sin(angle / segments)
    x, z = x - work.facts[AXIS_X], z - work.facts[AXIS_Z]
    for i in range(segments + 1):
        work.spare[i, X], work.spare[i, Z] = work.facts[AXIS_X] + x, work.facts[AXIS_Z] + z
        x, z = x * cos - z * sin, x * sin + z * cos


@helper
def draw_circle(profile: Profile, numbers: np.ndarray, x0: float, z0: float, segments: int, work: Work) -> None:
    """Into `work.spare`, from the entry (x0, z0). The centre becomes the moment axis."""
    work.facts[AXIS_X], work.facts[AXIS_Z], work.facts[RADIUS], half = circle_through(profile, numbers)
    draw_arc(x0, z0, 2 * half, segments, work)


@helper
def circle_depth(profile: Profile, numbers: np.ndarray, t: float) -> float:
    """The depth below the chord, in chord lengths, at the share t of the way from entry to exit."""
    (x0, z0), (x1, z1) = ends_of(profile, numbers)
    x, z, radius, _ = circle_through(profile, numbers)
    z -= math.sqrt(max(radius**2 - (x0 + t * (x1 - x0) - x) ** 2, 0.0))
    return (z0 + t * (z1 - z0) - z) / math.hypot(x1 - x0, z1 - z0)
