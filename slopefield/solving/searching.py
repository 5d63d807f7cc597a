"""The first search for design points: in the section where that will do, and along each variable that stands alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from slopemodel.actions import actions_of
from slopemodel.file.model import Model
from slopemodel.variability.randomness import Randomness
from slopemodel.variability.variables import MODEL_FACTOR
from slopestats.reliability.design_points import BEHIND, FARTHEST, DesignPoint, Linearise, search, unit_point

PAST_BEST = 1.5
"""Each single variable is tried alone, so many sd beyond the least beta that is known. A mode that has not come to
govern there has under a hundredth of the probability, unless other variables bring it nearer."""
SHORTER = 0.7
"""The ratio of the slide lengths that are tried along the crest."""


@dataclass(frozen=True)
class InSection:
    """A 3D slope's section, where a solve is some thirty times cheaper.

    A slide of the length b has 1 + `ends` / b times its factor (Vanmarcke 1977), and is no shorter than `shortest`.
    """

    space: Randomness
    solve: Callable
    length: float
    ends: float
    shortest: float


def _along_axes(model: Model, space: Randomness, beta: float) -> list[np.ndarray]:
    """A load or a head may do harm either way. In 3D, where solves are dear, the soil's own variables are left out."""
    starts, acting = [], {each.name for each in actions_of(model)}
    for group in space.groups:
        for variable in () if group.covariance else group.variables:
            place, acts = space.place_of(variable.name), variable.target in acting
            if place is None or variable.target == MODEL_FACTOR or (space.stations and not acts):
                continue
            for sign in (1, -1) if acts or "weight" in variable.key or variable.key == "ru" else (-1,):
                starts.append(np.zeros(space.size, np.float32))
                starts[-1][place] = sign * min(max(beta, 0) + PAST_BEST, FARTHEST)
    return list({start.tobytes(): start for start in starts}.values())


def design_points(model: Model, space: Randomness, linearise: Linearise, starts: list[np.ndarray]) -> list[DesignPoint]:
    """One variable, such as an aquifer's head, may drive a slide that the one at mean values does not feel."""
    points = search(space, starts, linearise).points
    best = min((point.beta for point in points), default=FARTHEST)
    more = search(space, _along_axes(model, space, best), linearise, points).points
    return sorted(points + more, key=lambda point: point.beta)


def _lifted(point: DesignPoint, section: InSection, space: Randomness) -> tuple[float, np.ndarray] | None:
    """The beta and the unit noise of the likeliest slide with this section, at mid-length."""
    y, found = ((np.arange(space.stations) + 0.5) / space.stations - 0.5) * section.length, []
    usual = space.scores(np.zeros(space.size, np.float32))
    for step in range(1 + max(int(math.log(section.shortest / section.length, SHORTER)), 0)):
        length = section.length * SHORTER**step
        shape = np.cos(np.clip(y / length * np.pi / 1.5, -np.pi / 2, np.pi / 2)) ** 2
        shape = (shape / shape.sum()).astype(np.float32)
        pattern = {name: part * shape if usual[name].shape[1] > 1 else part for name, part in point.pattern.items()}
        size = float(np.linalg.norm(space.pulled_back(pattern)))
        if unit := unit_point(space, pattern, 0.0):
            found.append(((point.beta + math.log1p(section.ends / length) / point.slope) / size, unit[1]))
    return min(found, key=lambda pair: pair[0], default=None)


def from_section(points: list[DesignPoint], section: InSection, space: Randomness, linearise: Linearise) -> list:
    """The design points in 3D that those of the section lead to."""
    starts = [each for point in points if point.beta < FARTHEST and (each := _lifted(point, section, space))]
    least = max(min((beta for beta, _ in starts), default=0.0), 0.0)
    starts = [(min(beta, FARTHEST), unit) for beta, unit in starts if beta < least + BEHIND]
    noises = [np.float32(max(beta, 0)) * unit for beta, unit in starts]
    return search(space, noises, linearise, expected=[beta for beta, _ in starts]).points
