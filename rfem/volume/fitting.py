"""Columns that are fine where the ground is steep and where it slides, and the error that they leave."""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy import ndimage

from rfem.collapse.start import Start
from rfem.volume.batch import require_memory
from rfem.volume.columns import Columns, Lines
from rfem.volume.solver import VolumeSolver
from slopebase.errors import InputError
from slopemodel.file.model import Model
from slopemodel.ground.terrain import Terrain
from slopemodel.land import Land, land_of

SAMPLES, CONTRAST = 240, 3.0
"""Along each side; and how many times finer the columns are where they are most wanted."""
COARSE, FINE = (18, 5), (30, 8)
"""The columns along each side of a square, and the layers, of the first mesh and of the fitted one."""
SLENDER = 3.0
"""Along a crest, columns are so many times as long as they are wide."""
RISING = 1 / np.linspace(4, 1, SAMPLES)
"""The lowest layer is four times as thick as the top one, unless the slide asks otherwise."""
MOST_SNAPPED = 30


@dataclass(frozen=True, eq=False)
class Fitted:
    """`guesses` are the first mesh's starts."""

    lines: Lines
    guesses: tuple[Start, ...] = ()
    coarse: tuple[float, float] | None = None
    """The first mesh's factor, and the size of its elements in the slide."""


def _edges(ends: tuple[float, float], density: np.ndarray, count: int) -> np.ndarray:
    total = np.r_[0, np.cumsum(density)]
    return np.asarray(np.interp(np.linspace(0, total[-1], count + 1), total, np.linspace(*ends, len(total))))


def _snapped(edges: np.ndarray, places: np.ndarray) -> np.ndarray:
    """With the nearest inner edge moved onto each of a few places."""
    places, moved = places[(places > edges[0]) & (places < edges[-1])], edges.copy()
    if len(places) <= MOST_SNAPPED and len(edges) > 2:
        moved[np.abs(edges[1:-1, None] - places).argmin(0) + 1] = places
    return moved


def _wanted(profile: np.ndarray) -> np.ndarray:
    """From 0 to 1, and spread a little."""
    spread = ndimage.gaussian_filter1d(profile.astype(float), len(profile) / 40, mode="nearest")
    return np.asarray(np.sqrt(spread / max(spread.max(), 1e-300)))


def _steepness(land: Land) -> list[np.ndarray]:
    """Along x and along y."""
    counts = SAMPLES, SAMPLES if land.model.terrain else 24
    x, y = (
        np.linspace(*ends, 2 * n + 1)[1::2]
        for ends, n in zip((land.across, (0, land.path.length)), counts, strict=True)
    )
    grid = np.meshgrid(x, y, indexing="ij")
    steep = np.square(np.gradient(land.levels(*grid)[1], x, y)).sum(0).clip(0, 1) * land.holds(*grid)
    if steep.max() < 1e-8:
        raise InputError("the ground is level, and has no slope that could fail")
    if land.model.terrain:
        _ = Terrain(land.model).warnings  # a base above the ground is refused
    return [_wanted(steep.mean(1)), np.repeat(_wanted(steep.mean(0)), SAMPLES // counts[1])]


def _lines(land: Land, wanted: list[np.ndarray], counts: tuple[int, int], size: float | None = None) -> Lines:
    """`wanted` is along x, y and the height. `size` is that of the finest columns."""
    spans, long = np.array([np.ptp(land.across), land.path.length]), np.array([1, 1 if land.model.terrain else SLENDER])
    densities = [1 + (CONTRAST - 1) * each for each in wanted[:2]]
    needs = spans / long * [each.mean() / CONTRAST for each in densities]
    numbers = needs / size if size else needs * counts[0] / math.sqrt(needs.prod())
    if land.model.extrusion and not size:
        numbers = needs * max(counts[0] / math.sqrt(needs.prod()), 0.8 * counts[0] / needs[0])
    if land.model.extrusion:
        numbers[1] = max(numbers[1], land.path.turning / math.radians(10))
    if land.model.mesh.along:
        numbers[1] = land.path.length / land.model.mesh.along
    across, along = np.maximum(np.round(numbers), 4).astype(int).tolist()
    layers = max(round(counts[1] * (math.sqrt(across * along) / counts[0]) ** 0.5), 4) if size else counts[1]
    require_memory(across * along * layers)
    x, y = _edges(land.across, densities[0], across), _edges((0, land.path.length), densities[1], along)
    stations = np.array([*land.path.corners, *(each.y for each in land.model.station)])
    return Lines(_snapped(x, land.corners), _snapped(y, stations), _edges((0, 1), wanted[2], layers))


def slide_size(solver: VolumeSolver) -> float | None:
    """That of the elements, by the power that they take at mean values."""
    if not (solver.mean.found and (slide := solver.dissipation(solver.mean, {}))):
        return None
    return float(solver.operators.by_element(slide.shares).sum(1) @ solver.mesh.volumes ** (1 / 3))


def _sliding(solver: VolumeSolver, lines: Lines) -> list[np.ndarray] | None:
    """Where the power is taken, along each axis."""
    if not (slide := solver.dissipation(solver.mean, {})):
        return None
    shares = np.zeros(solver.mesh.kept.shape)
    shares[solver.mesh.kept] = solver.operators.by_element(slide.shares).sum(1)
    shares, found = shares.reshape(len(lines.x) - 1, len(lines.up) - 1, -1).swapaxes(1, 2), []
    for axis, edges in enumerate((lines.x, lines.y, lines.up)):
        total = np.r_[0, shares.sum(tuple({0, 1, 2} - {axis})).cumsum()]
        found.append(_wanted(np.diff(np.interp(np.linspace(edges[0], edges[-1], SAMPLES + 1), edges, total))))
    return found


def first_solver(model: Model) -> VolumeSolver:
    """On a coarse mesh, which is finer where the ground is steep."""
    land, size = land_of(model), model.mesh.size and model.mesh.size * FINE[0] / COARSE[0]
    return VolumeSolver(model, Columns(model, _lines(land, [*_steepness(land), RISING], COARSE, size)), rough=True)


def fitted(model: Model, random: bool) -> Fitted:
    """In `random` soil a slide may lie wherever the ground is steep, so the columns stay fine there too."""
    steep = [*_steepness(land := land_of(model)), RISING]
    if model.mesh.size:
        _lines(land, steep, FINE, model.mesh.size)  # one that is too large is refused at once
    first = cast(Columns, (solver := first_solver(model)).body).lines
    if not (sliding := _sliding(solver, first)):
        return Fitted(first)
    wanted = [np.maximum(own, (0.8 if random else 0.3) * other) for own, other in zip(sliding[:2], steep, strict=False)]
    lines = _lines(land, [*wanted, 0.25 + np.maximum(sliding[2], RISING / 2)], FINE, model.mesh.size)
    coarse = (solver.mean.found, size) if (size := slide_size(solver)) and solver.mean.found else None
    return Fitted(lines, tuple(start.as_guess() for start in solver.starts), coarse)


def error_of(solver: VolumeSolver, coarse: tuple[float, float] | None) -> float | None:
    """By Richardson's extrapolation, at first order."""
    if not (coarse and (size := slide_size(solver)) and solver.mean.found and coarse[1] > 1.1 * size):
        return None
    return round((coarse[0] / solver.mean.found - 1) / (coarse[1] / size - 1), 4)
