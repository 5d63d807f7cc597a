"""Trial surfaces from a few numbers, their *shape*.

The first two are the distances along the ground of the upper and the lower end. A circle has one more: its central
angle, as a share of the greatest without an overhang. A polyline has the depths of its inner vertices below the
chord, in chord lengths, and is made concave. Either runs along its floor where it would pass below it. A negative
floor keeps a circle whole instead: it is flattened until it just touches that floor.
"""

import math

import numpy as np

from lem.slicing.profile import Profile
from lem.slicing.slices import AXIS_X, AXIS_Z, DEPTH, RADIUS, TOO_SHALLOW, Work, cut
from slopemodel.compiled import helper, lean_kernel

CIRCLE = 3
"""The length of a circle's shape."""
COARSE, FINE = 16, 48
"""Segments of a surface while searching, and in the answer. Corners and boundaries add slices to these."""


@helper
def on_ground(profile: Profile, along: float) -> tuple[float, float]:
    ground, low, high = profile.ground, 0, len(profile.ground) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if ground[middle, 2] <= along else (low, middle)
    t = (along - ground[low, 2]) / (ground[high, 2] - ground[low, 2])
    return ground[low, 0] + t * (ground[high, 0] - ground[low, 0]), ground[low, 1] + t * (
        ground[high, 1] - ground[low, 1]
    )


@helper
def station(i: int, segments: int) -> float:
    """Where vertex i of a polyline lies in x, from 0 to 1. Vertices are closer near the ends, which curve most."""
    t = i / segments
    return t + 0.55 * t * (1 - t) * (2 * t - 1)


@helper
def circle_through(profile: Profile, shape: np.ndarray) -> tuple[float, float, float, float]:
    """The centre, radius and half angle of a circle's shape."""
    (x0, z0), (x1, z1) = on_ground(profile, shape[0]), on_ground(profile, shape[1])
    half = shape[2] * math.atan2(x1 - x0, abs(z1 - z0))
    out = 0.5 / math.tan(half)
    radius = math.sqrt(((x1 - x0) ** 2 + (z1 - z0) ** 2) * (0.25 + out * out))
    return (x0 + x1) / 2 - (z1 - z0) * out, (z0 + z1) / 2 + (x1 - x0) * out, radius, half


@helper
def _clears(profile: Profile, shape: np.ndarray, floor: int) -> bool:
    x, z, radius, _ = circle_through(profile, shape)
    left, right = on_ground(profile, shape[0])[0], on_ground(profile, shape[1])[0]
    for f in range(profile.floor_first[floor], profile.floor_first[floor + 1] - 1):
        a, b = profile.floors[f], profile.floors[f + 1]
        tilt = (b[1] - a[1]) / (b[0] - a[0])
        nearest = min(max(x + radius * tilt / math.sqrt(1 + tilt * tilt), a[0], left), b[0], right)
        arc = z - math.sqrt(max(radius**2 - (nearest - x) ** 2, 0.0))
        if a[0] < right and b[0] > left and arc < a[1] + tilt * (nearest - a[0]):
            return False
    return True


@helper
def _flatten(profile: Profile, shape: np.ndarray, floor: int) -> None:
    low, high = 0.01, shape[2]
    if not _clears(profile, shape, floor):
        for _ in range(14):
            shape[2] = (low + high) / 2
            low, high = (shape[2], high) if _clears(profile, shape, floor) else (low, shape[2])
        shape[2] = low


@lean_kernel
def follow_floor(profile: Profile, floor: int, source: np.ndarray, count: int, out: np.ndarray) -> int:
    """The higher of a polyline and a floor. Returns its vertex count, or 0 if a seam would make it not concave."""
    floors, f, last = profile.floors, profile.floor_first[floor], profile.floor_first[floor + 1] - 2
    x, n = source[0, 0], 1
    out[0, 0], out[0, 1] = x, source[0, 1]
    for v in range(count - 1):
        slope = (source[v + 1, 1] - source[v, 1]) / (source[v + 1, 0] - source[v, 0])
        while x < source[v + 1, 0]:
            while f < last and floors[f + 1, 0] <= x:
                f += 1
            end = min(source[v + 1, 0], floors[f + 1, 0]) if f < last else source[v + 1, 0]
            z = source[v, 1] + slope * (x - source[v, 0])
            tilt = (floors[f + 1, 1] - floors[f, 1]) / (floors[f + 1, 0] - floors[f, 0])
            clear = z - floors[f, 1] - tilt * (x - floors[f, 0])
            clear_end = clear + (slope - tilt) * (end - x)
            if n + 2 > len(out) or (n == 1 and clear < -1e-4 * profile.height):
                return 0
            if clear * clear_end < 0:
                run = (end - x) * clear / (clear - clear_end)
                out[n, 0], out[n, 1], n = x + run, z + slope * run, n + 1
            if clear_end < 0 or end == source[v + 1, 0]:
                out[n, 0], out[n, 1], n = end, z + slope * (end - x) - min(clear_end, 0.0), n + 1
            x = end
    if out[n - 1, 1] > source[count - 1, 1] + 1e-4 * profile.height:
        return 0
    for i in range(1, n - 1 if floor else 0):
        before, after = out[i, 0] - out[i - 1, 0], out[i + 1, 0] - out[i, 0]
        if (out[i + 1, 1] - out[i, 1]) * before - (out[i, 1] - out[i - 1, 1]) * after < -1e-5 * before * after:
            return 0
    return n


@lean_kernel
def draw_arc(x: float, z: float, angle: float, segments: int, work: Work) -> None:
    """Into `work.spare`, the chords of an arc about the axis, anticlockwise from (x, z)."""
    cos, sin = math.cos(angle / segments), math.sin(angle / segments)
    x, z = x - work.facts[AXIS_X], z - work.facts[AXIS_Z]
    for i in range(segments + 1):
        work.spare[i, 0], work.spare[i, 1] = work.facts[AXIS_X] + x, work.facts[AXIS_Z] + z
        x, z = x * cos - z * sin, x * sin + z * cos


@helper
def _draw_polyline(x0: float, z0: float, x1: float, z1: float, shape: np.ndarray, segments: int, work: Work) -> int:
    hull, n, own = work.line, 0, len(shape) - 1
    chord = math.hypot(x1 - x0, z1 - z0)
    for i in range(own + 1):
        t = station(i, own)
        x, z = x0 + t * (x1 - x0), z0 + t * (z1 - z0) - (chord * shape[i + 1] if 0 < i < own else 0.0)
        while n > 1 and (hull[n - 1, 0] - hull[n - 2, 0]) * (z - hull[n - 2, 1]) <= (
            hull[n - 1, 1] - hull[n - 2, 1]
        ) * (x - hull[n - 2, 0]):
            n -= 1
        hull[n, 0], hull[n, 1], n = x, z, n + 1
    count, v = max(segments // own, 1), 0
    for i in range(own):
        for k in range(count):
            x = x0 + (station(i, own) + (station(i + 1, own) - station(i, own)) * k / count) * (x1 - x0)
            while v < n - 2 and hull[v + 1, 0] <= x:
                v += 1
            z = hull[v, 1] + (hull[v + 1, 1] - hull[v, 1]) * (x - hull[v, 0]) / (hull[v + 1, 0] - hull[v, 0])
            work.spare[i * count + k, 0], work.spare[i * count + k, 1] = x, z
            if i and not k:  # or a vertex above the hull could wander off, and the search would lose it
                shape[i + 1] = (z0 + station(i, own) * (z1 - z0) - z) / chord
    return own * count


@lean_kernel
def lay(profile: Profile, work: Work, shape: np.ndarray, floor: int, segments: int) -> int:
    """Draw a shape and slice it. The shape itself is mended to fit the limits. Returns as `cut` does."""
    for end in range(2):
        shape[end] = min(max(shape[end], profile.ends[end, 0]), profile.ends[end, 1])
    (x0, z0), (x1, z1) = on_ground(profile, shape[0]), on_ground(profile, shape[1])
    if x1 - x0 < 0.02 * profile.height:
        return TOO_SHALLOW
    if len(shape) == CIRCLE:
        shape[2] = min(max(shape[2], 0.01), 1.0)
        if floor < 0:
            _flatten(profile, shape, -floor)
        work.facts[AXIS_X], work.facts[AXIS_Z], work.facts[RADIUS], half = circle_through(profile, shape)
        draw_arc(x0, z0, 2 * half, segments, work)
    else:
        segments = _draw_polyline(x0, z0, x1, z1, shape, segments, work)
    work.spare[segments, 0], work.spare[segments, 1] = x1, z1
    count = cut(profile, work, follow_floor(profile, max(floor, 0), work.spare, segments + 1, work.line))
    return TOO_SHALLOW if count > 0 and work.facts[DEPTH] < profile.min_depth else count


@lean_kernel
def as_polyline(profile: Profile, shape: np.ndarray, out: np.ndarray) -> None:
    """The polyline of `len(out) - 1` segments that follows a circle, or a polyline of fewer segments."""
    (x0, z0), (x1, z1) = on_ground(profile, shape[0]), on_ground(profile, shape[1])
    out[0], out[1] = shape[0], shape[1]
    own, v = len(shape) - 1, 0
    for i in range(1, len(out) - 1):
        t = station(i, len(out) - 1)
        if len(shape) == CIRCLE:
            x, z, radius, _ = circle_through(profile, shape)
            z -= math.sqrt(max(radius**2 - (x0 + t * (x1 - x0) - x) ** 2, 0.0))
            out[i + 1] = (z0 + t * (z1 - z0) - z) / math.hypot(x1 - x0, z1 - z0)
            continue
        while v < own - 1 and station(v + 1, own) <= t:
            v += 1
        a, b = shape[v + 1] if v else 0.0, shape[v + 2] if v < own - 1 else 0.0
        out[i + 1] = a + (b - a) * (t - station(v, own)) / (station(v + 1, own) - station(v, own))
