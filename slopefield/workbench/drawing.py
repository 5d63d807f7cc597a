"""A model's section and its plan, as the shapes that the page draws."""

from typing import Any

import numpy as np
import shapely

from slopemodel.file.model import Model
from slopemodel.ground.along import is_along, section_at
from slopemodel.ground.drawn import as_drawn
from slopemodel.ground.geometry import Geometry
from slopemodel.land import land_of
from slopemodel.section import geometry_of
from slopemodel.supports.support import check_places, supports_of

PLAN_POINTS, CONTOURS = 100, 10
Data = dict[str, Any]


def listed(points: Any) -> list[Any]:
    return list(np.round(np.asarray(points, float), 4).tolist())


def _shapes(model: Model, geometry: Geometry, at: float | None) -> Data:
    regions = [
        {"soil": geometry.soils[soil], "rings": [listed(ring.coords) for ring in shapely.get_rings(region)]}
        for soil, region in geometry.regions
    ]
    return {
        "at": at,
        "regions": regions,
        "ground": listed(geometry.ground),
        "base": listed(geometry.base),
        "water": None if geometry.water is None else listed(geometry.water),
        "supports": [{"table": each.table, "ends": listed(each.ends)} for each in supports_of(model)],
        "fills": {each.key: listed(each.wedge.ring) for each in model.works.earthworks},
    }


def as_given(model: Model, at: float | None) -> Data | None:
    """The section at this y, or else in the middle, with no flow solved. Terrain has none."""
    if model.terrain:
        return None
    if model.extrusion and is_along(model):
        at = at if at is not None and 0 <= at <= model.extrusion.length else model.extrusion.length / 2
        model = section_at(model, at)
    else:
        at = None
    geometry = as_drawn(model)
    check_places(model, geometry)
    return _shapes(model, geometry, at)


def as_analysed(section: Model, at: float | None) -> Data:
    """With the phreatic line of its flow."""
    return _shapes(section, geometry_of(section), at)


def line_of(model: Model, at: float | None) -> list[Any] | None:
    """In plan, the ends of the section at this y, or else in the middle. Only a swept section has them."""
    if model.terrain or not model.in_true_3d:
        return None
    path = (land := land_of(model)).path
    return listed(path.origin + path.place(np.array(land.across), np.full(2, path.length / 2 if at is None else at)))


def plan_of(model: Model, at: float | None) -> Data | None:
    """Of a model in true 3D: the ground's contours, its outline, and the `line` of the section at this y."""
    if not model.in_true_3d:
        return None
    from contourpy import contour_generator
    from matplotlib.ticker import MaxNLocator

    land = land_of(model)
    along = np.union1d(np.linspace(0, land.path.length, PLAN_POINTS if model.terrain else 24), land.path.corners)
    x, y = np.meshgrid(np.union1d(np.linspace(*land.across, PLAN_POINTS), land.corners), along)
    ground = np.ma.masked_array(land.levels(x, y)[1].round(4), ~land.holds(x, y))
    east, north = np.moveaxis(land.path.origin + land.path.place(x, y), -1, 0)
    lines = contour_generator(east, north, ground, line_type="Separate")
    levels = MaxNLocator(CONTOURS).tick_values(ground.min(), ground.max())
    return {
        "contours": [{"level": float(z), "points": listed(each)} for z in levels for each in lines.lines(z)],
        "outline": [listed(each) for own in lines.filled(ground.min() - 1, ground.max() + 1)[:1] for each in own],
        "line": line_of(model, at),
    }
