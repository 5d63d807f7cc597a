"""The generalised Hoek-Brown criterion, with the constants of Hoek, Carranza-Torres and Corkum (2002).

sigma1 - sigma3 = ucs t^a, with t = mb sigma3 / ucs + s. With k = d sigma1 / d sigma3 = 1 + a mb t^(a - 1), Balmer's
equations give the envelope: sigma_n = sigma3 + ucs t^a / (1 + k), tau = ucs t^a sqrt(k) / (1 + k), and
tan(phi) = (k - 1) / (2 sqrt(k)).
"""

from typing import Any

import numpy as np

from slopemodel.strength.law import POSITIVE, STEEPEST_TANGENT, Law, Point, Property

UCS, GSI, MI, DISTURBANCE = range(4)
MB, S, A = range(1, 4)
"""The parameters that take the places of the last three."""


def prepare(given: Any, means: Any, out: Any) -> None:
    lost, disturbance = given[GSI] - 100, given[DISTURBANCE]
    out[UCS], out[MB] = given[UCS], given[MI] * np.exp(lost / (28 - 14 * disturbance))
    out[S] = np.exp(lost / (9 - 3 * disturbance))
    out[A] = 0.5 + (np.exp(-given[GSI] / 15) - np.exp(-20 / 3)) / 6


def tangent(soil: Any, at: Point) -> tuple[Any, Any]:
    """t is found from mb sigma_n / ucs + s = t (1 + mb / (2 t^(1 - a) + a mb)), in one step from a close guess.

    Any t gives a true tangent, so the error in strength is of second order: under 0.1 %.
    """
    mb, a = soil[MB], soil[A]
    target = mb * at.normal / soil[UCS] + soil[S]
    t = target / (1 + mb / (2 * (0.5 * target) ** (1 - a) + a * mb))
    rest = t ** (1 - a)
    k, range_ = 1 + a * mb / rest, soil[UCS] * t / rest
    normal, root = (t - soil[S]) * soil[UCS] / mb + range_ / (1 + k), np.sqrt(k)
    slope = (k - 1) / (2 * root)
    strength, slope_used = range_ * root / (1 + k) + (at.normal - normal) * slope, np.minimum(slope, STEEPEST_TANGENT)
    return strength - at.normal * slope_used, slope_used


LAW = Law(
    name="hoek-brown",
    properties=(
        Property("ucs", "intact strength", "kPa", *POSITIVE, required=True, drawn=POSITIVE[0]),
        Property("gsi", "geological strength index", "", (1, 100), "from 1 to 100", required=True, drawn=(0, 100)),
        Property("mi", "mi", "", *POSITIVE, required=True, drawn=POSITIVE[0]),
        Property("disturbance", "disturbance", "", (0, 1), "from 0 to 1", default=0.0, drawn=(0.0, 1.0)),
    ),
    tangent=tangent,
    prepare=prepare,
    stress="normal",
)
