"""The boundaries between layers: straight between stations, and at mean values through the boreholes.

The mean of a random boundary is its drawn level plus the simple kriging of what the boreholes found beside that.
"""

import bisect
import math
from typing import cast

import numpy as np
import shapely

from slopemodel.file.along import Station
from slopemodel.file.model import Layer, Model
from slopemodel.file.quantity import Points, lowered
from slopemodel.file.works import works_on
from slopemodel.ground.geometry import elevation, spanning
from slopestats.fields.covariance import Covariance

Level = float | Points
POINTS_PER_THETA, MOST_POINTS = 10, 200
"""Of a kriged line, before it is thinned."""
CLOSE = 0.02
"""In sd of the boundary: how closely the thinned line follows the kriged one."""
ENDLESS = 1e9
"""A boundary's field does not vary in z."""


def covariance_of(layer: Layer) -> Covariance | None:
    theta = layer.bottom_fluctuation
    return Covariance("markov", (theta, theta, ENDLESS)) if theta else None


def _limits(line: np.ndarray, x: np.ndarray) -> np.ndarray:
    """(points, 2): just left of each x and just right, which differ at a vertical step."""
    return np.column_stack([np.interp(-x, -line[::-1, 0], line[::-1, 1]), elevation(line, x)])


def as_points(x: np.ndarray, z: np.ndarray) -> Points:
    """From one level at each x, or its two `_limits`. Rounding makes mirrored stations give equal lines."""
    z = z.reshape(len(x), -1)
    return tuple(dict.fromkeys(zip(np.repeat(x, z.shape[1]).tolist(), z.ravel().round(8).tolist(), strict=True)))


def raised(level: Level, span: tuple[float, float], x: np.ndarray, rise: np.ndarray) -> Points:
    """A level over a span of x, plus a rise that runs straight between its places."""
    line = spanning(level, *span)
    places = np.unique(np.clip(np.r_[line[:, 0], x], *span))
    return as_points(places, _limits(line, places) + np.interp(places, x, rise)[:, None])


def _between(first: Level, second: Level, share: float, span: tuple[float, float]) -> Level:
    if first == second or share in (0, 1):
        return second if share else first
    if not (isinstance(first, tuple) or isinstance(second, tuple)):
        return round(first + share * (second - first), 8)
    lines = [spanning(level, *span) for level in (first, second)]
    x = np.unique(np.r_[lines[0][:, 0], lines[1][:, 0]])
    return as_points(x, (1 - share) * _limits(lines[0], x) + share * _limits(lines[1], x))


def span_of(model: Model) -> tuple[float, float]:
    return model.surveyed[0][0][0], model.surveyed[0][-1][0]


def _around(model: Model, y: float) -> tuple[tuple[Station, Station], float]:
    """The stations on either side, and the share of the way between them."""
    after = min(bisect.bisect([station.y for station in model.station], y), len(model.station) - 1)
    stations = model.station[max(after - 1, 0)], model.station[after]
    return stations, min(max((y - stations[0].y) / (stations[1].y - stations[0].y), 0.0), 1.0) if after else 0.0


def ground_at(model: Model, y: float) -> Points:
    """Before any measure. Lines with as many points move point for point, and others up and down."""
    if not any(station.ground for station in model.station):
        return model.surveyed[0]
    stations, share = _around(model, y)
    first, second = (station.ground or model.surveyed[0] for station in stations)
    if len(first) != len(second):
        return cast(Points, _between(first, second, share, span_of(model)))
    x, z = (np.array(first) + share * np.subtract(second, first)).T
    return as_points(x, z)


def drawn_at(model: Model, y: float) -> list[Level | None]:
    """Each bottom but the last, and then the water table. Beyond the outermost stations they stay as they are there."""
    own = [*(layer.bottom for layer in model.layers[:-1]), model.water.table]
    if not (model.station or any(part.along for part in model.regrade)):
        return own
    depths = [*(layer.depth for layer in model.layers[:-1]), model.water.depth]
    own = [
        level if depth is None else lowered(works_on(model, ground_at(model, y), y).cut, depth)
        for level, depth in zip(own, depths, strict=True)
    ]
    if not model.station:
        return own
    stations, share = _around(model, y)
    pairs = zip(*([*(s.bottoms or own[:-1]), own[-1] if s.table is None else s.table] for s in stations), strict=True)
    return [None if a is None or b is None else _between(a, b, share, span_of(model)) for a, b in pairs]


def _level_at(level: Level | None, x: float) -> float:
    assert level is not None
    return float(elevation(np.array(level), x)) if isinstance(level, tuple) else level


def boreholes_of(layer: Layer, y: float | None) -> np.ndarray:
    """Rows of x, the distance along the crest from `y`, and z. With no y they all lie in the section."""
    rows = np.array(layer.boreholes)
    return np.column_stack(
        [rows[:, 0], 0 * rows[:, 0] if y is None or rows.shape[1] < 3 else rows[:, 1] - y, rows[:, -1]]
    )


class Bottom:
    """The mean level of the bottom of one layer, which counts from 0."""

    def __init__(self, model: Model, number: int) -> None:
        self._model, self._number, self._layer = model, number, model.layers[number]
        self._covariance, self._weights = covariance_of(self._layer), np.empty(0)
        if self._layer.boreholes and self._covariance:
            x, y, z = boreholes_of(self._layer, 0.0 if model.extrusion else model.at).T
            surprise = z - [_level_at(drawn_at(model, b)[number], a) for a, b in zip(x, y, strict=True)]
            among = self._covariance.at(x[:, None] - x, y[:, None] - y, 0.0)
            self._weights = np.linalg.lstsq(among, surprise, rcond=1e-9)[0] if np.abs(surprise).max() > 1e-7 else z[:0]

    def at(self, y: float | None) -> Level:
        drawn = drawn_at(self._model, y or 0.0)[self._number]
        assert drawn is not None
        if not (len(self._weights) and self._covariance):
            return drawn
        (left, right), (holes, apart, _) = span_of(self._model), boreholes_of(self._layer, y).T
        count = min(math.ceil(POINTS_PER_THETA * (right - left) / self._covariance.theta[0]), MOST_POINTS)
        x = np.unique(np.clip(np.r_[np.linspace(left, right, count + 1), holes], left, right))
        rise, close = self._covariance.at(x[:, None] - holes, apart, 0.0) @ self._weights, CLOSE * self._layer.bottom_sd
        if np.abs(rise).max() < close / 2:
            return drawn
        kept = shapely.get_coordinates(shapely.LineString(np.column_stack([x, rise])).simplify(close))[:, 0]
        kept = np.isin(x, np.r_[kept, holes[apart == 0]])
        return raised(drawn, (left, right), x[kept], rise[kept])

    def baked(self, y: float | None) -> Layer:
        """The layer in one section. Its boreholes keep their places, and find there just what is drawn."""
        bottom = self.at(y)
        holes = tuple((*row[:-1], _level_at(bottom, row[0])) for row in self._layer.boreholes)
        return self._layer.model_copy(
            update={"bottom": bottom, "depth": None} | ({"boreholes": holes} if holes else {})
        )


def mean_bottoms(model: Model) -> list[np.ndarray]:
    """Of a model that is the same all along, as lines over its whole section."""
    return [spanning(Bottom(model, i).at(model.at), *span_of(model)) for i in range(len(model.layers) - 1)]
