"""What a probability depends on: which variables, which places, and where a sounding would help.

Each is read from the design points, at every place along the crest, and averaged by their shares of the probability.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from rfem.collapse.solver import Solver
from rfem.mesh.quad_mesh import Mesh
from slopemodel.variability.soundings import Soundings
from slopemodel.variability.variables import Mean
from slopestats.reliability.design_points import Likeness
from slopestats.sampling.importance import Directions

LEAST_SHARE = 0.02
"""Directions that together have less of the probability are passed over."""
MAP_CELLS, MOST_ALONG, MAP_TAIL = (48, 24), 60, 0.002
"""A map's cells across and up, and at most along; and the share of it that may lie beyond each edge."""
VERTICALS, MOST_ROWS, LISTED = 25, 24, 5
"""Soundings are tried at so many x and at most so many y, and so many are listed."""
SPACING = 0.2
"""Listed soundings lie this share of the range that was tried apart, in x or in y."""


@dataclass(frozen=True)
class Sounding:
    """The `share` of the variance at failure that it alone would remove."""

    x: float
    y: float | None
    share: float


@dataclass(frozen=True)
class Maps:
    """The fields' share of the variance at failure, in per cent, by cell between the edges `x`, `z` and `y`.

    `section` has a row for each z, with NaN outside the soil; `plan` one for each y, and none in 2D.
    """

    x: list[float]
    z: list[float]
    y: list[float]
    section: list[list[float]]
    plan: list[list[float]]


@dataclass(frozen=True)
class Influence:
    contributions: dict[str, float]
    next_soundings: tuple[Sounding, ...] = ()
    maps: Maps | None = None


def _span(positions: np.ndarray, reach: np.ndarray, shares: np.ndarray) -> tuple[float, float]:
    low, high = (
        np.quantile(positions + sign * reach, tail, weights=shares, method="inverted_cdf")
        for sign, tail in ((-1, MAP_TAIL), (1, 1 - MAP_TAIL))
    )
    return float(low), float(high)


def _maps(mesh: Mesh, shares: np.ndarray) -> Maps | None:
    """From the shares by element and slice."""
    if not (totals := shares.sum(1)).any():
        return None
    reach = np.sqrt(mesh.areas) / 2
    x, z = (np.linspace(*_span(mesh.centres[:, i], reach, totals), MAP_CELLS[i] + 1) for i in range(2))
    middles = np.stack(np.meshgrid((x[1:] + x[:-1]) / 2, (z[1:] + z[:-1]) / 2), axis=-1)
    inside = mesh.geometry.soil_at(*middles.reshape(-1, 2).T).reshape(middles.shape[:2]) >= 0
    cells = (shares / mesh.areas[:, None])[KDTree(mesh.centres).query(middles)[1]] * inside[..., None]
    cells *= 100 * totals.sum() / max(cells.sum(), 1e-300)
    bounds = np.linspace(0, mesh.slices, min(mesh.slices, MOST_ALONG) + 1)
    upto = np.cumsum(np.pad(cells.sum(0), ((0, 0), (1, 0))), axis=1)
    plan = np.diff([np.interp(bounds, np.arange(len(row)), row) for row in upto]).T
    return Maps(
        x=x.round(4).tolist(),
        z=z.round(4).tolist(),
        y=(bounds * mesh.along).round(4).tolist() if mesh.slices else [],
        section=np.where(inside, cells.sum(2).round(4), np.nan).tolist(),
        plan=plan.round(4).tolist(),
    )


def _best(x: np.ndarray, y: np.ndarray, shares: np.ndarray, solid: bool) -> tuple[Sounding, ...]:
    """Among equals, the nearest to the middle."""
    chosen: list[tuple[int, int]] = []
    offsets = np.add.outer(np.abs(np.linspace(-1, 1, len(x))), np.abs(np.linspace(-1, 1, len(y))))
    for flat in np.lexsort((offsets.ravel(), -shares.round(4).ravel())):
        i, j = divmod(int(flat), len(y))
        apart = all(abs(i - a) >= SPACING * len(x) or abs(j - b) >= SPACING * len(y) for a, b in chosen)
        if apart and len(chosen) < LISTED and shares[i, j].round(4) > 0:
            chosen.append((i, j))
    return tuple(
        Sounding(round(float(x[i]), 3), round(float(y[j]), 3) if solid else None, round(float(shares[i, j]), 4))
        for i, j in chosen
    )


def _counted(shares: np.ndarray) -> tuple[list[int], np.ndarray]:
    """The directions that count, and the shares of those alone."""
    order = np.argsort(shares, kind="stable")
    order = order[np.cumsum(shares[order]) > LEAST_SHARE]
    return order.tolist(), shares / (shares[order].sum() or 1)


def contributions_of(
    fields: Any, directions: Directions, shares: np.ndarray, at_points: np.ndarray | None = None
) -> dict[str, float]:
    """Each variable's share of the variance at failure. Those of the fields are added up in `at_points` too."""
    (order, shares), likeness = _counted(shares), Likeness(fields)
    means = {name: fields.place_of(name) for name, each in fields.drawn[0].items() if isinstance(each, Mean)}
    parts = dict.fromkeys(likeness.usual if order else (), 0.0)
    for direction in order:
        unit = fields.pulled_back(pattern := directions.pattern(direction, fields.stations))
        for name, place in means.items():  # readings tie a field to its mean; all that it moves counts as the mean's
            parts[name], unit[place] = parts[name] + shares[direction] * float(unit[place]) ** 2, 0
        for name, response in likeness.response(unit).items():
            parts[name] += float((part := shares[direction] * pattern[name] * response).sum())
            if at_points is not None and name in fields.points_of:
                at_points[fields.points_of[name]] += part
    return {name: round(float(part), 4) + 0.0 for name, part in sorted(parts.items(), key=lambda item: -item[1])}


def influence_of(solver: Solver, directions: Directions, shares: np.ndarray) -> Influence:
    """`shares` of the probability are by direction."""
    if not len(shares):
        return Influence({})
    fields, mesh, (order, shares) = solver.randomness, solver.mesh, _counted(given := shares)
    ends = _span(mesh.centres[:, 0], np.sqrt(mesh.areas) / 2, _reach(solver, directions, shares))
    x, count = np.linspace(*ends, VERTICALS + 2)[1:-1], min(mesh.slices, MOST_ROWS) or 1
    y = (np.arange(count) + 0.5) * mesh.length / count
    soundings, removed = Soundings(solver.model, mesh.geometry, fields, x, y), np.zeros((len(x), len(y)))
    for direction in order:
        removed += shares[direction] * soundings.removed(
            fields.pulled_back(directions.pattern(direction, fields.stations))
        )
    at_points = np.zeros(solver.operators.numbers.shape)
    return Influence(
        contributions=contributions_of(fields, directions, given, at_points),
        next_soundings=_best(x, y, removed, bool(mesh.slices)),
        maps=_maps(mesh, np.maximum(mesh.totals(at_points), 0)),
    )


def _reach(solver: Solver, directions: Directions, shares: np.ndarray) -> np.ndarray:
    """By element, its part in the design points' fields, or else in the slide at mean values."""
    sizes = np.zeros(len(solver.operators.points))
    for each, share in zip(directions.points, np.bincount(directions.owners, shares), strict=True):
        for name, points in solver.randomness.points_of.items():
            sizes[points] += (
                share * np.square(each.point.pattern[name]).sum(1) / solver.operators.weights.ravel()[points]
            )
    if not sizes.any() and (slide := solver.dissipation(solver.mean, {})):
        sizes = slide.shares.sum(1)
    return sizes.reshape(-1, 4).sum(1) + 1e-300
