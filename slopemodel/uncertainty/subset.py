"""Subset simulation on standard normal noise of any dimension (Au and Beck 2001).

Each level keeps the tenth of its samples with the lowest factors and grows a Markov chain from each, by the
preconditioned Crank-Nicolson step x <- sqrt(1 - s^2) x + s e. A sample is stored as the numbers of the random
streams that made it, so any process can make it again, and a stopped run replays from its factors alone.
"""

import math
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from slopemodel.uncertainty.intervals import binomial_interval, lognormal_interval
from slopemodel.uncertainty.streams import noise

CHAIN = 10
"""A chain's length, and so a level's probability of 0.1: Au and Beck's choice."""
MAX_LEVELS = 10
"""They reach a probability of 1e-9, below any that is asked for."""
SPREAD_OFFSET, MOST_SPREAD = 0.3, 0.95
"""With s = 1 / (SPREAD_OFFSET + beta), a linear limit state accepts about four proposals in ten; s stays below 1."""
TARGET_ACCEPTANCE, ADAPTATION = 0.42, 2
"""The rate toward which s is steered from level to level, and how strongly; by judgement."""
FEWEST_ANCESTORS = 4.0
"""The least degrees of freedom for Student's t, lest one ancestor make the interval endless; by judgement."""


def _moved(x: np.ndarray, seed: int, number: int, spread: float) -> np.ndarray:
    return np.asarray(math.sqrt(1 - spread**2) * x + spread * noise(len(x), seed, number))


@dataclass(frozen=True)
class Point:
    """An independent sample, and the accepted moves since: each a stream's number and a spread."""

    root: int
    moves: tuple[tuple[int, float], ...] = ()

    @property
    def number(self) -> int:
        return self.moves[-1][0] if self.moves else self.root

    def noise(self, size: int, seed: int) -> np.ndarray:
        x = noise(size, seed, self.root)
        for move in self.moves:
            x = _moved(x, seed, *move)
        return x


@dataclass(frozen=True)
class Walk:
    """A chain of proposals from `start`, accepted at or below `threshold`. With none, `start` itself is evaluated."""

    start: Point
    proposals: range = range(0)
    spread: float = 1.0
    threshold: float = math.inf

    @property
    def numbers(self) -> range:
        return self.proposals or range(self.start.root, self.start.root + 1)

    def samples(self, size: int, seed: int) -> Generator[np.ndarray, float | None, None]:
        """Yields the noise of each of `numbers`, and is sent its factor, or None if it has none."""
        x = self.start.noise(size, seed)
        if not self.proposals:
            yield x
        for number in self.proposals:
            proposal = _moved(x, seed, number, self.spread)
            factor = yield proposal
            x = proposal if factor is not None and factor <= self.threshold else x


@dataclass(frozen=True)
class Level:
    threshold: float
    """The factor that bounds the next level, or 1 at the last."""
    probability: float
    """Of a factor below that."""
    acceptance: float


@dataclass(frozen=True)
class Estimate:
    pf: float
    interval: tuple[float, float]
    levels: tuple[Level, ...]
    failures: tuple[int, ...]
    """The numbers of the last level's failed samples. One that a chain stayed on is repeated."""
    points: dict[int, Point]
    """Every sample that was evaluated, by number."""


def _interval(pf: float, roots: np.ndarray, n: int, chain_variance: float) -> tuple[float, float]:
    """Failures that descend from different first samples are independent, so their shares give the variance.

    That covers the correlation between levels, which the usual sum over levels leaves out. With few
    ancestors left it is uncertain, so that sum is its floor, and Student's t widens it.
    """
    shares = np.unique(roots, return_counts=True)[1] / len(roots)
    concentration = float(shares @ shares)
    variance = max(concentration - 1 / n, chain_variance)
    return lognormal_interval(pf, math.sqrt(variance), float(stdtrit(max(1 / concentration, FEWEST_ANCESTORS), 0.975)))


def _chain_variance(hits: np.ndarray, level: int) -> float:
    """The squared coefficient of variation of one level's share of hits."""
    means = hits.reshape(-1, CHAIN if level else 1).mean(1)
    return float(means.var() / len(means) / means.mean() ** 2)


def subset_simulation(n: int, evaluate: Callable[[list[Walk]], Mapping[int, float | None]]) -> Estimate:
    """P(F < 1) from `n` samples a level, a multiple of 10. `evaluate` gives the factors of the walks' `numbers`."""
    samples = [Point(i) for i in range(n)]
    points = {point.number: point for point in samples}
    known = dict(evaluate([Walk(point) for point in samples]))
    levels: list[Level] = []
    probability, variance, acceptance, boldness = 1.0, 0.0, 1.0, 1.0
    while True:
        factors = np.nan_to_num(np.array([known[point.number] for point in samples], float), nan=math.inf)
        order = np.argsort(factors, kind="stable")[: n // CHAIN]
        threshold = float(factors[order[-1]])
        stuck = bool(levels) and threshold >= levels[-1].threshold
        if threshold < 1 or stuck or len(levels) + 1 == MAX_LEVELS:
            break
        variance += _chain_variance(np.isin(np.arange(n), order), len(levels))
        probability /= CHAIN
        levels.append(Level(threshold, probability, acceptance))

        spread = min(boldness / (SPREAD_OFFSET - float(ndtri(probability))), MOST_SPREAD)
        firsts = range(len(points), len(points) + n - len(order), CHAIN - 1)
        walks = [
            Walk(samples[i], range(k, k + CHAIN - 1), spread, threshold) for i, k in zip(order, firsts, strict=True)
        ]
        known |= evaluate(walks)
        samples, accepted = [], 0
        for walk in walks:
            samples.append(walk.start)
            for number in walk.proposals:
                points[number] = Point(walk.start.root, (*samples[-1].moves, (number, spread)))
                factor = known[number]
                moves = factor is not None and factor <= threshold
                samples.append(points[number] if moves else samples[-1])
                accepted += moves
        acceptance = accepted / (n - len(order))
        boldness *= math.exp(ADAPTATION * (acceptance - TARGET_ACCEPTANCE))

    hits = factors < 1
    pf = probability * float(hits.mean())
    failed = [point for point, hit in zip(samples, hits, strict=True) if hit]
    if not levels:
        interval = binomial_interval(len(failed), n)
    elif failed:
        roots = np.array([point.root for point in failed])
        interval = _interval(pf, roots, n, variance + _chain_variance(hits, len(levels)))
    else:
        interval = 0.0, lognormal_interval(probability, math.sqrt(variance))[1]
    levels.append(Level(1.0, pf, acceptance))
    return Estimate(pf, interval, tuple(levels), tuple(point.number for point in failed), points)
