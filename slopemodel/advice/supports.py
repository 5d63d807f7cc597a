"""Warnings about how reinforcement is typed."""

from collections.abc import Iterator

import shapely

from slopemodel.file.model import Model
from slopemodel.ground.geometry import Geometry
from slopemodel.supports.support import STICKS_OUT


def reversed_bars(model: Model, geometry: Geometry) -> Iterator[str]:
    """Only a bond tells one end from the other, and not if the head is loose too."""
    ground, found = shapely.LineString(geometry.ground), []
    for i, bar in enumerate(model.reinforcement, 1):
        head, end = (ground.distance(shapely.Point(each)) for each in (bar.start, bar.to))
        near = STICKS_OUT * shapely.LineString([bar.start, bar.to]).length
        bonded = bar.bond is not None or bar.bond_friction_angle is not None
        if bonded and bar.head_capacity != 0 and not bar.omit and end < min(near, head / 2):
            found.append((f"reinforcement.{i}", bar))
    if found:
        yield (
            f"{', '.join(name for name, _ in found)}: from = {list(found[0][1].start)} is buried and to = "
            f"{list(found[0][1].to)} is at the face, as if typed from tip to face. `from` is the head, so the bond "
            "that holds is counted on the wrong side of the slide [reversed-bars]"
        )
