"""Which ways along x the soil may slide."""

import numpy as np

from slopebase.errors import InputError
from slopemodel.ends import ends_of
from slopemodel.file.model import Model
from slopemodel.ground.along import is_along, plain_sections
from slopemodel.ground.drawn import as_drawn
from slopemodel.ground.geometry import Geometry, elevation
from slopemodel.loads.kinds import is_shaken, loads_of, spans_of

LEVEL = 0.2
"""A given surface whose ends differ by less than this share of the height may be driven uphill by a load."""
SIGNS = {"left": -1, "right": 1}


def _has_room(model: Model, geometry: Geometry, sign: int) -> bool:
    """Whether a slide that moves this way can begin and end where `[search]` allows.

    Unless a load or an earthquake pushes it, it must end lower than it begins.
    """
    if not (ends := ends_of(model, geometry, sign)):
        return False
    entry, exit = (limits or (geometry.left, geometry.right) for limits in ends)
    x = np.unique(np.clip([*geometry.ground[:, 0], *entry, *exit], geometry.left, geometry.right))
    points = np.vstack([geometry.ground, np.column_stack([x, elevation(geometry.ground, x)])])
    x, z = points[np.argsort(points[:, 0], kind="stable")][::sign].T
    highest_behind = np.maximum.accumulate(np.where((entry[0] <= x) & (x <= entry[1]), z, -np.inf))[:-1]
    fall = (highest_behind - z[1:])[(exit[0] <= x[1:]) & (x[1:] <= exit[1])].max(initial=-np.inf)
    return bool(fall > (-np.inf if loads_of(model) else 0))


def _if_any(section: Model) -> tuple[int, ...]:
    try:
        return directions(section, as_drawn(section))
    except InputError:  # another section may have the face that is asked for
        return ()


def directions(model: Model, geometry: Geometry) -> tuple[int, ...]:
    """+1 for right and -1 for left, the likelier first: the ways that the ground, the loads and `[search]` allow."""
    if is_along(model):
        ways = [sign for each in plain_sections(model) for sign in _if_any(each)]
        return tuple(dict.fromkeys(ways)) or directions(first := plain_sections(model)[0], as_drawn(first))
    search = model.search
    for name, limits in (("entry", search.entry), ("exit", search.exit)):
        if limits and (limits[1] < geometry.left or limits[0] > geometry.right):
            raise InputError(
                f"search.{name} = {list(limits)} lies outside the section, x = {geometry.left:g} to {geometry.right:g}"
            )
    rises = np.diff(geometry.ground[:, 1])
    falls = [sign for sign in (1, -1) if (sign * rises).min() < -1e-6 * geometry.depth]  # any face may be the weakest
    driven = tuple(
        dict.fromkeys([*geometry.facings, *falls, *((1, -1) if spans_of(model) else ())])
    )  # a load pushes either way
    wanted = (SIGNS[search.facing],) if search.facing else driven
    if search.centres and not any(_has_room(model, geometry, sign) for sign in wanted):
        raise InputError(
            f"search.centres = {np.round(search.centres[0][:4], 3).tolist()}: no circle about a centre there cuts off "
            f"a slide that keeps to the rest of [search]; the ground runs from x = {geometry.left:g} to "
            f"{geometry.right:g}, and centres lie above the face"
        )
    if not search.facing:
        return tuple(sign for sign in driven if _has_room(model, geometry, sign)) or driven
    sign = SIGNS[search.facing]
    if sign not in driven and not loads_of(model):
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


def separate_directions(model: Model, geometry: Geometry, limited: bool = True) -> tuple[int, ...]:
    """Those that finite elements must solve one by one; not `limited`, as for runs that ignored `[search]`.

    One solve finds a slide in either direction, unless an earthquake or an end's limit favours one.
    """
    ways = directions(model, geometry) if limited else geometry.facings
    return ways if is_shaken(model) or (limited and model.search.has_direction) else ways[:1]


def directions_of_surface(model: Model, geometry: Geometry, ends: np.ndarray) -> tuple[int, ...]:
    """The way in which a given surface falls; both, if it is nearly level and no crack marks its upper end."""
    facing = 1 if ends[0, 1] >= ends[-1, 1] else -1
    level = abs(ends[0, 1] - ends[-1, 1]) < LEVEL * geometry.height
    return (facing, -facing) if level and not model.crack else (facing,)
