"""How the probability of failure of `cho-c-phi-independent` depends on the circles that are tried.

Every set of circles sees the realisations that `sample`'s search sees. The grids have their own slicing, and Bishop's
method at F = 1, where it needs no iteration.
"""

import itertools
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np

import slopefield
from lem.reliability.sampling import SliceSampler
from lem.search.searcher import Searcher

MODEL = Path(__file__).parent.parent / "tests" / "models" / "cho-c-phi-independent.toml"
BATCHES, EACH = 20, 500
SLICES = 200
"""With 30, the least of thousands of circles profits from the error of sampling each base at its middle."""
STANDS = 1.06
"""A realisation to which the search gives more than this is taken to stand on every circle."""


def ground(x: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip(20 - x, 0, 10))


def sliced(circles: list[tuple[float, float, float]], cell_of: Callable[..., np.ndarray]) -> tuple[np.ndarray, ...]:
    """Of each circle that cuts the ground twice above the base: its slices' cells, width, weight, sine and cosine."""
    rows, fine = [], np.linspace(0, 30, 6001)
    for x0, z0, radius in circles:
        arc = z0 - np.sqrt(np.maximum(radius**2 - (fine - x0) ** 2, 0))
        under = np.flatnonzero((arc < ground(fine) - 1e-3) & (np.abs(fine - x0) < radius))
        under = np.split(under, np.flatnonzero(np.diff(under) > 1) + 1)[0]
        if len(under) < 200 or under[0] == 0 or under[-1] == len(fine) - 1 or arc[under].min() < -5:
            continue
        if z0 < ground(fine[under[0]]):
            continue
        width = (fine[under[-1]] - fine[under[0]]) / SLICES
        x = fine[under[0]] + width * (np.arange(SLICES) + 0.5)
        sin = (x0 - x) / radius
        cos = np.sqrt(1 - sin**2)
        z = z0 - radius * cos
        cell = cell_of(x, z)
        rows.append((cell, np.full(SLICES, width), 20 * width * (ground(x) - z), sin, cos))
    return tuple(map(np.array, zip(*rows, strict=True)))


@numba.njit(fastmath=True)
def fails(c: np.ndarray, tan: np.ndarray, slices: tuple[np.ndarray, ...]) -> bool:
    cell, width, weight, sin, cos = slices
    for k in range(len(cell)):
        margin = 0.0
        for i in range(SLICES):
            j = cell[k, i]
            m_alpha = max(cos[k, i] + sin[k, i] * tan[j], 1e-9)  # a slice that locks holds the circle
            margin += (c[j] * width[k, i] + weight[k, i] * tan[j]) / m_alpha
            margin -= weight[k, i] * sin[k, i]
        if margin < 0:
            return True
    return False


def by_centres(step: float) -> list[tuple[float, float, float]]:
    """Centres on a square grid, and lowest points at levels the same step apart."""
    grid = itertools.product(np.arange(12, 30, step), np.arange(10, 28, step), np.arange(-4, 6, step))
    return [(x, z, z - level) for x, z, level in grid]


def by_ends(entries: int, exits: list[float], angles: int) -> list[tuple[float, float, float]]:
    circles = []
    for a, b, angle in itertools.product(np.linspace(4, 10, entries), exits, np.linspace(0.25, 0.85, angles)):
        first, last = np.array([a, 10.0]), np.array([b, max(20 - b, 0)])
        dx, dz = last - first
        x, z = (first + last) / 2 + np.array([-dz, dx]) / (2 * np.tan(angle))
        circles.append((x, z, np.hypot(dx, dz) / (2 * np.sin(angle))))
    return circles


def main() -> None:
    sets = {
        "centres and levels 2 m apart": by_centres(2),
        "centres and levels 1 m apart": by_centres(1),
        "by their ends": by_ends(21, [*np.arange(15.5, 20.1, 0.5), 21, 22], 15),
    }
    sampler = SliceSampler(slopefield.load(MODEL), "bishop", "circular")
    thorough, rng = Searcher(sampler.section, "bishop", "circular"), np.random.default_rng(0)
    slices = {name: sliced(circles, sampler.randomness.grids[0].section_cell) for name, circles in sets.items()}
    counts = dict.fromkeys([*sets, "sample", "and the search of fs"], 0)
    for _ in range(BATCHES):
        noise = rng.standard_normal((EACH, sampler.randomness.size)).astype(np.float32)
        factors = sampler.factors(noise)[0]
        for i in np.flatnonzero(factors < STANDS):
            values = sampler.randomness.values(noise[i : i + 1])
            c, phi = (values[f"clay.{key}"].ravel().astype(float) for key in ("cohesion", "friction_angle"))
            for name in sets:
                counts[name] += fails(c, np.tan(np.radians(phi)), slices[name])
            counts["sample"] += factors[i] < 1
            least = thorough.search(sampler.section.properties(values))[0].factor
            counts["and the search of fs"] += min(least, factors[i]) < 1
    for name, count in counts.items():
        print(f"| {name} | {len(slices[name][0]) if name in sets else ''} | {count / (BATCHES * EACH):.4f} |")


if __name__ == "__main__":
    main()
