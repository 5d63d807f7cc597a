"""Uplift-Van's surface (Van 2001): an active circle, a level bar, and a passive circle, which both touch the bar.

Its numbers are its two ends, the bar's level, and the x of the bar's two ends. On the vertical through each of those,
of height h, the effective thrust acts at h / 3 and the water's at its own centroid, as in D-Stability.
"""

import math

import numpy as np

from lem.slicing.section.ground import ENTRY, EXIT, HIGH, LOW, X, Z, ends_of
from lem.slicing.section.profile import (
    Profile,
)
from lem.slicing.section.work import (
    AXIS_X,
    AXIS_Z,
    RADIUS,
    SECOND_RADIUS,
    SECOND_X,
    SECOND_Z,
    Work,
)
from lem.slicing.surfaces.circle import circle_through
from slopebase.compiled import helper, lean_kernel

BAR_LEVEL, BAR_FROM, BAR_TO, TWO_CIRCLES_SIZE = range(2, 6)
SHALLOWEST, CLEARANCE = 2e-3, 1e-6
"""In heights: the bar lies at least so far below both ends, or a radius would be endless; and above its floor."""
BAR_SHARE = 4
"""The bar gets one segment in so many, and each circle half of the rest; by judgement."""


@helper
def _highest(profile: Profile, floor: int, left: float, right: float) -> float:
    highest = -math.inf
    for f in range(profile.floor_first[floor], profile.floor_first[floor + 1] - 1):
        a, b = profile.floors[f], profile.floors[f + 1]
        if a[X] <= right and b[X] >= left:
            tilt = (b[Z] - a[Z]) / (b[X] - a[X])
            highest = max(highest, a[Z] + tilt * ((min(right, b[X]) if tilt > 0 else max(left, a[X])) - a[X]))
    return highest


@lean_kernel
def draw_two_circles(profile: Profile, numbers: np.ndarray, floor: int, segments: int, work: Work) -> int:
    """Into `work.spare`, once its numbers are mended so that neither circle overhangs and the bar is on or above the
    floor. Returns the count of segments, or 0 if there is no room."""
    (x0, z0), (x1, z1) = ends_of(profile, numbers)
    highest = min(min(z0, z1) - SHALLOWEST * profile.height, profile.tangent[HIGH])
    level = max(min(numbers[BAR_LEVEL], highest), profile.tangent[LOW], (z0 + z1 - (x1 - x0)) / 2)
    start, end = numbers[BAR_FROM], numbers[BAR_TO]
    if end < start:
        start = end = (start + end) / 2
    level = max(
        level, _highest(profile, floor, max(min(start, x1), x0), max(min(end, x1), x0)) + CLEARANCE * profile.height
    )
    first, last = x0 + z0 - level, x1 - (z1 - level)
    start, end = min(max(start, first), last), min(max(end, first), last)
    if level > highest:
        return 0
    numbers[BAR_LEVEL], numbers[BAR_FROM], numbers[BAR_TO] = level, start, end
    active = ((start - x0) ** 2 + (z0 - level) ** 2) / (2 * (z0 - level))
    passive = ((x1 - end) ** 2 + (z1 - level) ** 2) / (2 * (z1 - level))
    facts, bar = work.facts, segments // BAR_SHARE if end - start > CLEARANCE * profile.height else 0
    facts[AXIS_X], facts[AXIS_Z], facts[RADIUS] = start, level + active, active
    facts[SECOND_X], facts[SECOND_Z], facts[SECOND_RADIUS] = end, level + passive, passive
    arc = (segments - segments // BAR_SHARE) // 2
    back, front = 2 * math.atan2(z0 - level, start - x0), 2 * math.atan2(z1 - level, x1 - end)
    for i in range(bar):
        work.spare[arc + i, X], work.spare[arc + i, Z] = start + (end - start) * i / bar, level
    for k in range(2):
        x, radius, step = (end, passive, front / arc) if k else (start, active, -back / arc)
        cos, sin, across, down = math.cos(step), math.sin(step), 0.0, radius
        for i in range(arc + 1):
            point = work.spare[arc + bar + i if k else arc - i]
            point[X], point[Z] = x + across, level + radius - down
            across, down = across * cos + down * sin, down * cos - across * sin
    return 2 * arc + bar


@lean_kernel
def from_circle(profile: Profile, circle: np.ndarray, floor: int, out: np.ndarray) -> None:
    """The numbers of two circles near one, with a bar where that runs along its floor."""
    x, z, radius, _ = circle_through(profile, circle)
    (left, _), (right, _) = ends_of(profile, circle)
    x = min(max(x, left), right)
    level = max(z - radius, _highest(profile, floor, x, x))
    half = math.sqrt(max(radius**2 - (z - level) ** 2, 0.0)) / 2
    out[ENTRY], out[EXIT], out[BAR_LEVEL], out[BAR_FROM], out[BAR_TO] = (
        circle[ENTRY],
        circle[EXIT],
        level,
        x - half,
        x + half,
    )
