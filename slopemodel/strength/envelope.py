"""An envelope of points [stress, strength], as the straight pieces that both tables are made of."""

import itertools
from typing import Any

from slopemodel.strength.law import Property, shared

FACTOR, PIECES, FIRST = range(3)
"""The parameters: the factor, the count of pieces, and for each its first stress and its steps in c and in slope."""
PROPERTIES = (Property("envelope_factor", "factor on the envelope", "", default=1.0),)
Envelope = tuple[tuple[float, float], ...]


def checked(envelope: Envelope) -> Envelope:
    if len(envelope) < 2:
        raise ValueError(f"{[list(point) for point in envelope]} needs at least two points [stress, strength]")
    for a, b in itertools.pairwise(envelope):
        if b[0] <= a[0]:
            raise ValueError(f"the stress must rise from each point to the next, but goes from {list(a)} to {list(b)}")
        if b[1] < a[1]:
            raise ValueError(f"the envelope falls from {list(a)} to {list(b)}; strength may not fall as stress rises")
    if envelope[0][1] < 0:
        raise ValueError(f"the strength in {list(envelope[0])} must be 0 or more")
    return envelope


def constants(envelope: Envelope) -> list[float]:
    """The first piece is carried back to no stress, or to the origin if it would pass below that. The last goes on."""
    (stress, strength), second = envelope[:2]
    if stress > 0 and strength * second[0] < second[1] * stress:
        envelope = ((0.0, 0.0), *envelope)
    steps, cohesion, slope = [], 0.0, 0.0
    for i, (a, b) in enumerate(itertools.pairwise(envelope)):
        own = (b[1] - a[1]) / (b[0] - a[0])
        steps += [a[0] if i else -1.0, a[1] - own * a[0] - cohesion, own - slope]
        cohesion, slope = a[1] - own * a[0], own
    return [len(envelope) - 1, *steps]


@shared
def piece_at(soil: Any, stress: Any) -> tuple[Any, Any]:
    """The intercept and the slope."""
    cohesion = slope = 0.0 * stress
    for i in range(FIRST, FIRST + 3 * int(soil[PIECES]), 3):
        reached = stress >= soil[i]
        cohesion, slope = cohesion + reached * soil[i + 1], slope + reached * soil[i + 2]
    return soil[FACTOR] * cohesion, soil[FACTOR] * slope
