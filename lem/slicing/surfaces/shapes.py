"""The families of slip surface, and all that differs between them.

A surface is a family, a few numbers and a floor. The numbers begin with the distances along the ground of its ends;
the rest are explained in the family's own module. A new family is such a module, a member of `Family`, and a branch
in each function here.
"""

import math
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lem.slicing.equilibrium.bends import mark_bends
from lem.slicing.section.ground import BASE, ENTRY, EXIT, HIGH, LOW, ON_FLOOR, X, Z, ends_of, follow_floor
from lem.slicing.section.profile import Profile
from lem.slicing.section.work import (
    AXIS_Z,
    DEPTH,
    LEFT,
    OFF_LIMITS,
    RADIUS,
    RIGHT,
    SECOND_RADIUS,
    TOO_SHALLOW,
    TOP_LEFT,
    Work,
)
from lem.slicing.surfaces.circle import (
    ANGLE,
    FLATTEST,
    bring_to_tangent,
    circle_depth,
    clears,
    draw_circle,
    flatten,
    lowest_level,
)
from lem.slicing.surfaces.limits import (
    centre_circle,
    centre_two_circles,
    cuts_deepest_here,
    is_centred,
    is_forbidden,
    size_of,
)
from lem.slicing.surfaces.polyline import draw_polyline, polyline_depth, scale_to_tangent, station, widest_gap
from lem.slicing.surfaces.slices import cut
from lem.slicing.surfaces.two_circles import BAR_LEVEL, draw_two_circles
from slopebase.compiled import address_of, count_at, helper, lean_kernel, variable

COARSE, FINE = variable(16), variable(48)
"""Segments while searching, and in the answer; by judgement. Corners and boundaries add slices to these."""
NARROWEST = 0.02
"""The least width of a slide, in heights of the slope; by judgement."""
EASING = 0.985
"""What one easing leaves of a circle's angle: little is lost, and a few clear m-alpha's limit; by judgement."""
ANGLE_STEP = 2.0
"""A search's first step in a circle's angle, for a step of one span in its ends; by judgement."""
LEVEL_STEP = 0.3
"""Likewise in the level of a bar, in spans; by judgement."""
WAVE_STEP, WAVE_DECAY, BOLD_DECAY = 0.7, 1.5, 0.9
"""Likewise in the k-th sine wave of a polyline's depths: WAVE_STEP / k ** WAVE_DECAY; by judgement. A random field
rewards short waves too."""


class Family(IntEnum):
    CIRCLE = 0
    """An arc that runs along its floor where it would pass below it."""
    TANGENT_CIRCLE = 1
    """An arc that is kept whole: it is flattened until it just touches its floor."""
    POLYLINE = 2
    """A concave polyline that runs along its floor where it would pass below it."""
    TWO_CIRCLES = 3
    """Uplift-Van's, whose bar stays on or above its floor."""

    @property
    def circular(self) -> bool:
        return self in (Family.CIRCLE, Family.TANGENT_CIRCLE)

    def meeting(self, floor: int) -> "Family":
        """The family in which a search lets such a surface meet a floor: a circle stays whole above a seam."""
        if not self.circular:
            return self
        return Family.CIRCLE if floor == BASE else Family.TANGENT_CIRCLE


CIRCLE, TANGENT_CIRCLE, POLYLINE = Family.CIRCLE.value, Family.TANGENT_CIRCLE.value, Family.POLYLINE.value
TWO_CIRCLES = Family.TWO_CIRCLES.value
"""The families' codes in kernels: plain integers, which numba takes from Python faster than members of an enum."""


class Shape(NamedTuple):
    """A surface as the kernels take it."""

    family: int
    numbers: np.ndarray
    floor: int


@helper
def bends_freely(shape: Shape) -> bool:
    """Whether a search can bend the surface as it likes."""
    return shape.family == POLYLINE


@helper
def in_tangent(profile: Profile, level: float) -> bool:
    """Whether `search.tangent` allows a surface whose lowest point is at this level."""
    slack = ON_FLOOR * profile.height
    return bool(profile.tangent[LOW] - slack <= level <= profile.tangent[HIGH] + slack)


@helper
def _draw(profile: Profile, work: Work, shape: Shape, segments: int) -> int:
    """Into `work.spare`. Returns the count of segments, or 0 if it is too narrow or out of limits."""
    numbers = shape.numbers
    (x0, z0), (x1, z1) = ends_of(profile, numbers)
    if x1 - x0 < NARROWEST * profile.height:
        return 0
    levelled, work.facts[RADIUS], work.facts[SECOND_RADIUS] = profile.tangent[HIGH] < math.inf, 0.0, 0.0
    if shape.family == TWO_CIRCLES:
        wanted, segments = segments, draw_two_circles(profile, numbers, shape.floor, segments, work)
        if segments and profile.second_centres and not is_centred(profile, work):
            centre_two_circles(profile, work, numbers)
            segments = draw_two_circles(profile, numbers, shape.floor, wanted, work)
            if not (segments and is_centred(profile, work)):
                return 0
            x1, z1 = ends_of(profile, numbers)[EXIT]
    elif shape.family == POLYLINE:
        if levelled:
            scale_to_tangent(profile, numbers)
        segments = draw_polyline(x0, z0, x1, z1, numbers, segments, work)
    else:
        numbers[ANGLE] = min(max(numbers[ANGLE], FLATTEST), 1.0)
        if levelled:
            bring_to_tangent(profile, numbers)
        if shape.family == TANGENT_CIRCLE:
            flatten(profile, numbers, shape.floor)
        centred = len(profile.centres) > 0 and not profile.second_centres
        if centred:
            centre_circle(profile, numbers)
            (x0, z0), (x1, z1) = ends_of(profile, numbers)
            if x1 - x0 < NARROWEST * profile.height:
                return 0
        if profile.whole_circles and (shape.family == TANGENT_CIRCLE or shape.floor == BASE):
            flatten(profile, numbers, BASE)
            if not clears(profile, numbers, BASE):
                return 0
        if levelled and not in_tangent(profile, lowest_level(profile, numbers)):
            return 0
        draw_circle(profile, numbers, x0, z0, segments, work)
        if centred and not (is_centred(profile, work) and cuts_deepest_here(profile, work, numbers)):
            return 0
    work.spare[segments, X], work.spare[segments, Z] = x1, z1
    return segments


@lean_kernel
def _lay(profile: Profile, work: Work, shape: Shape, segments: int) -> int:
    for end in range(ENTRY, EXIT + 1):
        shape.numbers[end] = min(max(shape.numbers[end], profile.ends[end, LOW]), profile.ends[end, HIGH])
    drawn = _draw(profile, work, shape, segments)
    if drawn == 0:
        return TOO_SHALLOW
    followed = BASE if shape.family in (TANGENT_CIRCLE, TWO_CIRCLES) else shape.floor
    vertices = follow_floor(profile, followed, work.spare, drawn + 1, work.line)
    if shape.family == TWO_CIRCLES and profile.whole_circles and vertices != drawn + 1:
        return OFF_LIMITS
    count = cut(profile, work, vertices, True)
    if count <= 0:
        return count
    if work.slices[0, LEFT] > work.line[0, X] + ON_FLOOR * profile.height:  # a crack in a vertical face
        return OFF_LIMITS
    turns_back = work.facts[RADIUS] > 0 and work.facts[AXIS_Z] < work.slices[0, TOP_LEFT]
    if turns_back and profile.crack_depth > 0 and len(profile.supports):  # into the crack, and so stretches no bar
        return OFF_LIMITS
    if shape.family == POLYLINE:
        lowest = math.inf
        for v in range(vertices):
            lowest = min(lowest, work.line[v, Z])
        if not in_tangent(profile, lowest):
            return OFF_LIMITS
        width = work.slices[count - 1, RIGHT] - work.slices[0, LEFT]
        mark_bends(work, count, width * widest_gap(len(shape.numbers) - 1))
    if profile.min_length > 0 or profile.min_area > 0:
        length, area = size_of(work, count)
        if length < profile.min_length or area < profile.min_area:
            return TOO_SHALLOW
    if len(profile.forbidden) and is_forbidden(profile, work, count):
        return OFF_LIMITS
    return TOO_SHALLOW if work.facts[DEPTH] < profile.min_depth else count


def lay(profile: Profile, work: Work, shape: Shape, segments: int) -> int:
    """Draw a shape and slice it. Its numbers are mended in place to fit the limits. Returns as `cut` does."""
    return _lay(profile, work, shape, segments)


def able_to_lay(profile: Profile, work: Work) -> Work:
    return replace(work, layer=address_of(_lay, profile, work, Shape(0, np.zeros(1), 0), 0))


@helper
def lay_in_kernel(profile: Profile, work: Work, shape: Shape, segments: int) -> int:
    """The same by its address, so that it is compiled once. The room must be `able_to_lay`."""
    own = Shape(np.int64(shape.family), shape.numbers, np.int64(shape.floor))  # type: ignore[arg-type]
    return count_at(work.layer, (profile, work, own, np.int64(segments)))


@lean_kernel
def as_polyline(profile: Profile, shape: Shape, out: np.ndarray) -> None:
    """The numbers of the polyline of `len(out) - 1` segments that follows a shape."""
    out[ENTRY], out[EXIT] = shape.numbers[ENTRY], shape.numbers[EXIT]
    for i in range(1, len(out) - 1):
        t = station(i, len(out) - 1)
        if shape.family == POLYLINE:
            out[EXIT + i] = polyline_depth(shape.numbers, t)
        else:
            out[EXIT + i] = circle_depth(profile, shape.numbers, t)


@helper
def ease(shape: Shape) -> bool:
    """Make the ends of an inadmissible surface a little less steep. False if its family has no way to."""
    if shape.family in (POLYLINE, TWO_CIRCLES):
        return False
    shape.numbers[ANGLE] *= EASING
    return True


@helper
def first_move(shape: Shape, i: int, k: int, bold: bool) -> float:
    """How far number i goes in the k-th of a search's first moves. Smooth changes are the largest."""
    if min(i, k) <= EXIT or shape.family == TWO_CIRCLES:
        return (shape.numbers[EXIT] - shape.numbers[ENTRY]) * (LEVEL_STEP if i == BAR_LEVEL else 1.0) if i == k else 0.0
    if shape.family != POLYLINE:
        return ANGLE_STEP
    vertex, wave, decay = i - EXIT, k - EXIT, BOLD_DECAY if bold else WAVE_DECAY
    return float(WAVE_STEP * math.sin(math.pi * vertex * wave / (len(shape.numbers) - 1)) / wave**decay)
