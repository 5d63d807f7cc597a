"""Telling readings from what else a file of soundings holds: void marks, repeats and totals."""

import re

import numpy as np

_MARK = re.compile(r"-?(9{2,}(\.9+)?|9\.9{2,}|999\.25|8{4,}|7{4,}|3276[78]|65535)|-1|-9(\.9)?")
_HUGE = 1e15
"""No property comes near this in any unit; programs write 1e30 and the like for a void."""
_SURE = 999
"""From this size a mark is told from even a single reading, and may stand for a position."""
_FEW = 5
"""The fewest readings that show a range, make a total, or cannot agree by chance; by judgement."""
_HEAP, _NEIGHBOURS = 5, 20
"""Within the readings' range, a mark is so many times as common as any of so many nearest values; by judgement."""
_TILT = 0.27
"""A sounding leans by no more than this, 15 degrees, at which a cone test is broken off."""
_ROUNDING = 2e-3
"""A total or mean is recognised within this share, which allows for its rounding."""


def _stands_apart(mark: float, others: np.ndarray) -> bool:
    if len(others) < (1 if abs(mark) >= _SURE or mark < 0 else _FEW):
        return abs(mark) >= _SURE
    low, high = others.min(), others.max()
    margin = 0.0 if abs(mark) > _SURE else max((high - low) / 2, abs(high) / 2)
    return bool(mark < 0 < low or not low - margin <= mark <= high + margin)


def _marks(values: np.ndarray) -> np.ndarray:
    distinct = np.unique(values[~np.isnan(values)]).tolist()
    return np.array([value for value in distinct if abs(value) >= _HUGE or _MARK.fullmatch(f"{value:.7g}")])


def void_readings(values: np.ndarray) -> np.ndarray:
    """Which values look like a void mark, and also lie apart from the rest or are far too common among them."""
    marks, void = _marks(values), np.zeros(len(values), bool)
    others = values[~np.isin(values, marks) & ~np.isnan(values)]
    distinct, counts = np.unique(others, return_counts=True)
    for mark in marks:
        nearest = counts[np.argsort(np.abs(distinct - mark))[:_NEIGHBOURS]]
        heaped = len(nearest) == _NEIGHBOURS and np.sum(values == mark) >= _HEAP * nearest.max()
        if heaped or _stands_apart(mark, others):
            void |= values == mark
    return void


def void_positions(values: np.ndarray) -> np.ndarray:
    """Which coordinates are void marks: large ones, further from the rest than those reach. 999 may be a chainage."""
    marks = [mark for mark in _marks(values) if mark <= -_SURE or mark > _SURE]
    others = values[~np.isin(values, marks)]
    if not len(others):
        return np.zeros(len(values), bool)
    reach = max(np.ptp(others), _SURE / 2)
    return np.isin(values, [mark for mark in marks if np.abs(others - mark).min() > reach])


def repeated(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which readings repeat an earlier one, in position and value."""
    read, again = np.flatnonzero(~np.isnan(values)), ~np.isnan(values)
    again[read[np.unique(np.column_stack([points, values])[read], axis=0, return_index=True)[1]]] = False
    return again


def copied(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which readings belong to a sounding that repeats an earlier one, value for value, at another place."""
    read, again, seen = np.flatnonzero(~np.isnan(values)), np.zeros(len(values), bool), set()
    sounding = np.unique(points[read, :2], axis=0, return_inverse=True)[1].ravel()
    groups = np.split(read[np.argsort(sounding, kind="stable")], np.cumsum(np.bincount(sounding))[:-1])
    for rows in sorted((rows for rows in groups if len(np.unique(values[rows])) >= 2 * _FEW), key=min):
        log = values[rows[np.argsort(points[rows, 2])]].tobytes()
        again[rows] = log in seen
        seen.add(log)
    return again


def ends_in_total(points: np.ndarray, values: np.ndarray) -> bool:
    """Whether the last row, at a place of its own, is the sum of those above, or their mean in depth and value."""
    above = values[:-1][~np.isnan(values[:-1])]
    if len(above) < _FEW or (points[:-1, :2] == points[-1, :2]).all(axis=1).any():
        return False
    total, *means = np.isclose(
        [values[-1], values[-1], points[-1, 2]], [above.sum(), above.mean(), points[:-1, 2].mean()], _ROUNDING, 0
    )
    return bool(total or all(means))


def straightened(points: np.ndarray) -> np.ndarray:
    """Rows of x, y and z, with each run of rows that leans on one way down or up put at its mean x and y.

    It is the same array if none does.
    """
    steps = np.diff(points, axis=0)
    drift, way = np.hypot(*steps[:, :2].T), np.sign(steps[:, 2])
    usual = np.sign(np.median(way)) if len(way) else 0
    follows = (drift <= _TILT * np.abs(steps[:, 2])) & (way == usual)
    run = np.r_[0, np.cumsum(~follows)]
    counts = np.bincount(run)
    leaning = (np.bincount(run[1:], follows & (drift > 0), len(counts)) > 1)[run] & (counts >= _FEW)[run]
    if not leaning.any():
        return points
    means = np.column_stack([np.bincount(run, axis) / counts for axis in points.T[:2]])[run]
    return np.where(leaning[:, None], np.column_stack([means, points[:, 2]]), points)
