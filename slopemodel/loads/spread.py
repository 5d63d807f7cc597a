"""A strip load's vertical stress in the ground, as in D-Stability: even, between lines that spread from its edges."""

from typing import Any

import numpy as np

LEFT, RIGHT, LEFT_LEVEL, RIGHT_LEVEL = range(4)


def share_at(edges: Any, angle: Any, x: Any, z: Any, width: Any) -> Any:
    """Of the load's pressure, on average over a `width` about x. It is also compiled, for single numbers."""
    tan = np.tan(angle * (np.pi / 180))
    left = edges[LEFT] - np.maximum(edges[LEFT_LEVEL] - z, 0.0) * tan
    right = edges[RIGHT] + np.maximum(edges[RIGHT_LEVEL] - z, 0.0) * tan
    inside = np.maximum(np.minimum(right - x, width / 2) + np.minimum(x - left, width / 2), 0.0) / width
    return inside * (edges[RIGHT] - edges[LEFT]) / (right - left)
