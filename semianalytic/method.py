"""The mean 3D factor of safety: F (alpha + d / b) beta.

F is the plane-strain factor, b the failure length, and d = 2 A / La the width of the slide's ends, from its area and
arc length. Vanmarcke's own method has alpha = beta = 1. The tables are those of Varkey, Hicks and Vardon (2019).
"""

import numpy as np

TABLE_FRICTION = 25.0
"""The friction angle, in degrees, for which the table of beta was made."""


def end_width(area: float, arc_length: float) -> float:
    return 2 * area / arc_length


def mean_factor(plane: float, width: float, length: float, alpha: float = 1.0, end_factor: float = 1.0) -> float:
    return plane * (alpha + width / length) * end_factor


def fitted_alpha(gain: float, width: float, length: float, end_factor: float) -> float:
    """The alpha that makes the mean factor `gain` times the plane-strain one."""
    return gain / end_factor - width / length


def vanmarcke_length(plane: float, width: float, theta: float) -> float:
    """The length at which failure is likeliest; it exists only for F > 1."""
    return max(plane * width / (plane - 1), theta)


def modified_length(variant: str, height: float, theta: float) -> float:
    """MVM-2's or MVM-3's rule, meant for H < theta < L / 2."""
    return 2 * height + (theta / 2 if variant == "mvm-2" else theta)


def table_alpha(length_over_total: float) -> float:
    """The strength of a slide, which seeks weak soil, over the mean strength."""
    return float(np.interp(length_over_total, [0.15, 0.22, 0.28, 0.37, 1.0], [0.92, 0.93, 0.94, 0.965, 1.0]))


def table_end_factor(length_over_height: float) -> float:
    """Beta, which takes back the excess resistance of flat ends. Past the table, 1 - beta falls as 1 / b."""
    if length_over_height > 20:
        return 1 - 0.03 * 20 / length_over_height
    return float(np.interp(length_over_height, [1, 2, 3, 5, 20], [0.80, 0.85, 0.89, 0.92, 0.97]))
