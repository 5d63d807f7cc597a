"""The limits of `[search]` on a surface's centres and size, and the lines that it may not cross."""

import math

import numpy as np

from lem.slicing.section.ground import ALONG, ENTRY, EXIT, HIGH, LOW, ON_FLOOR, X, Z, ends_of
from lem.slicing.section.profile import Profile
from lem.slicing.section.work import (
    AXIS_X,
    AXIS_Z,
    BASE_LEFT,
    BASE_RIGHT,
    LEFT,
    LENGTH,
    RIGHT,
    SECOND_X,
    SECOND_Z,
    TOP_LEFT,
    TOP_RIGHT,
    Work,
)
from lem.slicing.surfaces.circle import ANGLE, FLATTEST, circle_through
from lem.slicing.surfaces.two_circles import BAR_FROM, BAR_LEVEL, BAR_TO
from slopebase.compiled import helper, lean_kernel


@lean_kernel
def _nearest(sides: np.ndarray, x: float, z: float) -> tuple[float, float]:
    """The point of a polygon, or of its inside, that is nearest to (x, z)."""
    inside, least, near_x, near_z = False, math.inf, x, z
    for side in sides:
        a, b, run, rise = side[0], side[1], side[2] - side[0], side[3] - side[1]
        if (b > z) != (side[3] > z) and x < a + run * (z - b) / rise:
            inside = not inside
        t = min(max(((x - a) * run + (z - b) * rise) / (run * run + rise * rise + 1e-300), 0.0), 1.0)
        distance = math.hypot(a + t * run - x, b + t * rise - z)
        if distance < least:
            least, near_x, near_z = distance, a + t * run, b + t * rise
    return (x, z) if inside else (near_x, near_z)


@helper
def _lies_in(profile: Profile, sides: np.ndarray, x: float, z: float) -> bool:
    near_x, near_z = _nearest(sides, x, z)
    return bool(math.hypot(near_x - x, near_z - z) <= ON_FLOOR * profile.height)


@lean_kernel
def _crossing(profile: Profile, end: int, x: float, z: float, radius: float, near: float) -> float:
    """The distance along the ground at which a circle's lower half enters it, or leaves it, that is nearest to `near`.

    A crack's depth is taken off the ground for the entry. Infinite if there is none.
    """
    ground, best = profile.ground, math.inf
    z += profile.crack_depth if end == ENTRY else 0.0
    for i in range(len(ground) - 1):
        across, up = ground[i, X] - x, ground[i, Z] - z
        run, rise = ground[i + 1, X] - ground[i, X], ground[i + 1, Z] - ground[i, Z]
        a, b = run * run + rise * rise, across * run + up * rise
        square = b * b - a * (across * across + up * up - radius * radius)
        if square > 0:
            t = (-b - math.sqrt(square) if end == ENTRY else -b + math.sqrt(square)) / a
            along = ground[i, ALONG] + t * (ground[i + 1, ALONG] - ground[i, ALONG])
            if 0 <= t <= 1 and up + t * rise <= 0 and abs(along - near) < abs(best - near):
                best = along
    return best


@helper
def _move_end(profile: Profile, numbers: np.ndarray, end: int, x: float, z: float, radius: float) -> None:
    along = _crossing(profile, end, x, z, radius, numbers[end])
    if along < math.inf:
        numbers[end] = min(max(along, profile.ends[end, LOW]), profile.ends[end, HIGH])


@lean_kernel
def centre_circle(profile: Profile, numbers: np.ndarray) -> None:
    """Move a circle whose centre is out of its polygon to the nearest centre in it, with its bottom at that level."""
    x, z, radius, _ = circle_through(profile, numbers)
    near_x, near_z = _nearest(profile.centres, x, z)
    if not _lies_in(profile, profile.centres, x, z) and near_z > z - radius:
        radius += near_z - z
        for end in range(ENTRY, EXIT + 1):
            _move_end(profile, numbers, end, near_x, near_z, radius)
        (x0, z0), (x1, z1) = ends_of(profile, numbers)
        if x1 > x0:
            half = math.asin(min(math.hypot(x1 - x0, z1 - z0) / (2 * radius), 1.0))
            numbers[ANGLE] = min(max(half / math.atan2(x1 - x0, abs(z1 - z0)), FLATTEST), 1.0)


@lean_kernel
def centre_two_circles(profile: Profile, work: Work, numbers: np.ndarray) -> None:
    """The same for each of the two circles that `work` holds."""
    for end in range(ENTRY, EXIT + 1):
        sides = profile.centres[: profile.second_centres] if end == ENTRY else profile.centres[profile.second_centres :]
        x, z = work.facts[AXIS_X if end == ENTRY else SECOND_X], work.facts[AXIS_Z if end == ENTRY else SECOND_Z]
        if not _lies_in(profile, sides, x, z):
            x, z = _nearest(sides, x, z)
            numbers[BAR_FROM if end == ENTRY else BAR_TO] = x
            _move_end(profile, numbers, end, x, z, max(z - numbers[BAR_LEVEL], 0.0))


@lean_kernel
def is_centred(profile: Profile, work: Work) -> bool:
    """Whether the circle that `work` holds, or each of its two, has its centre in its polygon."""
    facts, second = work.facts, profile.second_centres
    if not second:
        return _lies_in(profile, profile.centres, facts[AXIS_X], facts[AXIS_Z])
    return _lies_in(profile, profile.centres[:second], facts[AXIS_X], facts[AXIS_Z]) and _lies_in(
        profile, profile.centres[second:], facts[SECOND_X], facts[SECOND_Z]
    )


@lean_kernel
def cuts_deepest_here(profile: Profile, work: Work, numbers: np.ndarray) -> bool:
    """A circle about a given centre is whole. Where it dips under the ground twice, the deeper dip is its slide."""
    ground, x, z = profile.ground, work.facts[AXIS_X], work.facts[AXIS_Z]
    own = other = math.inf
    for i in range(len(ground) - 1):
        across, up = ground[i, X] - x, ground[i, Z] - z
        run, rise = ground[i + 1, X] - ground[i, X], ground[i + 1, Z] - ground[i, Z]
        t = min(max(-(across * run + up * rise) / (run * run + rise * rise), 0.0), 1.0)
        square = (across + t * run) ** 2 + (up + t * rise) ** 2
        if numbers[ENTRY] <= ground[i, ALONG] + t * (ground[i + 1, ALONG] - ground[i, ALONG]) <= numbers[EXIT]:
            own = min(own, square)
        else:
            other = min(other, square)
    return own <= other


@lean_kernel
def size_of(work: Work, count: int) -> tuple[float, float]:
    """The length of the surface, and the area above it."""
    length = area = 0.0
    for i in range(count):
        row = work.slices[i]
        length += row[LENGTH]
        area += (row[RIGHT] - row[LEFT]) * (row[TOP_LEFT] + row[TOP_RIGHT] - row[BASE_LEFT] - row[BASE_RIGHT]) / 2
    return length, area


@helper
def _crosses(piece: np.ndarray, x0: float, z0: float, x1: float, z1: float) -> bool:
    """A base that passes through a piece's very end counts, or it could slip between two pieces."""
    run, rise = piece[2] - piece[0], piece[3] - piece[1]
    first, second = run * (z0 - piece[1]) - rise * (x0 - piece[0]), run * (z1 - piece[1]) - rise * (x1 - piece[0])
    third = (x1 - x0) * (piece[1] - z0) - (z1 - z0) * (piece[0] - x0)
    fourth = (x1 - x0) * (piece[3] - z0) - (z1 - z0) * (piece[2] - x0)
    return bool(first * second <= 0 and third * fourth <= 0 and first != second)


@lean_kernel
def is_forbidden(profile: Profile, work: Work, count: int) -> bool:
    """Whether a base, or the crack behind the first, crosses a forbidden line."""
    for piece in profile.forbidden:
        x, z = work.slices[0, LEFT], work.slices[0, TOP_LEFT]
        for i in range(-1, count):
            row = work.slices[max(i, 0)]
            next_x, next_z = (row[LEFT], row[BASE_LEFT]) if i < 0 else (row[RIGHT], row[BASE_RIGHT])
            if _crosses(piece, x, z, next_x, next_z):
                return True
            x, z = next_x, next_z
    return False
