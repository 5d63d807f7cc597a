"""The way of sliding against which each pile holds in finite elements."""

import numpy as np

from slopebase.errors import InputError
from slopemodel.ground.geometry import elevation
from slopemodel.slope import Slope
from slopemodel.supports.support import Support, supports_of

NOTABLE = 0.1
"""Ground rises or falls from a pile once its level differs by this share of the height; by judgement."""


def _downhill(slope: Slope, pile: Support) -> int:
    x, (along, levels) = pile.ends[0][0], slope.geometry.ground.T
    rises = levels - elevation(slope.geometry.ground, np.array([x]))[0]
    notable = np.abs(rises) > NOTABLE * slope.geometry.height
    left, right = (
        np.sign(side[:1]).sum() for side in (rises[notable & (along <= x)][::-1], rises[notable & (along >= x)])
    )
    if left == right:
        raise InputError(
            f"{pile.name}, at x = {x:g}, could be crossed by a slide either way, and in finite elements a pile holds "
            'one way; give search.facing = "left" or "right", and judge each in turn'
        )
    return 1 if left > right else -1


def facings_of(slope: Slope) -> dict[str, int]:
    """By name: the only way that the soil may slide, or else the way that the ground falls at the pile."""
    piles = [each for each in supports_of(slope.model) if each.direction == "horizontal"]
    return {each.name: slope.directions[0] if len(slope.directions) == 1 else _downhill(slope, each) for each in piles}
