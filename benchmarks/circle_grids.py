"""How the probability of failure of `cho-c-phi-independent` depends on the circles that are tried.

It shares no code with slopefield: point values of the fields on a 0.25 m grid, and Bishop's method at F = 1, where it
needs no iteration. Every set of circles sees the same realisations.
"""

import itertools

import numba
import numpy as np

N, SLICES, STEP = 60_000, 30, 0.25
X, Z = np.arange(STEP / 2, 30, STEP), np.arange(-5 + STEP / 2, 10, STEP)


def ground(x: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip(20 - x, 0, 10))


def sliced(circles: list[tuple[float, float, float]]) -> tuple[np.ndarray, ...]:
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
        cell = (x / STEP).astype(int) * len(Z) + ((z + 5) / STEP).astype(int)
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
        "by their ends, 7 x 3 x 5": by_ends(7, [18, 20, 22], 5),
        "by their ends, 13 x 7 x 9": by_ends(13, [16, 17, 18, 19, 20, 21, 22], 9),
        "by their ends, 21 x 12 x 15": by_ends(21, [*np.arange(15.5, 20.1, 0.5), 21, 22], 15),
    }
    slices = {name: sliced(circles) for name, circles in sets.items()}
    across, up = (np.linalg.cholesky(np.exp(-2 * np.abs(a[:, None] - a) / theta)) for a, theta in ((X, 40), (Z, 4)))
    rng, counts = np.random.default_rng(1), dict.fromkeys(sets, 0)

    def lognormal(mean: float, cov: float) -> np.ndarray:
        variance, field = np.log1p(cov**2), across @ rng.standard_normal((len(X), len(Z))) @ up.T
        return np.asarray(mean * np.exp(np.sqrt(variance) * field.ravel() - variance / 2))

    for _ in range(N):
        c, tan = lognormal(10, 0.3), np.tan(np.radians(np.minimum(lognormal(30, 0.2), 89)))
        for name in sets:
            counts[name] += fails(c, tan, slices[name])
    for name, count in counts.items():
        pf = count / N
        print(f"| {name} | {len(slices[name][0])} | {pf:.4f} ± {np.sqrt(pf * (1 - pf) / N):.4f} |")


if __name__ == "__main__":
    main()
