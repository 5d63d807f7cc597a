"""Where a section's x, at each y along the crest, lies on the map."""

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from slopemodel.file.model import Model

SHARP = math.radians(12)
"""A mesh has a plane on each corner that turns by more, and rounds the others."""
ROOM = 0.1
"""On the inside of a bend, soil keeps at least this share of its length along the path."""
NOISE = (0.0, 0.001, 0.003, 0.01)
"""In widths of the section. A path that folds it is thinned by each of these in turn, in case that is only noise."""
FAR = 1e5


class Path:
    """Straight between its `points`, which lie at these `y`. The section's +x is to the right, and `axis` is on it.

    At a corner the section lies along the mitre, and it turns back to the normal within `reach` times its shift.
    """

    def __init__(self, points: np.ndarray, y: np.ndarray, axis: float, reach: float) -> None:
        self.origin, self.axis, self.length = points[0], axis, float(y[-1])
        self.closed = len(points) > 3 and bool(np.hypot(*(points[-1] - points[0])) < 1e-6 * self.length)
        points, lengths = points - self.origin, np.diff(y)
        ahead = np.diff(points, axis=0) / np.hypot(*np.diff(points, axis=0).T)[:, None]
        right = ahead[:, ::-1] * [1, -1]
        before, after = np.vstack([right[-self.closed], right]), np.vstack([right, right[self.closed - 1]])
        cosine = np.maximum((before * after).sum(1), -0.999)
        turns = np.arccos(cosine.clip(-1, 1))
        self.corners, self.turning = (
            y[turns > SHARP],
            float(turns[turns <= SHARP].sum() + 2 * SHARP * (turns > SHARP).sum()),
        )
        clear = 2 * reach * np.sqrt(np.maximum(1 - cosine, 0) / (1 + cosine))
        long = clear[:-1] + clear[1:] < 0.9 * lengths
        frames = [(y, (before + after) / (1 + cosine)[:, None])]
        for place, own in ((y[:-1] + clear[:-1], clear[:-1]), (y[1:] - clear[1:], clear[1:])):
            frames.append((place[used := long & (own > 1e-6 * lengths)], right[used]))
        order = np.argsort(places := np.concatenate([each[0] for each in frames]))
        self._y, self._across = places[order], np.vstack([each[1] for each in frames])[order]
        self._on = np.vstack([points[0] - FAR * ahead[0], points, points[-1] + FAR * ahead[-1]])
        self._on_y = np.r_[-FAR, y, y[-1] + FAR]
        along = ahead[np.searchsorted(y, (self._y[1:] + self._y[:-1]) / 2) - 1]
        self._curvature = (np.diff(self._across, axis=0) * along).sum(1) / np.diff(self._y)

    def place(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """East and north from `origin`, on the last axis."""
        parts = zip(self._on.T, self._across.T, strict=True)
        return np.stack(
            [np.interp(y, self._on_y, on) + (x - self.axis) * np.interp(y, self._y, way) for on, way in parts], -1
        )

    def room(self, side: int) -> tuple[float, float]:
        """The x at which the section would nearly fold over, toward +x or -x; and the y where it first does."""
        i = int((side * self._curvature).argmin())
        bend = max(-side * self._curvature[i], 1e-12)
        return self.axis + side * (1 - ROOM) / bend, float(self._y[i : i + 2].mean())

    def locate(self, points: np.ndarray) -> np.ndarray:
        """x and y, from rows of east and north on the map."""
        wanted, y = np.reshape(points, (-1, 2)) - self.origin, np.linspace(0, self.length, 2001)
        y = y[KDTree(self.place(0 * y + self.axis, y)).query(wanted)[1]]
        found, step = np.column_stack([0 * y + self.axis, y]), 1e-6 * self.length
        for _ in range(20):
            here = self.place(*found.T)
            slopes = np.stack([self.place(*(found + each).T) - here for each in step * np.eye(2)], -1) / step
            found += (np.linalg.pinv(slopes) @ (wanted - here)[..., None])[..., 0]
        return found


def straight(start: np.ndarray, end: np.ndarray) -> Path:
    return Path(np.array([start, end], float), np.array([0, np.hypot(*np.subtract(end, start))]), 0.0, 0.0)


def path_of(model: Model) -> Path:
    """Of a model with [extrusion]. With no path, the map's axes are its own."""
    assert model.extrusion
    if not (given := model.extrusion.path):
        return straight(np.zeros(2), np.array([0, model.extrusion.length]))
    points, axis, (left, right) = np.array(given), model.extrusion.axis, np.array(model.outline[0])[[0, -1], 0]
    y, paths = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()], []
    for noise in NOISE:
        thinned = shapely.LineString(np.column_stack([points - points[0], y])).simplify(noise * (right - left))
        kept = np.isin(y, shapely.get_coordinates(thinned, include_z=True)[:, 2])
        paths.append(path := Path(points[kept], y[kept], axis, max(axis - left, right - axis)))
        if path.room(-1)[0] < left and right < path.room(1)[0]:
            return path
    return max(paths, key=lambda each: min(each.room(1)[0], right) - max(each.room(-1)[0], left))
