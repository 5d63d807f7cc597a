"""Which ways along x the soil may slide."""

import numpy as np

from slopemodel.errors import InputError
from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry, elevation

SIGNS = {"left": -1, "right": 1}


def _has_room(model: Model, geometry: Geometry, sign: int) -> bool:
    """Whether a slide that moves this way can begin in `search.entry` and end in `search.exit`.

    Unless a load or an earthquake pushes it, it must end lower than it begins.
    """
    entry, exit = (limits or (geometry.left, geometry.right) for limits in (model.search.entry, model.search.exit))
    x = np.unique(np.clip([*geometry.ground[:, 0], *entry, *exit], geometry.left, geometry.right))
    points = np.vstack([geometry.ground, np.column_stack([x, elevation(geometry.ground, x)])])
    x, z = points[np.argsort(points[:, 0], kind="stable")][::sign].T
    highest_behind = np.maximum.accumulate(np.where((entry[0] <= x) & (x <= entry[1]), z, -np.inf))[:-1]
    fall = (highest_behind - z[1:])[(exit[0] <= x[1:]) & (x[1:] <= exit[1])].max(initial=-np.inf)
    return bool(fall > (-np.inf if model.surcharge or model.seismic.horizontal else 0))


def directions(model: Model, geometry: Geometry) -> tuple[int, ...]:
    """+1 for right and -1 for left, the likelier first: the ways that the ground, the loads and `[search]` allow."""
    search = model.search
    for name, limits in (("entry", search.entry), ("exit", search.exit)):
        if limits and (limits[1] < geometry.left or limits[0] > geometry.right):
            raise InputError(
                f"search.{name} = {list(limits)} lies outside the section, x = {geometry.left:g} to {geometry.right:g}"
            )
    pushed = model.surcharge or model.seismic.horizontal  # a load can push level ground either way
    driven = tuple(dict.fromkeys([*geometry.facings, *((1, -1) if model.surcharge else ())]))
    if not search.facing:
        return tuple(sign for sign in driven if _has_room(model, geometry, sign)) or driven
    sign = SIGNS[search.facing]
    if sign not in driven and not pushed:
        raise InputError(
            f'search.facing = "{search.facing}" is the way that the soil moves, but the ground nowhere falls to the '
            f'{search.facing}; give "{"left" if sign > 0 else "right"}", or leave it out'
        )
    if not _has_room(model, geometry, sign):
        raise InputError(
            f'search.facing = "{search.facing}" needs search.exit, the lower end, to lie to the {search.facing} of '
            "search.entry, and below it"
        )
    return (sign,)
