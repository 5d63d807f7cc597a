"""The height H of the face that slides, which in a hillside is far less than the section's relief."""

import numpy as np

from slopemodel.ground.geometry import elevation
from slopemodel.ground.surface import Surface

STEEP = 0.6
"""Ground belongs to the face if it has this share of the gradient at which the slide's ground falls; by judgement,
above a half so that a 1:2 cut is told from a 1:4 hillside."""
MOST_RATIO = 1.5
"""H is within this ratio of the slide's own fall, for a face that has no clear crest or toe; by judgement."""
LEVEL = 0.02
"""Ground that falls by less than this share of the slide's depth is level, as for the section as a whole."""


def face_height(ground: np.ndarray, surface: Surface) -> float:
    """From the crest to the toe of the steep ground that the slide cuts, with any berms between. On level ground, the
    slide's depth.
    """
    (x, z), line = ground.T, np.array(surface.points)
    falls = np.abs(np.diff(z))
    runs = np.maximum(np.diff(x), 1e-9 * np.ptp(x))
    starts, ends = x[:-1], x[:-1] + runs
    reach = 1e-6 * np.ptp(line[:, 0])  # a slide that ends on a vertical face takes it in
    left, right = line[0, 0] - reach, line[-1, 0] + reach
    within = falls * np.clip((np.minimum(ends, right) - np.maximum(starts, left)) / runs, 0, 1)
    heights = np.r_[elevation(ground, np.array([left, right])), z[(left <= x) & (x <= right)]]
    fall, depth = float(np.ptp(heights)), float(np.ptp(line[:, 1]))
    if fall <= LEVEL * depth:
        return depth
    gradients = np.minimum(falls / runs, 1.0)  # or one small step in a surveyed line would outweigh the face
    steep = gradients >= STEEP * (within @ gradients) / within.sum()
    first, last = np.flatnonzero(steep & (within > 0))[[0, -1]]
    while first > 0 and steep[first - 1]:
        first -= 1
    while last + 1 < len(steep) and steep[last + 1]:
        last += 1
    return float(np.clip(np.ptp(z[first : last + 2]), fall / MOST_RATIO, fall * MOST_RATIO))
