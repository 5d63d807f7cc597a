"""Points on the ground, and the floors along which a surface runs where it would pass below them."""

import numpy as np

from lem.slicing.section.profile import Profile
from slopebase.compiled import helper, lean_kernel, variable

X, Z = range(2)
"""Columns of any array of points."""
ALONG = 2
"""The column of `profile.ground` that holds the distance along it."""
ENTRY, EXIT = range(2)
"""A surface's upper and lower end: the first two of its numbers in every family, and the rows of `profile.ends`."""
ENDS = slice(ENTRY, EXIT + 1)
LOW, HIGH = range(2)
"""Columns of `profile.ends`."""
BASE = variable(0)
"""The floor that is the base. The others are the undersides of layers."""
BASE_AGAIN = 1
"""Where circles must be whole, this floor is the base once more, so that polylines can still start along it."""
ON_FLOOR = 1e-4
"""An end may lie this many heights below its floor: ten times the lift that sets a floor inside its layer."""
STRAIGHT = 1e-5
"""A fall in gradient below this is rounding, and no bend; by judgement."""


@helper
def on_ground(profile: Profile, along: float) -> tuple[float, float]:
    ground, low, high = profile.ground, 0, len(profile.ground) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if ground[middle, ALONG] <= along else (low, middle)
    t = (along - ground[low, ALONG]) / (ground[high, ALONG] - ground[low, ALONG])
    a, b = ground[low], ground[high]
    return a[X] + t * (b[X] - a[X]), a[Z] + t * (b[Z] - a[Z])


@helper
def ends_of(profile: Profile, numbers: np.ndarray) -> tuple[tuple[float, float], tuple[float, float]]:
    """Where a surface begins and ends. With a crack, it begins at the crack's foot, below the entry."""
    x, z = on_ground(profile, numbers[ENTRY])
    return (x, z - profile.crack_depth), on_ground(profile, numbers[EXIT])


@lean_kernel
def follow_floor(profile: Profile, floor: int, source: np.ndarray, count: int, out: np.ndarray) -> int:
    """The higher of a polyline and a floor. Returns its vertex count, or 0 if a seam would make it not concave."""
    floors, f, last = profile.floors, profile.floor_first[floor], profile.floor_first[floor + 1] - 2
    x, n = source[0, X], 1
    out[0, X], out[0, Z] = x, source[0, Z]
    for v in range(count - 1):
        if (
            min(source[v, Z], source[v + 1, Z]) > profile.floor_tops[floor]
            and x < source[v + 1, X]
            and n + 2 <= len(out)
        ):
            x = out[n, X] = source[v + 1, X]
            out[n, Z], n = source[v + 1, Z], n + 1
            continue
        slope = (source[v + 1, Z] - source[v, Z]) / (source[v + 1, X] - source[v, X])
        while x < source[v + 1, X]:
            while f < last and floors[f + 1, X] <= x:
                f += 1
            end = min(source[v + 1, X], floors[f + 1, X]) if f < last else source[v + 1, X]
            z = source[v, Z] + slope * (x - source[v, X])
            tilt = (floors[f + 1, Z] - floors[f, Z]) / (floors[f + 1, X] - floors[f, X])
            clear = z - floors[f, Z] - tilt * (x - floors[f, X])
            clear_end = clear + (slope - tilt) * (end - x)
            if n + 2 > len(out) or (n == 1 and clear < -ON_FLOOR * profile.height):
                return 0
            if clear * clear_end < 0:
                run = (end - x) * clear / (clear - clear_end)
                out[n, X], out[n, Z], n = x + run, z + slope * run, n + 1
            if clear_end < 0 or end == source[v + 1, X]:
                out[n, X], out[n, Z], n = end, z + slope * (end - x) - min(clear_end, 0.0), n + 1
            x = end
    if out[n - 1, Z] > source[count - 1, Z] + ON_FLOOR * profile.height:
        return 0
    seam = floor > (BASE_AGAIN if profile.whole_circles else BASE)
    for i in range(1, n - 1 if seam else 0):
        before, after = out[i, X] - out[i - 1, X], out[i + 1, X] - out[i, X]
        if (out[i + 1, Z] - out[i, Z]) * before - (out[i, Z] - out[i - 1, Z]) * after < -STRAIGHT * before * after:
            return 0
    return n


def floor_lines(profile: Profile) -> list[np.ndarray]:
    """The points of each floor."""
    return np.split(profile.floors, profile.floor_first[1:-1])
