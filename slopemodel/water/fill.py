"""The pore pressure under new fill: that share of its weight which the soil beneath has not yet taken up.

It is one-dimensional, as under a surcharge: straight down from the fill, and only below the phreatic line. The weight
is that at mean values, less that of any open water which the fill has displaced.
"""

import numpy as np

from slopemodel.file.action import Action, degrees_of
from slopemodel.file.model import Model
from slopemodel.file.works import Earthwork
from slopemodel.ground.geometry import Geometry, elevation


def _young(model: Model) -> list[tuple[Earthwork, tuple[Action | None, ...]]]:
    """Each wedge of fill that some soil has not consolidated under, with the degrees by soil."""
    fills = [work for work in model.works.earthworks if work.soil] if model.berm or model.regrade else []
    pairs = ((work, degrees_of(work.key, model.consolidations[work.key], model.soil)) for work in fills)
    return [(work, degrees) for work, degrees in pairs if any(degrees)]


def actions(model: Model) -> list[Action]:
    return list(dict.fromkeys(each for _, degrees in _young(model) for each in degrees if each))


def weights_on(model: Model, geometry: Geometry, x: np.ndarray, z: np.ndarray, soil: np.ndarray) -> np.ndarray:
    """(points, `actions`): the pore pressure where that degree of consolidation is 0."""
    known = actions(model)
    found = np.zeros((len(x), len(known)))
    if geometry.water is None:
        return found
    table = elevation(geometry.water, x)
    for work, degrees in _young(model):
        fill, (top, floor) = model.soil[work.soil or ""], (elevation(np.array(line), x) for line in work.wedge)
        wet = np.clip(table, floor, top) - floor
        weight = (top - floor - wet) * fill.mean("unit_weight")
        weight += wet * (fill.mean(fill.saturated_key) - model.water.unit_weight)
        under = (z < np.minimum(table, floor)) & (work.wedge.new[0][0] < x) & (x < work.wedge.new[-1][0])
        for index, degree in enumerate(degrees):
            if degree:
                found[:, known.index(degree)] += np.maximum(weight, 0) * (under & (soil == index))
    return found
