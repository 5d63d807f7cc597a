"""How the head of a reinforcement bears on the ground, in a continuum. At one point it would punch through any soil."""

import shapely

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry
from slopemodel.loads.on_ground import BEARING_FACTOR, bearing_width
from slopemodel.supports.limits import BOND, CAPACITY, HEAD, NO_LIMIT
from slopemodel.supports.support import Support

FACING = 1 / 8
"""In heights, the width of facing that goes with one head."""


def plate_width(model: Model, geometry: Geometry, support: Support) -> float:
    """A head with a capacity of its own has a plate, as wide as a line load's footing would be. Soil may slip between
    such plates, as slices let it. Any other head is fixed to a facing."""
    given, height = support.given({}), geometry.height
    if max(given[HEAD], given[BOND]) >= NO_LIMIT:
        return FACING * height
    force = min(given[HEAD], given[CAPACITY]) / (BEARING_FACTOR if support.passive else 1)
    return min(bearing_width(model, *support.ends[0], force, 0.0, height), FACING * height)


def on_ground(geometry: Geometry, head: tuple[float, float]) -> float | None:
    """How far along the ground a head lies; None if it is buried, or in the air."""
    ground, point = shapely.LineString(geometry.ground), shapely.Point(head)
    return ground.project(point) if ground.distance(point) <= FACING * geometry.height / 4 else None
