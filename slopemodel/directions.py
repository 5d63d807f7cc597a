"""Which ways along x the soil may slide."""

from slopemodel.errors import InputError
from slopemodel.geometry import Geometry
from slopemodel.model import Model

SIGNS = {"left": -1, "right": 1}


def _has_room(model: Model, geometry: Geometry, sign: int) -> bool:
    """Whether a slide that moves this way can begin in `search.entry` and end in `search.exit`."""
    whole = geometry.left, geometry.right
    entry, exit = (sorted(sign * x for x in limits or whole) for limits in (model.search.entry, model.search.exit))
    return entry[0] < exit[1]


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
            "search.entry"
        )
    return (sign,)
