"""The weight, pore pressure and strength in each triangle, as each bound may take them.

The lower bound takes a linear strength that is nowhere above the true one, and a pore pressure that is nowhere below,
at twelve points of the triangle. The upper bound takes their integrals. A curved envelope is its chords for the one,
and its tangents for the other.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fela.triangles import Triangles
from slopemodel.ground.geometry import elevation
from slopemodel.ground.strips import column_above
from slopemodel.slope import Slope
from slopemodel.state import SoilState, Values, soil_state
from slopemodel.strength.law import Point

Fields = Callable[[np.ndarray], Values]
"""From (parts, points, 2), a realisation's quantities: a field has one value for each part."""

INSET = 0.05
"""Points are read this share of the way to the centre, so as to be on the triangle's own side of any jump."""
_GAUSS = [np.eye(3) * (1 - 3 * a) + a for a in (0.445948490915965, 0.091576213509771)]
_NEAR_CORNERS = np.eye(3) * (1 - INSET) + INSET / 3
PLACES = np.vstack([_NEAR_CORNERS, (1 - np.eye(3)) / 2 @ _NEAR_CORNERS, *_GAUSS])
"""By their shares of each corner: the corners, the middles of the sides, and the six of Dunavant's rule of degree 4."""
_INTEGRAL = 3 * PLACES * np.repeat([0, 0, 0.223381589678011, 0.109951743655322], 3)[:, None]
_NEAREST = _INTEGRAL @ (4 * np.eye(3) - 1)
NORMALS = np.array([0, 1 / 32, 1 / 8, 0.3, 0.55, 0.8, 1.1, 1.5, 2.3, 5, 30])
"""A curved envelope is read at these multiples of the normal stress that the triangle is expected to carry."""
COLUMN = (np.arange(8) + 0.5) / 8


class Lines(NamedTuple):
    """(corners, lines): the shear strength is the least of intercept + friction times the total normal stress.

    `scale` is by corner, and about the strength in place. Only `curved` corners have more than one line.
    """

    intercept: np.ndarray
    friction: np.ndarray
    scale: np.ndarray
    curved: np.ndarray


def _at_corners(values: np.ndarray) -> np.ndarray:
    return np.asarray(values[:, :3] @ np.linalg.inv(_NEAR_CORNERS))


def _shifted_over(values: np.ndarray, corners: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Corner values, raised in proportion to their `room` until they are above all `values` that have some."""
    reach = room @ PLACES.T
    short = np.where(reach > 2 * INSET * reach.max(1, keepdims=True), values - corners @ PLACES.T, 0)
    return np.asarray(corners + room * np.maximum(short / np.maximum(reach, 1e-300), 0).max(1, keepdims=True))


def _own(value: Any, which: np.ndarray) -> Any:
    return value[which] if np.size(value) > 1 else value


class Soil:
    """`exposed` is by corner: whether it is on the ground.

    Where the bounds cannot be `rigorous` anyway, the lower one takes the nearest linear strength and pressure, which
    err by far less. So it does under lifted ground, all of which the least excess of pressure would raise.
    """

    def __init__(self, slope: Slope, mesh: Triangles, fields: Fields, exposed: np.ndarray, rigorous: bool) -> None:
        self._strips, self._fields, self._mesh, self._exposed = slope.strips, fields, mesh, exposed
        places, self._soils = mesh.at(PLACES), list(slope.model.soil.items())
        self.values, (x, z), count = fields(places), places.reshape(-1, 2).T, len(PLACES)
        around = slope.around(x, z, soil := np.repeat(mesh.soil, count))
        self.water, self._wet = around.water, around.water.saturated(*mesh.centres.T)
        wetness = self._wet
        if self.water.by_saturation.any():
            wetness = self.water.wetness(x, z, soil, np.repeat(wetness, count)).reshape(-1, count) @ _INTEGRAL.mean(1)
        self.weight = self._weights(self.values, mesh.soil, wetness)
        above, new = self._above(x, z), np.zeros(1)
        if around.past:
            new = self._above(x, np.maximum(elevation(around.past.ground, x), z))
        ratios = [(soil == i, self._ratio(i)) for i, each in enumerate(slope.soils) if each.ru is not None]
        pore = around.pore(self.values, above, ratios)
        most = around.total(self.values, above) if around.water.limited else np.inf
        self.lifted = (pore > most * (1 + 1e-6)).reshape(-1, count).any(1)
        """Where the water would carry more than the soil's weight."""
        pore, self._rigorous = np.minimum(pore, most), rigorous and not self.lifted.any()
        at = Point(*(each.reshape(-1, count) for each in around.stresses(self.values, above, pore, new)))
        self._at = at._replace(depth=np.maximum(np.array(slope.datums)[mesh.soil, None] - places[..., 1], 0))
        self._pore, (x, z) = pore.reshape(-1, count), np.moveaxis(mesh.corners, -1, 0)
        self._room = np.maximum(elevation(slope.geometry.ground, x) - z, 0) * ~exposed
        self.pond = around.water.pond(*mesh.points.T)
        """By point, the pressure of open water."""
        self.vertical = np.maximum(_at_corners(at.vertical), 0) * (self._room > 0)
        laws = [(each.laws[0], each.laws[-1]) for _, each in self._soils]
        side = mesh.soil, self._wet.astype(int)
        self.curved = np.array([[law.stress == "normal" for law in pair] for pair in laws])[side]
        self.rigid = np.array([[law.rigid for law in pair] for pair in laws])[side]
        self.hollow: set[str] = set()
        """The soils whose envelope was seen to steepen with stress, to which the theorems do not apply."""

    def _state(self, index: int, which: np.ndarray, values: Values | None = None) -> SoilState:
        name, soil = self._soils[index]
        own = {key: _own(value, which) for key, value in (self.values if values is None else values).items()}
        return soil_state(name, soil, own)

    def _ratio(self, index: int) -> np.ndarray:
        own = self._mesh.soil == index
        return np.repeat(np.broadcast_to(self._state(index, own).ru, (own.sum(), 1)), len(PLACES), 0)

    def _weights(self, values: Values, soil: np.ndarray, wetness: np.ndarray) -> np.ndarray:
        weight = np.zeros((len(soil), 1))
        for index in np.unique(soil).tolist():
            state = self._state(index, own := soil == index, values)
            weight[own] = state.weight(wetness[own, None])
        return weight[:, 0]

    def _above(self, x: np.ndarray, z: np.ndarray) -> np.ndarray:
        point, cell, bottom, top = column_above(self._strips, x, z)
        soil, values = self._strips.soil[cell], self.values
        if any(np.size(value) > 1 and name.endswith("unit_weight") for name, value in values.items()):
            levels = bottom[:, None] + (top - bottom)[:, None] * COLUMN
            values = self._fields(np.stack(np.broadcast_arrays(x[point, None], levels), -1))
        else:
            values = {name: value for name, value in values.items() if np.size(value) == 1}
        weights = self._weights(
            values, soil, self.water.mean_wetness(x[point], bottom, top, soil, self._strips.wet[cell])
        )
        return np.bincount(point, weights * (top - bottom), len(x))[:, None]

    def _tangents(self, normal: np.ndarray | None) -> np.ndarray:
        """c and tan(phi): by place; or for one place of each triangle, by each of its `normal` stresses."""
        at = self._at if normal is None else Point(*(each[:, :1] for each in self._at))._replace(normal=normal)
        found = np.zeros((2, *at.normal.shape))
        for index in np.unique(self._mesh.soil).tolist():
            own = self._mesh.soil == index
            strength = self._state(index, own).strength(Point(*(each[own] for each in at)), self._wet[own, None])
            found[0, own], found[1, own] = strength
        return found

    def _envelope(self, lower: bool, expected: np.ndarray) -> np.ndarray:
        """c and tan(phi) by triangle and line."""
        normal = expected[:, None] * NORMALS
        cohesion, friction = tangents = self._tangents(normal)
        strength = cohesion + friction * normal
        chords = np.diff(strength) / np.diff(normal)
        hollow = self.curved & (np.diff(chords) > 1e-3 * chords[:, 1:] + 1e-9).any(1)
        self.hollow |= {self._soils[index][0] for index in np.unique(self._mesh.soil[hollow])}
        if lower:
            slopes = np.column_stack([np.maximum(friction[:, 0], chords[:, 0]), chords[:, :-1], 0 * expected])
            tangents = np.array([strength[:, [*range(len(NORMALS) - 1), -2]] - slopes * normal, slopes])
        return np.where(hollow[:, None], self._tangents(expected[:, None]), tangents)

    def _corner_pore(self) -> np.ndarray:
        pore = self._pore @ _NEAREST
        if self._rigorous:
            pore = _shifted_over(self._pore, _at_corners(self._pore), self._room)
        return np.where(self._exposed, np.minimum(pore, self.pond[self._mesh.cells]), pore)

    def lines(self, lower: bool, expected: np.ndarray) -> Lines:
        """`expected` is each triangle's effective normal stress, for curved envelopes."""
        cohesion, friction = self._tangents(None)
        if lower:
            corners = np.maximum(_at_corners(cohesion), 0)
            cohesion = -_shifted_over(-cohesion, -corners, corners) if self._rigorous else cohesion @ _NEAREST
            cohesion, pore = np.maximum(cohesion, 0), self._corner_pore()
        else:
            cohesion, pore = cohesion @ _INTEGRAL, self._pore @ _INTEGRAL
        cohesion, friction = cohesion[..., None], (friction.min(1) if lower else friction.max(1))[:, None, None]
        if self.curved.any():
            own = self._envelope(lower, expected)[:, :, None]
            cohesion, friction = (
                np.where(self.curved[:, None, None], *pair) for pair in zip(own, (cohesion, friction), strict=True)
            )
        cohesion, friction = (each.reshape(3 * len(self._mesh), -1) for each in np.broadcast_arrays(cohesion, friction))
        vertical = self.vertical if lower else self._at.vertical @ _INTEGRAL
        scale = (cohesion + friction * vertical.reshape(-1, 1)).min(1)
        return Lines(cohesion - friction * pore.reshape(-1, 1), friction, scale, np.repeat(self.curved, 3))

    def misfit(self) -> np.ndarray:
        """By triangle: how far its strength is from linear, at a given total stress."""
        cohesion, friction = self._tangents(None)
        intercept = cohesion * ~self.curved[:, None] - friction * self._pore
        return np.asarray(np.ptp(intercept - intercept @ _NEAREST @ PLACES.T, axis=1))

    def normal_stress(self, mean: np.ndarray, radius: np.ndarray, sine: np.ndarray) -> np.ndarray:
        """By triangle, the effective stress where Mohr's circles would touch the envelope; all three are by corner."""
        return np.asarray((-mean - radius * sine).reshape(-1, 3).mean(1) - (self._pore @ _INTEGRAL).mean(1))
