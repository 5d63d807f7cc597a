"""Random boundaries between layers, for slices: each realisation has a section of its own."""

import numpy as np

from lem.slicing.section.profile import SliceModel
from slopemodel.file.model import Model
from slopemodel.ground.bottoms import boreholes_of, covariance_of
from slopemodel.ground.geometry import Geometry
from slopemodel.section import with_bottoms
from slopemodel.state import Values
from slopemodel.variability.variables import boundaries_of
from slopestats.fields.field import Grid

ACROSS = 200
"""Points over a slide's width, between which a boundary's correlation is averaged."""


def _line(model: Model, layer: int, rise: np.ndarray, grid: Grid | None) -> tuple[np.ndarray, np.ndarray]:
    """Straight between the middles of its cells, and through the boreholes in the section."""
    if not grid or rise.size == 1:
        return np.zeros(1), rise.ravel()[:1]
    x, holes = grid.centres(0), np.empty(0)
    if model.layer[layer].boreholes:
        holes, apart, _ = boreholes_of(model.layer[layer], model.at).T
        holes = holes[apart == 0]
    places = np.unique(np.r_[x, holes])
    return places, np.interp(places, x, rise.ravel().astype(float)) * ~np.isin(places, holes)


def moved(model: Model, geometry: Geometry, values: Values, grids: dict[int, Grid]) -> tuple[Model, Geometry]:
    """The section of one realisation. `grids` are by layer."""
    given = {i: values[each.name] for i, each in boundaries_of(model).items() if each.name in values}
    return with_bottoms(model, geometry, {i: _line(model, i, rise, grids.get(i)) for i, rise in given.items()})


def shifted(section: SliceModel, layer: int, rise: float) -> SliceModel:
    """With the whole of one bottom raised."""
    return SliceModel(*with_bottoms(section.model, section.geometry, {layer: (np.zeros(1), np.full(1, rise))}))


def averaging(model: Model, layer: int, left: float, right: float) -> float:
    """The sd of a boundary's mean level from `left` to `right`, over that at a point far from every borehole."""
    if not (covariance := covariance_of(own := model.layer[layer])):
        return 1.0
    x = np.linspace(left, right, ACROSS)
    variance = covariance.at(x[:, None] - x, 0.0, 0.0).mean()
    if own.boreholes:
        holes, y, _ = boreholes_of(own, model.at).T
        linked = covariance.at(x[:, None] - holes, y, 0.0).mean(0)
        among = covariance.at(holes[:, None] - holes, y[:, None] - y, 0.0)
        variance -= linked @ np.linalg.lstsq(among, linked, rcond=1e-9)[0]
    return float(np.sqrt(max(variance, 0.0)))
