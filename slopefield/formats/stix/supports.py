"""The geotextiles and nails of a `.stix` file, as `[[reinforcement]]`."""

import math
from typing import Any

import numpy as np

from slopefield.formats.stix.contents import Geotextile, Nail, Reinforcements
from slopemodel.ground.geometry import elevation
from slopemodel.supports.support import STEPS, STICKS_OUT

Keys = dict[str, Any]


def _outside(ends: Keys, ground: np.ndarray) -> float:
    """The share of its length."""
    x, z = np.linspace(ends["from"], ends["to"], 2 * STEPS + 1)[1::2].T
    return float(np.mean((x < ground[0, 0]) | (x > ground[-1, 0]) | (z > elevation(ground, x) + 1e-3)))


def _sheet(sheet: Geotextile) -> Keys | None:
    """Its force rises from 0 at each end to the whole over the `reduction_area`, which is a length."""
    if not (sheet.start and sheet.end and sheet.tensile_strength) or sheet.start == sheet.end:
        return None
    keys: Keys = {"from": [sheet.start.x, sheet.start.z], "to": [sheet.end.x, sheet.end.z]}
    anchored = (
        {"bond": sheet.tensile_strength / sheet.reduction_area, "head_capacity": 0} if sheet.reduction_area else {}
    )
    return keys | {"capacity": sheet.tensile_strength} | anchored


def _even_bond(nail: Nail) -> tuple[float, float, float]:
    """The part of a nail, in shares of its length, and the even shear stress on it, that hold the most together.

    Wherever a slide crosses, they hold no more than the stresses that are given: from the tip, and from a loose head.
    """
    distances, stresses = np.array(sorted((each.distance, each.stress) for each in nail.shear_stresses)).T
    ends = np.interp(np.linspace(0, nail.length, STEPS + 1), distances, stresses)
    steps, found = np.minimum(ends[1:], ends[:-1]), []
    for first in range(1 if nail.use_facing else STEPS):
        for last in range(first + 1, STEPS + 1):
            ways = [steps[first:last][::-1]] + [steps[first:last]] * (not nail.use_facing)
            stress = min(float((np.cumsum(way) / np.arange(1, len(way) + 1)).min()) for way in ways)
            found.append((first / STEPS, last / STEPS, stress))
    return max(found, key=lambda each: (each[1] - each[0]) * each[2])


def _nail(nail: Nail, ground: np.ndarray, notes: list[str]) -> Keys | None:
    """It runs down and into the ground, whichever way its angle is counted."""
    if not (nail.location and nail.length and nail.max_pull_force and nail.horizontal_spacing):
        return None
    x, z, angle = nail.location.x, nail.location.z, math.radians(nail.direction)
    if not (nail.use_shear_stress and nail.shear_stresses):
        notes.append(
            f"the nail at x = {x:g}, whose bond is not given as a shear stress, so F may read low [cautious-import]"
        )
        return None
    run, drop = nail.length * math.cos(angle), nail.length * abs(math.sin(angle))
    ways: list[Keys] = [{"from": [x, z], "to": [x + side * run, z - drop]} for side in (1, -1)]
    inside = [way for way in ways if _outside(way, ground) <= STICKS_OUT]
    if len(inside) != 1:
        notes.append(
            f"the nail at x = {x:g}, of which the ground does not tell the direction, so F may read low "
            "[cautious-import]"
        )
        return None
    notes.append(
        "the bending and shear of nails, and any rise of their bond over an even one, so F may read low "
        "[cautious-import]"
    )
    first, last, stress = _even_bond(nail)
    start, end = (
        np.add(inside[0]["from"], share * np.subtract(inside[0]["to"], inside[0]["from"])) for share in (first, last)
    )
    keys = {"from": start.tolist(), "to": end.tolist(), "capacity": nail.max_pull_force / nail.horizontal_spacing}
    keys["bond"] = math.pi * nail.grout_diameter * stress / nail.horizontal_spacing
    return keys | ({} if nail.use_facing else {"head_capacity": 0})


def reinforcement_of(held: Reinforcements, ground: np.ndarray, notes: list[str]) -> list[Keys]:
    """Those with any strength. What is left out is added to the `notes`."""
    found = []
    for keys in (*map(_sheet, held.geotextiles), *(_nail(nail, ground, notes) for nail in held.nails)):
        if keys and _outside(keys, ground) > STICKS_OUT:
            notes.append(
                f"the geotextile from x = {keys['from'][0]:g}, which leaves the ground, so F may read low "
                "[cautious-import]"
            )
        elif keys:
            found.append(keys)
    return found
