"""The one geometry that serves every section of a slope that changes along its crest."""

from dataclasses import replace

import numpy as np

from slopemodel.file.model import Model
from slopemodel.ground.along import plain_sections, section_at
from slopemodel.ground.drawn import EMPTY, Faces, as_drawn, if_dense, reach_of, zone_at
from slopemodel.ground.geometry import Geometry


def framed(model: Model, y: float) -> Geometry:
    """What one mesh must fill for every section of a model: that at `y`, with the soil that it lacks and others have,
    and cut by the outlines of all zones."""
    own, sections = section_at(model, y), plain_sections(model)
    drawn = [(section, as_drawn(section)) for section in sections]
    faces = Faces(own, sections)
    soils = [faces.soils(section) for section in (own, *sections)]
    soil = soils[0]
    for other in soils[1:]:
        soil = np.where(soil == EMPTY, other, soil)
    zoned = {zone_at(section, faces.x, faces.z).tobytes(): zone_at(section, faces.x, faces.z) for section in sections}
    apart = np.unique(np.array(list(zoned.values())), axis=1, return_inverse=True)[1].ravel() * (len(zoned) > 1)
    return replace(if_dense(own, faces.geometry(soil, apart)), elsewhere=reach_of(drawn, faces.bottoms))
