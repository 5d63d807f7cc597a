"""A concave polyline from its two ends, and then the depths of its inner vertices below the chord, in chord lengths.

Inner vertex i has its depth in `numbers[EXIT + i]`, so n numbers make n - 1 segments.
"""

import math

import numpy as np

from lem.slicing.section.ground import EXIT, HIGH, LOW, X, Z, ends_of
from lem.slicing.section.profile import Profile
from lem.slicing.section.work import Work
from slopebase.compiled import helper, lean_kernel

CROWDING = 0.55
"""The spacing of vertices at the ends is less than even by this share; by judgement."""


@helper
def station(i: int, segments: int) -> float:
    """Where vertex i of a polyline lies in x, from 0 to 1. Vertices are closer near the ends, which curve most."""
    t = i * (1 / segments)
    return t + CROWDING * t * (1 - t) * (2 * t - 1)


@helper
def widest_gap(segments: int) -> float:
    """Between the vertices of a polyline, as a share of its width."""
    return station(segments // 2 + 1, segments) - station(segments // 2, segments)


@lean_kernel
def scale_to_tangent(profile: Profile, numbers: np.ndarray) -> None:
    """Scale the depths of a polyline whose lowest point is out of `profile.tangent` to reach the nearer limit."""
    (x0, z0), (x1, z1) = ends_of(profile, numbers)
    own, chord = len(numbers) - 1, math.hypot(x1 - x0, z1 - z0)
    least, most = 0.0 if min(z0, z1) <= profile.tangent[HIGH] else math.inf, math.inf
    for i in range(1, own):
        depth = chord * numbers[EXIT + i]
        if depth > 0:
            z = z0 + station(i, own) * (z1 - z0)
            least, most = min(least, (z - profile.tangent[HIGH]) / depth), min(most, (z - profile.tangent[LOW]) / depth)
    scale = min(max(1.0, least), most)
    for i in range(1, own if 0 < scale < math.inf else 0):
        numbers[EXIT + i] *= scale


@helper
def draw_polyline(x0: float, z0: float, x1: float, z1: float, numbers: np.ndarray, segments: int, work: Work) -> int:
    """Into `work.spare`, the lower hull of the vertices, in about so many segments. Returns their count."""
    hull, n, own = work.line, 0, len(numbers) - 1
    chord = math.sqrt((x1 - x0) ** 2 + (z1 - z0) ** 2)
    for i in range(own + 1):
        t = station(i, own)
        x, z = x0 + t * (x1 - x0), z0 + t * (z1 - z0) - (chord * numbers[EXIT + i] if 0 < i < own else 0.0)
        while n > 1 and (hull[n - 1, X] - hull[n - 2, X]) * (z - hull[n - 2, Z]) <= (
            hull[n - 1, Z] - hull[n - 2, Z]
        ) * (x - hull[n - 2, X]):
            n -= 1
        hull[n, X], hull[n, Z], n = x, z, n + 1
    count, v, x, z = max(segments // own, 1), 0, x0, z0
    for i in range(own):
        t = station(i + 1, own)
        next_x = x0 + t * (x1 - x0)
        while v < n - 2 and hull[v + 1, X] < next_x:
            v += 1
        next_z = hull[v + 1, Z]
        if (
            i + 1 < own and next_x < hull[v + 1, X]
        ):  # a vertex above the hull could wander off, and the search would lose it
            next_z -= (next_z - hull[v, Z]) * (hull[v + 1, X] - next_x) / (hull[v + 1, X] - hull[v, X])
            numbers[EXIT + i + 1] = (z0 + t * (z1 - z0) - next_z) / chord
        for k in range(count):
            share = k * (1 / count)
            work.spare[i * count + k, X], work.spare[i * count + k, Z] = (
                x + share * (next_x - x),
                z + share * (next_z - z),
            )
        x, z = next_x, next_z
    return own * count


@helper
def polyline_depth(numbers: np.ndarray, t: float) -> float:
    """The depth below the chord, in chord lengths, at the share t of the way from entry to exit."""
    own, v = len(numbers) - 1, 0
    while v < own - 1 and station(v + 1, own) <= t:
        v += 1
    a, b = numbers[EXIT + v] if v else 0.0, numbers[EXIT + v + 1] if v < own - 1 else 0.0
    return a + (b - a) * (t - station(v, own)) / (station(v + 1, own) - station(v, own))
