"""A soil's measurements, turned into readings of its underlying Gaussian fields."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import shapely

from slopebase.errors import InputError
from slopemodel.file.model import Layer, Model
from slopemodel.file.quantity import mean_of
from slopemodel.ground.along import is_along, section_at, sections_of
from slopemodel.ground.bottoms import boreholes_of
from slopemodel.ground.drawn import as_drawn, datum_of
from slopemodel.ground.geometry import Geometry
from slopemodel.variability.variables import Group, Variable
from slopestats.fields.field import GaussianField
from slopestats.fields.kriging import Conditioner, Readings
from slopestats.marginal import Marginal

MAX_POOLED = 4000
"""The most readings that are kriged: the cost of setting up goes with their cube."""
COARSE_POOLED = 2500
"""More than that are averaged over several cells until so many are left, at a quarter of the cost; by judgement."""
MOST_SECTIONS = 200
"""Readings at more places along the crest are sorted into soils by the nearest of so many sections."""
Placing = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]
"""From readings' x, y and z: their places in the field's grid, whether they lie in its soil, and their depths below
its datum."""


def _normal_scores(variable: Variable, values: np.ndarray, key: str) -> tuple[np.ndarray, np.ndarray]:
    """Readings as standard normal values, and the slope of the reading against that value."""
    marginal = variable.marginal
    scores = marginal.to_normal(values)
    if (bad := ~np.isfinite(scores)).any():
        low, high = marginal.support
        raise InputError(
            f"{key} has {variable.key} = {values[bad][0]:g}, which its {marginal.kind} distribution cannot give; "
            f"readings must lie strictly between {low:g} and {high:g}"
        )
    slope = (marginal.from_normal(scores + 1e-3) - marginal.from_normal(scores - 1e-3)) / 2e-3
    return scores, slope


def _shared(doubt: Marginal, bias: float) -> float:
    """An error that readings have in common, whose cov is `bias`, in sd of the mean."""
    shared = math.sqrt(math.log1p(bias**2)) if doubt.kind == "lognormal" else bias * abs(doubt.mean)
    return shared / doubt.location_scale[1]


def unshared(doubt: Marginal, bias: float, left: float = 1.0) -> float:
    """The share of a mean's sd that such readings can see, once that sd has narrowed to the share `left`."""
    return max(1 - _shared(doubt, bias) / left, 0.0)


def _about_mean(
    doubt: Marginal | None, bias: float, update: bool, values: np.ndarray, scores: np.ndarray, slope: np.ndarray
) -> np.ndarray:
    """The scores about the mean's median, their levers, and the sd of the error that they share, whose cov is `bias`.

    All are exact for a whole normal or lognormal. A mean that they do not `update` has that error in it already: they
    hold the field against only the rest of the doubt, so that much stays, even at a reading.
    """
    if not doubt:
        return np.array([scores, 0 * scores, 0 * scores])
    sd = doubt.location_scale[1]
    levers = sd * (values if doubt.kind == "lognormal" else 1.0) / slope
    seen, shared = (1.0, _shared(doubt, bias)) if update else (unshared(doubt, bias), 0.0)
    return np.array([scores + (doubt.kind == "lognormal") * levers * sd / 2, levers * seen, levers * shared])


def _pooled(
    points: np.ndarray, scores: np.ndarray, variances: np.ndarray, field: GaussianField, span: int
) -> np.ndarray:
    """Rows of x, y, z, height, score, error variance, lever and shared error: a sounding's means over `span` cells."""
    cells = np.column_stack([points[:, :2], field.grid.index(2, points[:, 2]) // span])
    pool = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
    count = np.bincount(pool)
    x, y, z, score, *of_mean, variance = (np.bincount(pool, each) / count for each in (*points.T, *scores, variances))
    spread = np.bincount(pool, (points[:, 2] - z[pool]) ** 2) / count
    # n evenly spaced readings with this spread stand for an interval of this height.
    height = np.sqrt(12 * spread * count**2 / np.maximum(count**2 - 1, 1))
    least = 1e-3 * min(field.grid.step[2], field.covariance.theta[2])
    return np.column_stack([x, y, z, np.maximum(height, least), score, variance / count, *of_mean])


def _table(scored: dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]], field: GaussianField, span: int) -> np.ndarray:
    """The pooled rows of every variable, with its index last."""
    pools = {index: _pooled(*readings, field, span) for index, readings in scored.items()}
    return np.vstack([np.column_stack([pool, np.full(len(pool), index)]) for index, pool in pools.items()])


def through_boreholes(layer: Layer, y: float | None, field: GaussianField) -> Conditioner | None:
    """The mean of a boundary passes through its boreholes already, so its field is 0 at them."""
    if not layer.boreholes:
        return None
    (x, along, _), grid = boreholes_of(layer, y).T, field.grid
    points, nothing = np.column_stack([x, along, 0 * x + grid.centres(2)[0]]), np.zeros(len(x))
    return Conditioner(
        field, np.eye(1), Readings(points, nothing + grid.step[2], nothing.astype(int), nothing, nothing)
    )


def _sections_at(model: Model, geometry: Geometry, y: np.ndarray) -> Iterator[tuple[np.ndarray, Model, Geometry]]:
    """The readings that lie in each section."""
    if not is_along(model):
        yield np.arange(len(y)), model, geometry
        return
    y = np.clip(y, 0, length := sections_of(model).length)
    y = (
        y
        if len(np.unique(y)) <= MOST_SECTIONS
        else np.minimum((y / length * MOST_SECTIONS).round() * length / MOST_SECTIONS, length)
    )
    for place in np.unique(y).tolist():
        yield np.flatnonzero(y == place), (section := section_at(model, place)), as_drawn(section)


def _in_section(
    model: Model, geometry: Geometry, soil: int, length: float, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    at = 0.0 if length else model.at
    points[:, 1] = 0.0 if at is None else np.nan_to_num(points[:, 1] - at, nan=length / 2)
    inside, datum = np.zeros(len(points), bool), np.zeros(len(points))
    for own, section, drawn in _sections_at(model, geometry, points[:, 1]):
        shape = drawn.shape_of(soil).buffer(1e-6 * geometry.height)
        inside[own], datum[own] = shapely.contains_xy(shape, *points[own, ::2].T), datum_of(section, drawn, soil)
    return points, inside, np.maximum(datum - points[:, 2], 0)


def conditioner_for(
    model: Model,
    geometry: Geometry,
    group: Group,
    field: GaussianField,
    mixing: np.ndarray,
    placed: Placing | None = None,
) -> tuple[Conditioner | None, list[str]]:
    """The conditioner of one soil's fields, if it has readings, and warnings about those that are left out."""
    assert group.soil is not None
    name = geometry.soils[group.soil]
    soil, key = model.soil[name], f"soil.{name}.measurements"
    if not soil.measurements:
        return None, []
    notes, scored = [], {}
    keys = [variable.key for variable in group.variables]
    if unused := [column for column in soil.measurements.values if column not in keys]:
        notes.append(
            f"{key}: the columns {', '.join(unused)} are not used, being no random strength or weight here "
            "[ignored-input]"
        )
    length = field.grid.step[1] * field.grid.shape[1]
    if soil.measurements.y is None and length:
        notes.append(
            f"{key} has no y column: the readings are placed at mid-length, y = {length / 2:g} [reading-places]"
        )
    if not length and model.at is None and np.ptp(soil.measurements.y or [0.0]) > 0:
        notes.append(
            f"{key}: this analysis is 2D, so y is not used and all readings are taken to lie in the section "
            "[reading-places]"
        )
    for index, variable in enumerate(group.variables):
        if variable.key not in soil.measurements.values:
            continue
        given, values = soil.measurements.of(variable.key)
        points, inside, depth = placed(given) if placed else _in_section(model, geometry, group.soil, length, given)
        if not inside.all():
            x, _, z = given[~inside][0]
            notes.append(
                f"{key}: {np.count_nonzero(~inside)} of {len(values)} readings of {variable.key} lie outside this soil "
                f"and are left out, the first at x = {x:g}, z = {z:g} [reading-places]"
            )
        points, values, scale = points[inside], values[inside], np.ones(())
        if length and not placed and (beyond := np.count_nonzero((points[:, 1] < 0) | (points[:, 1] > length))):
            notes.append(
                f"{key}: {beyond} readings lie beyond the ends (y = 0 to {length:g}), and count by distance "
                "[readings-note]"
            )
        if variable.key == "cohesion" and variable.marginal.mean > 0:  # the field is the cohesion at the datum
            scale = 1 + mean_of(soil.cohesion_gradient) * depth[inside] / variable.marginal.mean
        if len(values):
            error = soil.measurement_error.get(variable.key, 0.0)
            scores, slope = _normal_scores(variable, values / scale, key)
            if np.abs(scores).max() > 5:
                notes.append(
                    f"{key}: {variable.key} has readings over 5 sd from the soil's mean. To do: check their units "
                    "[unit-slip]"
                )
            doubt, bias = soil.random[variable.key].doubt, soil.measurements.bias.get(variable.key, 0.0)
            if (doubt.sd / abs(doubt.mean) if doubt and doubt.mean else 0.0) < 0.95 * bias:
                notes.append(
                    f"{key}: all readings of {variable.key} share an error with a cov of {bias:.2g}, from the cone "
                    f"factor, which counts only as far as soil.{name}.{variable.key}.mean_cov goes. To do: raise that "
                    f"to {bias:.2g} or more, or pf reads low [cone-factor]"
                )
            if soil.update_mean:  # soils whose means go together may share the cone too, and it must not average out
                bias *= math.sqrt(next((len(row) for row in model.together if f"{variable.name}.mean" in row), 1))
            scores = _about_mean(doubt, bias, soil.update_mean, values / scale, scores, slope)
            scored[index] = points, scores, (error / slope) ** 2 / np.square(scale)
    if not scored:
        return None, notes
    table, span, cells = _table(scored, field, 1), 1, field.grid.shape[2]
    if len(table) > MAX_POOLED:
        while len(table) > COARSE_POOLED and span < cells:
            span = max(span + 1, span * len(table) // COARSE_POOLED)
            table = _table(scored, field, span)
        if len(table) > MAX_POOLED:
            raise InputError(
                f"{key} has {len(table)} soundings, counting each property apart; the limit is {MAX_POOLED}. "
                "Give all the readings of a sounding one x and y"
            )
        notes.append(
            f"{key}: there are too many readings to honour cell by cell, so the fields pass through each sounding's "
            f"means over {span * field.grid.step[2]:.3g} of depth, and vary freely within those [readings-note]"
        )
    readings = Readings(table[:, :3], table[:, 3], table[:, 8].astype(int), *table[:, 4:8].T)
    return Conditioner(field, mixing, readings), notes
