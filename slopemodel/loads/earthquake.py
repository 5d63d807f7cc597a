"""A pseudo-static earthquake: a horizontal force of k times the soil's weight, out of the slope."""

from slopemodel.file.action import UNLIMITED
from slopemodel.file.model import Model
from slopemodel.loads.load import Load


def loads(model: Model) -> list[Load]:
    if not (coefficient := model.seismic.horizontal):
        return []
    return [Load("seismic", "horizontal", coefficient, outward=1.0, drawn=UNLIMITED)]
